"""The claim `lax`: a stationary jump in a field takes that field's speed from positive to negative.

A jump belongs to the field whose speed changes sign across it. Leaving a state whose slowest positive speed
is field k's, it must be a Lax shock of field k, or else a Lax shock of field k - 1 read backwards.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.proof import nonlinearity
from symsweep.proof.fields import Speed, described, has_constant_speeds, has_known_speeds, speeds_of
from symsweep.proof.jump import Jump, jump_of
from symsweep.proof.law import Counterexample, NormalLaw, cached_per_law, is_interval
from symsweep.proof.prover import Prover
from symsweep.symbolic.typesetting import text


class Regime(NamedTuple):
    """The states at which each speed has a given sign."""

    signs: dict[Speed, int]

    @property
    def holds(self) -> Boolean:
        return sp.And(*(speed.has_sign(sign) for speed, sign in self.signs.items()))

    @property
    def negatives(self) -> int:
        return sum(speed.family.multiplicity for speed, sign in self.signs.items() if sign < 0)

    def __str__(self) -> str:
        return ", ".join(f"{speed} {'>' if sign > 0 else '<'} 0" for speed, sign in self.signs.items())


@cached_per_law
def regimes(law: NormalLaw) -> list[Regime]:
    """Those that are not ruled out, by the count of negative speeds."""
    speeds = speeds_of(law) or []
    if any(speed.square.is_negative for speed in speeds):
        return []
    found = [Regime(dict(zip(speeds, signs, strict=True))) for signs in product((1, -1), repeat=len(speeds))]
    possible = [regime for regime in found if speeds and not law.prover.never(regime.holds)]
    return sorted(possible, key=lambda regime: regime.negatives)


def shocks(law: NormalLaw) -> Iterator[tuple[Regime, Regime]]:
    """The regimes on the left and right of a Lax shock: exactly one more speed is negative on the right."""
    return ((a, b) for a, b in combinations(regimes(law), 2) if b.negatives == a.negatives + 1)


@cached_per_law
def no_shocks(law: NormalLaw) -> list[str] | None:
    """A proof that no speed changes sign across a jump, other than one that is always zero."""
    if has_constant_speeds(law) and nonlinearity.has_continuous_speeds(law):
        return ["No speed depends on the state, so every field is linearly degenerate and has no shocks."]
    return None


def has_standing_field(law: NormalLaw) -> bool:
    """Whether a speed is always zero. Lax's strict inequalities then say nothing."""
    return any(law.prover.vanishes(speed.mean**2 - speed.square) for speed in speeds_of(law) or ())


def keeps_signs(law: NormalLaw) -> list[str] | None:
    speeds = speeds_of(law) or []
    if all(speed.value == 0 or law.prover.sign(speed.value) for speed in speeds):
        return [described(speeds), "None ever changes sign, so there is no stationary shock."]
    return None


def _departures(law: NormalLaw) -> Iterator[tuple[Regime, Speed, Boolean]]:
    """Each regime and field that the claim covers, and the condition that its speed is least positive."""
    for regime in regimes(law):
        forward = [speed for speed, sign in regime.signs.items() if sign > 0]
        for speed in forward:
            slowest = sp.And(regime.holds, *(~other.below(speed) for other in forward if other is not speed))
            if slowest != sp.false and speed not in nonlinearity.degenerate_speeds(law):
                yield regime, speed, slowest


def _lands_beside(jump: Jump, regime: Regime) -> Boolean:
    beside = [each for each in regimes(jump.law) if abs(each.negatives - regime.negatives) == 1]
    return sp.Or(*(jump.right(each.holds) for each in beside))


@cached_per_law
def prove(law: NormalLaw) -> list[str] | None:
    """The steps of a proof, with a case for each pattern of signs of the left state's speeds, or None."""
    if not has_known_speeds(law):
        return None
    speeds = speeds_of(law)
    if (trivial := no_shocks(law)) or speeds is None:
        return trivial
    if has_standing_field(law):
        return keeps_signs(law)
    if len(law.state) == 1 and (argument := _by_rolle(law, speeds[0])):
        return [described(speeds), *argument]
    jump = jump_of(law)
    lines = []
    for regime, speed, slowest in _departures(law):
        leaving = jump.prover.assuming(jump.restated(jump.left(slowest)))
        if how := leaving.never(sp.true):
            lines.append(f"No such jump leaves a state with {regime} ({how}).")
            continue
        onward = [after for before, after in shocks(law) if before is regime]
        how = leaving.always(jump.restated(sp.Or(*(jump.right(after.holds) for after in onward))))
        outcome = f"lands at one with {' or '.join(map(str, onward))}: a Lax shock of the speed {speed}"
        if not how:
            how = leaving.always(jump.restated(_lands_beside(jump, regime)))
            outcome = (
                f"is either a Lax shock of the speed {speed}, or belongs to the field below, whose speed it "
                "takes from negative to positive. No other speed changes sign"
            )
        if not how:
            return None
        lines.append(f"A jump from a state with {regime} {outcome} ({how}).")
    if not lines:
        return [described(speeds), "The slowest positive speed, if any, is always linearly degenerate."]
    if jump.prover.never(sp.true):
        return [
            described(speeds),
            "The jump equations have only the trivial solution where no speed is zero.",
        ]
    return [described(speeds), jump.described(), *lines]


def _by_rolle(law: NormalLaw, speed: Speed) -> list[str] | None:
    """For one equation on an interval: a proof that the speed has opposite signs at equal fluxes."""
    if not (is_interval(law) and nonlinearity.has_continuous_speeds(law)):
        return None
    if convex := nonlinearity.prove(law):
        return [
            *convex[1:],
            "The states form an interval. By Rolle's theorem the speed vanishes between two states of equal "
            "flux. A genuinely nonlinear speed is strictly monotone, so it has opposite signs at the two.",
        ]
    if law.kinks:
        return None
    (a,), (b,), (u,) = *law.sides, law.state
    ends = Prover(law.prover.solver, [law.at(law.admissible, side) for side in ([a], [b], [u])])
    pattern = [law.at(speed.mean, [a]) > 0, speed.mean < 0, law.at(speed.mean, [b]) >= 0]
    if how := ends.never(sp.And(sp.Or(sp.And(a < u, u < b), sp.And(b < u, u < a)), *pattern)):
        return [
            f"The states form an interval. If the flux is equal at {a} and {b}, and the speed is positive at "
            f"{a}, then it is negative at some {u} between them.",
            f"No three states in that order have {', '.join(map(text, pattern))} ({how}). "
            f"So the speed is negative at {b}.",
        ]
    return None


def refute(law: NormalLaw) -> Counterexample | None:
    """A stationary jump across which the count of negative speeds does not change by one."""
    speeds = speeds_of(law)
    if speeds is None or not regimes(law):
        return None
    jump = jump_of(law)
    real = sp.And(*(speed.square > 0 for speed in speeds if speed.side))
    # A speed that is exactly zero could not be confirmed in floating point, so that is the last resort.
    clear = jump.right(sp.Or(*(regime.holds for regime in regimes(law))))
    for margin in (clear, sp.true):
        for regime, speed, slowest in _departures(law):
            if not _is_nonlinear(speed):
                continue
            failure = sp.And(
                jump.left(real & slowest), jump.right(real), ~_lands_beside(jump, regime), margin
            )
            reason = (
                f"{described(speeds)}\nThe witness's two states differ and have equal fluxes. The left one "
                f"has {regime}. On the right, the speed {speed} is not negative, or another speed has "
                "changed sign."
            )
            if not jump.prover.never(failure) and (found := jump.counterexample(reason, failure)):
                return found
    return None


def _is_nonlinear(speed: Speed) -> bool:
    """Whether the field is shown not to be linearly degenerate. For one equation, any jump shows it."""
    law = speed.law
    varies = sp.Or(*(sp.Ne(speed.explicit(rate), 0) for rate in speed.rates))
    return len(law.state) == 1 or law.counterexample("", varies) is not None
