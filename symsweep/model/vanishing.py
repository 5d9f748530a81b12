"""Conditions that something vanishes at infinity, which a flow may meet by itself.

Accreting gas comes to rest far away, and a wind's density tends to zero, whatever else is imposed. To hold
either at zero on a cut-off would give another flow, or none. So they are left out, and checked afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.model.equations import SIDES, Condition, Equations
from symsweep.model.expressions import brief
from symsweep.model.numeric import value_of
from symsweep.results import SteadyState

# At the cut-off, a quantity that vanishes is below this share of its greatest value.
_VANISHED = 1e-6


class Vanishing(NamedTuple):
    equations: Equations
    """Without those conditions."""
    expressions: list[tuple[int, sp.Expr]]
    """The index of each one's end, and what is to vanish there."""
    can_be_imposed: bool
    """False if one of them has a sign, and so is zero only in the limit."""


_found: WeakKeyDictionary[Equations, Vanishing | None] = WeakKeyDictionary()


def vanishing(equations: Equations) -> Vanishing | None:
    """Those with a sign, and those at an end that has a condition for every unknown, if there are any."""
    if equations not in _found:
        _found[equations] = (
            _vanishing(equations) if len(equations.conditions) >= len(equations.unknowns) else None
        )
    return _found[equations]


def _vanishing(equations: Equations) -> Vanishing | None:
    boundary, expressions = dict(equations.boundary), []
    for end, (side, bound) in enumerate(zip(boundary, equations.domain[0], strict=False)):
        given, is_full = boundary[side], len(boundary[side]) >= len(equations.state)
        if bound.is_infinite:
            waived = [each for each in given if 0 in each and (is_full or _quantity(each).is_nonzero)]
            boundary[side] = tuple(each for each in given if each not in waived)
            expressions += [(end, _quantity(each)) for each in waived]
    is_possible = not any(each.is_nonzero for _, each in expressions)
    return Vanishing(replace(equations, boundary=boundary), expressions, is_possible) if expressions else None


def _quantity(condition: Condition) -> sp.Expr:
    return condition.expression - condition.value


def unmet_limit(waived: Vanishing, values: Sequence[float], state: SteadyState) -> str | None:
    """A clause on the first of those expressions that does not vanish on this state, if there is one."""
    equations = waived.equations
    x = np.concatenate((state.ends(), state.stored()[0][0]))
    symbols = (*equations.parameters, *equations.coordinates, *equations.state)
    given = state.kernels.values[: len(values)] if equations.unknowns else values
    point = dict(zip(symbols, (*given, x, *state.state_at(x)), strict=True))
    for end, expression in waived.expressions:
        along = np.broadcast_to(value_of(expression, point), x.shape)
        if not abs(along[end]) <= _VANISHED * np.abs(along).max():
            return f"{brief(expression)} does not tend to 0 on the {SIDES[end]}, but to {along[end]:.6g}"
    return None
