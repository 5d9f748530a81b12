"""The values of a model's expressions, for the checks that come before any code is generated."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import ELEMENTARY

Values = Mapping[sp.Symbol, Any]

_FOLDED: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Max: np.maximum,
    sp.Min: np.minimum,
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
}
_CALLED: dict[type, Callable[..., Any]] = {
    # numpy lacks erf and erfc.
    **{
        function: getattr(np, function.__name__, None) or np.vectorize(getattr(math, function.__name__), "d")
        for function in ELEMENTARY
    },
    **{sp.Pow: np.power, sp.Abs: np.abs, sp.sign: np.sign, sp.Heaviside: np.heaviside},
    **{sp.Lt: np.less, sp.Le: np.less_equal, sp.Gt: np.greater, sp.Ge: np.greater_equal},
    **{sp.Eq: np.equal, sp.Ne: np.not_equal, sp.Not: np.logical_not, sp.ITE: np.where},
}


def value_of(expression: sp.Basic, values: Values) -> Any:
    """An expression at numbers or arrays that broadcast. It is NaN where it has no real value."""
    with np.errstate(all="ignore"):
        return _value(expression, values)


def _value(node: sp.Basic, values: Values) -> Any:
    if node.is_Symbol:
        return values[node]
    if node.is_Rational and max(abs(node.p), node.q) < 1e300:
        return node.p / node.q
    if node.is_Atom:
        return bool(node) if node.is_Boolean else float(node)
    if isinstance(node, Tabulated):
        return node.args[0].value(int(node.args[1]), _value(node.args[2], values))
    if isinstance(node, sp.Piecewise):
        result: Any = np.nan
        for piece, condition in reversed(node.args):
            result = np.where(_value(condition, values), _value(piece, values), result)
        return result
    arguments = [_value(argument, values) for argument in node.args]
    return reduce(_FOLDED[node.func], arguments) if node.func in _FOLDED else _CALLED[node.func](*arguments)


def located(equations: Equations, values: Values, fractions: Array) -> dict[sp.Symbol, Any]:
    """The values, with the coordinates of the points that lie those fractions of the way along each axis."""
    point = dict(values)
    for coordinate, bounds, fraction in zip(equations.coordinates, equations.domain, fractions, strict=True):
        start, end = (value_of(bound, point) for bound in bounds)
        point[coordinate] = (1 - fraction) * start + fraction * end
    return point


def scan_lines(dimension: int) -> Array:
    """Fractions for `located`, as (axis, line, point): lines that cross the domain in each direction."""
    along = np.linspace(0, 1, 1025)
    if dimension == 1:
        return along[None, None]
    lines = np.array(np.meshgrid(along[::4], along[::64]))
    return np.concatenate((lines, lines[::-1]), axis=1)


def crossings(lines: Array, is_inside: Callable[[Array], Any]) -> tuple[Array, Array]:
    """Fractions just before and just after each change of `is_inside` along the lines, as (axis, point)."""
    steps = np.linspace(0, 1, 129)
    for _ in range(6):
        inside = np.broadcast_to(is_inside(lines), lines.shape[1:])
        # The cap bounds the work where rounding makes the test flicker.
        line, point = (each[:2000] for each in np.nonzero(inside[:, 1:] != inside[:, :-1]))
        before, after = lines[:, line, point], lines[:, line, point + 1]
        if not line.size:
            break
        lines = before[..., None] + steps * (after - before)[..., None]
        lines[..., -1] = after
    return before, after


def trial_states(equations: Equations, count: int) -> dict[sp.Symbol, Array]:
    """Unrelated states of the right signs, over a few orders of magnitude. Not all need be admissible."""
    index = np.arange(1, count * len(equations.state) + 1).reshape(-1, count)
    sizes = 10 ** ((2 * (index**2 * math.sqrt(2) % 1) - 1) * np.linspace(0.3, 3, count))
    return {
        symbol: -size if symbol.is_nonpositive else size
        for symbol, size in zip(equations.state, sizes, strict=True)
    }
