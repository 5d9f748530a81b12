"""A 1D model with steps, structures or an unusual domain, as the plain problem that the runtime solves.

`kernels/layout.py` describes that problem's coordinate. Its equations do not depend on where the steps are,
so one compiled program serves all parameter values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.kernels.layout import Chart, Interface, Layout, Posing, Relations
from symsweep.model.calculus import derivative
from symsweep.model.curve import Table
from symsweep.model.equations import Alternative, Condition, Equations
from symsweep.model.features import features
from symsweep.model.numeric import Evaluation, line_bounds, scan_lines, value_of
from symsweep.model.unfolding.charts import chart_of, position_table, staircase_table
from symsweep.model.unfolding.extent import extent
from symsweep.model.unfolding.plain import Forms, Rewritten
from symsweep.model.unfolding.rewriting import Rewriter
from symsweep.model.unfolding.steps import Steps, find_steps, point_sources

_NO_STEPS = Steps(np.empty(0), {})
_forms: WeakKeyDictionary[Equations, Forms] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Unfolded:
    """A model at one set of parameter values, as the runtime gets it. Most models stay as they are."""

    original: Equations
    given: Sequence[float]
    posing: Posing
    steps: Steps = _NO_STEPS
    _form: Rewritten | None = None
    _chart: Chart | None = None

    @property
    def equations(self) -> Equations:
        return self.original if self._form is None else self._form.equations

    @property
    def rewriter(self) -> Rewriter | None:
        """None if the coordinate is the model's own."""
        return None if self._form is None or self._chart is None else self._form.rewriter

    @property
    def values(self) -> Sequence[float]:
        """Of the parameters of `equations`."""
        if self._form is None:
            return self.given
        return (*self.given, *self.chart.knots[[0, -1]].tolist(), self.chart.scale, self.posing.signal_speed)

    @property
    def table_data(self) -> Sequence[Table]:
        """For each of the tables of `equations`."""
        if self._form is None:
            return self.original.table_data
        data = self.constants()
        return [data.get(table, table) for table in self.equations.table_data]

    @cached_property
    def chart(self) -> Chart:
        if self._chart is not None:
            return self._chart
        bounds = line_bounds(self.original, dict(zip(self.original.parameters, self.given, strict=True)))
        return Chart(bounds, bounds[:, None])

    def in_chart(self, expression: sp.Expr, *, integrand: bool = False) -> sp.Expr:
        """An expression of x and the state, in the coordinate of `equations`. See `constants`.

        An `integrand` keeps its integral, and takes in its point sources. Only switches that the model's
        own formulas have are made ramps.
        """
        if self.rewriter is None:
            return expression
        return (self.rewriter.density if integrand else self.rewriter.value)(expression)

    def constants(self) -> dict[Any, Any]:
        """What `Evaluation` needs beside s and the state: the parameters, and the chart's tables so far."""
        found = self._constants
        if self._form is not None and self._chart is not None:
            for expression, (table, is_slope) in self._form.rewriter.staircases.items():
                if table not in found:
                    found[table] = staircase_table(
                        self._chart, self._levels(expression, is_slope), table.label
                    )
        return found

    @cached_property
    def _constants(self) -> dict[Any, Any]:
        found: dict[Any, Any] = dict(zip(self.equations.parameters, self.values, strict=True))
        if self._form is not None and self._chart is not None:
            table = self._form.rewriter.position_table
            found[table] = position_table(self._chart, table.label)
        return found

    def _levels(self, expression: sp.Expr, is_slope: bool) -> Array:
        """Of a staircase, in the middle of each piece of the chart."""
        (x,), middles = self.original.coordinates, self.chart.places.mean(axis=0)
        if not is_slope:
            return np.broadcast_to(value_of(expression, {**self._constants, x: middles}), middles.shape)
        levels = np.zeros(len(middles))
        for term in sp.Add.make_args(expression):
            (source,) = term.atoms(sp.DiracDelta)
            roots = self.steps.roots.get(source.args[0], np.empty(0))
            at = {**self._constants, source: 1.0, x: roots}
            heights = value_of(term, at) / np.abs(value_of(derivative(source.args[0], x), at))
            levels += (heights * (middles[:, None] > roots)).sum(axis=1)
        return levels

    def features(self) -> Array:
        """See `Kernels.features`."""
        if self._chart is None:
            return features(self.original, self.given, 0)
        chart = self._chart
        return np.sort(chart.along(_features(self.original, self.given, chart.bounds, chart.scale)))

    @cached_property
    def layout(self) -> Layout:
        interfaces = [
            Interface(sides, [self._relations(each, *sides) for each in alternatives])
            for sides, alternatives in self.structures
        ]
        return Layout(self.chart, interfaces, self.original.periodic, _forms[self.original].signals)

    @cached_property
    def structures(self) -> list[tuple[tuple[float, float], list[Alternative]]]:
        """The two sides and the alternatives of each interface, by ascending s."""
        found = []
        for index, (position, _) in enumerate(self.original.interfaces):
            assert self._form is not None
            gaps = np.abs(self.chart.position(self.chart.steps[:, 0]) - value_of(position, self._constants))
            left, right = self.chart.steps[gaps.argmin()].tolist()
            found.append(((left, right), self._form.alternatives[index]))
        return sorted(found, key=lambda each: each[0])

    def across(self, sides: Sequence[float], before: Array, after: Array) -> Evaluation:
        """Evaluates relations between the states on the two sides of a structure."""
        assert self._form is not None
        symbols = (*self._form.left_symbols.values(), *self._form.left_symbols)
        given = zip(symbols, (sides[0], *before, sides[1], *after), strict=True)
        return Evaluation({**self._constants, **dict(given)})

    def _relations(self, alternative: Alternative, left: float, right: float) -> Relations:
        assert self._form is not None
        own, copies = self._form.left_symbols.keys(), self._form.left_symbols.values()

        def evaluated(pairs: Sequence[tuple[sp.Expr, sp.Expr]], before: Array, after: Array) -> Array:
            at, found = self.across((left, right), before, after), np.empty((2, len(pairs), before.shape[1]))
            for index, halves in enumerate(pairs):
                found[0, index], found[1, index] = map(at, halves)
            return found

        def linearised(pairs: Array) -> Array:
            at = self.across((left, right), *np.split(pairs, 2))
            rows = _with_gradients(alternative.relations, (*list(copies)[1:], *list(own)[1:]))
            found = np.empty((len(rows), 1 + len(pairs), pairs.shape[1]))
            for i, j in np.ndindex(found.shape[:2]):
                found[i, j] = at(rows[i][j])
            return found

        self.constants()
        margins = [_as_halves(each.margin) for each in alternative.bounds]
        return Relations(
            len(alternative.relations),
            partial(evaluated, alternative.relations),
            partial(evaluated, margins),
            linearised,
        )


@lru_cache(maxsize=1 << 12)
def _with_gradients(relations: tuple[Condition, ...], symbols: tuple[sp.Symbol, ...]) -> list[list[sp.Expr]]:
    return [[a - b, *(derivative(a - b, symbol) for symbol in symbols)] for a, b in relations]


def _as_halves(margin: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Its first term and minus the rest, whose sizes tell how much of the margin is rounding."""
    first, *rest = sp.Add.make_args(margin)
    return first, -sp.Add(*rest)


def unfolded(equations: Equations, given: Sequence[float], posing: Posing) -> Unfolded:
    if equations.dimension > 1:
        return Unfolded(equations, given, posing)
    if equations not in _forms:
        _forms[equations] = Forms(equations)
    forms, steps, chart = _forms[equations], _NO_STEPS, None
    geometry = [given[index] for index in forms.geometry]
    if forms.needs_chart or (forms.may_step and geometry != forms.stepless):
        with np.errstate(all="ignore"):
            steps, chart = _charted(equations, forms, given, posing)
        if not (forms.needs_chart or steps.places.size):
            forms.stepless, chart = geometry, None
    if chart is None and not any(forms.signals):
        return Unfolded(equations, given, posing)
    stepped = None if chart is None else frozenset(steps.roots)
    if stepped not in forms.rewritten:
        forms.rewritten[stepped] = Rewritten(equations, forms, stepped)
    return Unfolded(equations, given, posing, steps, forms.rewritten[stepped], chart)


def has_steps(equations: Equations) -> bool:
    """Whether a model has interfaces or point sources or, at its own parameter values, a flux that jumps."""
    if equations.interfaces or point_sources(*equations.source):
        return True
    return not equations.unset and bool(unfolded(equations, equations.defaults, Posing()).steps.places.size)


def _charted(
    equations: Equations, forms: Forms, given: Sequence[float], posing: Posing
) -> tuple[Steps, Chart]:
    values = dict(zip(equations.parameters, given, strict=True))
    bounds = line_bounds(equations, values)
    scale, longest = extent(forms.lengths, values, bounds) if any(forms.endless) else (0.0, 0.0)
    bounds = np.where(forms.endless, np.sign(bounds) * longest * posing.reach, bounds)

    def samples() -> Array:
        start, end = np.arcsinh(bounds / scale) if scale else bounds
        even = start + (end - start) * scan_lines(1)[0, 0]
        return np.union1d(
            scale * np.sinh(even) if scale else even, _features(equations, given, bounds, scale)
        )

    steps = find_steps(equations, values, bounds, samples) if forms.may_step else _NO_STEPS
    return steps, chart_of(steps, bounds, scale, forms.endless, equations.periodic, posing)


def _features(equations: Equations, given: Sequence[float], bounds: Array, scale: float) -> Array:
    """In x."""
    stretched = _forms[equations].stretched
    if stretched is None:
        return features(equations, given, 0)
    return scale * np.sinh(features(stretched, (*given, *np.arcsinh(bounds / scale).tolist(), scale, 1.0), 0))
