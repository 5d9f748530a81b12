"""The claim `entropy_production`: the entropy flux falls across every stationary Lax shock."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.proof import entropy, lax, nonlinearity
from symsweep.proof.fields import described, has_known_speeds, speeds_of
from symsweep.proof.jump import Jump, jump_of
from symsweep.proof.law import Counterexample, NormalLaw, is_interval
from symsweep.proof.nonlinearity import has_continuous_speeds
from symsweep.proof.pieces import kinks
from symsweep.proof.prover import Prover
from symsweep.proof.smoothness import continuous
from symsweep.proof.taylor import is_algebraic, negative_by_taylor
from symsweep.symbolic.masking import factored
from symsweep.symbolic.typesetting import text

_BRIEF_SECONDS = 0.5


def prove(law: NormalLaw) -> list[str] | None:
    """The steps of a proof that the entropy flux falls across each kind of Lax shock, or None."""
    if not has_known_speeds(law) or not entropy.prove_pair(law):
        return None
    speeds = speeds_of(law)
    if (trivial := lax.no_shocks(law)) or speeds is None:
        return trivial
    if lax.has_standing_field(law):
        return lax.keeps_signs(law)
    if len(law.state) == 1 and (argument := _by_oleinik(law)):
        return argument
    jump = jump_of(law)
    cases = [(a, b, jump.restated(_across(jump, a, b))) for a, b in lax.shocks(law)]
    cases = [case for case in cases if not jump.prover.never(case[2], _BRIEF_SECONDS)]
    if not cases:
        return [described(speeds), "The jump equations and Lax's inequalities have no common solution (z3)."]
    change = _change(jump)
    if change is None:
        return None
    lines = [described(speeds), jump.described(), f"The entropy flux changes by {text(change)}."]
    for before, after, shock in cases:
        prover = jump.prover.assuming(shock)
        lines.append(f"Take a Lax shock, from {before} to {after}.")
        argument = _negative(change, jump, prover)
        if argument is None:
            return None
        lines += [line for line in argument[:-1] if line not in lines] + argument[-1:]
    return lines


def _negative(change: sp.Expr, jump: Jump, prover: Prover) -> list[str] | None:
    algebraic = is_algebraic(change)
    if not algebraic and (argument := _by_ratio(jump, prover) or negative_by_taylor(change, jump, prover)):
        return argument
    how = prover.always(change < 0) if algebraic else prover.always(change < 0, _BRIEF_SECONDS)
    return [f"The change is negative ({how})."] if how else None


def _by_ratio(jump: Jump, prover: Prover) -> list[str] | None:
    """For an entropy flux that is a product of powers, whose logarithm is the easier to differentiate."""
    flux = _entropy_flux(jump.law)
    parts = [] if flux is None or jump.unknowns else sp.Mul.make_args(flux)
    if not parts or not all(is_algebraic(part) or part.is_Pow or isinstance(part, sp.exp) for part in parts):
        return None
    before, after = jump.left(flux), jump.right(flux)
    sign = prover.sign(before)
    if not sign or prover.sign(after) != sign:
        return None
    argument = negative_by_taylor(sign * sp.log(after / before), jump, prover)
    ratio = "right / left" if sign > 0 else "left / right"
    opening = f"The entropy flux keeps its sign, so the change has the sign of log({ratio})."
    return argument and [opening, *argument]


def refute(law: NormalLaw) -> Counterexample | None:
    """A stationary Lax shock across which the entropy flux does not fall, if one is found."""
    speeds = speeds_of(law)
    flux = _entropy_flux(law)
    if speeds is None or flux is None or not any(lax.shocks(law)):
        return None
    jump = jump_of(law)
    real = sp.And(*(speed.square > 0 for speed in speeds if speed.side))
    before, after = jump.left(flux), jump.right(flux)
    shock = sp.And(
        jump.left(real), jump.right(real), sp.Or(*(_across(jump, *pair) for pair in lax.shocks(law)))
    )
    opening = f"The witness is a stationary Lax shock, and the entropy flux, {text(flux)},"
    rises = after - before > 0
    if found := jump.counterexample(f"{opening} is greater on its right: it creates entropy.", shock & rises):
        return found
    if _change(jump) == 0:
        return jump.counterexample(f"{opening} is the same on both sides: it dissipates nothing.", shock)
    return None


def _across(jump: Jump, before: lax.Regime, after: lax.Regime) -> Boolean:
    return sp.And(jump.left(before.holds), jump.right(after.holds))


def _entropy_flux(law: NormalLaw) -> sp.Expr | None:
    return entropy.derived_flux(law) if law.entropy is None else law.entropy.flux


def _change(jump: Jump) -> sp.Expr | None:
    """The entropy flux on the right less that on the left, with the last jump equation used if it can be."""
    flux = _entropy_flux(jump.law)
    if flux is None:
        return None
    return jump.reduced(factored(jump.right(flux) - jump.left(flux)))


def _by_oleinik(law: NormalLaw) -> list[str] | None:
    """For one equation: a jump that meets the chord condition dissipates every strictly convex entropy."""
    if not (is_interval(law) and entropy.prove_strictly_convex(law)) or kinks(law.conserved, law.state):
        return None
    (a,), (b,), (u,), (flux,), (density,) = *law.sides, law.state, law.flux, law.conserved
    conclusion = [
        "By parts, the entropy flux changes by minus the integral of eta''(U) (f - f(left)) dU across the "
        "jump. The entropy eta is strictly convex, so this is negative."
    ]
    if _is_at_most_cubic(flux, u):
        return [
            "The states form an interval. Just inside either end of a Lax shock, f - f(left) has the sign of "
            "the jump in U, so it has an even number of zeros inside, with multiplicity.",
            f"Its numerator is at most cubic in {u}, and vanishes at both ends. So it has none (Oleinik).",
            *conclusion,
        ]
    # `lax` says nothing of a return at a kink, but a monotone speed rules that out too.
    if has_continuous_speeds(law) and (not law.kinks or nonlinearity.prove(law)) and lax.prove(law):
        return [
            "The states form an interval, and the claim `lax` holds. So the flux does not return to its left "
            "value inside a Lax shock, and f - f(left) has the sign of the jump in U there (Oleinik).",
            *conclusion,
        ]
    if not continuous([flux], law.state, law.region):
        return None
    (speed,) = speeds_of(law) or []
    between = sp.Or((a < u) & (u < b), (b < u) & (u < a))
    shock = [
        sp.Eq(law.at(flux, [a]), law.at(flux, [b])),
        law.at(speed.mean, [a]) > 0,
        law.at(speed.mean, [b]) < 0,
    ]
    prover = law.region.assuming(law.at(law.admissible, [a]), law.at(law.admissible, [b]), between, *shock)
    if how := prover.always((flux - law.at(flux, [a])) * (law.at(density, [b]) - law.at(density, [a])) > 0):
        return [
            "Inside every stationary Lax shock, f - f(left) has the sign of the jump in U: Oleinik's "
            f"condition ({how}).",
            *conclusion,
        ]
    return None


def _is_at_most_cubic(flux: sp.Expr, u: sp.Symbol) -> bool:
    polynomials = [half.as_poly(u) for half in flux.as_numer_denom()]
    return bool(flux.is_rational_function(u)) and all(
        each is not None and each.degree() <= 3 for each in polynomials
    )
