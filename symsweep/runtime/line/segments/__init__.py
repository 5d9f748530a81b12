"""Smooth pieces of a steady state: sweeps along x, and curves of states at one x."""
