"""Whether a steady state depends smoothly on a parameter, so that the tangent of its equations is a
derivative."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels.measures import Measure
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import moved, shares_mesh
from symsweep.runtime.line.bvp.sampling import measured
from symsweep.runtime.line.bvp.tangent import Tangent, tangent
from symsweep.runtime.line.segments.collocation import Interval

# Where a defect is amplified less than this, no fold is within the state's own error.
_WELL_CONDITIONED = 1e4
# A derivative that this error could change by such a share is not determined.
_UNDETERMINED = 0.1
# A parameter whose own size changes the state by less than this share has next to no effect.
_LEAST_EFFECT = 1e-4
# A relative change that is well above rounding, and a response to it that no smooth reading has.
_NUDGE, _ABRUPT = 1e-11, 1e-5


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
    _check_flux(found, size)
    _check_shocks(system.profile)
    _check_fold(found, index)
    _check_sonic_balances(found, size)
    _check_spare_conditions(found, size, ignored)


def check_readings(found: Tangent, index: int, measures: Mapping[str, Measure]) -> None:
    """Raises `Rejected` if a step moves past the place where one of the named measures reads the state.

    Each is read again after a very small change of the parameter either way, and must neither jump nor bend.
    """
    profile, changes = found.system.profile, found.changes
    if not (measures and profile.law.chart.steps.size):
        return
    rate = max(size_of(found, index), 1.0 / (abs(profile.law.kernels.values[index]) or 1.0))
    try:
        nudged = [moved(profile, changes, way * _NUDGE / rate) for way in (-1.0, 1.0)]
    except Rejected:
        return
    for name, measure in measures.items() if all(shares_mesh(each, profile) for each in nudged) else ():
        # A place at an end of the domain may lie outside it after the change.
        with suppress(ModelError):
            below, above = (measured(each, measure, found.system.varied) for each in nudged)
            bend = (above.gradient.dot(changes) - below.gradient.dot(changes)) / rate
            scale = sum(each.scale + abs(each.value) for each in (below, above))
            if max(abs(above.value - below.value), abs(bend)) > _ABRUPT * scale > 0.0:
                raise Rejected(f"{name} is read just where a step stands, and the two move apart")


def _check_fold(found: Tangent, index: int) -> None:
    """Close to a fold the Jacobian is regular, but the tangent hangs on the state's last digits."""
    if np.abs(found.response).max() < _WELL_CONDITIONED:
        return
    profile, error = found.system.profile, found.system.changes(found.response)
    sizes = [
        size_of(tangent(moved(profile, error, share), index), index) for share in (0.0, tolerances.SWEEP)
    ]
    if np.ptp(sizes) > _UNDETERMINED * sizes[0]:
        raise Rejected("it is at a fold where two states merge, or too close to one for its accuracy")


def _check_sonic_balances(found: Tangent, size: float) -> None:
    """An equation that was dropped, since it held by itself, must go on holding."""
    system, changes = found.system, found.changes
    profile, dropped = system.profile, system.dropped
    assert dropped is not None
    if not dropped.defects.size:
        return
    speeds = changes.parameters[list(system.varied)]
    solution = np.append(found.solution[: system.first_unknown], 0.0)
    misses = (dropped.entries * solution[dropped.columns]).sum(axis=1) + dropped.rates @ speeds
    is_broken = bool((np.abs(misses) > tolerances.ROUGHEST * size).any())
    if (plateaus := profile.mesh.events[profile.arrangement.plateaus]).size:
        rates = system.rates[plateaus, 1:-1, 1]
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


def _check_flux(found: Tangent, size: float) -> None:
    """A step whose height is zero has no interval of its own, in which the derivative could jump."""
    system, profile = found.system, found.system.profile
    if not (profile.law.stations.breaks.size and system.rates[:, :, 0].any()):
        return
    rates = system.rates[:, :, 0] @ found.changes.parameters[list(system.varied)]
    flux, smooth = (
        profile.law.evaluate("flux", profile.x, profile.w).T[1:-1],
        profile.mesh.kinds != Interval.LINK,
    )
    scales = size * np.abs(flux) + np.abs(rates[1:]).max(axis=1) + np.abs(rates[:-1]).max(axis=1)
    jumps = (np.abs(rates[1:, 0] - rates[:-1, -1]) > tolerances.ROUGHEST * scales).any(axis=1)
    for node in np.flatnonzero(jumps & smooth[1:] & smooth[:-1]) + 1:
        raise Rejected(
            f"a change of it would make a step at {profile.law.named(profile.x[node])}, where the flux now "
            "has none. Give that step a small height"
        )


def _check_shocks(profile: Profile) -> None:
    """A shock that stands where the source jumps moves at one rate into each of the two stretches."""
    law, nodes = profile.law, profile.mesh.events[profile.arrangement.shocks]
    x, breaks = profile.x[nodes], law.stations.breaks
    reach = tolerances.NOISE * law.span(x)
    for node in nodes[np.searchsorted(breaks, x - reach) < np.searchsorted(breaks, x + reach)]:
        sides = profile.x[node] + 2 * tolerances.NOISE * law.span(profile.x[node]) * np.array([[-1.0], [1.0]])
        before, after = np.diff(law.evaluate("source", sides, profile.w[:, None, node : node + 2]))[..., 0].T
        if (np.abs(after - before) > tolerances.ROUGHEST * (np.abs(after) + np.abs(before))).any():
            raise Rejected(f"its shock at {law.named(profile.x[node])} stands on a jump of the source")
