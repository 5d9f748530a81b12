"""A functional as a measure of a steady state in 1D: its value, and its gradient when that is asked for.

Everything here is in the runtime's coordinate s, in which a step is a ramp and a point source is spread.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.kernels.measures import Sampler, Varying
from symsweep.model.calculus import derivative
from symsweep.model.expressions import brief, switches
from symsweep.model.functionals.quadrature import adapted_rule, sign_changes
from symsweep.model.functionals.reading import Functional, PlaceValue, SidedValue, SideIntegral, Term
from symsweep.model.rates import ModelRates
from symsweep.model.traversal import symbols_in
from symsweep.model.unfolding.steps import point_sources

Known = Mapping[sp.Symbol, Varying]
Sides = Callable[[int], Known]
"""The coordinate and the state to the left of the enclosing place, for 0, or to its right."""
_FEWEST_PIECES = 64
# A switch that changes by a larger share, over the rounding of its zero, only jumps past zero with the state.
_CONTINUOUS = 1e-6
# A position that is outside the domain by this share of its size is there by rounding.
_SLACK = 1e-12
# What rounding does to a state, in units of its weights.
_NOISE = 1e-14
# An integral that still gains this share in its last e-fold before a cut-off has no limit that can be told.
_TAIL = 1e-7
# A value at a cut-off is a limit if it changes by less than this share over that last share of the e-folds.
_SETTLED, _SETTLING = 1e-6, 0.1


@dataclass(frozen=True)
class LineMeasure:
    functional: Functional

    def __call__(self, sampler: Sampler) -> Varying:
        return _Reading(sampler).value(self.functional, lambda side: {})


class _Reading:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._rates = sampler, cast(ModelRates, sampler.kernels.rates)
        self._model = self._rates.unfolded
        (self._x,), (self._s,) = self._model.original.coordinates, self._model.equations.coordinates

    def value(self, functional: Functional, sides: Sides, side: int = 1) -> Varying:
        terms = {symbol: self._term(term, sides, side) for symbol, term in functional.terms.items()}
        return self._formula(self._model.in_chart(functional.expression), {**sides(side), **terms})

    def _formula(self, expression: sp.Expr, known: Known) -> Varying:
        at = self._rates.evaluation({symbol: each.value for symbol, each in known.items()})

        def causes() -> Iterator[tuple[Varying, Any]]:
            for symbol in (each for each in known if each in symbols_in(expression)):
                yield known[symbol], at(derivative(expression, symbol))
            for index, parameter in self._sampler.parameters.items():
                yield parameter, self._rates.of(expression, index, at)

        return Varying.of(at(expression), causes)

    def _known(self, s: Varying, state: Sequence[Varying]) -> Known:
        return {self._s: s, **dict(zip(self._model.equations.state, state, strict=True))}

    def _term(self, term: Term, sides: Sides, side: int) -> Varying:
        if isinstance(term, SideIntegral):
            return self._integral(term)
        if isinstance(term, SidedValue):
            return self.value(term.expression, sides, term.side)
        assert isinstance(term, PlaceValue)
        if not isinstance(term.place, str):
            x = self.value(term.place, sides, side)
            places = [self._along(x, each) for each in (0, 1)]
        elif self._model.original.periodic and term.place in ("left", "right"):
            x = self._formula(self._model.original.domain[0][term.place == "right"], {})
            places = [self._along(x, int(term.place == "left"))] * 2
        else:
            places = [self._sampler.place(term.place, term.number)] * 2
        if np.isnan(places[0].value).any():
            return Varying(np.nan)
        found = self._at(term.expression, places)
        return found if self._is_defined(term.expression, places[0].value, found.value) else Varying(np.nan)

    def _at(self, expression: Functional, places: Sequence[Varying]) -> Varying:
        return self.value(expression, lambda i: self._known(places[i], self._sampler.state(places[i], i)))

    def _is_defined(self, expression: Functional, s: Array, value: Array) -> bool:
        """At the cut-off of an endless domain, a value must have reached its limit."""
        chart = self._model.chart
        for side in (
            each for each in (0, 1) if chart.endless[each] and not s.ndim and s == chart.knots[-each]
        ):
            near = chart.along(np.clip((2 * side - 1) * chart.scale, *chart.bounds))
            inner, usual = self._at(
                expression, [Varying([s + _SETTLING * (near - s), near])] * 2
            ).value + np.zeros(2)
            return bool(abs(inner - value) <= _SETTLED * max(abs(value), abs(usual)))
        return True

    def _along(self, x: Varying, side: int) -> Varying:
        """The s at positions x. At a step it is the edge on that side."""
        chart = self._model.chart
        (start, end), place = chart.bounds, np.clip(x.value, *chart.bounds)
        sizes = np.abs(np.where(chart.endless, 0.0, chart.bounds)).sum()
        outside = np.abs(x.value - place) > _SLACK * sizes
        outside &= ~np.where(x.value < start, *chart.endless)
        if outside.any():
            start, end = np.where(chart.endless, [-np.inf, np.inf], chart.bounds)
            raise ModelError(
                f"{self._x} = {x.value[outside][0]:.15g} is outside the domain, which runs from "
                f"{start:.15g} to {end:.15g}."
            )
        s = chart.along(place, before=not side)

        def causes() -> Iterator[tuple[Varying, Any]]:
            within = np.nextafter(s, np.inf if side else -np.inf)
            rate = np.where(np.isfinite(x.value), 1.0 / chart.rate(within), 0.0)
            yield x, rate
            yield self._formula(self._model.in_chart(self._x), {self._s: Varying(within)}), -rate

        return Varying.of(s, causes)

    def _integral(self, term: SideIntegral) -> Varying:
        limits = [self.value(limit, lambda side: {}) for limit in term.limits]
        low, high = (float(limit.value) for limit in limits)
        if np.isnan([low, high]).any():
            return Varying(np.nan)
        sign = 1 if low <= high else -1
        first, last = self._along(limits[::sign][0], 1), self._along(limits[::sign][1], 0)
        self._check_point_sources(term.integrand.expression)
        stretches = [(first, last)]
        if self._model.original.periodic and low != high and first.value >= last.value:
            stretches = [(first, self._sampler.place("right")), (self._sampler.place("left"), last)]
        parts = [self._integral_over(term.integrand, each) for each in stretches]
        return Varying.of(sign * sum(each.value for each in parts), lambda: ((each, sign) for each in parts))

    def _check_point_sources(self, integrand: sp.Expr) -> None:
        for argument in set(point_sources(integrand)) - self._model.steps.roots.keys():
            at = self._rates.evaluation({self._x: self._model.chart.position(self._sampler.nodes)})
            if symbols_in(argument) & set(self._model.original.state) or np.ptp(np.sign(at(argument))):
                raise ModelError(
                    f"An integral holds DiracDelta({brief(argument)}), where the model has no step of that "
                    "form. For a value at one place, write at(expr, where)."
                )

    def _before_noise(self, s: Array, sizes: Array, noise: Array) -> list[Array | None] | None:
        """Towards each endless end, the node beyond which an integrand is only noise, which the length of the
        domain would make large. None for an end with no such node, and in all if the integral diverges."""
        chart, nodes, found = self._model.chart, self._sampler.nodes, []
        (real,) = np.nonzero(~(sizes <= noise))
        for side in (0, 1):
            is_endless = chart.endless[side] and real.size and s[-side] == nodes[-side]
            if is_endless and s[real[-side]] == s[-side] and sizes[-side] > _TAIL * np.trapezoid(sizes, s):
                return None
            found.append(
                np.asarray(s[np.clip(real[-side] + 2 * side - 1, 0, len(s) - 1)]) if is_endless else None
            )
        return found

    def _integral_over(self, integrand: Functional, limits: Sequence[Varying]) -> Varying:
        """The quadrature points move with the mesh, so that a shock adds no term to the derivative. The
        limits do, and so do the integrand's own jumps, by as much as they move through the mesh."""
        sampler, density = self._sampler, self._model.in_chart(integrand.expression, integrand=True)

        def on(expression: sp.Expr, s: Array, side: int = 1) -> Varying:
            points = sampler.points(s, side)
            known = self._known(points.x, points.state)
            terms = {symbol: self._term(term, lambda _: known, 1) for symbol, term in integrand.terms.items()}
            return self._formula(expression, {**known, **terms})

        def along(expression: sp.Expr) -> Callable[[Array], Array]:
            return lambda s: np.broadcast_to(on(expression, s).value, s.shape)

        nodes = sampler.nodes
        first, last = np.clip([limit.value for limit in limits], nodes[0], nodes[-1])
        if self._model.chart.scale:
            inside = nodes[(nodes >= first) & (nodes <= last)]
            slopes = [along(derivative(density, each))(inside) for each in self._model.equations.state]
            noise = _NOISE * np.nansum(np.abs(slopes) * sampler.weights(inside), axis=0)
            kept = self._before_noise(inside, np.abs(along(density)(inside)), noise)
            if kept is None:
                return Varying(np.nan)
            limits = [
                each if end is None else sampler.points(end).x for each, end in zip(limits, kept, strict=True)
            ]
            first, last = np.clip([limit.value for limit in limits], nodes[0], nodes[-1])
        knots = np.linspace(first, max(first, last), _FEWEST_PIECES + 1)
        knots = np.union1d(knots, nodes[(nodes > first) & (nodes < last)])
        zeros = {switch: sign_changes(along(switch), knots) for switch in switches(density)}
        knots = np.unique(np.concatenate([knots, *(each.mean(axis=0) for each in zeros.values())]))
        s, weights = adapted_rule(along(density), sampler.spread, knots)
        values = on(density, s)

        def causes() -> Iterator[tuple[Varying, Any]]:
            yield values, weights
            yield sampler.points(s).stretch, weights * values.value
            for end, limit in enumerate(limits):
                within = np.asarray(np.nextafter(limit.value, -np.inf if end else np.inf))
                height = on(density, within, 1 - end).value
                # An integrand may be infinite at a limit that stays with the mesh.
                height = np.where(np.isfinite(height), height, 0.0)
                yield limit - sampler.points(limit.value, 1 - end).x, (2 * end - 1) * height
            for switch, brackets in ((key, each) for key, each in zeros.items() if each.size):
                speeds = {
                    self._s: 1.0,
                    **dict(zip(self._model.equations.state, sampler.slopes(brackets[0]), strict=True)),
                }
                slope = sum(
                    on(derivative(switch, key), brackets[0]).value * each for key, each in speeds.items()
                )
                jump, level = np.diff(along(density)(brackets), axis=0)[0], along(switch)
                passes = np.ptp(level(brackets), axis=0) < _CONTINUOUS * np.nanmax(np.abs(level(knots)))
                yield on(switch, brackets[0]), np.where(passes & (slope != 0.0), jump / slope, 0.0)

        return Varying.of((weights * values.value).sum(), causes)
