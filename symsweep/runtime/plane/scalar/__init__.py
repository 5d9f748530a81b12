"""Scalar laws in two dimensions: branches swept in from the sides, and matched along shock curves."""
