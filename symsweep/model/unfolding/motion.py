"""The derivatives of a chart and of its tables in a parameter. The chart's knots stay where they are."""

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.calculus import derivative
from symsweep.model.curve import Table
from symsweep.model.numeric import Evaluation
from symsweep.model.unfolding import Unfolded
from symsweep.model.unfolding.charts import linear_table, staircase_table
from symsweep.model.unfolding.steps import is_among


def chart_motion(unfolded: Unfolded, index: int) -> "ChartMotion | None":
    return None if unfolded.rewriter is None else ChartMotion(unfolded, index)


class ChartMotion:
    def __init__(self, unfolded: Unfolded, index: int) -> None:
        assert unfolded.rewriter is not None
        self._unfolded, self._rewriter, original = unfolded, unfolded.rewriter, unfolded.original
        (self._x,), self._parameter = original.coordinates, original.parameters[index]
        self._values = dict(zip(original.parameters, map(np.float64, unfolded.given), strict=True))
        chart = unfolded.chart
        ends = np.array([self._rate(bound) for bound in original.domain[0]])
        growth = ends @ np.sign(chart.bounds) if chart.scale else 0.0
        self.constants = {unfolded.equations.parameters[-2]: growth} if growth else {}
        """The derivative of an endless domain's scale, which is among the plain problem's parameters."""
        self.parting = 0.0
        """The greatest difference in speed between steps that stand at one place."""
        speeds = self._speeds(np.where(chart.endless, chart.bounds * growth / (chart.scale or 1.0), ends))
        if chart.scale:
            speeds = (speeds - chart.places * growth / chart.scale) / np.hypot(chart.scale, chart.places)
        self.fastest = float(np.abs(speeds).max())
        slopes = (speeds[1] - speeds[0]) / np.diff(chart.knots)
        moving = linear_table(chart.knots, speeds[0], slopes, "") if self.fastest else None
        self._tables: dict[Table, Table | None] = {self._rewriter.position_table: moving}

    def _rate(self, expression: sp.Expr, x: Array | float = 0.0) -> Array:
        return self._value(derivative(expression, self._parameter), x)

    def _value(self, expression: sp.Expr, x: Array | float) -> Array:
        return np.asarray(Evaluation({**self._values, self._x: x})(expression) + np.zeros(np.shape(x)))

    def _root_speeds(self, switch: sp.Expr, roots: Array) -> Array:
        return -self._rate(switch, roots) / self._value(derivative(switch, self._x), roots)

    def _speeds(self, ends: Array) -> Array:
        """Of the chart's places. Where a periodic domain is cut open, it moves with the ends."""
        unfolded, places = self._unfolded, self._unfolded.chart.places
        speeds, is_settled = (
            np.interp(places, unfolded.chart.bounds, ends),
            np.zeros(places.shape, dtype=bool),
        )
        movers = [(roots, self._root_speeds(switch, roots)) for switch, roots in unfolded.steps.roots.items()]
        for position, _ in unfolded.original.interfaces:
            movers.append((self._value(position, np.zeros(1)), self._rate(position, np.zeros(1))))
        for roots, rates in movers:
            is_here, own = is_among(places, roots), np.interp(places, roots, rates)
            self.parting = np.abs(own - speeds)[is_here & is_settled].max(initial=self.parting)
            speeds, is_settled = np.where(is_here, own, speeds), is_settled | is_here
        return np.asarray(speeds)

    def table(self, table: Table) -> Table | None:
        """The derivative of one of the chart's tables, or None if that is zero."""
        if table not in self._tables:
            chart, staircases = self._unfolded.chart, self._rewriter.staircases
            expression, is_slope = next(
                (key, each.is_slope) for key, each in staircases.items() if each.table == table
            )
            middles = chart.places.mean(axis=0)
            levels = self._gathered(expression, middles) if is_slope else self._rate(expression, middles)
            self._tables[table] = staircase_table(chart, levels, "") if levels.any() else None
        return self._tables[table]

    def _gathered(self, sources: sp.Expr, x: Array) -> Array:
        """The derivative of the total strength of the point sources to the left of each x."""
        levels = np.zeros(len(x))
        for term in (each for each in sp.Add.make_args(sources) if each.has(self._parameter)):
            (source,) = term.atoms(sp.DiracDelta)
            switch, roots = source.args[0], self._unfolded.steps.roots.get(source.args[0], np.empty(0))
            strength = term.xreplace({source: 1 / sp.Abs(derivative(switch, self._x))})
            slope = self._value(derivative(strength, self._x), roots)
            levels += (x[:, None] > roots) @ (
                self._rate(strength, roots) + slope * self._root_speeds(switch, roots)
            )
        return levels
