"""The value of a functional on a steady state."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.equations import Equations
from symsweep.model.functionals.reading import (
    Functional,
    PlaceValue,
    PointValue,
    SideIntegral,
    SideValue,
    Term,
    WallHeight,
)
from symsweep.model.numeric import Values, value_of
from symsweep.reporting import warn
from symsweep.results import Shock, SteadyState

_LOBATTO = np.array([0.5 - 0.5 / np.sqrt(5), 0.5 + 0.5 / np.sqrt(5)])
_INSET = 1e-9
"""An interval's ends are moved in by this share, since the state may jump there."""
_SHARES = np.array([_INSET, _LOBATTO[0], 0.5, _LOBATTO[1], 1 - _INSET])
_WEIGHTS = np.array([[1, 5, 0, 5, 1], [2, 0, 8, 0, 2]]) / 12
"""Of Lobatto's rule, and of Simpson's, whose difference from it is the estimate of the error."""
_TOLERANCE = 1e-12
"""Of the integral of the integrand's size, for each interval."""
_HALVINGS, _MOST_INTERVALS = 40, 200_000


def quantities_of(
    functionals: Mapping[str, Functional],
    equations: Equations,
    parameters: Sequence[float],
    state: SteadyState,
) -> dict[str, float]:
    values, found = dict(zip(equations.parameters, parameters, strict=True)), {}
    for name, functional in functionals.items():
        try:
            found[name] = float(_Evaluator(equations, state).value(functional, values))
        except ModelError as error:
            raise ModelError(f"quantities[{name!r}] reaches beyond the domain. {error}") from None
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
        if isinstance(term, PlaceValue):
            return self._at_place(term, values)
        if isinstance(term, WallHeight):
            position = np.asarray(self.value(term.position, values), dtype=float)
            return self._state.on_side(term.side, position.ravel())[1].reshape(position.shape)
        if isinstance(term, SideValue):
            along = values[self._equations.coordinates[term.side in ("left", "right")]]
            return self._at_points(term, values, self._state.on_side(term.side, along))
        points = np.broadcast_arrays(
            *(np.asarray(self.value(each, values), dtype=float) for each in term.point)
        )
        return self._at_points(term, values, points) if points else self.value(term.expression, values)

    def _position(self, term: PlaceValue, values: Values) -> Array:
        """NaN if this steady state has no such shock or sonic point."""
        state = self._state
        if not isinstance(term.place, str):
            return np.asarray(self.value(term.place, values), dtype=float)
        if term.place in ("left", "right"):
            return np.asarray(state.ends()[int(term.place == "right")])
        places = state.shocks if term.place == "shock" else state.sonic_points
        return np.asarray(places[term.number - 1].x if term.number <= len(places) else np.nan)

    def _at_place(self, term: PlaceValue, values: Values) -> Any:
        x, equations = self._position(term, values), self._equations
        if not np.isfinite(x).all():
            return np.nan
        before = after = self._state.state_at(x.ravel()).reshape(-1, *x.shape)
        for shock in self._state.shocks:
            if isinstance(shock, Shock) and not x.ndim and shock.x == x:
                before, after = (
                    np.array([side[name] for name in equations.labels.state])
                    for side in (shock.left, shock.right)
                )
        symbols = (*equations.coordinates, *term.left_state, *equations.state)
        return self.value(
            term.expression, {**values, **dict(zip(symbols, (x, *before, *after), strict=True))}
        )

    def _at_points(self, term: PointValue | SideValue, values: Values, points: Sequence[Array]) -> Array:
        state = self._state.state_at(*(each.ravel() for each in points)).reshape(-1, *points[0].shape)
        symbols: tuple[sp.Symbol, ...] = (*self._equations.coordinates, *self._equations.state)
        return self.value(term.expression, {**values, **dict(zip(symbols, (*points, *state), strict=True))})

    def _integral(self, term: SideIntegral, values: Values) -> float:
        first, last = (float(self.value(limit, values)) for limit in term.limits)
        if not np.isfinite([first, last]).all():
            return np.nan
        equations, state = self._equations, self._state
        in_line = equations.dimension == 1

        def integrand(points: Array) -> Any:
            given = {**values, equations.coordinates[term.axis]: points}
            if in_line:
                given.update(zip(equations.state, state.state_at(points), strict=True))
            return self.value(term.integrand, given)

        # The state is smooth between its own points.
        own = state.stored()[0] if in_line else [state.side(side)[0][term.axis] for side in term.sides]
        knots = np.concatenate([np.linspace(first, last, 17), *own])
        knots = np.unique(knots[(knots >= min(first, last)) & (knots <= max(first, last))])
        total = _integrated(integrand, knots)
        return total if first <= last else -total


def _integrated(function: Callable[[Array], Any], knots: Array) -> float:
    """The integral over ascending knots. Intervals are halved where two rules disagree, as at a jump."""
    low, widths, total, allowed = knots[:-1], np.diff(knots), 0.0, None
    for halvings in range(_HALVINGS + 1):
        points = (low + _SHARES[:, None] * widths).ravel()
        values = np.broadcast_to(function(points), points.shape).reshape(len(_SHARES), -1)
        better, worse = _WEIGHTS @ values * widths
        allowed = _TOLERANCE * np.abs(values).mean(axis=0) @ widths if allowed is None else allowed
        rough = (np.abs(better - worse) > allowed) & (halvings < _HALVINGS and len(low) < _MOST_INTERVALS)
        total += float(better[~rough].sum())
        if not rough.any():
            break
        low, widths = np.concatenate((low[rough], (low + widths / 2)[rough])), np.tile(widths[rough] / 2, 2)
    return total
