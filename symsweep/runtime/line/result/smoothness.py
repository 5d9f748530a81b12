"""Whether a steady state depends smoothly on a parameter, so that the tangent of its equations is a
derivative."""

from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.drift import balance_rates
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import moved
from symsweep.runtime.line.bvp.tangent import Tangent, tangent
from symsweep.runtime.line.segments.collocation import Interval

# Where a defect is amplified less than this, no fold is within the state's own error.
_WELL_CONDITIONED = 1e4
# A derivative that this error could change by such a share is not determined.
_UNDETERMINED = 0.1
# A parameter whose own size changes the state by less than this share has next to no effect.
_LEAST_EFFECT = 1e-4
_SECTIONS = np.linspace(0.0, 1.0, 33)


def size_of(found: Tangent, index: int) -> float:
    """The greatest relative change that a unit change of the parameter causes, or one that would be small."""
    profile, changes = found.system.profile, found.changes
    law, value = profile.law, abs(profile.law.kernels.values[index])
    states = np.abs(changes.w) / law.weights(profile.x, profile.w, profile.floors)
    least = _LEAST_EFFECT / value if value else 1e-300
    return max(float(states.max()), float((np.abs(changes.x) / law.span(profile.x)).max()), least)


def check_smoothness(found: Tangent, index: int, ignored: Sequence[str]) -> None:
    """Raises `Rejected`, with the reason, if the state has no derivative. `ignored` are its exits."""
    system, size = found.system, size_of(found, index)
    law = system.profile.law
    if law.kernels.rates.is_on_a_kink(index):
        raise Rejected("one of the model's formulas has a kink or a jump at just this value of it")
    if any(drift.parts_breaks for drift in system.drifts):
        raise Rejected("it moves one of two kinks or steps that stand at one place, so the two ways differ")
    _check_source(system.profile)
    _check_fold(found, index, size)
    _check_sonic_balances(found, size)
    _check_spare_conditions(found, size, ignored)


def _check_fold(found: Tangent, index: int, size: float) -> None:
    """Close to a fold the Jacobian is regular, but the tangent hangs on the state's last digits."""
    if np.abs(found.response).max() < _WELL_CONDITIONED:
        return
    profile = found.system.profile
    other = tangent(moved(profile, found.system.changes(found.response), tolerances.SWEEP), index)
    if abs(size_of(other, index) - size) > _UNDETERMINED * size:
        raise Rejected("it is at a fold where two states merge, or too close to one for its accuracy")


def _check_sonic_balances(found: Tangent, size: float) -> None:
    """An equation that was dropped, since it held by itself, must go on holding."""
    system, changes = found.system, found.changes
    profile, dropped = system.profile, system.dropped
    assert dropped is not None
    speeds = changes.parameters[list(system.varied)]
    solution = np.append(found.solution[: system.first_unknown], 0.0)
    misses = (dropped.entries * solution[dropped.columns]).sum(axis=1) + dropped.rates @ speeds
    is_broken = bool((np.abs(misses) > tolerances.ROUGHEST * size).any())
    if (plateaus := profile.mesh.events[profile.arrangement.plateaus]).size:
        rates = np.stack([balance_rates(profile, each)[plateaus, 1:-1, 1] for each in system.drifts], axis=-1)
        flux = np.abs(profile.law.evaluate("flux", profile.x[plateaus], profile.w[:, plateaus]))
        gains = np.abs(rates @ speeds).mean(axis=1).T * np.diff(profile.x)[plateaus]
        is_broken |= bool((gains > tolerances.ROUGHEST * size * flux).any())
    if is_broken:
        raise Rejected("it is sonic at two places that just balance, and a change either way leaves only one")


def _check_spare_conditions(found: Tangent, size: float, ignored: Sequence[str]) -> None:
    """So must a condition that is met without being imposed."""
    profile, changes = found.system.profile, found.changes
    law, arrangement = profile.law, profile.arrangement
    for end, kept in zip(arrangement.ends, arrangement.kept, strict=True):
        if len(kept) == end.given or end.name in ignored:
            continue
        state, node = profile.w[:, [-end.side]], -end.side
        point, moves = (law.bounds[end.side], *state[:, 0]), (changes.x[node], *changes.w[:, node])
        misses = law.kernels.rates(f"{end.name}_conditions", changes.parameters, point, moves)
        scales = np.abs(end.excess(state)[:, 1:]) @ law.weights(end.x, state)[:, 0]
        if (np.abs(misses) > tolerances.ROUGHEST * size * scales).any():
            raise Rejected(f"a condition on the {end.name} only just holds, and any change would break it")


def _check_source(profile: Profile) -> None:
    """Where the source jumps with the state, the place of the jump moves, which the Jacobian does not see."""
    law, x = profile.law, profile.points[profile.mesh.kinds != Interval.LINK]
    if not law.facts["kinks"]:
        return

    def signs(at: Array) -> Array:
        switches = law.evaluate("state_switches", at, profile.at(at.ravel()).reshape(-1, *at.shape))
        return np.asarray(switches[: law.facts["kinks"]] > 0.0)

    x[:, -1] = np.nextafter(x[:, -1], -np.inf)
    switch, interval, point = np.nonzero(np.diff(signs(x), axis=2))
    low, high, lanes = x[interval, point], x[interval, point + 1], np.arange(len(switch))
    for _ in range(6 if len(switch) else 0):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        first = np.diff(signs(trials)[switch, lanes], axis=1).argmax(axis=1)
        low, high = trials[lanes, first], trials[lanes, first + 1]
    if not len(switch):
        return
    margin = tolerances.CUT_OFF * law.span(low)
    sides = np.clip([low - margin, high + margin], x[interval, 0], x[interval, -1])
    before, after = law.evaluate(
        "source", sides, profile.at(sides.ravel()).reshape(-1, *sides.shape)
    ).swapaxes(0, 1)
    largest = np.abs(law.evaluate("source", profile.points[:, 1:-1], profile.stages)).max(axis=(1, 2))
    if (jumps := (tolerances.ROUGHEST * largest < np.abs(after - before).T).any(axis=1)).any():
        raise Rejected(
            f"the source jumps with the state at {law.named(low[jumps][0])}, which derivatives do not cover. "
            "A steep ramp in its place would have one"
        )
