"""Equations with no time derivative. The runtime treats each as a very fast wave from its condition's end."""

import sympy as sp

from symsweep.model.equations import Equations


def signal_directions(equations: Equations) -> tuple[int, ...]:
    """For each equation 0 or, with no time derivative, 1 for a condition on the left and -1 on the right.

    The conditions that count are those on the unknowns which no time derivative holds. Each goes to an
    equation with that unknown in its flux, and those that are left over to any other, as both conditions of
    a potential do.
    """
    rows = [i for i, entry in enumerate(equations.conserved) if entry == 0]
    instant = set(equations.state).difference(*(entry.free_symbols for entry in equations.conserved))
    pending = [
        (way, symbols & instant, symbols & set(equations.state) <= instant)
        for way, side in ((1, "left"), (-1, "right"))
        for expression, value in equations.boundary[side]
        if (symbols := expression.free_symbols | value.free_symbols) & instant
    ]
    pending.sort(key=lambda each: not each[2])
    del pending[len(rows) :]
    directions = [0] * len(equations.state)
    for is_choosy in (True, False):
        for row in (each for each in rows if not directions[each]):
            own = equations.flux[0][row].free_symbols
            if found := next((each for each in pending if own & each[1] or not is_choosy), None):
                directions[row] = found[0]
                pending.remove(found)
    return tuple(way or int(row in rows) for row, way in enumerate(directions))


def with_signals(equations: Equations, directions: tuple[int, ...], speed: sp.Expr) -> tuple[sp.Expr, ...]:
    """The conserved quantities, with each zero replaced so that its equation is a wave of that speed."""
    entries = zip(equations.conserved, equations.flux[0], directions, strict=True)
    return tuple(way * flux / speed if way else entry for entry, flux, way in entries)
