"""The values of a model's expressions, for the checks that come before any code is generated."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.curve import Table, Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import ELEMENTARY
from symsweep.model.lambert import lambert
from symsweep.model.overflow import without_overflow
from symsweep.model.spans import table_spans
from symsweep.model.surface import TabulatedSurface

Values = Mapping[sp.Symbol, Any]
# The checks look along an endless domain for this many e-folds.
_ENDLESS = 20.0


def _undefined_with(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """The function, as NaN where an argument is. numpy gives nan**0 and nan < 1 a value."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, function(a, b))[()]


_FOLDED: dict[type, Callable[[Any, Any], Any]] = {
    sp.Add: operator.add,
    sp.Max: np.maximum,
    sp.Min: np.minimum,
    sp.And: lambda a, b: np.where((a == 0) | (b == 0), 0.0, a * b),
    sp.Or: lambda a, b: np.where((a == 1) | (b == 1), 1.0, a + b),
}
_RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_RELATIONS |= {"==": np.equal, "!=": np.not_equal}
CALLED: dict[type, Callable[..., Any]] = {
    sp.LambertW: lambert,
    # numpy lacks erf and erfc.
    **{
        function: getattr(np, function.__name__, None) or np.vectorize(getattr(math, function.__name__), "d")
        for function in ELEMENTARY
        if function is not sp.LambertW
    },
    **{sp.Pow: _undefined_with(np.power), sp.Abs: np.abs, sp.sign: np.sign, sp.Heaviside: np.heaviside},
    sp.DiracDelta: lambda a: 0.0 * a,
    sp.Not: lambda a: 1 - a,
    sp.ITE: lambda test, a, b: np.where(test == 1, a, np.where(test == 0, b, np.nan)),
}


def value_of(expression: sp.Basic, values: Values) -> Any:
    """An expression at numbers or arrays that broadcast. It is NaN where it has no real value.

    A condition is 1 or 0, or NaN where it hangs on an undefined value.
    """
    with np.errstate(all="ignore"):
        return Evaluation(values)(expression)


class Evaluation:
    """Values at one set of points, with each subexpression computed once. The caller silences numpy."""

    def __init__(self, values: Values) -> None:
        self._known: dict[sp.Basic, Any] = dict(values)

    def __call__(self, node: sp.Basic) -> Any:
        if (value := self._known.get(node)) is None:
            value = self._known[node] = self._computed(node)
        return value

    def _computed(self, node: sp.Basic) -> Any:
        if node.is_Rational and max(abs(node.p), node.q) < 1e300:
            return node.p / node.q
        if node.is_Atom:
            return float(bool(node) if node.is_Boolean else node)
        if isinstance(node, Tabulated):
            return self._table_value(*node.args)
        if isinstance(node, TabulatedSurface):
            surface, i, j, a, b = node.args
            return surface.height(int(i), int(j), self(a), self(b))
        if isinstance(node, sp.Piecewise):
            result: Any = np.nan
            for piece, condition in reversed(node.args):
                result = CALLED[sp.ITE](self(condition), self(piece), result)
            return result
        if node.is_Mul:
            return reduce(operator.mul, map(self, sp.Mul.make_args(without_overflow(node))))
        arguments = [self(argument) for argument in node.args]
        if node.is_Relational:
            return _undefined_with(_RELATIONS[node.rel_op])(*arguments)
        if node.is_Pow and node.exp.is_Number:
            return np.power(*arguments)
        return (
            reduce(_FOLDED[node.func], arguments) if node.func in _FOLDED else CALLED[node.func](*arguments)
        )

    def _table_value(self, table: Table, order: sp.Integer, argument: sp.Expr) -> Any:
        x = self(argument)
        if table in self._known:
            return self._known[table].value(int(order), x)
        return table.value(int(order), np.where(table.misses(x), np.nan, x))


def located(equations: Equations, values: Values, fractions: Array) -> dict[sp.Symbol, Any]:
    """The values, with the coordinates of the points that lie those fractions of the way along each axis."""
    point = dict(values)
    for coordinate, bounds, fraction in zip(equations.coordinates, equations.domain, fractions, strict=True):
        start, end = (value_of(bound, point) for bound in bounds)
        if any(bound in (sp.oo, -sp.oo) for bound in bounds):
            scale = length_scale(np.array([start, end]))
            start, end = np.clip(np.arcsinh([start / scale, end / scale]), -_ENDLESS, _ENDLESS)
            point[coordinate] = scale * np.sinh((1 - fraction) * start + fraction * end)
        else:
            point[coordinate] = (1 - fraction) * start + fraction * end
    return point


def line_bounds(equations: Equations, values: Values) -> Array:
    """The start and the end of a 1D domain."""
    return np.array([value_of(bound, values) for bound in equations.domain[0]], dtype=float)


def length_scale(bounds: Array) -> float:
    """Of an endless domain: the size of its finite bound, or else 1. Only its order of magnitude matters."""
    return float(np.abs(bounds[np.isfinite(bounds)]).sum()) or 1.0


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
    """Unrelated states of the right signs, within their tables or over a few decades, admissible or not."""
    index = np.arange(1, count * len(equations.state) + 1).reshape(-1, count)
    shares = index**2 * math.sqrt(2) % 1
    sizes = 10 ** ((2 * shares - 1) * np.linspace(0.3, 3, count))
    spans = table_spans(equations)
    return {
        symbol: np.interp(share, (0, 1), spans[symbol])
        if symbol in spans
        else -size
        if symbol.is_nonpositive
        else size
        for symbol, size, share in zip(equations.state, sizes, shares, strict=True)
    }
