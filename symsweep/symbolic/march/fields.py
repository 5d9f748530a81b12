"""The characteristic fields: their slopes, and the projections onto their eigenspaces.

A projection is a polynomial in the slope matrix. Unlike an eigenvector it needs no normalisation, so it has
no singular states, and a repeated slope is no special case.
"""

from itertools import combinations

import sympy as sp

from symsweep.symbolic.march.algebra import TINY, Entries, EntryRows, Local, product
from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Intermediates, unknowns


class Projections:
    """Onto the eigenspace of each of some ascending slopes. Of slopes that nearly meet, the innermost has it.

    The middle slope's projection is the remainder, so they sum to the identity whatever the error in the
    slopes. The others are polynomials without a constant term in the matrix less that slope.
    """

    def __init__(self, steps: Intermediates, slopes: Entries) -> None:
        self._steps, self._slopes, self._middle = steps, slopes, len(slopes) // 2
        spread = steps.let("spread", slopes[-1] - slopes[0])
        size = steps.let("size", abs(slopes[0]) + abs(slopes[-1]))
        self.resolution = steps.let("resolution", spread / 10**4 + size / 10**6 + TINY)
        self._polynomials = [self._polynomial(k) for k in range(len(slopes)) if k != self._middle]

    def _polynomial(self, own: int) -> list[sp.Expr]:
        """The coefficients of one field's projection, from the first power up, by Lagrange's formula."""
        steps, slopes, middle = self._steps, self._slopes, self._middle
        inner = own + (1 if own < middle else -1)
        coefficients = [self._over_gap(own, middle)[1]]
        for other in (k for k in range(len(slopes)) if k not in (own, middle)):
            apart, linear = self._over_gap(own, other)
            constant = steps.let("offset", slopes[middle] - slopes[other]) * linear
            # Slopes on opposite sides of the middle one meet only where both meet that.
            if other != inner and (other < middle) == (own < middle):
                constant = steps.where(apart, constant, sp.S.One)
            pairs = zip([*coefficients, 0], [0, *coefficients], strict=True)
            coefficients = steps.each("coefficient", (constant * a + linear * b for a, b in pairs))
        return coefficients

    def _over_gap(self, own: int, other: int) -> tuple[sp.Basic, sp.Expr]:
        """Whether two slopes are apart, and one over their difference, or else zero."""
        gap = self._steps.opaque("gap", self._slopes[max(own, other)] - self._slopes[min(own, other)])
        apart = gap > self.resolution
        return apart, self._steps.where(apart, 1 / gap, sp.S.Zero) * (1 if own > other else -1)

    def _outer_parts(self, matrix: EntryRows, vector: Entries, polynomials: EntryRows) -> EntryRows:
        shift = self._slopes[self._middle]
        shifted = [
            self._steps.each("shifted", (entry - shift * int(i == j) for j, entry in enumerate(row)))
            for i, row in enumerate(matrix)
        ]
        powers = [vector]
        for _ in self._polynomials:
            powers.append(product(self._steps, shifted, powers[-1]))
        components = [[power[i] for power in powers[1:]] for i in range(len(vector))]
        return [product(self._steps, components, each) for each in polynomials]

    def parts(self, matrix: EntryRows, vector: Entries) -> EntryRows:
        outer = self._outer_parts(matrix, vector, self._polynomials)
        rest = [whole - sum(part[i] for part in outer) for i, whole in enumerate(vector)]
        return [*outer[: self._middle], rest, *outer[self._middle :]]

    def weighted(self, matrix: EntryRows, vector: Entries, weights: Entries) -> list[sp.Expr]:
        """The sum of the parts, each times its weight."""
        base = weights[self._middle]
        excess = [weight - base for k, weight in enumerate(weights) if k != self._middle]
        polynomial = product(self._steps, list(zip(*self._polynomials, strict=True)), excess)
        (outer,) = self._outer_parts(matrix, vector, [polynomial])
        return self._steps.each("weighted", (base * a + b for a, b in zip(vector, outer, strict=True)))


def slopes_routine(frame: Frame) -> Routine:
    """The slopes in closed form, or else the matrix whose eigenvalues the loops find."""
    steps = Intermediates()
    local = Local(frame, steps, frame.state)
    arguments = {**frame.place, "state": frame.state}
    if frame.closed_form is None:
        entries = [entry for row in local.slope_matrix for entry in row]
        summary = "The matrix whose eigenvalues are the slopes of the characteristics."
        return steps.routine(
            f"slope_matrix_{frame.name}", summary, arguments, entries, (frame.size, frame.size), exported=True
        )
    slopes = []
    for middle, square in frame.closed_form.slopes:
        (mean,) = local.values("mean", [middle])
        if square == 0:
            slopes.append(mean)
            continue
        outside, inside = local.values("factor", _square_parts(square))
        spread = steps.let("spread", outside * steps.opaque("root", sp.sqrt(steps.opaque("square", inside))))
        slopes += steps.each("slope", (mean - spread, mean + spread))
    # C's minimum and maximum may drop a NaN, which is the sign of a slope that is not real.
    fault = steps.opaque("total", sum(slopes))
    for i, j in combinations(range(len(slopes)), 2):
        slopes[i], slopes[j] = steps.least(slopes[i], slopes[j]), steps.most(slopes[i], slopes[j])
    slopes[0] = steps.where(abs(fault) < sp.Float(1e300), slopes[0], fault)
    summary = "The slopes of the characteristics, ascending. The first is NaN unless all are real."
    return steps.routine(f"slopes_{frame.name}", summary, arguments, slopes, exported=True)


def _square_parts(square: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """a and b of a**2 * b, where a holds the divisors, so that the root need not wait for a division."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(square))
    outside = sp.Mul(*(base ** (power / 2) for base, power in powers if power == -2))
    return outside, square / outside**2


def split_routine(frame: Frame) -> Routine:
    steps = Intermediates()
    slopes, change = unknowns("slope", frame.fields), unknowns("change", frame.size)
    parts = Projections(steps, slopes).parts(Local(frame, steps, frame.state).slope_matrix, change)
    return steps.routine(
        f"split_{frame.name}",
        "A change in the state, split into the part that each field carries.",
        {**frame.place, "state": frame.state, "slopes": slopes, "change": change},
        [entry for part in parts for entry in part],
        (frame.fields, frame.size),
        exported=True,
    )
