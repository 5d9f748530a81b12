"""The values to try for an unknown that places something along the domain, such as a step or a gauge."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.calculus import derivative
from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.functionals.reading import places_read
from symsweep.model.numeric import Evaluation, Values, length_scale, line_bounds
from symsweep.model.traversal import distinct_nodes, symbols_in
from symsweep.model.unfolding.steps import position_switches

# Shares of the domain. No round number is among them, where a model may have something else.
SHARES = (np.arange(9) + 0.47) / 9
# Of an endless domain, only this many times its scale says anything about sizes.
NEAR = 10.0
# In spacings of those shares: how far a sample is from a place that it is beside, and from an end.
_BESIDE, _INSIDE = 1e-5, 1e-3
# What stands close to a reading acts on it most, so further samples lie this many spacings from it.
_GRADED = np.array([-1 / 4, -1 / 16, 1 / 16, 1 / 4])
# Passing a place costs two solves, so steps are passed only if there are few, and by few moving places.
_MOST_STEPS, _MOST_MOVING = 8, 3


def spread(equations: Equations, values: Values, least_scale: float = 0.0) -> Array:
    """Positions all over the domain, or over the near part of an endless one."""
    bounds = line_bounds(equations, values)
    reach = NEAR * max(length_scale(bounds), least_scale)
    start, end = np.where(np.isinf(bounds), np.sign(bounds) * reach, bounds)
    return np.asarray(start + (end - start) * SHARES)


def placings(
    equations: Equations, unknown: sp.Symbol, values: Values
) -> tuple[tuple[float, ...], tuple[tuple[float, float], ...]]:
    """The `marks` and the `passes` of a `Start`. Both are empty if the unknown places nothing."""
    (x,) = equations.coordinates
    if any(bound.has(unknown) for bound in equations.domain[0]):
        return (), ()
    parts = (*equations.flux[0], *equations.source)
    nodes = distinct_nodes(*parts)
    shifted = {node.args[2] for node in nodes if isinstance(node, Tabulated)}
    structures = [x - position for position, _ in equations.interfaces]
    read = [x - place for place in places_read(replace(equations, quantities={}))]
    gaps = [node for node in nodes if node.is_Add and node not in shifted]
    gaps += [node.lhs - node.rhs for node in nodes if node.is_Relational]

    def fixed(listed: Iterable[sp.Expr]) -> Array:
        places = np.unique(
            [place for place, speed in _lines(equations, listed, unknown, values) if not speed]
        )
        return places[(places >= low) & (places <= high)]

    low, high = line_bounds(equations, values)
    readings, steps = fixed(read), fixed([*position_switches(equations, *parts), *structures])
    even = spread(equations, values, np.abs([*readings, *steps]).max(initial=0.0))
    sign = 1.0 if unknown.is_nonnegative else -1.0 if unknown.is_nonpositive else 0.0
    moving = [
        (origin, speed)
        for origin, speed in dict.fromkeys(_lines(equations, [*gaps, *structures, *read], unknown, values))
        if speed and (not sign or (sign * (even - origin) / speed > 0.0).any())
    ][:_MOST_MOVING]
    if not moving:
        return (), ()

    spacing = even[1] - even[0]
    near = np.append(
        readings[:, None] + spacing * _GRADED, [low + spacing * _INSIDE, high - spacing * _INSIDE]
    )
    places = np.concatenate((np.roll(even, -(len(even) // 2)), near[(near > low) & (near < high)]))
    passed = np.union1d(readings, steps if len(steps) <= _MOST_STEPS else [])
    sides = passed[:, None] + spacing * _BESIDE * np.array([-1.0, 1.0])
    pairs = (pair for origin, speed in moving for pair in np.sort((sides - origin) / speed).tolist())
    origin, speed = moving[0]
    return tuple(((places - origin) / speed).tolist()), tuple(map(tuple, pairs))


def _lines(
    equations: Equations, gaps: Iterable[sp.Expr], unknown: sp.Symbol, values: Values
) -> Iterator[tuple[float, float]]:
    """For each gap that is linear in x and the unknown, the x at which it closes when the unknown is zero,
    and how fast the unknown moves that place."""
    (x,) = equations.coordinates
    at = Evaluation({**values, unknown: np.float64(0.0), x: np.float64(0.0)})
    for gap in (each for each in gaps if x in symbols_in(each) <= {x, *equations.parameters}):
        rate, slope = derivative(gap, unknown), derivative(gap, x)
        if not (symbols_in(rate) | symbols_in(slope)) & {x, unknown}:
            line = -np.array([at(gap), at(rate)], dtype=float) / at(slope)
            if np.isfinite(line).all():
                yield float(line[0]), float(line[1])
