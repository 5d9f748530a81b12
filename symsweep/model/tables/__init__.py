"""Measured curves: from a file as people save it, or from arrays, to a sympy expression."""
