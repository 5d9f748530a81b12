"""Rotational symmetry, which reduces the claims for every normal to those for one."""

from collections.abc import Sequence
from itertools import permutations

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsweep.model.equations import Vector
from symsweep.symbolic.masking import factored


def rotating_pair(
    state: Sequence[sp.Symbol], densities: Vector, fluxes: Sequence[Vector], conditions: Sequence[Boolean]
) -> tuple[sp.Symbol, sp.Symbol] | None:
    """Two unknowns whose rotation, with the normal's, maps the equations to themselves.

    Two of the densities may rotate too. Any beyond the number of unknowns, such as an entropy, may not.
    """
    if any(entry.has(sp.Piecewise) for entry in (*densities, *fluxes[0], *fluxes[1])):
        return None
    margins = [each.lhs - each.rhs for condition in conditions for each in condition.atoms(Relational)]
    unbounded = [symbol for symbol in state if symbol.is_zero is None and symbol.is_positive is None]
    for a, b in permutations([symbol for symbol in unbounded if symbol.is_negative is None], 2):
        if all(factored(_turned(margin, a, b)) == 0 for margin in margins):
            moving = [i for i, density in enumerate(densities) if factored(_turned(density, a, b)) != 0]
            if len(moving) == 2 and moving[1] < len(state):
                for rows in permutations(moving):
                    if _symmetric(densities, fluxes, a, b, rows):
                        return a, b
    return None


def _turned(expression: sp.Expr, a: sp.Symbol, b: sp.Symbol) -> sp.Expr:
    """The rate of change as the vector (a, b) turns."""
    return a * expression.diff(b) - b * expression.diff(a)


def _symmetric(
    densities: Vector, fluxes: Sequence[Vector], a: sp.Symbol, b: sp.Symbol, rows: Sequence[int]
) -> bool:
    """The identities that say so for an infinitesimal rotation, and hence for all."""
    (f, g), (first, second) = fluxes, rows

    def defect(vector: Vector, i: int) -> sp.Expr:
        expected = -vector[second] if i == first else vector[first] if i == second else 0
        return _turned(vector[i], a, b) - expected

    return all(
        factored(identity) == 0
        for i in range(len(densities))
        for identity in (defect(densities, i), defect(f, i) + g[i], defect(g, i) - f[i])
    )
