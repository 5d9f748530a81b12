"""Steady states in one dimension."""
