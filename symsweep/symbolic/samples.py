"""Admissible points, for choices that one example settles, such as the order of the wave speeds."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.equations import Equations
from symsweep.model.spans import table_spans

Point = dict[sp.Symbol, sp.Float]
_ATTEMPTS = 400


def number_at(expression: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> float:
    """The value at a point, or NaN where there is no real one."""
    try:
        return float(expression.xreplace(point))
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def matrix_at(matrix: sp.Matrix, point: Mapping[sp.Symbol, sp.Expr]) -> Array:
    return np.reshape([number_at(entry, point) for entry in matrix], matrix.shape)


def admissible_points(equations: Equations, others: Sequence[sp.Symbol] = ()) -> Iterator[Point]:
    """A fixed sequence of points in the domain, at the default parameters. `others` get values in (0, 1)."""
    chance = random.Random(0)
    defaults = dict(zip(equations.parameters, map(sp.Float, equations.defaults), strict=True))
    spans = table_spans(equations)
    for attempt in range(_ATTEMPTS):
        point = dict(defaults)
        for coordinate, (start, end) in zip(equations.coordinates, equations.domain, strict=True):
            point[coordinate] = sp.Float(number_at(start + (end - start) * chance.uniform(0.1, 0.9), point))
        # Ever more decades, and then both signs, in case the assumptions rule out states near 1.
        decades = 0.7 + attempt / 60
        for symbol in equations.state:
            negative = symbol.is_nonpositive or (
                attempt > 40 and not symbol.is_nonnegative and chance.random() < 0.5
            )
            point[symbol] = sp.Float((-1 if negative else 1) * 10 ** chance.uniform(-decades, decades))
        point.update({symbol: sp.Float(chance.uniform(*span)) for symbol, span in spans.items()})
        point.update({symbol: sp.Float(chance.uniform(0.1, 0.9)) for symbol in others})
        if all(number_at(constraint.margin, point) > 0 for constraint in equations.state_constraints):
            yield point
