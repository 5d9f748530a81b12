"""Wave speeds and eigenvectors in closed form, from the pencil `a - speed * b`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.calculus import jacobian
from symsweep.symbolic.limits import within_steps
from symsweep.symbolic.masking import Masking
from symsweep.symbolic.samples import Point, admissible_points, matrix_at, number_at

NamedRoots = tuple[tuple[sp.Symbol, sp.Expr], ...]
_SAMPLES = 30
_MOST_STEPS = 5_000_000
"""Of sympy, which takes them in a second or two."""


@dataclass(frozen=True)
class Characteristics:
    """The fields, by ascending speed at a sample state. A repeated speed appears once for each field."""

    steps: NamedRoots
    """The named square roots that the other members use."""
    speeds: Vector
    right: tuple[Vector, ...] = ()
    """`(a - speed * b) right = 0`."""
    left: tuple[Vector, ...] = ()
    """`left (a - speed * b) = 0`."""


class SpeedFamily(NamedTuple):
    """The speeds `mean +- sqrt(square)`, or `mean` alone where `square` is zero."""

    mean: sp.Expr
    square: sp.Expr
    multiplicity: int


class Pencil:
    """`a - speed * b` over the field of rational functions in masked symbols."""

    def __init__(self, a: sp.Matrix, b: sp.Matrix, mask: Masking) -> None:
        self.mask, self.size = mask, a.rows
        both = DomainMatrix.from_Matrix(a.row_join(b).applyfunc(mask.hide), field=True)
        self.field = both.domain
        self.b = both[:, self.size :].to_dense()
        self.inverse = self.b.inv()
        self.matrix = self.inverse * both[:, : self.size].to_dense()

    @cached_property
    def factors(self) -> list[tuple[list[sp.Expr], int]]:
        """The characteristic polynomial's monic factors, leading coefficient first, with multiplicities."""
        return [
            ([self.field.to_sympy(each / factor[0]) for each in factor], multiplicity)
            for factor, multiplicity in self.matrix.charpoly_factor_list()
        ]

    def families(self) -> list[SpeedFamily] | None:
        """The speeds, still masked. None if a factor has degree 3 or more."""
        found = []
        for factor, multiplicity in self.factors:
            if len(factor) > 3:
                return None
            mean = -factor[1] / (len(factor) - 1)
            square = mean**2 - factor[2] if len(factor) == 3 else sp.S.Zero
            found.append(SpeedFamily(sp.factor(mean), sp.factor(square), multiplicity))
        return found

    def vectors(self, family: SpeedFamily, root: sp.Expr, left: bool) -> list[Vector]:
        """A basis of the eigenvectors for the speed `family.mean + root`, still masked."""
        identity = DomainMatrix.eye(self.size, self.field).to_dense()
        shifted = self.matrix - identity * self.field.from_sympy(family.mean)
        shifted = shifted if left else shifted.transpose()
        square = self.field.from_sympy(family.square)
        if not square:
            parts = [[row] for row in _left_kernel(shifted)]
        else:
            # If w shifted^2 = square w, then w shifted + root w is an eigenvector.
            parts, spanned = [], identity[:0, :]
            for row in _left_kernel(shifted * shifted - identity * square):
                pair = [row * shifted, row]
                if len(parts) < family.multiplicity and _independent(spanned, pair):
                    parts.append(pair)
                    spanned = spanned.vstack(*pair)
        if left:
            parts = [[row * self.inverse for row in pair] for pair in parts]
        return [self._compact([row.to_list_flat() for row in pair], square, root) for pair in parts]

    def _compact(self, parts: list[list[Any]], square: Any, root: sp.Expr) -> Vector:
        """`parts[0] + root * parts[1]`, scaled so that no factor makes all its entries vanish at once."""
        options = [parts[0]]
        if square:
            # Each option makes one entry free of the root, by multiplying with that entry's conjugate.
            pairs = list(zip(*parts, strict=True))
            options = [
                [*(p * pj - square * q * qj for p, q in pairs), *(q * pj - p * qj for p, q in pairs)]
                for pj, qj in pairs
                if pj or qj
            ]
        if self.field.is_FractionField:
            best = min(map(_primitive, options), key=lambda entries: sum(map(len, entries)))
            plain = [sp.factor(entry.as_expr()) for entry in best]
        else:
            plain = [self.field.to_sympy(entry) for entry in options[0]]
        return tuple(
            sp.factor_terms(sum(part * root**power for power, part in enumerate(plain[i :: self.size])))
            for i in range(self.size)
        )


def _left_kernel(matrix: DomainMatrix) -> list[DomainMatrix]:
    reduced, pivots = matrix.transpose().rref(method="GJ")
    basis = reduced.nullspace_from_rref(pivots).to_dense()
    return [basis[i, :] for i in range(basis.shape[0])]


def _independent(spanned: DomainMatrix, rows: list[DomainMatrix]) -> bool:
    count = spanned.shape[0]
    return count == 0 or spanned.vstack(*rows).rank() == count + len(rows)


def _primitive(fractions: list[Any]) -> list[Any]:
    """Polynomials in the same proportion, with no common factor."""
    denominator = reduce(lambda p, q: p.lcm(q), (entry.denom for entry in fractions))
    entries = [entry.numer * denominator.exquo(entry.denom) for entry in fractions]
    common = reduce(lambda p, q: p.gcd(q), sorted(entries, key=len))
    return [entry.exquo(common) for entry in entries]


def solved_pencil(a: sp.Matrix, b: sp.Matrix, coordinates: Vector, state: Vector) -> Pencil | None:
    """The pencil under the coarsest mask that splits it into linear and quadratic factors, if one does.

    None if `b` is singular.
    """
    entries = [*a, *b]
    try:
        pencil = Pencil(a, b, Masking(entries, coordinates, state))
        if any(entry.has(*coordinates) for entry in entries) and pencil.families() is None:
            return Pencil(a, b, Masking(entries))
    except DMNonInvertibleMatrixError:
        return None
    return pencil


def characteristics(
    a: sp.Matrix, b: sp.Matrix, equations: Equations, effort: int = 1, vectors: bool = True
) -> Characteristics | None:
    """The fields of `a - speed * b`, or None where no closed form comes within `effort` usual limits.

    Also None where `b` is singular, a speed is never real, or eigenvectors are asked for and some are
    missing. The formulas hold at a generic state: a vector may vanish where two speeds meet.
    """
    if a.rows == 1 and b[0] != 0:
        unit = ((sp.S.One,),) if vectors else ()
        return Characteristics((), (a[0] / b[0],), unit, unit)
    return within_steps(effort * _MOST_STEPS, lambda: _closed_form(a, b, equations, vectors))


def _closed_form(a: sp.Matrix, b: sp.Matrix, equations: Equations, vectors: bool) -> Characteristics | None:
    pencil = solved_pencil(a, b, equations.coordinates, equations.state)
    families = None if pencil is None else pencil.families()
    if pencil is None or families is None:
        return None
    reveal = pencil.mask.reveal
    steps: list[tuple[sp.Symbol, sp.Expr]] = []
    fields: list[tuple[sp.Expr, Vector, Vector]] = []
    for family in families:
        root = sp.S.Zero
        if family.square != 0:
            root = sp.Dummy(f"c{len(steps) + 1}" if steps else "c", positive=True)
            square = reveal(family.square)
            if square.is_negative:
                return None
            # Left alone, sympy would take one root of each positive factor.
            steps.append((root, sp.sqrt(square, evaluate=False)))
        right: list[Vector] = [()] * family.multiplicity
        left = right
        if vectors:
            right, left = (pencil.vectors(family, root, side) for side in (False, True))
            if len(right) != family.multiplicity:
                return None
        for signed in dict.fromkeys((-root, root)):
            for pair in zip(right, left, strict=True):
                column, row = (tuple(reveal(each.xreplace({root: signed})) for each in v) for v in pair)
                fields.append((reveal(family.mean) + signed, column, row))
    point = _sample(a, b, equations, steps)
    fields.sort(key=lambda field: number_at(field[0], point))
    speeds, columns, rows = zip(*fields, strict=True)
    return Characteristics(tuple(steps), speeds, columns if vectors else (), rows if vectors else ())


def _sample(
    a: sp.Matrix, b: sp.Matrix, equations: Equations, steps: Sequence[tuple[sp.Symbol, sp.Expr]]
) -> Point:
    """A point with real speeds. At best, one where the direction that `b` stands for can be marched."""
    own = {*equations.coordinates, *equations.state, *equations.parameters}
    others = sorted((a.free_symbols | b.free_symbols) - own, key=str)
    inertia = jacobian(equations.conserved, equations.state)
    fallback: Point = {}
    for point in islice(admissible_points(equations, others), _SAMPLES):
        roots = {symbol: number_at(value, point) for symbol, value in steps}
        if all(np.isfinite(value) for value in roots.values()):
            point.update({symbol: sp.Float(value) for symbol, value in roots.items()})
            if equations.dimension == 1 or b == inertia or _moves_forward(b, inertia, point):
                return point
            fallback = fallback or point
    return fallback


def _moves_forward(b: sp.Matrix, inertia: sp.Matrix, point: Point) -> bool:
    flux, mass = matrix_at(b, point), matrix_at(inertia, point)
    try:
        return bool(np.all(np.linalg.eigvals(np.linalg.solve(mass, flux)).real > 0))
    except np.linalg.LinAlgError:
        return False
