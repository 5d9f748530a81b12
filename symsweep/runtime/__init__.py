"""Sweeping and matching over the kernel protocol. Nothing here knows sympy or any physics."""
