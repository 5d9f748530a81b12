"""Symbolic verification of hyperbolicity and the entropy conditions."""
