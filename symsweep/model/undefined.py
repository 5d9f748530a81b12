"""What is undefined at a point and why, in clauses for the runtime's errors."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symsweep.model.calculus import derivative
from symsweep.model.curve import Table, Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import brief
from symsweep.model.lambert import branch_of
from symsweep.model.numeric import Evaluation, Values
from symsweep.model.overflow import without_overflow
from symsweep.model.surface import TabulatedSurface
from symsweep.model.traversal import distinct_nodes, symbols_in

_DOMAINS = {
    sp.log: "above 0",
    sp.acosh: "of at least 1",
    sp.atanh: "between -1 and 1",
    **dict.fromkeys((sp.asin, sp.acos), "from -1 to 1"),
}


def undefined(
    equations: Equations, values: Sequence[float], points: Sequence[float], state: ArrayLike, side: str | None
) -> str | None:
    """See `Kernels.undefined`."""
    symbols = (*equations.parameters, *equations.coordinates, *equations.state)
    given = dict(zip(symbols, np.hstack((values, np.ravel(points), np.ravel(state))), strict=True))
    trace = _Trace(equations, given)
    with np.errstate(all="ignore"):
        for formula in _formulas(equations, side):
            if not np.isfinite(trace(formula)):
                return trace.cause(formula)
        for entry in sum(equations.flux, ()) if side is None else ():
            for symbol in (*equations.state, *equations.coordinates):
                if not np.isfinite(trace(slope := derivative(entry, symbol))):
                    return f"the flux has no finite slope in {symbol}, since {trace.cause(slope)}"
    return None


def table_ranges(equations: Equations, side: str | None) -> list[str]:
    """See `Kernels.table_ranges`."""
    relations = (each for part, each in equations.parts() if side is None and part.startswith("interfaces"))
    calls = (
        node
        for node in distinct_nodes(*_formulas(equations, side), *relations)
        if isinstance(node, Tabulated)
    )
    of_state = (call for call in calls if not symbols_in(call).isdisjoint(equations.state))
    return list(dict.fromkeys(map(_range, of_state)))


def _formulas(equations: Equations, side: str | None) -> list[sp.Expr]:
    if side is not None:
        return [half for condition in equations.boundary[side] for half in condition]
    margins = (constraint.margin for constraint in equations.state_constraints)
    return [*sum(equations.flux, ()), *equations.source, *equations.conserved, *margins]


def _range(call: Tabulated) -> str:
    table, argument = call.args[0], brief(call.args[2])
    name = os.path.basename(table.origin) if os.path.isabs(table.origin) else f"of {argument}"
    return f"the table {name} covers {argument} from {table.knots[0]:.10g} to {table.knots[-1]:.10g}"


class _Trace(Evaluation):
    """Evaluates as the generated code does, and follows a value that is not finite to where it arose."""

    def __init__(self, equations: Equations, values: Values) -> None:
        super().__init__(values)
        self._data = dict(zip(equations.tables, equations.table_data, strict=True))

    def _table_value(self, table: Table, order: sp.Integer, argument: sp.Expr) -> Any:
        return super()._table_value(self._data[table], order, argument)

    def cause(self, node: sp.Basic) -> str:
        if isinstance(node, Tabulated) and np.isfinite(value := self(node.args[2])):
            ends = node.args[0].knots[[0, -1]]
            # A search ends very near the edge, where few digits would show the edge itself.
            shown = next((text for n in range(6, 18) if float(text := f"{value:.{n}g}") not in ends), value)
            return f"{_range(node)}, and is asked for {shown}"
        operands = self._operands(node)
        for is_faulty in (np.isnan, np.isinf):
            for operand in operands:
                if is_faulty(self(operand)):
                    return self.cause(operand)
        return self._own_fault(node)

    def _operands(self, node: sp.Basic) -> Sequence[sp.Basic]:
        """Those that bear on the value here."""
        if isinstance(node, sp.Piecewise):
            for piece, condition in node.args:
                if self(condition) != 0:
                    return [condition, piece]
            return []
        if node.is_Mul:
            return sp.Mul.make_args(without_overflow(node))
        if isinstance(node, TabulatedSurface):
            return node.args[3:]
        return node.args[2:] if isinstance(node, Tabulated) else node.args

    def _own_fault(self, node: sp.Basic) -> str:
        if node.is_Symbol:
            return f"{node} is {self(node)}"
        if isinstance(node, sp.Piecewise):
            conditions = [condition for _, condition in node.args]
            compared = sorted(set().union(*map(symbols_in, conditions)), key=str)
            place = ", ".join(f"{symbol} = {self(symbol):.6g}" for symbol in compared)
            return f"a Piecewise has no piece for {place}, only for {' or '.join(map(brief, conditions))}"
        if isinstance(node, TabulatedSurface):
            return f"{brief(node)} is too large for double precision"
        inner, value = brief(node.args[0]), self(node.args[0])
        if isinstance(node, sp.LambertW):
            reach = "from -1/e to below 0, on its branch -1" if branch_of(node) else "of at least -1/e"
            return f"LambertW needs an argument {reach}, and is asked for {inner} = {value:.6g}"
        if node.func in _DOMAINS:
            name = "the logarithm" if isinstance(node, sp.log) else node.func.__name__
            return f"{name} needs an argument {_DOMAINS[node.func]}, and is asked for {inner} = {value:.6g}"
        if node.is_Pow and value == 0:
            return f"the divisor {inner} is 0"
        if node.is_Pow and np.isnan(self(node)):
            exponent = self(node.exp)
            name = "a square root" if abs(exponent) == 0.5 else f"the power {exponent:.6g}"
            return f"{name} is taken of a negative number, {inner} = {value:.6g}"
        return f"{brief(node)} is too large for double precision"
