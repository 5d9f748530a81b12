"""A model's formulas in the coordinate s of its chart.

x becomes a table of s. Each step becomes a *staircase*: a table that is constant but for a linear ramp across
each inserted interval. A sum of steps is one staircase, so fifty drops cost no more than one.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.model.calculus import derivative
from symsweep.model.curve import Table, Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import switches
from symsweep.model.traversal import distinct_nodes, symbols_in


class Staircase(NamedTuple):
    table: Table
    """It has no data: those depend on the parameters."""
    is_slope: bool
    """Whether its expression is a sum of point sources, and so the table's slope."""


def unused_symbol(equations: Equations, name: str, **assumptions: bool) -> sp.Symbol:
    taken = {each.name for each in (*equations.coordinates, *equations.state, *equations.parameters)}
    while name in taken:
        name += "1"
    return sp.Symbol(name, real=True, **assumptions)


def _blank(label: str) -> Table:
    return Table(np.empty(0), np.empty((0, 4)), 0, label, "")


class Rewriter:
    def __init__(self, equations: Equations, stepped: Collection[sp.Expr], scale: sp.Symbol | None) -> None:
        """`stepped` are the switches that change sign at a step. An endless domain has a `scale`."""
        (self._x,), self._state, self._stepped = equations.coordinates, frozenset(equations.state), stepped
        self.coordinate, self.position_table = unused_symbol(equations, "s"), _blank("position")
        t, slope = (Tabulated(self.position_table, order, self.coordinate) for order in (0, 1))
        self._rate = slope if scale is None else scale * sp.cosh(t) * slope
        self._known: dict[sp.Basic, sp.Basic] = {self._x: t if scale is None else scale * sp.sinh(t)}
        self._slopes: dict[sp.Symbol, sp.Expr] = {}
        """For each symbol that stands for point sources, their integral's slope in s."""
        self._markers: dict[sp.Expr, sp.Symbol] = {}
        self.staircases: dict[sp.Expr, Staircase] = {}

    def value(self, expression: sp.Expr) -> sp.Expr:
        """An expression of x and the state, as one of s and the state. Point sources count as zero."""
        return self._rewritten(expression).xreplace(dict.fromkeys(self._slopes, sp.S.Zero))

    def density(self, expression: sp.Expr) -> sp.Expr:
        """What has the same integral over s as the expression has over x, its point sources included."""
        marked = self._rewritten(expression)
        terms = (derivative(marked, marker) * slope for marker, slope in self._slopes.items())
        return sp.Add(*(term * self._rate for term in sp.Add.make_args(self.value(expression))), *terms)

    def _rewritten(self, node: sp.Basic) -> sp.Basic:
        if self._x not in symbols_in(node):
            return node
        if node not in self._known:
            if isinstance(node, sp.Piecewise) and self._stepped_relations(node):
                self._known[node] = self._blended(node)
            elif node.is_Add or self._step_in(node) is not None:
                self._known[node] = self._sum(sp.Add.make_args(node))
            else:
                self._known[node] = node.func(*map(self._rewritten, node.args))
        return self._known[node]

    def _is_constant(self, node: sp.Basic) -> bool:
        return symbols_in(node).isdisjoint((self._x, *self._state))

    def _step_in(self, term: sp.Basic) -> sp.Expr | None:
        """A factor of the term that is a point source or, failing that, a step."""
        factors = term.args if term.is_Mul else (term,)
        sources = (each for each in factors if isinstance(each, sp.DiracDelta))
        steps = (f for f in factors if isinstance(f, sp.Heaviside | sp.sign) and f.args[0] in self._stepped)
        return next(sources, None) or next(steps, None)

    def _sum(self, terms: tuple[sp.Expr, ...]) -> sp.Expr:
        """Steps that differ only by a constant factor share a staircase."""
        groups: dict[tuple[bool, sp.Expr], list[sp.Expr]] = defaultdict(list)
        rest = []
        for term in terms:
            if (step := self._step_in(term)) is None:
                rest.append(self._rewritten(term))
                continue
            others = [each for each in sp.Mul.make_args(term) if each != step]
            varying = sp.Mul(*(each for each in others if not self._is_constant(each)))
            groups[isinstance(step, sp.DiracDelta), varying].append(
                sp.Mul(step, *filter(self._is_constant, others))
            )
        for (is_source, factor), steps in groups.items():
            rest.append(
                self._rewritten(factor) * (self._marker if is_source else self._staircase)(sp.Add(*steps))
            )
        return sp.Add(*rest)

    def _staircase(self, expression: sp.Expr, is_slope: bool = False) -> sp.Expr:
        found = self.staircases.setdefault(
            expression, Staircase(_blank(f"steps{len(self.staircases)}"), is_slope)
        )
        return Tabulated(found.table, int(is_slope), self.coordinate)

    def _marker(self, sources: sp.Expr) -> sp.Symbol:
        marker = self._markers.setdefault(sources, sp.Dummy(real=True))
        self._slopes[marker] = self._staircase(sources, is_slope=True)
        return marker

    def _stepped_relations(self, node: sp.Piecewise) -> list[sp.Basic]:
        nodes = distinct_nodes(*(condition for _, condition in node.args))
        return [each for each in nodes if each.is_Relational and switches(each)[0] in self._stepped]

    def _blended(self, node: sp.Piecewise) -> sp.Expr:
        """Across a step, one piece fades out as the next fades in."""
        own = (switch for _, condition in node.args for switch in switches(condition))
        # A staircase can change only at the knots of the chart.
        if not all(switch in self._stepped or self._is_constant(switch) for switch in own):
            relation = self._stepped_relations(node)[0]
            pairs = [
                (node.xreplace({relation: truth}), when) for truth, when in ((True, relation), (False, True))
            ]
        elif all(self._is_constant(piece) for piece, _ in node.args):
            return self._staircase(node)
        else:
            pairs = list(node.args)
        terms = []
        for index, (piece, _) in enumerate(pairs):
            share = self._staircase(
                sp.Piecewise(*((int(i == index), when) for i, (_, when) in enumerate(pairs)))
            )
            # A piece need not be defined where it is not taken.
            terms.append(sp.Piecewise((share * self._rewritten(piece), share > 0), (0, True)))
        return sp.Add(*terms)
