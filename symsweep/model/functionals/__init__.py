"""Functionals: numbers that are made from a steady state, such as a force on a wall."""
