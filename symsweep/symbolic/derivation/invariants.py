"""A first integral of the equations within a step, such as Bernoulli's head or the entropy."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symsweep.model.equations import Vector
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.masking import factored, linear_root


def invariant_of(
    flux: Vector,
    source: Vector,
    densities: Vector,
    guesses: Sequence[sp.Expr],
    state: Vector,
    ramp: sp.Symbol,
) -> sp.Expr | None:
    """A function of the ramp and the state that is constant where d flux / d ramp = source, or None.

    It is sought only where just one source depends on the state, since the others integrate at once. The
    `guesses` are tried first, and then that equation with each density as an integrating divisor.
    """
    rows = [i for i, entry in enumerate(source) if entry.has(*state)]
    if len(rows) != 1:
        return None
    matrix = jacobian(flux, state)
    forcing = sp.Matrix([given - derivative(entry, ramp) for entry, given in zip(flux, source, strict=True)])
    # By Cramer's rule this is the direction in which the ramp and the state move together.
    direction = [matrix.det(method="berkowitz"), *(matrix.adjugate(method="berkowitz") * forcing)]
    if factored(direction[0]) == 0:
        return None
    for candidates in (guesses, _integrals(flux, source, rows[0], densities, state, ramp)):
        for candidate in candidates:
            change = (
                derivative(candidate, each) * way for each, way in zip((ramp, *state), direction, strict=True)
            )
            if candidate.has(*state) and factored(sp.Add(*change)) == 0:
                return candidate
    return None


def _integrals(
    flux: Vector, source: Vector, row: int, densities: Vector, state: Vector, ramp: sp.Symbol
) -> Iterator[sp.Expr]:
    """Of one of two equations, with an unknown eliminated by the other, whose flux is constant."""
    if len(state) != 2 or source[1 - row] != 0:
        return
    level = sp.Dummy(real=True)
    for eliminated, kept in (state[::-1], state):
        if (root := linear_root(flux[1 - row] - level, eliminated)) is None:
            continue
        entry, given = (each[row].xreplace({eliminated: root[0]}) for each in (flux, source))
        for density in densities:
            divisor = density.xreplace({eliminated: root[0]})
            along, across = (derivative(entry, ramp) - given) / divisor, derivative(entry, kept) / divisor
            if divisor != 0 and factored(derivative(along, kept) - derivative(across, ramp)) == 0:
                part = sp.integrate(sp.expand(across, deep=False, multinomial=False), kept, meijerg=False)
                rest = sp.integrate(factored(along - derivative(part, ramp)), ramp, meijerg=False)
                if not (part + rest).has(sp.Integral):
                    yield sp.Add(
                        *map(factored, sp.Add.make_args((part + rest).xreplace({level: flux[1 - row]})))
                    )
