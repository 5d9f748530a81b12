"""The fields where they have no closed form."""

from collections.abc import Sequence

import mpmath
import numpy as np
import sympy as sp

from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.masking import Masking
from symsweep.symbolic.samples import admissible_points, matrix_at


class PolynomialRoot(sp.Function):
    """`PolynomialRoot(k, *coefficients)` is a polynomial's k-th root from 1, by ascending real part.

    The leading coefficient comes first. It evaluates numerically once they are all numbers.
    """

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        # A root of multiplicity m keeps only 1/m of the working digits.
        with mpmath.workprec(precision * len(self.args)):
            first, *rest = (each._to_mpmath(mpmath.mp.prec) for each in self.args[1:])
            companion = mpmath.matrix(np.eye(len(rest), k=-1).tolist())
            for column, coefficient in enumerate(rest):
                companion[0, column] = -coefficient / first
            roots = mpmath.eig(companion, right=False) if len(rest) > 1 else [companion[0, 0]]
            root = sorted(roots, key=lambda z: (float(z.real), float(z.imag)))[int(self.args[0]) - 1]
            real = abs(root.imag) <= max(map(abs, roots)) * mpmath.ldexp(1, -precision)
            return sp.Expr._from_mpmath(root.real if real else root, precision)


def characteristic_coefficients(a: sp.Matrix, b: sp.Matrix) -> list[sp.Expr]:
    """The coefficients of det(speed * b - a), leading one first, with the entries not multiplied out."""
    speed = sp.Dummy()
    names = {entry: sp.Dummy() for entry in (*a, *b) if not entry.is_Atom}
    shifted = speed * b.applyfunc(lambda e: names.get(e, e)) - a.applyfunc(lambda e: names.get(e, e))
    coefficients = sp.Poly(shifted.det(method="laplace"), speed).all_coeffs()
    return [each.xreplace({name: entry for entry, name in names.items()}) for each in coefficients]


def tidied(coefficients: Sequence[sp.Expr], equations: Equations) -> list[sp.Expr]:
    """The same polynomial, monic and factored."""
    mask = Masking(coefficients, equations.coordinates, equations.state)
    hidden = [sp.factor(mask.hide(each)) for each in coefficients]
    return [mask.reveal(sp.factor(each / hidden[0])) for each in hidden]


def cofactor_vectors(
    a: sp.Matrix, b: sp.Matrix, speeds: Sequence[sp.Expr], equations: Equations, normal: Sequence[sp.Symbol]
) -> tuple[list[Vector], list[Vector]] | None:
    """Right and left eigenvectors: a column and a row of the adjugate of `a - speed * b`.

    None where two speeds coincide at a sample state, since the adjugate is then zero.
    """
    point = next(admissible_points(equations, normal), {})
    flux, inertia = matrix_at(a, point), matrix_at(b, point)
    try:
        values = np.sort(np.linalg.eigvals(np.linalg.solve(inertia, flux)))
    except np.linalg.LinAlgError:
        return None
    if np.any(abs(np.diff(values)) <= 1e-6 * abs(values).max()):
        return None
    right, left, indices = [], [], range(a.rows)
    for speed, value in zip(speeds, values, strict=True):
        rows, _, columns = np.linalg.svd(flux - value * inertia)
        i, j = int(np.argmax(abs(rows[:, -1]))), int(np.argmax(abs(columns[-1])))
        shifted = a - speed * b
        right.append(tuple(_cofactor(shifted, i, k) for k in indices))
        left.append(tuple(_cofactor(shifted, k, j) for k in indices))
    return right, left


def _cofactor(matrix: sp.Matrix, i: int, j: int) -> sp.Expr:
    minor = matrix.minor_submatrix(i, j)
    names = {entry: sp.Dummy() for entry in minor if not entry.is_Atom}
    determinant = minor.applyfunc(lambda entry: names.get(entry, entry)).det(method="laplace")
    return (-1) ** (i + j) * determinant.xreplace({name: entry for entry, name in names.items()})
