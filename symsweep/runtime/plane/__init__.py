"""Steady states in two dimensions."""
