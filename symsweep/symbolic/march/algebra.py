"""Linear algebra at one state, as straight-line steps that need no pivoting and so vectorise."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy as sp

from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.steps import Intermediates

Entries = Sequence[sp.Expr]
EntryRows = Sequence[Entries]
TINY = sp.Float(1e-150)


def product(steps: Intermediates, rows: EntryRows, vector: Entries) -> list[sp.Expr]:
    return [steps.dot("product", row, vector) for row in rows]


def _factored(row: Entries) -> tuple[sp.Expr, Entries]:
    """The factors that all the entries but the zeros have as they are written, and what each has besides."""
    factors = [set(sp.Mul.make_args(entry)) for entry in row]
    common = set.intersection(*(own for own, entry in zip(factors, row, strict=True) if entry != 0))
    return sp.Mul(*common), [sp.Mul(*(own - common)) for own in factors]


class GivensFactors:
    """A matrix made triangular by Givens rotations, which skip its structural zeros."""

    def __init__(self, steps: Intermediates, rows: EntryRows) -> None:
        self._steps = steps
        self._upper = upper = [steps.each("entry", row) for row in rows]
        self._rotations: list[tuple[int, int, sp.Expr, sp.Expr]] = []
        for i in range(len(upper)):
            for j in (j for j in range(i + 1, len(upper)) if upper[j][i] != 0):
                rotation = self._rotation(upper[i][i], upper[j][i])
                self._rotations.append((i, j, *rotation))
                for k in range(i, len(upper)):
                    upper[i][k], upper[j][k] = self._rotated(upper[i][k], upper[j][k], *rotation)
                upper[j][i] = sp.S.Zero
        # A pivot that is plainly zero must fail at run time, not here.
        self._pivots = [
            row[i] if row[i] != 0 else steps.opaque("pivot", row[i]) for i, row in enumerate(upper)
        ]

    def _rotation(self, top: sp.Expr, bottom: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        if top == 0:
            return sp.S.Zero, sp.S.One
        top = self._steps.let("top", top + TINY)
        length = self._steps.opaque("length", sp.sqrt(top**2 + bottom**2))
        return self._steps.let("cosine", top / length), self._steps.let("sine", bottom / length)

    def _rotated(self, top: sp.Expr, bottom: sp.Expr, cosine: sp.Expr, sine: sp.Expr) -> list[sp.Expr]:
        return self._steps.each("turned", (cosine * top + sine * bottom, cosine * bottom - sine * top))

    @property
    def determinant(self) -> sp.Expr:
        return sp.Mul(*self._pivots)

    def solve(self, vector: Entries) -> list[sp.Expr]:
        result = self._steps.each("given", vector)
        for i, j, *rotation in self._rotations:
            result[i], result[j] = self._rotated(result[i], result[j], *rotation)
        for i in reversed(range(len(result))):
            known = sum(self._upper[i][k] * result[k] for k in range(i + 1, len(result)))
            result[i] = self._steps.let("solved", (result[i] - known) / self._pivots[i])
        return result


class Local:
    """A frame's fluxes and Jacobians at a state, and at another cross coordinate if one is given."""

    def __init__(
        self, frame: Frame, steps: Intermediates, state: Entries, across: sp.Symbol | None = None
    ) -> None:
        self._frame, self._steps = frame, steps
        self._values = dict(zip(frame.state, state, strict=True)) | {frame.across: across or frame.across}

    def values(self, name: str, expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
        return self._steps.each(name, (sp.sympify(each).xreplace(self._values) for each in expressions))

    def rows(self, name: str, matrix: sp.Matrix) -> EntryRows:
        return [self.values(name, row) for row in matrix.tolist()]

    def fluxes(self, tilt: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The marching flux, and the flux across a line of slope `tilt`."""
        marching = self.values("marching", self._frame.marching_flux)
        crossing = self.values("crossing", self._frame.crossing_flux)
        return marching, self._steps.each(
            "through", (g - tilt * f for f, g in zip(marching, crossing, strict=True))
        )

    def margins(self) -> list[sp.Expr]:
        """What must stay positive. A bound that may be touched is checked after the march instead."""
        strict = [each.margin for each in self._frame.equations.state_constraints if each.strict]
        return [self._steps.opaque("margin", margin) for margin in self.values("bound", strict)]

    def marching_change(self, change: Entries) -> list[sp.Expr]:
        """The change in the marching flux, to first order, for a change in the state."""
        return product(self._steps, self.rows("b", self._frame.marching_jacobian), change)

    def crossing_change(self, change: Entries) -> list[sp.Expr]:
        return product(self._steps, self.rows("c", self._frame.crossing_jacobian), change)

    def state_change(self, change: Entries) -> list[sp.Expr]:
        """The inverse of `marching_change`."""
        if (closed := self._frame.closed_form) is None:
            return self._factors.solve(change)
        # Dividing last saves products, and lets the divisions run beside the sums.
        result = []
        for common, row in map(_factored, closed.inverse.tolist()):
            total = self._steps.dot("product", self.values("r", row), change)
            result.append(self._steps.let("change", total * self.values("common", [common])[0]))
        return result

    def state_changes(self, matrix: sp.Matrix) -> EntryRows:
        """`state_change` of each column."""
        return list(zip(*map(self.state_change, self.rows("column", matrix.T)), strict=True))

    @cached_property
    def slope_matrix(self) -> EntryRows:
        if (closed := self._frame.closed_form) is None:
            return self.state_changes(self._frame.crossing_jacobian)
        return self.rows("a", closed.slope_matrix)

    @property
    def determinant(self) -> sp.Expr:
        """The determinant of the marching flux's Jacobian."""
        if (closed := self._frame.closed_form) is None:
            return self._factors.determinant
        return self.values("determinant", [closed.determinant])[0]

    @cached_property
    def _factors(self) -> GivensFactors:
        return GivensFactors(self._steps, self.rows("b", self._frame.marching_jacobian))
