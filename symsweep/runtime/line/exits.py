"""Whether the conditions that a search set aside may stay so.

They may where the flow leaves at or above the wave speed, and the wave that they would launch cannot enter.
"""

from dataclasses import replace

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.jumps import hugoniot_states
from symsweep.runtime.line.law import SIDES, stacked
from symsweep.runtime.line.profile import Profile

# A condition that holds this closely repeats the others, to the digits that people type.
_HOLDS = 1e-8
_SHARES = np.linspace(0.0, 1.0, 513)


def ignored_sides(profile: Profile) -> list[str] | None:
    """The sides whose conditions do not all hold. None if one of those conditions would change the flow."""
    course = profile.course
    ends = dict(zip(course.sides, (profile.chain[0].w, profile.chain[-1].w), strict=True))
    ignored = []
    for side in SIDES:
        if course.kept[side].all():
            continue
        unmet = np.abs(course.defects(side, ends[side])[:, 0]) > _HOLDS
        if unmet.any():
            outward = replace(course, heading=1 if side == "right" else -1)
            if not _waves_leave(outward, ends[side], unmet & (course.kept[side] == 0)):
                return None
            ignored.append(side)
    return ignored


def leaves_kept_alone(course: Course, state: Array) -> bool:
    """Whether the waves that the outlet's dropped conditions would launch spare the kept ones."""
    side, x = course.sides[1], np.array([course.outlet])
    kept = course.kept[side] != 0
    weights, dropped = course.weights(state), course.heading * course.speeds(x, state)[kept.sum() : len(kept)]
    jacobian = course.law.evaluate("steady_system", x, state)[:, :-1]
    pencils = (jacobian - dropped[:, 0] * course.law.evaluate("conserved_jacobian", x, state)) * weights
    vectors = np.linalg.svd(stacked(pencils / course.flux_scale(x, state)[:, None]))[2][:, -1].T
    ahead, behind = (course.defects(side, state + way * weights * vectors) for way in (1e-4, -1e-4))
    return bool((np.abs(ahead - behind)[kept] < 1e-10).all())


def _waves_leave(course: Course, state: Array, unmet: Mask) -> bool:
    side, x = course.sides[1], np.array([course.outlet])
    entering = int(course.kept[side].sum())
    speeds = course.speeds(x, np.concatenate((state, state + course.weights(state)), axis=1))
    fastest = np.fmax.reduce(np.abs(speeds), axis=None)
    if not speeds[entering, 0] > -1e-7 * fastest or (entering and not leaves_kept_alone(course, state)):
        return False
    if course.law.size == 1:
        starts = state + course.weights(state) * np.array([0.1, -0.1, 3.0, -3.0])
        wanted = course.law.meet(side, np.ones(1, dtype=np.int64), starts, course.floors[:, None])
        if np.isfinite(wanted).any():
            return _scalar_waves_leave(course, state, wanted[:, np.nanargmin(np.abs(wanted - state)), None])
    # Along the slowest outgoing field's locus: the jump that stands still, and one that just enters.
    still = speeds[entering, 0] < 1e-7 * fastest
    targets = np.array([0.0, -1e-2 * fastest])
    states = hugoniot_states(
        course, np.repeat(x, 2), np.repeat(state, 2, axis=1), slice(entering, entering + 1), targets
    )
    for standing, moving in states[:, 0].transpose(1, 2, 0):
        pair = np.stack((state[:, 0] if still else standing, moving), axis=1)
        if np.isfinite(pair).all():
            left, right = course.law.conditions(side, pair)[:, unmet]
            before, after = (left - right).T
            # If a stronger jump comes closer to a condition, the one that meets it moves into the domain.
            closer = before * (after - before) < -1e-9 * np.abs(before) * np.abs(left[:, 0])
            if (closer & (np.abs(course.defects(side, pair)[unmet, 0]) > _HOLDS)).any():
                return False
    return True


def _scalar_waves_leave(course: Course, state: Array, wanted: Array) -> bool:
    """The condition of Bardos, le Roux and Nedelec: no jump towards the wanted state runs inward."""
    flux = course.law.evaluate("flux", course.outlet, state + _SHARES * (wanted - state))[0]
    outward = course.heading * np.sign(wanted - state)[0] * (flux - flux[0])
    return bool((outward >= -1e-9 * course.flux_scale(np.array([course.outlet]), state)[0]).all())
