"""The value of a functional on a steady state. Those in 1D are left to `line.py`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.equations import Equations
from symsweep.model.functionals.line import LineMeasure
from symsweep.model.functionals.quadrature import adapted_rule, evenly
from symsweep.model.functionals.reading import (
    Functional,
    PointValue,
    SideIntegral,
    SideValue,
    Term,
    WallHeight,
)
from symsweep.model.numeric import Values, value_of
from symsweep.reporting import warn
from symsweep.results import SteadyState


def quantities_of(
    functionals: Mapping[str, Functional],
    equations: Equations,
    parameters: Sequence[float],
    state: SteadyState,
) -> dict[str, float]:
    values, found = dict(zip(equations.parameters, parameters, strict=True)), {}
    for name, functional in functionals.items():
        try:
            if equations.dimension == 1:
                found[name] = state.measure(LineMeasure(functional))
            else:
                found[name] = float(_Evaluator(equations, state).value(functional, values))
        except ModelError as error:
            fault = "reaches beyond the domain" if "outside" in str(error) else "has no value"
            raise ModelError(f"quantities[{name!r}] {fault}. {error}") from None
        if not np.isfinite(found[name]):
            warn(
                f"quantities[{name!r}] is not defined on this steady state. Check its formula and its places."
            )
    return found


class _Evaluator:
    def __init__(self, equations: Equations, state: SteadyState) -> None:
        self._equations, self._state = equations, state

    def value(self, functional: Functional, values: Values) -> Any:
        terms = {symbol: self._term(term, values) for symbol, term in functional.terms.items()}
        return value_of(functional.expression, {**values, **terms})

    def _term(self, term: Term, values: Values) -> Any:
        if isinstance(term, SideIntegral):
            return self._integral(term, values)
        if isinstance(term, WallHeight):
            position = np.asarray(self.value(term.position, values), dtype=float)
            return self._state.on_side(term.side, position.ravel())[1].reshape(position.shape)
        if isinstance(term, SideValue):
            along = values[self._equations.coordinates[term.side in ("left", "right")]]
            return self._at_points(term, values, self._state.on_side(term.side, along))
        assert isinstance(term, PointValue)
        points = np.broadcast_arrays(
            *(np.asarray(self.value(each, values), dtype=float) for each in term.point)
        )
        return self._at_points(term, values, points) if points else self.value(term.expression, values)

    def _at_points(self, term: PointValue | SideValue, values: Values, points: Sequence[Array]) -> Array:
        state = self._state.state_at(*(each.ravel() for each in points)).reshape(-1, *points[0].shape)
        symbols: tuple[sp.Symbol, ...] = (*self._equations.coordinates, *self._equations.state)
        return self.value(term.expression, {**values, **dict(zip(symbols, (*points, *state), strict=True))})

    def _integral(self, term: SideIntegral, values: Values) -> float:
        first, last = (float(self.value(limit, values)) for limit in term.limits)
        if not np.isfinite([first, last]).all():
            return np.nan
        equations, state = self._equations, self._state

        def integrand(points: Array) -> Any:
            given = {**values, equations.coordinates[term.axis]: points}
            return np.broadcast_to(self.value(term.integrand, given), points.shape)

        # The state is smooth between its own points.
        own = [state.side(side)[0][term.axis] for side in term.sides]
        knots = np.concatenate([np.linspace(first, last, 17), *own])
        knots = np.unique(knots[(knots >= min(first, last)) & (knots <= max(first, last))])
        points, weights = adapted_rule(integrand, evenly, knots)
        total = float(integrand(points) @ weights)
        return total if first <= last else -total
