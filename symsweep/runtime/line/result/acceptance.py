"""From a sketch to a checked state, with what it assumes at its ends."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.measures import Measure, Requirement
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected, Vanished
from symsweep.runtime.line.bvp.mesh import FixedSteps, Profile
from symsweep.runtime.line.bvp.newton import newton
from symsweep.runtime.line.bvp.refinement import Refined
from symsweep.runtime.line.bvp.sampling import measured
from symsweep.runtime.line.events.exits import Fit, exit_at, fit_of, holds_a_free_shock
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.result.checks import checked_residual
from symsweep.runtime.line.result.far_field import check_limits, varying_part
from symsweep.runtime.line.result.state import LineState

# Within this share of the domain of a sonic point or a centre, fixed steps would lose their order.
_ADAPTIVE_ZONE = 1 / 50
# This close to its limit at infinity a state may be stiff, and explicit steps unstable.
_FLAT_TAIL = 1e-3


def check_conditions(state: LineState, conditions: Sequence[Measure], tolerance: float) -> None:
    """Raises `Rejected` if a state misses one of the conditions. Their defects count in its residual."""
    for condition in cast(Sequence[Requirement], conditions):
        value, _, scale = measured(state.profile, condition, state.kernels.unknowns)
        if not abs(value) <= max(100 * tolerance, tolerances.HOLDS, state.residual) * scale:
            raise Rejected(f"it misses the condition on {condition.label}")
        state.residual = max(state.residual, abs(value) / (scale + 1e-300))


def accepted(found: Refined, tolerance: float, continuum: bool) -> LineState:
    """The state of a solved profile. Raises `Rejected` if it fails a check."""
    profile, law = found.profile, found.profile.law
    residual, limit = max(checked_residual(profile), found.error), max(100 * tolerance, tolerances.HOLDS)
    is_rough = (law.facts["kinks"] or law.facts["state_tables"]) and residual < tolerances.ROUGHEST
    if not (residual <= limit or is_rough):
        raise Rejected(f"its equations hold only to {residual:.1e}")
    state = LineState(profile, residual, found.is_isolated and not continuum)
    if residual > limit:
        state.notes["rough_data"] = (
            "The model's own formulas or tables are rough in the state, as at the joint of a fit, which "
            f"limits the accuracy to {residual:.0e}. Only smoother data would give more."
        )
    _judge_ends(state, profile.arrangement.ends)
    check_limits(profile)
    return state


def _judge_ends(state: LineState, ends: Sequence[End]) -> None:
    """Set the state's fit and its ignored sides, and note what is doubtful about its ends."""
    profile, arrangement = state.profile, state.profile.arrangement
    fits, ignored, slack = [], [], max(tolerances.HOLDS, 10 * state.residual)
    for end in ends:
        node, is_sonic = profile.w[:, [-end.side]], bool(arrangement.fields[-end.side] >= 0)
        imposed = len(arrangement.kept[end.side])
        held = end.met_by(node, slack) if imposed < end.given else np.ones(end.given, dtype=bool)
        if held.all():
            fits.append(Fit.MET if imposed >= arrangement.entering[end.side] else Fit.SHORT)
        else:
            fits.append(fit_of(end, node, is_sonic, held))
            if fits[-1] is Fit.NONE or not exit_at(end, node, is_sonic, held).leaves:
                raise Vanished(f"it misses a condition on the {end.name}, whose wave would run in")
            ignored.append(end.name)
            state.isolated &= not holds_a_free_shock(end, node)
        leaves = is_sonic and end.inward * end.law.heading(end.x, node)[0] < tolerances.SONIC
        if is_sonic and (
            (not end.given and not end.law.chart.endless[end.side])
            or (leaves and end.law.size > 1 and imposed == end.given and not end.is_sonic)
        ):
            state.notes["choked_end"] = (
                f"The flow is sonic at the {end.name} end, {end.law.named(end.x)}, where no condition says "
                "so. That is right for a free overfall or an exit into a vacuum: state the sonic condition "
                "there to confirm it. If the flow goes on beyond that end, as a wind does, extend the "
                "domain past its sonic point."
            )
    state.fit, state.ignored = max(fits), ignored
    if state.fit is Fit.SHORT:
        given, entering = ([end.given for end in ends], arrangement.entering)
        state.notes["unmatched_conditions"] = (
            f"The conditions, {given[0]} on the left and {given[1]} on the right, do not match the waves "
            f"that enter this flow, {entering[0]} and {entering[1]}. They were solved as given, but could "
            "not hold such a flow in time. For one that they can hold, give each end one condition for "
            "each wave that enters there."
        )


def _union(intervals: Array) -> Array:
    """The edges, in pairs, of what some intervals, (count, 2), cover."""
    starts, ends = np.sort(intervals, axis=0).T
    apart = np.append(starts, np.inf) > np.append(-np.inf, ends)
    return np.sort(np.concatenate((starts[apart[:-1]], ends[apart[1:]])))


def on_grid(exact: LineState, steps: int, order: int, tolerance: float) -> LineState:
    """The state with the same events that fixed explicit steps give."""
    profile, law, arrangement = exact.profile, exact.profile.law, exact.profile.arrangement
    events = profile.mesh.events
    first, last = profile.x[varying_part(profile.law, profile.x, profile.w, _FLAT_TAIL)][[0, -1]]
    radius = _ADAPTIVE_ZONE * (last - first)
    is_special = arrangement.fields >= 0
    is_special[[0, -1]] |= (
        law.singular | (np.array(arrangement.standing) > 0) | (arrangement.roles[[0, -1]] > 0)
    )
    around = profile.x[events[is_special], None] + [-radius, radius]
    tails = np.array([[law.start - 1.0, first], [last, law.end + 1.0]])[list(law.chart.endless)]
    zones = _union(np.concatenate((around, law.chart.steps, tails)))
    # Steps go against the flow where a wave does, which is the stable direction.
    middles = (profile.x[events[1:]] + profile.x[events[:-1]]) / 2
    speeds = law.finite(law.speeds(middles, profile.at(middles)))
    forward = np.where(speeds[0] * speeds[-1] > 0.0, speeds[0] > 0.0, speeds.sum(axis=0) < 0.0)
    chart, grid = law.chart, np.linspace(first, last, steps + 1)
    if not (chart.is_plain or chart.scale):
        inner = chart.along(np.linspace(chart.bounds[0], chart.bounds[1], steps + 1)[1:-1])
        grid = np.concatenate((grid[:1], np.sort(inner), grid[-1:]))
    fixed = FixedSteps(order, grid, zones, forward)
    try:
        found: Profile = newton(
            profile.on(profile.x[np.searchsorted(zones, profile.x) % 2 == 1], fixed),
            tolerance,
            not exact.isolated,
        ).profile
        return LineState(found, checked_residual(found), exact.isolated, exact)
    except Rejected as reason:
        raise SolveError(
            f"A grid of {steps} steps is too coarse to hold one of the steady states: {reason}. Use a finer "
            "grid, or none."
        ) from None
