"""The claim `genuinely_nonlinear`: each field is so everywhere, or is linearly degenerate."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.proof.fields import Speed, described, has_constant_speeds, has_known_speeds, speeds_of
from symsweep.proof.law import Counterexample, NormalLaw, cached_per_law
from symsweep.proof.smoothness import differentiable
from symsweep.proof.witness import WitnessSearch
from symsweep.symbolic.typesetting import text


@cached_per_law
def has_continuous_speeds(law: NormalLaw) -> bool:
    """Whether the flux and the conserved variables are continuously differentiable across any kinks."""
    parts = [*law.flux, *law.conserved]
    return differentiable(parts, law.state, law.region)


@cached_per_law
def degenerate_speeds(law: NormalLaw) -> list[Speed]:
    """Those whose fields are shown to be linearly degenerate."""
    if not has_continuous_speeds(law):
        return []
    return [speed for speed in speeds_of(law) or () if _is_degenerate(speed)]


def _is_degenerate(speed: Speed) -> bool:
    prover = speed.law.prover
    rates = [speed.explicit(rate) for rate in speed.rates if rate != 0]
    if speed.law.kinks or not any(prover.never(sp.Eq(rate, 0)) for rate in rates):
        return bool(speed.vectors) and all(map(prover.vanishes, rates)) and _has_true_vectors(speed)
    return False


def _has_true_vectors(speed: Speed) -> bool:
    """Whether no eigenvector's formula can vanish on a whole piece, where a zero rate would say nothing."""
    law = speed.law
    return not speed.value.has(*law.state) or all(
        any(entry != 0 and not entry.has(sp.Piecewise, Tabulated) for entry in vector)
        or law.prover.never(sp.And(*(sp.Eq(speed.explicit(entry), 0) for entry in vector)))
        for vector in speed.vectors
    )


@cached_per_law
def prove(law: NormalLaw) -> list[str] | None:
    """The steps of a proof that each field's grad(speed) . r vanishes nowhere or everywhere, or None."""
    if not has_known_speeds(law) or not has_continuous_speeds(law):
        return None
    speeds = speeds_of(law)
    opening = [described(speeds)] if speeds else []
    if has_constant_speeds(law):
        return [*opening, "No speed depends on the state, so every field is linearly degenerate."]
    lines = [_field(speed) for speed in speeds or ()]
    return opening + [line for line in lines if line] if lines and all(lines) else None


def _field(speed: Speed) -> str | None:
    law = speed.law
    if speed in degenerate_speeds(law):
        return (
            f"The field of speed {speed} is linearly degenerate: grad(speed) . r = 0 for each eigenvector r."
        )
    if speed.family.multiplicity > 1:
        return None
    rate = speed.explicit(speed.rates[0])
    formula = f"with r = {text(speed.vectors[0])}, grad(speed) . r = {text(speed.rates[0])}"
    if law.kinks:
        # Off the kinks it might change sign without vanishing.
        how = len(law.state) == 1 and (law.prover.never(rate <= 0) or law.prover.never(rate >= 0))
    else:
        how = law.prover.never(sp.Eq(rate, 0))
    if how:
        return f"The field of speed {speed} is genuinely nonlinear: {formula}, which never vanishes ({how})."
    if (
        law.normal
        and not law.kinks
        and (how := law.prover.never(sp.And(sp.Eq(rate, 0), _elsewhere(speed)[0])))
    ):
        return (
            f"For the field of speed {speed}, {formula}. Along each normal this vanishes either nowhere "
            f"(genuinely nonlinear) or everywhere (linearly degenerate) ({how})."
        )
    return None


def _elsewhere(speed: Speed) -> tuple[Boolean, list[sp.Symbol]]:
    """That the field is not degenerate at a second point with the same normal, and that point's symbols."""
    law = speed.law
    other = {symbol: sp.Dummy(symbol.name, **symbol.assumptions0) for symbol in (*law.state, *law.position)}
    real = speed.square > 0 if speed.side else sp.true
    varies = sp.Ne(speed.explicit(speed.rates[0]), 0).xreplace(other)
    if len(law.state) == 1 and law.kinks:
        here = sp.And(*(sp.Eq(symbol, other[symbol]) for symbol in law.position))
        varies |= sp.And(here, sp.Ne(speed.value, speed.value.xreplace(other)))
    return sp.And(sp.And(law.admissible, real).xreplace(other), varies), list(other.values())


def refute(law: NormalLaw) -> Counterexample | None:
    """A state at which a simple field's grad(speed) . r vanishes, though it does not at another."""
    speeds = speeds_of(law) or []
    for speed in speeds:
        if speed.family.multiplicity > 1 or (speed.rates == [0] and not law.kinks):
            continue
        if speed.square.is_negative:
            continue
        rate = speed.explicit(speed.rates[0])
        elsewhere, others = _elsewhere(speed)
        simple = sp.And(
            *(each.square > 0 for each in speeds if each.side),
            *(sp.Or(each.below(speed), speed.below(each)) for each in speeds if each is not speed),
            sp.Or(*(sp.Ne(speed.explicit(entry), 0) for entry in speed.vectors[0])),
        )
        condition = sp.And(*law.region.given, simple, elsewhere)
        search = WitnessSearch(
            [*law.variables, *others], condition, law.rounded, rate, law.off_kinks, law.state
        )
        if found := search.run(law.prover):
            second = ", ".join(f"{each.name} = {float(found.values[each]):.6g}" for each in others)
            reason = (
                f"{described(speeds)}\nFor the speed {speed}, with r = {text(speed.vectors[0])}, "
                f"grad(speed) . r = {text(speed.rates[0])}. This vanishes or changes sign at the witness, so "
                f"the field is not genuinely nonlinear. Nor is it linearly degenerate: compare {second}."
            )
            return Counterexample(reason, found, {symbol: symbol for symbol in law.variables})
    return None
