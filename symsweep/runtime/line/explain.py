"""Why a search found no steady state, in the user's terms."""

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError, SymsweepError
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course, Kept
from symsweep.runtime.line.fan import Fan
from symsweep.runtime.line.findings import Findings, ends_smoothly
from symsweep.runtime.line.law import SIDES, Law
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.search import Terrain
from symsweep.runtime.line.structures import JUMP
from symsweep.runtime.line.sweeps import Path


def check_conditions(terrain: Terrain, kept: Kept) -> None:
    """Raise the error of a side whose conditions no usable state meets."""
    law = terrain.law
    for side in SIDES:
        names = ", ".join(law.kernels.labels.conditions[side])
        states, speeds = terrain.cloud(side, kept, 640)
        if not states.size:
            raise ModelError(
                f"No admissible state meets the conditions on the {side} ({names}). They contradict each "
                "other or the model's assumptions: check their values."
            )
        if np.isnan(speeds[0]).all():
            raise ModelError(
                f"At the {side} end no state that meets the conditions has real wave speeds, so the "
                "equations are not hyperbolic there, or are undefined. Check flux, conserved and domain."
            )
        sizes = np.abs(speeds[:, np.isfinite(speeds[0])])
        if (
            law.size > 1
            and kept[side].sum() < law.size
            and (sizes.min(axis=0) <= 1e-13 * sizes.max(axis=0)).all()
        ):
            raise SolveError(
                f"A wave speed is zero for every state that meets the conditions on the {side} ({names}), "
                "so the steady equations do not determine the slope there. Let the flow move, or drop the "
                "standing field. At a closed end, let a trickle enter, or add the domain's mirror image."
            )


def too_few_conditions(law: Law) -> ModelError:
    given = {side: len(law.kernels.labels.conditions[side]) for side in SIDES}
    return ModelError(
        f"boundary has too few conditions: {given['left']} on the left and {given['right']} on the right, "
        f"for {law.size} unknown{'s' * (law.size > 1)}, and no sonic point fixes the rest. "
        "Give one condition for each wave that enters the domain."
    )


def failure(terrain: Terrain, searches: list[Findings]) -> SymsweepError:
    law = terrain.law
    findings = next((each for each in searches if each.branches or each.fans), searches[0])
    name = law.kernels.labels.coordinates[0]
    for course, path, ending in findings.branches:
        if ending is End.SPENT:
            return _too_stiff(name, path.x[-1])
        if ending is End.CHOKED and _ends_on_a_kink(course, path):
            return SolveError(
                f"At {name} = {path.x[-1]:.4g} a wave speed changes sign at a kink of the flux, without "
                "passing through zero. No search covers a sonic point of that kind: round the kink off."
            )
        if len(path.x) == 1 and not np.isfinite(law.evaluate("steady_system", path.x, path.w)).all():
            return ModelError(
                f"The flux or the source is undefined at {name} = {course.inlet:g}. Check them there."
            )
    for fan in findings.fans:
        if fan.sweeps.ended(End.SPENT).any():
            return _too_stiff(name, fan.sweeps.x[fan.sweeps.ended(End.SPENT)][0])
    reasons = [*_pushed_shocks(findings), *_dead_ends(name, findings), *_reachable_values(findings)]
    if findings.unfollowed:
        reasons = [
            f"A flow passes a sonic point at {name} = {findings.unfollowed[0]:.4g}, and would need one more "
            "shock beyond it: raise max_shocks.",
            *_pushed_shocks(findings),
        ]
    if not findings.words:
        reasons = [f"The conditions call for more than max_shocks = {terrain.max_shocks} shocks."]
    elif not (searches[0].branches or searches[0].fans):
        reasons += _miscounts(terrain)
    if findings.rejections:
        reasons.append(f"A candidate was refused, since {findings.rejections[0]}.")
    return NoSteadyState(
        " ".join(["No steady state was found.", *dict.fromkeys(reasons), _searched(terrain, searches[0])])
    )


def _ends_on_a_kink(course: Course, path: Path) -> bool:
    slowest = np.abs(course.speeds(path.x, path.w)).min(axis=0)
    return bool(len(path.x) > 5 and slowest[-1] > 0.2 * slowest.max())


def _miscounts(terrain: Terrain) -> list[str]:
    reasons = []
    for side, inward in zip(SIDES, (1, -1), strict=True):
        given = len(terrain.law.kernels.labels.conditions[side])
        speeds = terrain.cloud(side, {side: np.ones(given, dtype=np.int64)}, 640).speeds
        entering = np.unique((inward * speeds[:, np.isfinite(speeds[0])] > 0.0).sum(axis=0))
        if given not in entering:
            reasons.append(
                f"The {side} end has {given} condition{'s' * (given != 1)}, but the number of waves that "
                f"enter there is {' or '.join(map(str, entering))}. Give one condition for each."
            )
    return reasons


def _too_stiff(name: str, x: float) -> SolveError:
    return SolveError(
        f"The sweeps stall near {name} = {x:.6g}: the source is too stiff there for explicit steps, or "
        "switches back and forth with the state. Slow the fastest rate, smooth the switch, or shorten the "
        "domain."
    )


def _pushed_shocks(findings: Findings) -> list[str]:
    reasons = []
    for fan in findings.fans:
        if fan.nodes[-1].role is Role.AFTER_SHOCK and np.isfinite(fan.defects).any():
            course, x = fan.course, fan.nodes[-1].x
            best = np.nanmin(np.abs(fan.defects)) + fan.noise
            nearest = x[np.abs(fan.defects) <= best]
            if course.inlet in nearest and course.outlet not in nearest:
                reasons.append(f"The shock is pushed out through the inlet, on the {course.sides[0]}.")
            elif course.outlet in nearest and course.inlet not in nearest:
                reasons.append(f"The shock is pushed out through the outlet, on the {course.sides[1]}.")
            elif (beyond := _beyond_reach(fan)) is not None:
                reasons.append(beyond)
    return reasons


def _beyond_reach(fan: Fan) -> str | None:
    """Where no position is nearest to a match, which way the outlet's condition drives the shock."""
    course, side = fan.course, fan.course.sides[1]
    if fan.nodes[0].x[-1] != course.outlet or not fan.reached[-1] or fan.nodes[0].x[0] != course.inlet:
        return None
    unshocked = course.outlet_defect(fan.nodes[0].w[:, -1:])[0]
    if unshocked * fan.defects[-1] > 0.0 and abs(fan.defects[-1]) < abs(unshocked):
        return (
            f"The condition on the {side} is too strong for any shock, which is pushed out through the inlet."
        )
    return None


def _dead_ends(name: str, findings: Findings) -> list[str]:
    reasons = []
    for course, path, ending in findings.branches:
        beyond = bool(abs(path.x[0] - course.inlet) > 1e-4 * course.law.length)
        place = f"The flow from the {course.sides[0]}" + beyond * f", sonic at {name} = {path.x[0]:.4g},"
        if ending is End.CHOKED:
            reasons.append(f"{place} chokes at {name} = {path.x[-1]:.4g}, where a wave speed reaches zero.")
            if ends_smoothly(course, path):
                reasons.append("Its slope stays finite, so it may come to rest there: no search covers that.")
        elif ending is End.LOST:
            reasons.append(
                f"{place} becomes unbounded, undefined or inadmissible at {name} = {path.x[-1]:.4g}."
            )
    for fan in findings.fans:
        if not fan.reached.any() and fan.exists.any():
            ends = fan.sweeps.x[fan.exists]
            furthest = ends[np.argmax(fan.course.heading * ends)]
            which = (
                "Behind a shock anywhere"
                if fan.nodes[-1].role is Role.AFTER_SHOCK
                else "From every inlet state"
            )
            how = "chokes" if fan.choked.any() else "ends"
            reasons.append(f"{which}, the flow {how} by {name} = {furthest:.4g}.")
    return reasons


def _reachable_values(findings: Findings) -> list[str]:
    reasons = []
    for side in SIDES:
        fans = [
            fan for fan in findings.fans if fan.course.sides[1] == side and np.isfinite(fan.defects).any()
        ]
        if fans:
            course = fans[0].course
            index = int(course.kept[side].argmax())
            states = np.concatenate([fan.sweeps.w[:, fan.reached] for fan in fans], axis=1)
            values, wanted = course.law.conditions(side, states)[:, index]
            label = course.law.kernels.labels.conditions[side][index]
            if not values.min() < wanted[0] < values.max():
                reasons.append(
                    f"On the {side}, {label} must be {wanted[0]:.6g}, but the flows that get there have "
                    f"{label} {_range(values.min(), values.max(), wanted[0])}."
                )
    return reasons


def _range(low: float, high: float, wanted: float) -> str:
    """An end that is only as far as the search went is left open."""
    if high > 1e4 * max(abs(low), abs(wanted)):
        return f"from about {low:.5g} upward"
    if -low > 1e4 * max(abs(high), abs(wanted)):
        return f"up to about {high:.5g}"
    return f"near {low:.5g}" if f"{low:.5g}" == f"{high:.5g}" else f"from about {low:.5g} to {high:.5g}"


def _searched(terrain: Terrain, findings: Findings) -> str:
    shocks = max((word.count(JUMP) for word in findings.words), default=0)
    count = len(findings.words)
    return (
        f"Searched: {count} arrangement{'s' * (count != 1)} of sonic points and up to {shocks} "
        f"shock{'s' * (shocks != 1)} (max_shocks = {terrain.max_shocks}), "
        "and exits that outrun their conditions."
    )
