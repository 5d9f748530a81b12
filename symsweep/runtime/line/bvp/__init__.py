"""The multipoint boundary-value problem that turns a sketch into a steady state."""
