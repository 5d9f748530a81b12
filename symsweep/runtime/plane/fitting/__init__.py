"""A march with shocks and slip lines fitted as curves. docs/method-2d-fronts.md describes the method."""
