"""Continuation of steady states in one parameter, and the values at which they begin and end."""
