"""The fields of a 1D system in which some equations have no time derivative, and so no finite speed."""

from dataclasses import replace

import sympy as sp

from symsweep.model.equations import Equations
from symsweep.symbolic.derivation.waves import Eigensystem, fields_of
from symsweep.symbolic.masking import Masking, factored
from symsweep.symbolic.naming import FreshNames


def finite_fields(a: sp.Matrix, b: sp.Matrix, equations: Equations, names: FreshNames) -> Eigensystem:
    """The fields of `a - speed * b`, where some rows of `b` are zero.

    A right eigenvector lies in the kernel of those rows of `a`. On a basis of that kernel the other rows are
    an ordinary pencil. The left eigenvector's remaining entries then follow from the pivot columns.
    """
    every = list(range(a.rows))
    instant = [i for i in every if equations.conserved[i] == 0]
    evolving = [i for i in every if i not in instant]
    if not evolving:
        return Eigensystem((), {}, closed=True, has_vectors=True)
    # The unknowns that no time derivative holds come first, as the natural pivots.
    order = sorted(every, key=lambda j: not b[:, j].is_zero_matrix)
    mask = Masking(a[instant, :])
    echelon, places = a[instant, order].applyfunc(mask.hide).rref(simplify=sp.cancel)
    basis = sp.zeros(a.rows, len(evolving))
    for column, free in enumerate(k for k in every if k not in places):
        basis[order[free], column] = 1
        for row, place in enumerate(places):
            basis[order[place], column] = -mask.reveal(echelon[row, free])
    waves = fields_of(a[evolving, :] * basis, b[evolving, :] * basis, equations, names, ())
    pivots, left = [order[place] for place in places], []
    for speed, vector in zip(waves.speeds, waves.left, strict=True):
        rest = -sp.Matrix([vector]) * (a - speed * b)[evolving, pivots] * a[instant, pivots].inv(method="ADJ")
        entries = dict(zip((*evolving, *instant), (*vector, *map(factored, rest)), strict=True))
        left.append(tuple(entries[i] for i in every))
    return replace(waves, right=[tuple(basis * sp.Matrix(vector)) for vector in waves.right], left=left)
