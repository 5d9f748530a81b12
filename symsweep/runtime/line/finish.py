"""From a rough candidate to a checked steady state, at the tolerance or on the grid that was asked for."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Mask
from symsweep.runtime.line.checks import Rejected, checked_residual
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.inlet import natural_scale
from symsweep.runtime.line.law import nudged_copies
from symsweep.runtime.line.newton import Outcome, converge, is_isolated
from symsweep.runtime.line.nodes import Chain, Role, landmarks, plain
from symsweep.runtime.line.profile import Profile
from symsweep.runtime.line.sinks import narrowed
from symsweep.runtime.line.sonic import remeasured
from symsweep.runtime.line.springs import has_spring
from symsweep.runtime.line.state import LineState
from symsweep.runtime.line.stations import FEW_BREAKS
from symsweep.runtime.line.tableaus import FIXED

_SEGMENTS = 48
_MOST_RESCALINGS = 20


def finished(course: Course, chain: Chain, tolerance: float) -> LineState:
    """Raises `Rejected` if the candidate turns out to be no steady state."""
    chain = _at_rest(course, chain) or chain
    grown = (_sizes(chain) > 100 * course.scale) & ~course.law.positive
    try:
        # A small inflow value may matter far downstream, so its scale is kept where that works.
        state = _finished(*_rescaled(course, chain, np.zeros_like(grown)), tolerance)
    except Rejected:
        if not grown.any():
            raise
        state = _finished(*_rescaled(course, chain, grown), tolerance)
    # Each solution shows a minute inflow only down to its own scale, and to the rounding of what feeds it.
    with suppress(Rejected):
        for _ in range(_MOST_RESCALINGS):
            course, chain = state.profile.course, state.profile.chain
            if not (minute := _minute_inflows(course, chain)).any():
                break
            scale = np.where(minute, np.abs(chain[0].w[:, 0]), course.scale)
            state = _finished(*_with_scale(course, chain, scale), tolerance)
    return state


def _finished(course: Course, chain: Chain, tolerance: float) -> LineState:
    stepping = course.precise(max(0.03 * min(tolerance, 1e-6), 3e-14))
    breaks = course.stations.breaks
    isolated = None
    if len(breaks) > FEW_BREAKS:
        rough = converge(course, chain, course.rough, course.effort.noise)
        if rough.firmness[0] > 1e-4:
            # Short sweeps side by side cost numpy far less than one through every knot.
            joints = [node.x[0] for node in chain[1:-1] if node.role is Role.PLAIN]
            joints += breaks[:: len(breaks) // _SEGMENTS].tolist()
            chain, isolated = (
                _rejointed(Profile(course, _in_order(course, chain), course.rough), np.unique(joints)),
                True,
            )
    outcome = _solved(course, chain, stepping, tolerance)
    if any(node.is_sink for node in chain):
        closer = 5 * (stepping.tolerance / course.effort.tolerance) ** 0.5
        outcome = _solved(course, narrowed(outcome.chain, min(closer, 1.0)), stepping, tolerance)
    profile = Profile(course, outcome.chain, stepping)
    residual = checked_residual(profile, max(100 * tolerance, 1e-8))
    isolated = isolated or is_isolated(course, outcome, stepping, tolerance)
    return LineState(profile, residual, isolated and not has_spring(profile))


def on_grid(state: LineState, steps: int, order: int, tolerance: float) -> LineState:
    """The paper's form: the same structure, matched between sweeps of fixed steps."""
    profile = state.profile
    course, law = profile.course, profile.course.law
    grid = np.linspace(law.start, law.end, steps + 1)
    breaks = course.stations.breaks
    off_grid = (
        np.abs(grid[np.rint((breaks - law.start) / law.length * steps).astype(int)] - breaks) > 50 * law.inset
    )
    stops = np.sort(np.concatenate((grid, breaks[off_grid])))
    # Next to a sonic point fixed steps lose their order, so the way to the first joint is swept adaptively.
    stepping = Stepping(FIXED[order], 0.0, stops, from_sonic=course.precise(1e-12))
    joints = set(range(0, steps, max(steps // _SEGMENTS, 1)))
    for node in profile.chain:
        if node.passage:
            ends = sorted(
                (x - law.start) / law.length * steps for x in (node.x[0], node.x[0] + node.passage.rest)
            )
            low, high = int(np.floor(ends[0] - steps / 50 - 1)), int(np.ceil(ends[1] + steps / 50 + 1))
            joints = {joint for joint in joints if not low < joint < high} | {low, high}
    try:
        chain = _rejointed(profile, grid[sorted(joint for joint in joints if 0 < joint < steps)])
        fixed = Profile(course, _solved(course, chain, stepping, tolerance).chain, stepping)
        residual = checked_residual(fixed, max(100 * tolerance, 1e-8), exact_balance=False)
    except Rejected as error:
        raise SolveError(
            f"{steps} steps of order {order} are too coarse for a steady state of this model: {error}. "
            "Use a finer grid or a higher order, or leave grid out."
        ) from None
    return LineState(fixed, residual, state.isolated, grid, exact=state)


def _at_rest(course: Course, chain: Chain) -> Chain | None:
    """The candidate with its faint components at zero, if that solves the problem.

    Under quadratic friction rest is a double root, which Newton's method finds to only half the digits.
    """
    faint = (_sizes(chain) < 0.01 * course.scale) & ~course.law.positive
    if not faint.any() or any(node.role is not Role.PLAIN for node in chain):
        return None
    still = tuple(replace(node, w=np.where(faint[:, None], 0.0, node.w)) for node in chain)
    # First with those held at zero, since any defect in the others would push them off a double root.
    held = replace(course, absent=tuple(np.flatnonzero(faint).tolist()))
    stepping = course.precise(3e-12)
    still = converge(held, still, stepping, 1e-11, iterations=3).chain
    outcome = converge(course, still, stepping, 1e-11, iterations=3)
    is_still = outcome.converged[0] and (_sizes(outcome.chain) < 1e-9 * course.scale)[faint].all()
    # Where rest is firm enough for the search to tell the two apart, the candidate is another state.
    told_apart = outcome.firmness[0] * (_sizes(chain) / course.floors)[faint].max() > course.effort.noise
    return still if is_still and not told_apart else None


def _sizes(chain: Chain) -> Array:
    return np.asarray(np.abs(np.concatenate([node.w for node in chain], axis=1)).max(axis=1))


def _rescaled(course: Course, chain: Chain, grown: Mask) -> tuple[Course, Chain]:
    """The candidate shows the true size of the components that the inlet left open."""
    law, sizes = course.law, _sizes(chain)
    misjudged = grown | (sizes < 0.01 * course.scale) & ~law.positive
    if not misjudged.any():
        return course, chain
    # One that vanishes at every node may not do so between them.
    natural = natural_scale(law, chain[0].x[0], np.where(misjudged, 0.0, chain[0].w[:, 0]), misjudged)
    floor = np.minimum(natural, course.scale) * np.where(sizes > 1e-13 * course.scale, 1e-4, 1.0)
    return _with_scale(course, chain, np.where(misjudged, np.maximum(sizes, floor), course.scale))


def _with_scale(course: Course, chain: Chain, scale: Array) -> tuple[Course, Chain]:
    course = replace(course, scale=scale)
    return course, tuple(remeasured(course, node) if node.passage else node for node in chain)


def _minute_inflows(course: Course, chain: Chain) -> Mask:
    """The missing inlet values that are tiny, but grow. Each digit of a wind's is one of its mass flux."""
    inlet = chain[0]
    inflow = np.abs(inlet.w[:, 0])
    minute = (inflow > 0.0) & (inflow < 1e-4 * course.floors) & (inlet.passage is None)
    if minute.any():
        minute &= _sizes(chain) > course.floors
        # One that a condition sets to zero is only rounding.
        left = course.law.conditions(course.sides[0], inlet.w * (1.0 + nudged_copies(len(inflow))))[0]
        minute &= (left[:, 1:] == left[:, :1]).all(axis=0)
    return np.asarray(minute)


def _solved(course: Course, chain: Chain, stepping: Stepping, tolerance: float) -> Outcome:
    while True:
        outcome = converge(course, chain, stepping, 0.1 * min(tolerance, 1e-6))
        if not outcome.converged[0]:
            raise Rejected("its matching equations did not converge")
        chain = _in_order(course, outcome.chain)
        if len(chain) == len(outcome.chain):
            return outcome


def _in_order(course: Course, chain: Chain) -> Chain:
    """The chain without the joints that a shock has moved past."""
    along = [course.heading * node.x[0] for node in chain]
    events = landmarks(chain)
    if any(along[j] - along[i] < -1e-9 * course.law.length for i, j in pairwise(events)):
        raise Rejected("its shocks and sonic points are out of order")
    kept = [chain[0]]
    for first, last in pairwise(events):
        kept += [chain[i] for i in range(first + 1, last) if along[first] <= along[i] <= along[last]]
        kept.append(chain[last])
    return tuple(kept)


def _rejointed(profile: Profile, joints: Array) -> Chain:
    """The same shocks and sonic points, with plain nodes at these positions, which ascend, between them."""
    course, chain = profile.course, profile.chain
    joints = joints[:: course.heading]
    along, states = course.heading * joints, profile.at(joints)
    owners = profile.owners[profile.rows(joints)]
    events = [chain[i] for i in landmarks(chain)]
    nodes = [events[0]]
    for first, last in pairwise(events):
        start = course.heading * (first.x[0] + (first.passage.rest if first.passage else 0.0))
        margin = 1e-3 * course.law.length
        (between,) = np.nonzero((along > start + margin) & (along < course.heading * last.x[0] - margin))
        added = [plain(joints[i], states[:, i], profile.arcs[owners[i]].backward) for i in between]
        if not added and first.passage and last.backward:
            middle = (course.heading * start + last.x) / 2
            added = [plain(middle[0], profile.at(middle))]
        if added and first.passage:
            added[0] = replace(added[0], backward=False)
        nodes += [*added, last]
    return tuple(nodes)
