"""The problem as the solver poses it: the law in its own scales, where it changes, and its two ends."""
