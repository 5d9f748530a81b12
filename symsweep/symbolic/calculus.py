"""Derivatives of piecewise smooth expressions."""

from collections.abc import Sequence

import sympy as sp


def derivative(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative away from kinks and steps, which the runtime treats as break points."""
    # sympy cannot tell that, say, log(u) is real, and then differentiates Abs of it in the complex plane.
    switching = [node for node in expression.atoms(sp.Abs, sp.sign) if not node.args[0].is_extended_real]
    result = expression.xreplace({node: _as_piecewise(node) for node in switching}).diff(symbol)
    return result.replace(sp.DiracDelta, lambda *_: sp.S.Zero) if result.has(sp.DiracDelta) else result


def _as_piecewise(node: sp.Expr) -> sp.Expr:
    inner = node.args[0].replace(lambda part: isinstance(part, sp.Abs | sp.sign), _as_piecewise)
    size = inner if isinstance(node, sp.Abs) else sp.S.One
    return sp.Piecewise((size, inner > 0), (-size, inner < 0), (0, True))


def jacobian(vector: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.Matrix:
    return sp.Matrix(len(vector), len(symbols), lambda i, j: derivative(vector[i], symbols[j]))
