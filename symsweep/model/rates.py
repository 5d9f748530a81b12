"""How a one-dimensional model's formulas, and the places where they change, depend on its parameters.

These derivatives are symbolic, and are evaluated from the expressions, so a solve that needs none pays
nothing for them. They are taken at a fixed value of the runtime's coordinate.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.kernels import Array, Indices
from symsweep.model.calculus import derivative
from symsweep.model.curve import Table, Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import switches
from symsweep.model.numeric import Evaluation, Values
from symsweep.model.surface import table_steps
from symsweep.model.traversal import distinct_nodes, symbols_in
from symsweep.model.unfolding import Unfolded
from symsweep.model.unfolding.motion import ChartMotion, chart_motion

# Two places whose speeds differ by less than this share of the greatest move as one.
_TOGETHER = 1e-9


class _Break(NamedTuple):
    """The formulas change where `argument` is zero or, with a table, at one of its knots."""

    argument: sp.Expr
    table: Table | None
    is_abrupt: bool
    """Whether the source, or the slope of the flux, may jump there."""


class _Formulas:
    """What is derived once for a model. It must not hold the model's equations, which are its key."""

    def __init__(self, equations: Equations) -> None:
        (self._x,), (self._flux,), self._state = equations.coordinates, equations.flux, equations.state
        self._source, self._parameters = equations.source, frozenset(equations.parameters)
        self._lists: dict[str, Sequence[sp.Expr]] = {
            "balance": (*self._flux, *self._source),
            "outputs": tuple(equations.outputs.values()),
            "domain": equations.domain[0],
            **{f"{side}_conditions": [a - b for a, b in given] for side, given in equations.boundary.items()},
        }

    def __getitem__(self, routine: str) -> Sequence[sp.Expr]:
        if routine == "steady_system" and routine not in self._lists:
            self._lists[routine] = list(self._steady_system())
        return [argument for argument, _ in self.kinks] if routine == "kinks" else self._lists[routine]

    def _steady_system(self) -> Iterator[sp.Expr]:
        for flux, source in zip(self._flux, self._source, strict=True):
            yield from (derivative(flux, symbol) for symbol in self._state)
            yield source - derivative(flux, self._x)

    @cached_property
    def constant_switches(self) -> list[sp.Expr]:
        found = (switch for part in self._lists.values() for each in part for switch in switches(each))
        return [each for each in dict.fromkeys(found) if symbols_in(each) <= self._parameters]

    @cached_property
    def kinks(self) -> list[tuple[sp.Expr, Array]]:
        """The functions of the state at some of whose values the source has a kink or a jump, and those
        values."""
        found = {switch: np.zeros(1) for each in self._source for switch in switches(each)}
        for each in self._source:
            slopes = (derivative(each, symbol) for symbol in self._state if each.has(Tabulated))
            found |= {
                argument: knots for slope in (each, *slopes) for _, knots, argument in table_steps(slope)
            }
        return [pair for pair in found.items() if not symbols_in(pair[0]).isdisjoint(self._state)]

    @cached_property
    def breaks(self) -> list[_Break]:
        """The abrupt ones come first."""
        found = [_Break(switch, None, True) for each in self["balance"] for switch in switches(each)]
        for part, slopes in ((self._flux, 1), (self._source, 0)):
            for call in (each for each in distinct_nodes(*part) if isinstance(each, Tabulated)):
                table, order, argument = call.args
                found.append(_Break(argument, table, bool(order + slopes > table.smoothness)))
        along = (each for each in found if symbols_in(each.argument) - self._parameters == {self._x})
        return sorted(dict.fromkeys(along), key=lambda each: not each.is_abrupt)


_formulas: WeakKeyDictionary[Equations, _Formulas] = WeakKeyDictionary()


@lru_cache(maxsize=1 << 12)
def _chart_slopes(expression: sp.Expr) -> list[tuple[Tabulated, sp.Expr]]:
    """The derivatives of an expression with respect to the values that it reads from a chart's tables."""
    nodes, marker = distinct_nodes(expression), sp.Dummy(real=True)
    calls = (each for each in nodes if isinstance(each, Tabulated) and not each.args[0].knots.size)
    return [
        (call, derivative(expression.xreplace({call: marker}), marker).xreplace({marker: call}))
        for call in calls
    ]


class ModelRates:
    """See `Rates`."""

    def __init__(self, unfolded: Unfolded) -> None:
        self.unfolded, self._equations = unfolded, unfolded.equations
        if self._equations not in _formulas:
            _formulas[self._equations] = _Formulas(self._equations)
        self._formulas = _formulas[self._equations]
        self._variables = (*self._equations.coordinates, *self._equations.state)
        self._motions: dict[int, ChartMotion | None] = {}

    def evaluation(self, point: Values) -> Evaluation:
        return Evaluation({**self.unfolded.constants(), **point})

    def _motion(self, index: int) -> ChartMotion | None:
        if index not in self._motions:
            self._motions[index] = chart_motion(self.unfolded, index)
        return self._motions[index]

    def of(self, expression: sp.Expr, index: int, at: Evaluation) -> Any:
        """The derivative of an expression in a parameter, also through the chart."""
        total = at(derivative(expression, self._equations.parameters[index]))
        if (motion := self._motion(index)) is not None:
            for symbol, speed in motion.constants.items():
                total = total + speed * at(derivative(expression, symbol))
            for call, slope in _chart_slopes(expression):
                table, order, argument = call.args
                if (rates := motion.table(table)) is not None:
                    speed = rates.value(int(order), at(argument))
                    total = total + np.where(speed == 0.0, 0.0, speed * at(slope))
        return total

    def __call__(
        self, routine: str, direction: Array, point: Sequence[Any] = (), moves: Sequence[Any] = ()
    ) -> Array:
        x = self.unfolded.original.coordinates[0]
        formulas = [self.unfolded.in_chart(x)] if routine == "position" else self._formulas[routine]
        found = np.zeros((len(formulas), *(np.shape(point[0]) if point else ())))
        at = self.evaluation(dict(zip(self._variables, point, strict=False)))
        for index in direction.nonzero()[0].tolist():
            parameter, is_charted = self._equations.parameters[index], self.unfolded.rewriter is not None
            for row, formula in enumerate(formulas):
                if is_charted or parameter in symbols_in(formula):
                    found[row] += direction[index] * self.of(formula, index, at)
        for symbol, speed in zip(self._variables, moves, strict=False):
            for row, formula in enumerate(formulas if np.count_nonzero(speed) else ()):
                # A slope may be infinite where nothing moves.
                found[row] += np.where(speed == 0.0, 0.0, speed * at(derivative(formula, symbol)))
        return found

    def of_relations(self, index: int, interface: int, alternative: int, states: Array) -> Array:
        sides, alternatives = self.unfolded.structures[interface]
        at = self.unfolded.across(sides, *states.T)
        return np.array(
            [self.of(a, index, at) - self.of(b, index, at) for a, b in alternatives[alternative].relations]
        )

    def of_breaks(self, index: int, x: Array, reach: Array) -> tuple[Array, bool]:
        coordinate, parameter = self._variables[0], self._equations.parameters[index]
        breaks, motion = self._formulas.breaks, self._motion(index)
        speeds, is_settled = np.zeros(len(x)), np.zeros(len(x), dtype=bool)
        if not (motion and motion.fastest) and not any(parameter in symbols_in(b.argument) for b in breaks):
            return speeds, False
        at, parting = self.evaluation({coordinate: x}), 0.0
        for argument, table, is_abrupt in breaks:
            gap, slope = at(argument), np.asarray(at(derivative(argument, coordinate)))
            if table is not None:
                knots = self.unfolded.constants().get(table, table).knots
                gap = gap - knots[np.searchsorted((knots[1:] + knots[:-1]) / 2, gap)]
            is_here = np.abs(gap) < reach * np.abs(slope)
            own = np.where(is_here, -self.of(argument, index, at) / slope, 0.0)
            if is_abrupt:
                parting = np.abs(own - speeds)[is_here & is_settled].max(initial=parting)
            speeds, is_settled = np.where(is_settled, speeds, own), is_settled | is_here
        fastest = np.abs(speeds).max(initial=motion.fastest if motion else 0.0)
        return speeds, bool(
            parting > _TOGETHER * fastest or (motion and motion.parting > _TOGETHER * fastest)
        )

    def zones(self, point: Sequence[Array]) -> Indices:
        kinks, at = self._formulas.kinks, self.evaluation(dict(zip(self._variables, point, strict=True)))
        found = np.empty((len(kinks), *point[0].shape), dtype=np.int64)
        for row, (argument, levels) in enumerate(kinks):
            found[row] = np.searchsorted(levels, at(argument))
        return found

    def is_on_a_kink(self, index: int) -> bool:
        parameter, at = self._equations.parameters[index], self.evaluation({})
        return any(at(each) == 0.0 for each in self._formulas.constant_switches if each.has(parameter))
