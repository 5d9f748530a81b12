"""Declaring, checking and loading models."""
