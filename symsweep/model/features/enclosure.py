"""Interval arithmetic on many cells of one coordinate at once."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.curve import Table, Tabulated
from symsweep.model.lambert import BRANCH_POINT, lambert
from symsweep.model.numeric import CALLED, Evaluation
from symsweep.model.surface import TabulatedSurface

Bounds = tuple[Any, Any]
"""The least and the greatest value on each cell. Both are NaN where it is undefined throughout."""

_EVERYWHERE = (-np.inf, np.inf)
# To split a cell costs less than to bound a surface on more of its own cells than this.
_MOST_SURFACE_CELLS = 64
# Each with the range of arguments on which it is defined.
_MONOTONE = {
    **dict.fromkeys((sp.exp, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.erf, sp.erfc, sp.sign), _EVERYWHERE),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh), (-1.0, 1.0)),
    sp.log: (0.0, np.inf),
    sp.acosh: (1.0, np.inf),
}


class Enclosure:
    """Bounds on the values that expressions take on each cell, where they are defined.

    They are not rounded outward: they bound what double precision computes, which is what a sweep sees.
    """

    def __init__(self, x: sp.Symbol, cells: Bounds, constants: Evaluation, tables: "TableBounds") -> None:
        self._known: dict[sp.Basic, Bounds] = {x: cells}
        self._constants, self._tables = constants, tables

    def __call__(self, node: sp.Basic) -> Bounds:
        if (bounds := self._known.get(node)) is None:
            bounds = self._known[node] = self._computed(node)
        return bounds

    def where(self, condition: sp.Basic, node: sp.Basic) -> Bounds:
        """The bounds on those cells on which the condition may hold, and NaN on the others."""
        if condition is sp.true:
            return self(node)
        may_hold, (low, high) = self._outcomes(condition)[0], self(node)
        return np.where(may_hold, low, np.nan), np.where(may_hold, high, np.nan)

    def _computed(self, node: sp.Basic) -> Bounds:
        if node.is_Atom:
            return (self._constants(node),) * 2
        if isinstance(node, Tabulated):
            return self._tables(node.args[0], int(node.args[1]), self(node.args[2]))
        if isinstance(node, TabulatedSurface):
            surface, i, j, a, b = node.args
            return surface.bounds(int(i), int(j), self(a), self(b), _MOST_SURFACE_CELLS)
        if isinstance(node, sp.Piecewise):
            return self._pieces(node)
        parts = [self(argument) for argument in node.args]
        if node.is_Mul:
            return reduce(_product, parts)
        if node.is_Pow:
            return _power(*parts)
        if node.func in _MONOTONE:
            return _monotone(CALLED[node.func], parts[0], _MONOTONE[node.func])
        if node.func in _RISING_IN_EACH:
            low, high = (reduce(_RISING_IN_EACH[node.func], ends) for ends in zip(*parts, strict=True))
            return low, high
        return _OTHERS[node.func](*parts)

    def _pieces(self, node: sp.Piecewise) -> Bounds:
        low, high = np.array(np.nan), np.array(np.nan)
        reached: Any = True
        for piece, condition in node.args:
            may_hold, may_fail = self._outcomes(condition)
            least, most = (np.where(reached & may_hold, end, np.nan) for end in self(piece))
            low, high, reached = np.fmin(low, least), np.fmax(high, most), reached & may_fail
        return low, high

    def _outcomes(self, condition: sp.Basic) -> tuple[Any, Any]:
        """Where the condition may hold, and where it may fail."""
        if condition.is_Atom:
            return bool(condition), not condition
        if condition.is_Relational:
            (a, b), (c, d) = self(condition.lhs), self(condition.rhs)
            cases = {
                "<": (a < d, b >= c),
                ">": (b > c, a <= d),
                "==": ((a <= d) & (b >= c), (a < d) | (b > c)),
            }
            opposite = {">=": "<", "<=": ">", "!=": "=="}.get(condition.rel_op)
            return cases[opposite][::-1] if opposite else cases[condition.rel_op]
        if not isinstance(condition, sp.And | sp.Or):
            return self._outcomes(condition.to_nnf(simplify=False))
        holds, fails = zip(*map(self._outcomes, condition.args), strict=True)
        both = isinstance(condition, sp.And)
        joints = (np.logical_and, np.logical_or) if both else (np.logical_or, np.logical_and)
        return reduce(joints[0], holds), reduce(joints[1], fails)


def magnitude(bounds: Bounds) -> Bounds:
    low, high = bounds
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def _hull(*values: Any) -> Bounds:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _product(first: Bounds, second: Bounds) -> Bounds:
    if first[0] is first[1]:
        return _hull(first[0] * second[0], first[0] * second[1])
    return _hull(*(a * b for a in first for b in second))


def _monotone(function: Callable[[Any], Any], bounds: Bounds, domain: tuple[float, float]) -> Bounds:
    low, high = bounds
    if domain is not _EVERYWHERE:
        outside = (high < domain[0]) | (low > domain[1])
        low, high = (np.where(outside, np.nan, np.clip(end, *domain)) for end in bounds)
    return _hull(function(low), function(high))


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    p = exponent[0]
    if np.ndim(p):
        logarithm = _monotone(np.log, base, _MONOTONE[sp.log])
        return _monotone(np.exp, _product(exponent, logarithm), _EVERYWHERE)
    if p % 1:
        return _monotone(lambda end: np.power(end, p), base, _MONOTONE[sp.log])
    if p % 2 == 0:
        base = magnitude(base)
    low, high = _hull(np.power(base[0], p), np.power(base[1], p))
    return _unbounded_where((base[0] < 0) & (base[1] >= 0), low, high) if p < 0 else (low, high)


def _unbounded_where(pole: Any, low: Any, high: Any) -> Bounds:
    return np.where(pole, -np.inf, low), np.where(pole, np.inf, high)


def _reaches(bounds: Bounds, angle: float, period: float) -> Any:
    return np.floor((bounds[1] - angle) / period) >= np.ceil((bounds[0] - angle) / period)


def _wave(function: Callable[[Any], Any], crest: float, bounds: Bounds) -> Bounds:
    low, high = _hull(*map(function, bounds))
    has_trough, has_crest = (_reaches(bounds, angle, 2 * np.pi) for angle in (crest + np.pi, crest))
    return np.where(has_trough, -1.0, low), np.where(has_crest, 1.0, high)


def _angle(up: Bounds, across: Bounds) -> Bounds:
    low, high = _hull(*(np.arctan2(a, b) for a in up for b in across))
    on_cut = (up[0] < 0) & (up[1] >= 0) & (across[0] <= 0)
    return np.where(on_cut, -np.pi, low), np.where(on_cut, np.pi, high)


def _lambert(z: Bounds, branch: Bounds = (0, 0)) -> Bounds:
    return _monotone(lambda end: lambert(end, branch[0]), z, (BRANCH_POINT, 0.0 if branch[0] else np.inf))


_RISING_IN_EACH: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: np.add,
    sp.Max: np.maximum,
    sp.Min: np.minimum,
    sp.Heaviside: np.heaviside,
}
_OTHERS: dict[type, Callable[..., Bounds]] = {
    sp.Abs: magnitude,
    sp.cosh: lambda z: _monotone(np.cosh, magnitude(z), _EVERYWHERE),
    sp.sin: lambda z: _wave(np.sin, np.pi / 2, z),
    sp.cos: lambda z: _wave(np.cos, 0.0, z),
    sp.tan: lambda z: _unbounded_where(_reaches(z, np.pi / 2, np.pi), *map(np.tan, z)),
    sp.atan2: _angle,
    sp.LambertW: _lambert,
}


class TableBounds:
    """Bounds on tables and their derivatives. Those on a table's whole pieces are computed once."""

    def __init__(self) -> None:
        self._whole: dict[tuple[Table, int], Bounds] = {}

    def __call__(self, table: Table, order: int, argument: Bounds) -> Bounds:
        knots = table.knots
        if (table, order) not in self._whole:
            whole = _on_pieces(table, order, np.arange(len(knots) - 1), knots[:-1], knots[1:])
            # The padding lets `reduceat` take the end as an index.
            self._whole[table, order] = np.append(whole[0], np.nan), np.append(whole[1], np.nan)
        start, end = (np.atleast_1d(np.clip(each, knots[0], knots[-1])) for each in argument)
        first, last = (np.searchsorted(knots[1:-1], each, side="right") for each in (start, end))
        ends = (
            *_on_pieces(table, order, first, start, np.minimum(end, knots[first + 1])),
            *_on_pieces(table, order, last, np.maximum(start, knots[last]), end),
        )
        low, high = _hull(*ends)
        # In ascending order, so that the stretches that `reduceat` passes between them add up to one table.
        spanning = np.flatnonzero(last > first + 1)
        spanning = spanning[np.argsort(first[spanning])]
        if spanning.size:
            edges = np.column_stack((first[spanning] + 1, last[spanning])).ravel()
            least, most = self._whole[table, order]
            low[spanning] = np.fmin(low[spanning], np.fmin.reduceat(least, edges)[::2])
            high[spanning] = np.fmax(high[spanning], np.fmax.reduceat(most, edges)[::2])
        return low.reshape(np.shape(argument[0])), high.reshape(np.shape(argument[0]))


def _on_pieces(table: Table, order: int, pieces: Any, start: Array, end: Array) -> Bounds:
    """A cubic lies within the hull of its four Bezier points."""
    polynomial = np.polynomial.polynomial
    curve = polynomial.polyder(table.coefficients[pieces].T, order)
    slope, third = polynomial.polyder(curve), (end - start) / 3
    points = []
    for place, reach in ((start, third), (end, -third)):
        offset = place - table.knots[pieces]
        value = polynomial.polyval(offset, curve, tensor=False)
        points += [value, value + reach * polynomial.polyval(offset, slope, tensor=False)]
    return _hull(*points)
