"""The characteristic fields: their slopes, and the projections onto their eigenspaces.

A projection is a polynomial in the slope matrix. Unlike an eigenvector it needs no normalisation, so it has
no singular states, and a repeated slope is no special case.
"""

from itertools import combinations

import sympy as sp

from symsweep.symbolic.march.algebra import TINY, Column, Local, Rows, product
from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Steps, unknowns


class Projections:
    """Onto the eigenspace of each of some ascending slopes. Slopes that nearly meet share the first's."""

    def __init__(self, steps: Steps, slopes: Column) -> None:
        self._steps = steps
        spread, size = slopes[-1] - slopes[0], abs(slopes[0]) + abs(slopes[-1])
        self.resolution = steps.let("resolution", spread / 10**4 + size / 10**6 + TINY)
        middle = len(slopes) // 2
        self._polynomials = [self._polynomial(slopes, k) for k in range(len(slopes)) if k != middle]
        # Taking one as the remainder makes them sum to the identity, whatever the error in the slopes.
        rest = [int(i == 0) - sum(each[i] for each in self._polynomials) for i in range(len(slopes))]
        self._polynomials.insert(middle, steps.each("coefficient", rest))
        self._middle = middle

    def _polynomial(self, slopes: Column, own: int) -> list[sp.Expr]:
        steps, coefficients = self._steps, [sp.S.One]
        for other in (k for k in range(len(slopes)) if k != own):
            gap = steps.opaque("gap", slopes[max(own, other)] - slopes[min(own, other)])
            apart = gap > self.resolution
            linear = steps.where(apart, 1 / gap, sp.S.Zero) * (1 if own > other else -1)
            constant = -slopes[other] * linear
            if other != own - 1:
                constant = steps.where(apart, constant, sp.S.One)
            pairs = zip([*coefficients, 0], [0, *coefficients], strict=True)
            coefficients = steps.each("coefficient", (constant * a + linear * b for a, b in pairs))
        return coefficients

    def _powers(self, matrix: Rows, vector: Column) -> Rows:
        """Each component of the vector, times the powers of the matrix."""
        powers = [vector]
        for _ in self._polynomials[1:]:
            powers.append(product(self._steps, matrix, powers[-1]))
        return list(zip(*powers, strict=True))

    def parts(self, matrix: Rows, vector: Column) -> Rows:
        powers = self._powers(matrix, vector)
        parts = [
            product(self._steps, powers, each)
            for k, each in enumerate(self._polynomials)
            if k != self._middle
        ]
        parts.insert(self._middle, [whole - sum(part[i] for part in parts) for i, whole in enumerate(vector)])
        return parts

    def weighted(self, matrix: Rows, vector: Column, weights: Column) -> list[sp.Expr]:
        """The sum of the parts, each times its weight."""
        polynomial = product(self._steps, list(zip(*self._polynomials, strict=True)), weights)
        return product(self._steps, self._powers(matrix, vector), polynomial)


def slopes_routine(frame: Frame) -> Routine:
    """The slopes in closed form, or else the matrix whose eigenvalues the loops find."""
    steps = Steps()
    local = Local(frame, steps, frame.state)
    arguments = {**frame.place, "state": frame.state}
    if frame.closed_form is None:
        entries = [entry for row in local.slope_matrix for entry in row]
        summary = "The matrix whose eigenvalues are the slopes of the characteristics."
        return steps.routine(
            f"slope_matrix_{frame.name}", summary, arguments, entries, (frame.size, frame.size)
        )
    slopes = []
    for family in frame.closed_form.slopes:
        mean, square = local.values("mean", family)
        spread = steps.opaque("spread", sp.sqrt(steps.opaque("square", square)))
        slopes += [mean] if square == 0 else steps.each("slope", (mean - spread, mean + spread))
    # C's minimum and maximum may drop a NaN, which is the sign of a slope that is not real.
    fault = steps.opaque("total", sum(slopes))
    for i, j in combinations(range(len(slopes)), 2):
        slopes[i], slopes[j] = steps.least(slopes[i], slopes[j]), steps.most(slopes[i], slopes[j])
    slopes[0] = steps.where(abs(fault) < sp.Float(1e300), slopes[0], fault)
    summary = "The slopes of the characteristics, ascending. The first is NaN unless all are real."
    return steps.routine(f"slopes_{frame.name}", summary, arguments, slopes)


def split_routine(frame: Frame) -> Routine:
    steps = Steps()
    slopes, change = unknowns("slope", frame.fields), unknowns("change", frame.size)
    parts = Projections(steps, slopes).parts(Local(frame, steps, frame.state).slope_matrix, change)
    return steps.routine(
        f"split_{frame.name}",
        "A change in the state, split into the part that each field carries.",
        {**frame.place, "state": frame.state, "slopes": slopes, "change": change},
        [entry for part in parts for entry in part],
        (frame.fields, frame.size),
    )
