"""Derivatives of piecewise smooth expressions."""

from collections.abc import Sequence

import sympy as sp

from symsweep.model.calculus import derivative

__all__ = ["derivative", "jacobian"]


def jacobian(vector: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix(len(vector), len(symbols), lambda i, j: derivative(vector[i], symbols[j]))
