"""The claim `hyperbolic`: real wave speeds, with a full set of eigenvectors."""

from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.polys.matrices import DomainMatrix

from symsweep.proof import entropy
from symsweep.proof.fields import described, pencil_of, real_speeds, separations, speeds_of
from symsweep.proof.law import Counterexample, NormalLaw, cached_per_law
from symsweep.symbolic.masking import factored
from symsweep.symbolic.typesetting import text


def prove(law: NormalLaw) -> list[str] | None:
    """The steps of a proof, by distinct roots, by symmetry or by ruling out Jordan blocks, or None."""
    speeds = speeds_of(law)
    if len(law.state) == 1 and speeds:
        return [described(speeds), "It is real, and one equation needs only one eigenvector."]
    opening = [described(speeds)] if speeds else []
    argument = _by_separation(law) or _by_symmetry(law) or _by_decision(law)
    return argument and opening + argument


def prove_by_entropy(law: NormalLaw) -> list[str] | None:
    """A proof from a strictly convex entropy, by Friedrichs and Lax's theorem. It needs no speeds."""
    if law.entropy is None or law.entropy_narrows or law.tabulates_state() or not entropy.prove_pair(law):
        return None
    convex = entropy.prove_strictly_convex(law)
    return convex and [
        "The declared entropy and its flux are compatible with the equations (see entropy_pair).",
        *convex,
        "Differentiating the compatibility shows that H df/dU is symmetric. So df/dU is self-adjoint in the "
        "inner product that H defines, and has a basis of real eigenvectors (Friedrichs and Lax).",
    ]


def refute(law: NormalLaw) -> Counterexample | None:
    """An admissible state with complex speeds or with too few eigenvectors, if one is found."""
    for minor in (minor for minors in separations(law) for minor in minors):
        reason = (
            "The characteristic polynomial has complex roots: a discriminant (a minor of Hermite's matrix), "
            f"{text(minor)}, is negative."
        )
        if found := law.counterexample(reason, minor < 0):
            return found
    missing = "The Jacobian lacks a full set of eigenvectors: "
    remainder = sp.Or(*(sp.Ne(entry, 0) for entry in _remainder(law)))
    reason = "the product of its characteristic polynomial's distinct factors does not annihilate it."
    if found := law.counterexample(missing + reason, remainder):
        return found
    chain, unknowns = _jordan_chain(law)
    return law.counterexample(missing + "two speeds meet in a Jordan block.", chain, *unknowns)


def _matrix(law: NormalLaw) -> sp.Matrix:
    """(dU/dw)^-1 df/dw, which is similar to the Jacobian df/dU."""
    pencil = pencil_of(law)
    return pencil.matrix.to_Matrix().applyfunc(pencil.mask.reveal)


@cached_per_law
def _remainder(law: NormalLaw) -> list[sp.Expr]:
    """The entries of p(J), where p has each distinct factor of the characteristic polynomial once."""
    pencil = pencil_of(law)
    if all(multiplicity == 1 for _, multiplicity in pencil.factors):
        return []
    identity = DomainMatrix.eye(pencil.size, pencil.field).to_dense()
    product = identity
    for coefficients, _ in pencil.factors:
        value = identity
        for coefficient in coefficients[1:]:
            value = value * pencil.matrix + identity * pencil.field.from_sympy(coefficient)
        product = product * value
    return [pencil.mask.reveal(entry) for entry in product.to_Matrix() if entry != 0]


def _meetings(law: NormalLaw) -> list[sp.Expr]:
    """The resultants, which vanish where two factors share a root."""
    pencil, speed = pencil_of(law), sp.Dummy()
    polynomials = [sp.Poly(factor, speed).as_expr() for factor, _ in pencil.factors]
    resultants = (sp.resultant(p, q, speed) for p, q in combinations(polynomials, 2))
    return [factored(pencil.mask.reveal(each)) for each in resultants]


def _by_separation(law: NormalLaw) -> list[str] | None:
    real = real_speeds(law)
    if not real or not all(map(law.prover.vanishes, _remainder(law))):
        return None
    meetings = _meetings(law)
    apart = law.prover.never(sp.Or(*(sp.Eq(each, 0) for each in meetings)))
    if not apart:
        return None
    lines = []
    if minors := [text(minor) for each in separations(law) for minor in each]:
        lines.append(
            "Each factor of the characteristic polynomial has real, distinct roots, since its discriminants "
            f"are positive ({real}): {', '.join(minors)}."
        )
    if meetings:
        listed = ", ".join(map(text, meetings))
        lines.append(f"No two factors share a root, since their resultants never vanish ({apart}): {listed}.")
    if all(multiplicity == 1 for _, multiplicity in pencil_of(law).factors):
        return [*lines, "So the speeds are real and distinct, and the eigenvectors form a basis."]
    return [
        *lines,
        "The product of the distinct factors annihilates the Jacobian identically. So its minimal polynomial "
        "has real, simple roots, and the eigenvectors form a basis.",
    ]


def _by_symmetry(law: NormalLaw) -> list[str] | None:
    matrix = _matrix(law)
    if all(factored(entry) == 0 for entry in matrix - matrix.T):
        return ["The Jacobian is similar to a symmetric matrix, so it has a basis of real eigenvectors."]
    return None


def _jordan_chain(law: NormalLaw) -> tuple[Boolean, list[sp.Symbol]]:
    """(J - s)^2 v = 0 with (J - s) v != 0, and the unknowns s and v."""
    speed, *vector = (sp.Dummy(f"k{i}", real=True) for i in range(len(law.state) + 1))
    shifted = _matrix(law) - speed * sp.eye(len(vector))
    image = shifted * sp.Matrix(vector)
    chain = sp.And(sp.Or(*(sp.Ne(each, 0) for each in image)), *(sp.Eq(each, 0) for each in shifted * image))
    return chain, [speed, *vector]


def _by_decision(law: NormalLaw) -> list[str] | None:
    speeds = speeds_of(law)
    if speeds is None or not law.prover.always(sp.And(*(speed.square >= 0 for speed in speeds))):
        return None
    how = law.prover.never(_jordan_chain(law)[0])
    if how is None:
        return None
    return [
        "They are real, and may meet. But no number s and vector v have (J - s)**2 v = 0 and (J - s) v != 0 "
        f"({how}), so the Jacobian J has no Jordan block."
    ]
