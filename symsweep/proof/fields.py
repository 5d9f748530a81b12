"""The characteristic fields of a law."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.equations import Vector
from symsweep.proof.law import NormalLaw, cached_per_law
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.masking import Masking, factored
from symsweep.symbolic.pencil import Pencil, SpeedFamily
from symsweep.symbolic.typesetting import text


@dataclass(frozen=True, eq=False)
class Speed:
    """The wave speed `mean + side * root`, where `root` stands for `sqrt(square)`."""

    law: NormalLaw
    family: SpeedFamily
    """Masked, as the pencil has it."""
    side: int
    root: sp.Expr

    @cached_property
    def mean(self) -> sp.Expr:
        return pencil_of(self.law).mask.reveal(self.family.mean)

    @cached_property
    def square(self) -> sp.Expr:
        return pencil_of(self.law).mask.reveal(self.family.square)

    @property
    def value(self) -> sp.Expr:
        return self.mean + self.side * sp.sqrt(self.square)

    def __str__(self) -> str:
        return text(by_direction(self.mean, self.law) + self.side * self.root, last=[self.root])

    def explicit(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace({self.root: sp.sqrt(self.square)}) if self.side else expression

    def has_sign(self, sign: int) -> Boolean:
        """Stated without the root."""
        if self.side == 0:
            return sign * self.mean > 0
        if self.side == sign:
            return sp.Or(sign * self.mean > 0, self.mean**2 < self.square)
        return sp.And(sign * self.mean > 0, self.mean**2 > self.square)

    def below(self, other: "Speed") -> Boolean:
        if self.mean == other.mean and self.side != other.side:
            return sp.sympify(self.side < other.side)
        return self.value < other.value

    @cached_property
    def vectors(self) -> list[Vector]:
        pencil = pencil_of(self.law)
        found = pencil.vectors(self.family, self.side * self.root, left=False)
        return [tuple(map(pencil.mask.reveal, vector)) for vector in found]

    @cached_property
    def rates(self) -> list[sp.Expr]:
        """grad(speed) . r for each eigenvector r."""
        return [self._rate(vector) for vector in self.vectors]

    def _rate(self, vector: Vector) -> sp.Expr:
        def along(expression: sp.Expr) -> sp.Expr:
            pairs = zip(self.law.state, vector, strict=True)
            return sp.Add(*(derivative(expression, symbol) * entry for symbol, entry in pairs))

        if self.side == 0:
            return factored(along(self.mean))
        # Both are linear in the root, whose square is known.
        drift, spread = along(self.mean), self.side * along(self.square) / 2
        plain = drift.subs(self.root, 0) + spread.diff(self.root)
        rooted = drift.diff(self.root) + spread.subs(self.root, 0) / self.square
        return factored(factored(plain) + self.root * factored(rooted))


def by_direction(expression: sp.Expr, law: NormalLaw) -> sp.Expr:
    """A term for each component of the normal, if the expression is linear in them. It reads better."""
    parts = [factored(expression.diff(each)) for each in law.normal]
    split = sp.Add(*(each * part for each, part in zip(law.normal, parts, strict=True)))
    is_linear = parts and not any(part.has(*law.normal) for part in parts)
    return split if is_linear and factored(split - expression) == 0 else expression


@cached_per_law
def pencil_of(law: NormalLaw) -> Pencil:
    a, b = jacobian(law.flux, law.state), jacobian(law.conserved, law.state)
    return Pencil(a, b, Masking([*a, *b]))


@cached_per_law
def speeds_of(law: NormalLaw) -> list[Speed] | None:
    """The distinct speeds, if all have closed forms. Those about one mean are in ascending order."""
    families = pencil_of(law).families()
    if families is None:
        return None
    found = []
    for family in families:
        if family.square == 0:
            found.append(Speed(law, family, 0, sp.S.Zero))
        else:
            root = law.names.fresh("c", positive=True)
            found += [Speed(law, family, side, root) for side in (-1, 1)]
    return sorted(found, key=lambda speed: (speed.side, speed.mean.as_coeff_Add()[0]))


def described(speeds: list[Speed]) -> str:
    counts = [speed.family.multiplicity for speed in speeds]
    listed = ", ".join(f"{s} ({k} times)" if k > 1 else str(s) for s, k in zip(speeds, counts, strict=True))
    roots = ", ".join(f"{speed.root}**2 = {text(speed.square)}" for speed in speeds if speed.side > 0)
    opening = "The wave speed is" if counts == [1] else "The wave speeds are"
    return f"{opening} {listed}, with {roots}." if roots else f"{opening} {listed}."


@cached_per_law
def has_constant_speeds(law: NormalLaw) -> bool:
    """Whether the characteristic polynomial is free of the state."""
    pencil = pencil_of(law)
    coefficients = (pencil.mask.reveal(each) for factor, _ in pencil.factors for each in factor)
    return not any(each.has(*law.state) for each in coefficients)


def has_known_speeds(law: NormalLaw) -> bool:
    """Whether they are real, and constant or in closed form. The claims about fields and jumps need that."""
    return (speeds_of(law) is not None or has_constant_speeds(law)) and bool(real_speeds(law))


@cached_per_law
def separations(law: NormalLaw) -> list[list[sp.Expr]]:
    """For each factor of the characteristic polynomial, the leading minors of Hermite's matrix, from 2 up.

    The factor's roots are real and distinct if and only if all are positive. If one is negative, some
    root is complex.
    """
    pencil = pencil_of(law)
    found = []
    for coefficients, _ in pencil.factors:
        degree = len(coefficients) - 1
        sums = [sp.Integer(degree)]
        for k in range(1, 2 * degree - 1):
            newton = sum(
                coefficients[i] * (sums[k - i] if i < k else k) for i in range(1, min(k, degree) + 1)
            )
            sums.append(sp.cancel(-newton))
        hermite = sp.Matrix(degree, degree, lambda i, j, sums=sums: sums[i + j])
        minors = (hermite[:k, :k].det(method="berkowitz") for k in range(2, degree + 1))
        found.append([factored(pencil.mask.reveal(minor)) for minor in minors])
    return found


@cached_per_law
def real_speeds(law: NormalLaw) -> str | None:
    """How each factor of the characteristic polynomial was shown to have real, distinct roots."""
    return law.prover.always(sp.And(*(minor > 0 for minors in separations(law) for minor in minors)))
