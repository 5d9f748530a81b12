"""The check that no table is used beyond its data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.curve import Table, Tabulated
from symsweep.model.equations import Equations, side_of
from symsweep.model.functionals.forms import OneSided
from symsweep.model.numeric import Values, crossings, located, scan_lines, value_of


class Use(NamedTuple):
    """A table, evaluated at `argument` wherever each of `guards` has the truth value beside it."""

    part: str
    table: Table
    argument: sp.Expr
    guards: tuple[tuple[sp.Basic, bool], ...]


def table_uses(equations: Equations) -> list[Use]:
    """The uses whose reach is known before solving, which are those that do not depend on the state."""
    found: dict[tuple[object, ...], Use] = {}
    # The bounds come first, since all other positions follow from them.
    for part, expression in sorted(
        _placed_parts(equations), key=lambda each: not each[0].startswith("domain")
    ):
        for use in _uses(part, expression, ()) if expression.has(Tabulated) else ():
            if not use.argument.has(*equations.state):
                guards = tuple(guard for guard in use.guards if not guard[0].has(*equations.state))
                found.setdefault((side_of(part), *use[1:3], guards), use._replace(guards=guards))
    return list(found.values())


def _placed_parts(equations: Equations) -> Iterator[tuple[str, sp.Expr]]:
    """The model's expressions. Those of an interface are read at its position only."""
    yield from replace(equations, interfaces=()).parts()
    for interface in equations.interfaces:
        for part, expression in replace(equations, interfaces=(interface,)).parts():
            if part.startswith("interfaces") and expression.has(Tabulated):
                unsided = expression.replace(OneSided, lambda inner, side: inner)
                yield part, unsided.xreplace({equations.coordinates[0]: interface.position})


def _uses(part: str, node: sp.Basic, guards: tuple[tuple[sp.Basic, bool], ...]) -> Iterator[Use]:
    if isinstance(node, sp.Piecewise):
        for piece, condition in node.args:
            yield from _uses(part, condition, guards)
            yield from _uses(part, piece, (*guards, (condition, True)))
            guards = (*guards, (condition, False))
        return
    for argument in node.args:
        yield from _uses(part, argument, guards)
    if isinstance(node, Tabulated):
        yield Use(part, node.args[0], node.args[2], guards)


def check_coverage(equations: Equations, use: Use, values: Values) -> None:
    lines = scan_lines(equations.dimension)
    if (side := side_of(use.part)) is not None:
        lines[side // 2] = side % 2

    def reach(fractions: Array) -> Array:
        """The argument, or NaN where the table is not used."""
        point = located(equations, values, fractions)
        argument = np.broadcast_to(value_of(use.argument, point), fractions.shape[1:])
        for condition, truth in use.guards:
            argument = np.where(value_of(condition, point) == truth, argument, np.nan)
        return argument

    edges = crossings(lines, lambda fractions: np.isnan(reach(fractions))) if use.guards else ()
    reached = np.concatenate([reach(fractions).ravel() for fractions in (lines, *edges)])
    first, last = use.table.knots[[0, -1]]
    if use.table.misses(reached).any():
        low, high = np.nanmin(reached), np.nanmax(reached)
        span = (
            f"at {use.argument} = {low:.10g}"
            if low == high
            else f"for {use.argument} from {low:.10g} to {high:.10g}"
        )
        raise ModelError(
            f"{use.part} needs a table {span}, but {use.table.origin} covers only {first:.10g} to "
            f"{last:.10g}. symsweep does not extrapolate: check the units, or extend the table. A shorter "
            "domain fits too, but changes the problem, since the conditions move with its ends."
        )
