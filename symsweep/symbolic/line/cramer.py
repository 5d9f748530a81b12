"""The slope of a branch in closed form, by Cramer's rule."""

import sympy as sp

from symsweep.model.equations import Equations
from symsweep.symbolic.routine import Routine, at_point

LARGEST_SYSTEM = 4
"""Beyond this size Cramer's rule costs more than elimination."""


def slope_routine(equations: Equations, system: sp.Matrix) -> Routine:
    """`system` is J beside b. Its entries get names, so that sympy does not expand them."""
    n = system.rows
    steps: dict[sp.Expr, sp.Symbol] = {}

    def named(i: int, j: int) -> sp.Expr:
        entry = system[i, j]
        name = f"b{i}" if j == n else f"J{i}{j}"
        return entry if entry.is_Atom else steps.setdefault(entry, sp.Dummy(name, real=True))

    entries = sp.Matrix(n, n + 1, named)
    divisor = sp.Dummy("determinant", real=True)
    minors = [determinant(entries[:, [n if j == i else j for j in range(n)]]) for i in range(n)]
    return Routine(
        "slope",
        "The slope w' of a branch, then det J, which vanishes where a wave speed does.",
        at_point(equations),
        [*(minor / divisor for minor in minors), divisor],
        steps=[
            *((name, entry) for entry, name in steps.items()),
            (divisor, determinant(entries[:, :n])),
        ],
    )


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """Expanded along the last column, and left nested, so that minors are shared."""
    if matrix.rows == 1:
        return matrix[0, 0]
    last = matrix.rows - 1
    rows = [i for i in range(matrix.rows) if matrix[i, last] != 0]
    return sp.Add(
        *((-1) ** (i + last) * matrix[i, last] * determinant(matrix.minor_submatrix(i, last)) for i in rows)
    )
