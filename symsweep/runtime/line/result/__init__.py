"""The checks on a steady state, and what is reported of it."""
