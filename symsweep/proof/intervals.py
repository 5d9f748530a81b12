"""Rigorous bounds on expressions, and the truth of formulas, over a box."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from sympy.logic.boolalg import Boolean, BooleanAtom

from symsweep.model.curve import Tabulated
from symsweep.model.surface import TabulatedSurface
from symsweep.proof.pieces import LARGEST_EXACT_ROOT

Interval = Any
Range = tuple[sp.Expr, sp.Expr]
Box = Mapping[sp.Symbol, sp.Expr | Range]
"""An exact number or a closed range for each symbol."""

iv = MPIntervalContext()
iv.prec = 150
_HOLDS_FOR_SIGNS = {"==": {0}, "!=": {-1, 1}, ">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}}
_LARGEST_EXPONENT = 1e6
# The rounding of a table's values and knots, as fitting a spline magnifies it.
_TABLE_ROUNDING = 1e-14
_MOST_SURFACE_CELLS = 100_000


class Undefined(ArithmeticError):
    """The expression may have no real value somewhere in the box."""


class IntervalEvaluation:
    """Evaluates over one box, with outward rounding."""

    def __init__(self, box: Box) -> None:
        self._exact = {symbol: value for symbol, value in box.items() if not isinstance(value, tuple)}
        self._known: dict[sp.Expr, Interval] = {}
        for symbol, value in box.items():
            low, high = value if isinstance(value, tuple) else (value, value)
            self._known[symbol] = iv.mpf([self(low).a, self(high).b])

    def __call__(self, node: sp.Expr) -> Interval:
        if node not in self._known:
            self._known[node] = self._evaluate(node)
        return self._known[node]

    def signs(self, expression: sp.Expr) -> set[int]:
        """The signs that the expression may take."""
        value = self(expression)
        tests = {-1: value.a < 0, 0: value.a <= 0 <= value.b, 1: value.b > 0}
        possible = {sign for sign, may in tests.items() if may}
        if not possible:
            raise Undefined
        return {0} if len(possible) > 1 and self._cancels(expression) else possible

    def _cancels(self, expression: sp.Expr) -> bool:
        """Whether exact arithmetic makes it zero, which intervals cannot show."""
        orders = (power.exp.q for power in expression.atoms(sp.Pow) if power.exp.is_Rational)
        if not self._exact or expression.has(Tabulated) or max(orders, default=1) > LARGEST_EXACT_ROOT:
            return False
        return bool(sp.expand(expression.xreplace(self._exact)) == 0)

    def truth(self, formula: Boolean) -> bool | None:
        """True or False if it is so on the whole box, else None."""
        if isinstance(formula, BooleanAtom):
            return bool(formula)
        if formula.is_Relational:
            try:
                possible = self.signs(formula.lhs - formula.rhs)
            except Undefined:
                return None
            wanted = _HOLDS_FOR_SIGNS[formula.rel_op]
            return True if possible <= wanted else None if possible & wanted else False
        if not isinstance(formula, sp.And | sp.Or):
            return self.truth(formula.to_nnf(simplify=False))
        decisive = isinstance(formula, sp.Or)
        result: bool | None = not decisive
        for part in formula.args:
            value = self.truth(part)
            if value is decisive:
                return decisive
            if value is None:
                result = None
        return result

    def _evaluate(self, node: sp.Expr) -> Interval:
        if node.is_Rational:
            return iv.mpf(node.p) / node.q
        if node in _CONSTANTS:
            return iv.mpf(_CONSTANTS[node])
        if node.is_Add:
            return sum(map(self, node.args), iv.mpf(0))
        if node.is_Mul:
            return iv.fprod(map(self, node.args))
        if node.is_Pow and node.exp.is_Integer:
            power = self(node.base) ** abs(int(node.exp))
            return power if node.exp > 0 else _inverse(power)
        if node.is_Pow:
            return _power(self(node.base), self(node.exp))
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node)
        if isinstance(node, Tabulated):
            return _tabulated(node, self(node.args[2]))
        if isinstance(node, TabulatedSurface):
            return _on_surface(node, *map(self, node.args[3:]))
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](*map(self, node.args))
        raise Undefined

    def _piecewise(self, node: sp.Piecewise) -> Interval:
        reached = []
        for branch, condition in node.args:
            holds = self.truth(condition)
            if holds is not False:
                reached.append(self(branch))
            if holds:
                return _hull(reached)
        raise Undefined


def _hull(values: Iterable[Interval]) -> Interval:
    ends = [end for value in values for end in (value.a, value.b)]
    return iv.mpf([min(ends), max(ends)])


def _inverse(x: Interval) -> Interval:
    if x.a <= 0 <= x.b:
        raise Undefined
    return 1 / x


def _log(x: Interval) -> Interval:
    if x.a <= 0:
        raise Undefined
    return iv.log(x)


def _exp(x: Interval) -> Interval:
    # Widened where a tower of exponentials would fill the memory.
    low = -iv.inf if x.a < -_LARGEST_EXPONENT else min(x.a, iv.mpf(_LARGEST_EXPONENT))
    high = iv.inf if x.b > _LARGEST_EXPONENT else max(x.b, iv.mpf(-_LARGEST_EXPONENT))
    return iv.exp(iv.mpf([low, high]))


def _power(base: Interval, exponent: Interval) -> Interval:
    if base.a == 0 and exponent.a > 0:
        return iv.mpf([0, _power(base.b, exponent).b if base.b > 0 else 0])
    return _exp(exponent * _log(base))


def _sqrt(x: Interval) -> Interval:
    return _power(x, iv.mpf(0.5))


def _atan2(y: Interval, x: Interval) -> Interval:
    if x.a <= 0 and y.a <= 0 <= y.b:
        raise Undefined
    return iv.atan2(y, x)


def _erf(x: Interval) -> Interval:
    # mpmath has no interval form. The function rises, and the margin far exceeds the rounding.
    ends = [math.erf(float(end)) for end in (x.a, x.b)]
    return iv.mpf(ends) + iv.mpf([-1e-14, 1e-14])


def _lambert(x: Interval, branch: Interval = 0) -> Interval:
    """Each branch is monotone. mpmath has no interval form, and the margin far exceeds its rounding."""
    is_lower = branch != 0
    if (x * iv.e + 1).a <= 0 or (is_lower and x.b >= 0):
        raise Undefined
    with mpmath.workprec(2 * iv.prec):
        ends = [mpmath.lambertw(mpmath.mpf(end), -1 if is_lower else 0).real for end in (x.a, x.b)]
    return iv.mpf(sorted(ends)) * (1 + iv.mpf([-1, 1]) / 2**iv.prec)


def _floats(x: Interval) -> tuple[float, float]:
    return math.nextafter(float(x.a), -math.inf), math.nextafter(float(x.b), math.inf)


def _on_surface(node: TabulatedSurface, a: Interval, b: Interval) -> Interval:
    surface, i, j = node.args[:3]
    # These bounds are themselves computed in double precision, so their margin is wider than a curve's.
    with np.errstate(all="ignore"):
        ends = surface.bounds(
            int(i), int(j), _floats(a), _floats(b), _MOST_SURFACE_CELLS, 10 * _TABLE_ROUNDING
        )
    return iv.mpf(list(map(float, ends)) if np.isfinite(ends).all() else [-iv.inf, iv.inf])


def _tabulated(node: Tabulated, x: Interval) -> Interval:
    """Bounds on a table's derivative, wide enough for any table that rounds to the same floats."""
    table, order = node.args[0], int(node.args[1])
    last = len(table.knots) - 2
    first, final = np.clip(np.searchsorted(table.knots, _floats(x), side="right") - 1, 0, last)
    values = []
    for piece in range(first, final + 1):
        start, end = float(table.knots[piece]), float(table.knots[piece + 1])
        offset = _hull([x.a if piece == first else iv.mpf(start), x.b if piece == final else iv.mpf(end)])
        offset -= start
        value = iv.mpf(0)
        for power in range(table.coefficients.shape[1] - 1, order - 1, -1):
            value = value * offset + iv.mpf(float(table.coefficients[piece, power])) * int(
                sp.ff(power, order)
            )
        # The spline through a straight line has a curvature of this size, of either sign.
        width = end - start
        size = np.polynomial.polynomial.polyval(width, abs(table.coefficients[piece]))
        size += abs(table.coefficients[piece, 1] * start)
        values.append(value + iv.mpf([-1, 1]) * float(_TABLE_ROUNDING * size / width**order))
    return _hull(values)


_CONSTANTS = {sp.pi: iv.pi, sp.E: iv.e, sp.oo: iv.inf, -sp.oo: -iv.inf}
_FUNCTIONS: dict[type, Callable[..., Interval]] = {
    sp.exp: _exp,
    sp.log: _log,
    sp.Abs: abs,
    sp.sin: iv.sin,
    sp.cos: iv.cos,
    sp.tan: lambda x: iv.sin(x) * _inverse(iv.cos(x)),
    sp.atan: lambda x: iv.atan2(x, 1),
    sp.atan2: _atan2,
    sp.asin: lambda x: _atan2(x, _sqrt(1 - x**2)),
    sp.acos: lambda x: iv.pi / 2 - _atan2(x, _sqrt(1 - x**2)),
    sp.sinh: lambda x: (_exp(x) - _exp(-x)) / 2,
    sp.cosh: lambda x: (_exp(x) + _exp(-x)) / 2,
    sp.tanh: lambda x: 1 - 2 / (_exp(2 * x) + 1),
    sp.asinh: lambda x: _log(x + _sqrt(x**2 + 1)),
    sp.acosh: lambda x: _log(x + _sqrt(x**2 - 1)),
    sp.atanh: lambda x: (_log(1 + x) - _log(1 - x)) / 2,
    sp.LambertW: _lambert,
    sp.erf: _erf,
    sp.erfc: lambda x: 1 - _erf(x),
}
