"""The size of each unknown, from the balance of terms, so that units cannot matter.

Terms that are added, compared or equated have one dimension, and as a rule about one size. Each such pair
gives an equation that is linear in the logarithms of the unknowns' sizes. The runtime solves them by least
squares.
"""

from math import log
from typing import TypeAlias

import sympy as sp

from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.surface import TabulatedSurface
from symsweep.symbolic.routine import Routine

# A condition states a size, a flux compares like with like, and a source may be much faster than the flow.
CONDITION, FLUX, SOURCE = 30.0, 1.0, 0.02
# A long sum, such as that of a reaction mechanism, says no more than its first terms do.
_MOST_TERMS = 12
_MOST_ROWS = 200
Logarithm: TypeAlias = sp.ImmutableMatrix
"""The row a, c of log|term| = a . log|state| + c."""


def balances(equations: Equations) -> tuple[Routine, list[float]]:
    """The routine that gives the equations, and the weight of each."""
    (x,), (flux,), ((start, end),) = equations.coordinates, equations.flux, equations.domain
    sizes = _Sizes(equations)
    for side, place in (("left", start), ("right", end)):
        for condition in equations.boundary[side]:
            sizes.equate([half.xreplace({x: place}) for half in condition], CONDITION, FLUX)
    for pair in equations.of_one_size:
        sizes.equate(list(pair), CONDITION, FLUX)
    for entry in flux:
        sizes.of(entry, FLUX)
    for entry, source in zip(flux, equations.source, strict=True):
        sizes.equate([entry / (end - start), *sp.Add.make_args(source)[:3]], SOURCE, SOURCE)
    rows = list(sizes.rows)[:_MOST_ROWS]
    routine = Routine(
        "balances",
        "Rows a, c such that a . log|state| + c = 0 where two terms balance.",
        {"x": x, "knots": (*sizes.knots.values(), sp.Dummy("unused"))},
        [entry for row in rows for entry in row],
        (len(rows), len(equations.state) + 1),
        steps=[(name, value) for value, name in sizes.coefficients.items()],
    )
    return routine, [sizes.rows[row] for row in rows]


class _Sizes:
    def __init__(self, equations: Equations) -> None:
        self._state = equations.state
        self._known: dict[sp.Expr, Logarithm | None] = {}
        self.rows: dict[Logarithm, float] = {}
        self.coefficients: dict[sp.Expr, sp.Symbol] = {}
        self.knots = {table: sp.Dummy(f"knot{i}", real=True) for i, table in enumerate(equations.tables)}
        """A typical abscissa of each table, which only the runtime knows."""

    def equate(self, terms: list[sp.Expr], weight: float, inner: float) -> Logarithm | None:
        """Record that the terms have one size, and return it. Sums within them get the weight `inner`."""
        terms = sorted(terms[:_MOST_TERMS], key=lambda term: not term.has(*self._state))
        sizes = [size for term in terms if (size := self.of(term, inner)) is not None]
        for size in sizes[1:]:
            if any((size - sizes[0])[:-1]):
                self.rows.setdefault(size - sizes[0], weight)
        return sizes[0] if sizes else None

    def of(self, node: sp.Expr, weight: float) -> Logarithm | None:
        """The logarithm of a term's size, or None if the term is zero."""
        if node not in self._known:
            self._known[node] = self._found(node, weight)
        return self._known[node]

    def _found(self, node: sp.Expr, weight: float) -> Logarithm | None:
        if node in self._state:
            return Logarithm([*(int(node == each) for each in self._state), 0])
        if not node.has(*self._state):
            return self._constant(node)
        if node.is_Add or node.is_Mul:
            free, rest = node.as_independent(*self._state, as_Add=node.is_Add)
            parts = [*node.func.make_args(rest), free]
            if node.is_Add:
                return self.equate(parts, weight, weight)
            factors = [size for part in parts if (size := self.of(part, weight)) is not None]
            return sum(factors[1:], factors[0]) if len(factors) == len(parts) else None
        if node.is_Pow and not node.exp.has(*self._state):
            base = self.of(node.base, weight)
            return None if base is None else base * node.exp
        if isinstance(node, sp.Abs | sp.Max | sp.Min):
            return self.equate(list(node.args), weight, weight)
        if isinstance(node, sp.Piecewise):
            for relation in sorted(node.atoms(sp.core.relational.Relational), key=sp.default_sort_key):
                self.equate(list(relation.args), min(weight, SOURCE), min(weight, SOURCE))
            return self.equate([value for value, _ in node.args], min(weight, SOURCE), weight)
        if isinstance(node, Tabulated):
            table, order, argument = node.args
            self.equate([argument, self.knots[table]], weight, weight)
            return self._constant(Tabulated(table, order, self.knots[table]))
        if isinstance(node, TabulatedSurface):
            axes = [each for each in node.args[3:] if each.has(*self._state)]
            for axis in axes:
                self.of(axis, weight)
            return self._constant(node.xreplace({axis: self.knots[axis.args[0]] for axis in axes}))
        for argument in node.args:
            self.of(argument, weight)
        return self._constant(sp.S.One)

    def _constant(self, node: sp.Expr) -> Logarithm | None:
        if node == 0 or node.has(sp.nan, sp.zoo):
            return None
        if node.is_Rational:
            value = sp.Float(log(abs(node.p)) - log(node.q))
        else:
            name = self.coefficients.setdefault(node, sp.Dummy(f"c{len(self.coefficients)}", real=True))
            value = sp.log(sp.Abs(name))
        return Logarithm([0] * len(self._state) + [value])
