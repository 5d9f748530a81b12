"""Why a march stopped, in the user's terms."""

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.march import MarchOutcome
from symsweep.results import SteadyState
from symsweep.runtime.plane.march.direction import MarchDirection
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.waves import Waves

_DRAINED = 1e-3
"""A margin below this share of the inflow's is taken to be running out."""
_SLOW = 0.02
"""The slowest wave is taken to be stopping below this share of the fastest."""
OTHER_PROBLEM = (
    "The error's `partial` holds any flow before that place. Milder conditions or a faster inflow may be "
    "marched throughout, but they pose a different problem."
)


class Breakdown(SolveError):
    """A march has stopped on its way, at the marching coordinate `along`."""

    along: float

    def with_partial(self, partial: SteadyState | None) -> SolveError:
        failure = SolveError(*self.args)
        failure.partial = partial
        return failure


def undefined_at(
    direction: MarchDirection, part: str, x: float | Array, y: float | Array, state: Array
) -> SolveError:
    side = next((each for each in direction.kernels.labels.conditions if repr(each) in part), None)
    where = f"{direction.place(x, y)}, where {direction.shown(state)}{_why(direction, x, y, state, side)}"
    return SolveError(f"{part} is not defined at {where}. Check its formula.")


def _why(
    direction: MarchDirection, x: float | Array, y: float | Array, state: Array, side: str | None = None
) -> str:
    """The end of a clause that says what is undefined at a point."""
    reason = direction.kernels.undefined((float(x), float(y)), state, side)
    return f", since {reason}" if reason else ""


def breakdown(
    inflow: Inflow, outcome: MarchOutcome, along: float, across: float, last_state: Array
) -> Breakdown:
    """`last_state` is the last sound state at the place."""
    direction = inflow.direction
    x, y = direction.swapped(along, across)
    lateral = {
        MarchOutcome.LOW_LATERAL_FAILED: direction.laterals[0],
        MarchOutcome.HIGH_LATERAL_FAILED: direction.laterals[1],
    }.get(outcome)
    on_lateral = f", on the {lateral}" if lateral else ""
    cause = _cause(inflow, outcome, along, across, last_state[:, None], lateral)
    where = f"{direction.place(x, y)}{on_lateral}, where {direction.shown(last_state)}"
    # The last sound state is still within its tables, so one that is exceeded can only be suggested.
    if ranges := [
        *direction.kernels.table_ranges(),
        *(direction.kernels.table_ranges(lateral) if lateral else ()),
    ]:
        cause += f" Check also whether the flow has left a table: {'; '.join(dict.fromkeys(ranges))}."
    failure = Breakdown(f"The march from the {direction.inlet} stops at {where}: {cause}")
    failure.along = along
    return failure


def _cause(
    inflow: Inflow, outcome: MarchOutcome, along: float, across: float, state: Array, lateral: str | None
) -> str:
    """A clause that names why a march broke down, from the last state that could be marched."""
    direction, kernels = inflow.direction, inflow.direction.kernels
    # Off the lateral boundary itself, where a formula may be singular.
    low, high = direction.lateral_geometry(along)[:2]
    x, y = direction.swapped(
        along, float(np.clip(across, low + 1e-6 * (high - low), high - 1e-6 * (high - low)))
    )
    with np.errstate(all="ignore"):
        left = kernels.evaluate("bounds", x, y, state)[:, 0] / kernels.evaluate(
            "bounds", *inflow.points, inflow.state
        ).min(axis=1)
    bounds = zip(kernels.facts["bounds"], left, strict=True)
    drained = [bound["text"] for bound, share in bounds if bound["strict"] and share < _DRAINED]
    if drained:
        return vacuum_cause(drained)
    if not is_turning_sonic(direction, x, y, state):
        return _other_cause(inflow, outcome, along, x, y, state, lateral)
    return (
        f"the flow turns subsonic along {direction.region.names[direction.axis]}, as behind a detached "
        "shock or a Mach reflection, or where a channel chokes. Waves then run upstream, which no march can "
        "follow. " + OTHER_PROBLEM
    )


def is_turning_sonic(direction: MarchDirection, x: Array | float, y: Array | float, state: Array) -> bool:
    """Whether a state's slowest wave has all but stopped along the march."""
    speeds = np.abs(Waves(direction, x, y, state).speeds[0])
    return bool(speeds.min() <= _SLOW * speeds.max())


def vacuum_cause(bounds: list[str]) -> str:
    return (
        f"the state is about to break {' and '.join(bounds)}, as in a vacuum or on a dry "
        "bed. End the domain before that place. A milder expansion may be marched, but is another problem."
    )


def _other_cause(
    inflow: Inflow, outcome: MarchOutcome, along: float, x: float, y: float, state: Array, lateral: str | None
) -> str:
    """As `_cause`, for the rarer causes, such as a formula that is undefined just ahead."""
    direction, kernels = inflow.direction, inflow.direction.kernels
    end = float(direction.along(1.0))
    ahead = along + (end - along) * np.linspace(1e-6, 0.02, 20)
    points = direction.swapped(ahead, np.full_like(ahead, direction.swapped(x, y)[1]))
    for at in np.flatnonzero(~np.isfinite(kernels.evaluate("fluxes", *points, state)).all(axis=(0, 1))):
        why = _why(direction, points[0][at], points[1][at], state[:, 0])
        return f"the flux or the source is not defined just ahead{why}. Check their formulas, and the domain."
    for index, side in enumerate(direction.laterals):
        place = direction.points(ahead, index)
        if (
            kernels.labels.conditions[side]
            and np.isnan(kernels.evaluate(f"conditions_{side}", *place, state)).any()
        ):
            why = _why(direction, place[0][-1], place[1][-1], state[:, 0], side)
            return f"boundary[{side!r}] is not defined just ahead{why}. Check its formula."
    if np.isnan(kernels.evaluate("bounds", *points, state)).any():
        return "a bound on the state is not defined just ahead. Check assume."
    if lateral and kernels.labels.conditions[lateral]:
        return (
            f"no state that can be marched meets boundary[{lateral!r}] there. The flow would turn subsonic, "
            "as behind a detached shock, or leave its bounds, as in a vacuum. " + OTHER_PROBLEM
        )
    if outcome == MarchOutcome.STALLED:
        return (
            "the steps have become too short. The flow is about to turn subsonic, as behind a detached "
            "shock, or the source grows stiff. " + OTHER_PROBLEM
        )
    return (
        "no admissible state continues the flow. It turns subsonic, as behind a detached shock, or leaves "
        "its bounds, as in a vacuum. " + OTHER_PROBLEM
    )


def too_many_steps(inflow: Inflow, steps: float) -> SolveError:
    return SolveError(
        f"The march from the {inflow.direction.inlet} would take {steps:.3g} steps. The inflow there is "
        "all but sonic, the source is very stiff, or the domain is very long for its width. "
        "Use fewer cells across the flow."
    )
