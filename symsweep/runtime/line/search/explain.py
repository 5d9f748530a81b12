"""Why no steady state was found, in the user's terms."""

from collections.abc import Iterator, Sequence

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError, SymsweepError
from symsweep.kernels.line import Ending
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.problem.ends import SIDES, End, seeds
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.result.checks import NotHyperbolic
from symsweep.runtime.line.result.far_field import NotALimit
from symsweep.runtime.line.search.findings import DeadEnd, Findings

_MOST_REASONS = 3


def failure(law: Law, ends: Sequence[End], findings: Findings, most_shocks: int | None) -> SymsweepError:
    """The error for a search that found nothing."""
    for end in ends:
        if (error := _unusable_conditions(end)) is not None:
            return error
    for reason in findings.dropped:
        if isinstance(reason, NotHyperbolic):
            return SolveError(
                f"A flow meets the conditions, but {reason}. Such a flow is ill posed in time, and has no "
                "waves by which to choose its conditions and shocks. Check flux and conserved; `symsweep "
                "derive` prints the speeds."
            )
    if findings.dropped and all(isinstance(reason, NotALimit) for reason in findings.dropped):
        return NoSteadyState(
            "No steady state was found whose conditions at infinity are limits. For the nearest, "
            f"{findings.dropped[0]}."
        )
    if findings.beyond_bound:
        return NoSteadyState(
            f"No steady state was found with up to max_shocks = {most_shocks} shocks, and the flow has room "
            "for more: raise max_shocks, or leave it out."
        )
    if findings.kinks:
        return SolveError(
            "No steady state was found, and a wave speed changes sign at a kink of the flux, without "
            "passing through zero. No search covers a sonic point of that kind: round the kink off, which "
            "changes the flux a little."
        )
    for each in findings.dead_ends:
        if each.ending is Ending.GOING and law.facts["kinks"] + law.facts["centres"]:
            return SolveError(
                f"The sweeps stall near {law.named(each.nodes[X, -1])}, where the source switches back and "
                "forth with the state. Smoothing the switch would let them pass, but changes the source."
            )
    is_lost = findings.dropped or findings.unexplored
    if findings.lacks_conditions and not is_lost and sum(end.given for end in ends) < law.size:
        return _too_few_conditions(law, ends)
    dead_ends = list(dict.fromkeys(_dead_end(law, each) for each in findings.dead_ends))[:_MOST_REASONS]
    reasons = [*_pushed_shocks(findings), *dead_ends]
    if findings.barriers and not dead_ends:
        place = law.named(min(findings.barriers))
        reasons.append(
            f"Some flows come to the interface at {place}, whose relations give no state beyond it."
        )
    for end in ends:
        reasons += [*_reachable_values(end, findings), *_miscount(end)]
    reasons += _tables(law, ends)
    reasons += [
        f"A candidate was dropped, since {reason}." for reason in dict.fromkeys(map(str, findings.dropped))
    ]
    reasons += [f"The search left something open: {clause}." for clause in dict.fromkeys(findings.unexplored)]
    if not reasons:
        reasons = [
            "Neither shooting nor relaxation in pseudo-time came close to one, which is no proof that none "
            "exists."
        ]
    has_stalled = any(each.ending is Ending.GOING for each in findings.dead_ends)
    kind = SolveError if is_lost or has_stalled else NoSteadyState
    return kind(" ".join(["No steady state was found.", *reasons[: 3 * _MOST_REASONS]]))


def _unusable_conditions(end: End) -> SymsweepError | None:
    law, names = end.law, ", ".join(end.labels)
    if end.states.size:
        if end.given and law.has_complex_speeds(end.x, end.states).all():
            return ModelError(
                f"At the {end.name} end every state that meets the conditions has complex wave speeds, so "
                "the equations are not hyperbolic there. Check flux and conserved; `symsweep derive` "
                "prints the speeds."
            )
        return None
    # With the other end's state, a table of the discharge is asked for the value that the flow really has.
    others = End(law, 1 - end.side).states[:, :1]
    met = end.equations.project(end.x, seeds(law, 8, 1.0))
    for state, side in (
        *((each, None) for each in met.T if np.isfinite(each).all()),
        *((each, end.name) for each in others.T),
    ):
        if clause := law.kernels.undefined([end.x], state, side):
            return NoSteadyState(
                f"No steady state was found. Where the conditions on the {end.name} ({names}) hold, {clause}."
            )
    tables = "".join(f" {note}" for note in _tables(law, [end]))
    return ModelError(
        f"No admissible state meets the conditions on the {end.name} ({names}). They contradict each other "
        f"or the model's assumptions: check their values.{tables}"
    )


def _too_few_conditions(law: Law, ends: Sequence[End]) -> ModelError:
    return ModelError(
        f"boundary has too few conditions: {ends[0].given} on the left and {ends[1].given} on the right, for "
        f"{law.size} unknown{'s' * (law.size > 1)}, and no sonic point fixes the rest. "
        "Give one condition for each wave that enters the domain."
    )


def _pushed_shocks(findings: Findings) -> list[str]:
    return [
        f"The condition on the {SIDES[side]} is too strong for any shock, which is pushed out through the "
        "inlet."
        for side in findings.pushed_in
    ]


def _dead_end(law: Law, dead: DeadEnd) -> str:
    nodes, start = dead.nodes, law.place(dead.side)
    is_beyond = abs(nodes[X, 0] - start) > tolerances.NEARBY * law.span(start)
    flow = f"The flow from the {SIDES[dead.side]}" + (
        f", beyond {law.named(nodes[X, 0])}," if is_beyond else ""
    )
    place = law.named(nodes[X, -1])
    is_stopped = law.interfaces and (nodes[X, -1] in law.walls[1:-1] or np.isnan(nodes[STATE, 0]).all())
    if dead.ending is Ending.ARRIVED or is_stopped:
        return f"{flow} comes to the interface at {place}, whose relations give no state beyond it."
    if dead.ending is Ending.CHOKED:
        return f"{flow} chokes at {place}, where a wave speed reaches zero."
    if dead.ending is Ending.GOING:
        return f"{flow} could not be followed beyond {place}, where its steps became too short."
    # What stopped it lies just beyond its last node.
    last, heading = nodes[:, -1], nodes[:, -1] - nodes[:, max(nodes.shape[1] - 6, 0)]
    for share in (0.0, 3.0, 100.0):
        beyond = last + share * heading
        if clause := law.kernels.undefined([min(max(beyond[X], law.start), law.end)], beyond[STATE]):
            return f"{flow} becomes undefined at {place}: {clause}."
    return f"{flow} becomes unbounded, or breaks the model's assumptions, at {place}."


def _reachable_values(end: End, findings: Findings) -> Iterator[str]:
    states = np.concatenate([end.states[:, :0], *findings.reached[end.side]], axis=1)
    if not (states.size and 0 < end.given < max(end.law.size, 2)):
        return
    left, right = end.halves(states)[:, :, 0]
    for label, values, wanted in zip(end.labels, left, right, strict=True):
        slack = tolerances.SKETCHED * abs(wanted[0])
        if np.isnan(values + wanted).all():
            clause = end.law.kernels.undefined([end.x], states[:, 0], end.name) or "it is undefined"
            yield f"No flow that gets to the {end.name} can meet the condition on {label}, since {clause}."
        elif (
            np.ptp(wanted) == 0.0 and not np.nanmin(values) - slack <= wanted[0] <= np.nanmax(values) + slack
        ):
            found = _range(np.nanmin(values), np.nanmax(values), wanted[0])
            need = f"On the {end.name}, {label} must be {wanted[0]:.6g}"
            yield f"{need}, but the flows that get there have {label} {found}."


def _range(low: float, high: float, wanted: float) -> str:
    """An end that is only as far as the search went is left open."""
    if high > 1e4 * max(abs(low), abs(wanted)):
        return f"from about {low:.5g} upward"
    if -low > 1e4 * max(abs(high), abs(wanted)):
        return f"up to about {high:.5g}"
    return f"near {low:.5g}" if f"{low:.5g}" == f"{high:.5g}" else f"from about {low:.5g} to {high:.5g}"


def _miscount(end: End) -> Iterator[str]:
    entering = sorted({end.entering(state) for state in end.states.T[:24, :, None]})
    if end.given >= end.law.size and end.given not in entering and entering[0]:
        yield (
            f"The {end.name} end has {end.given} conditions, but the number of waves that enter there is "
            f"{' or '.join(map(str, entering))}. Give one condition for each."
        )


def _tables(law: Law, ends: Sequence[End]) -> list[str]:
    """The tables of the state that limit these ends' conditions, and those that limit the equations."""
    clauses = (
        clause for side in (*(end.name for end in ends), None) for clause in law.kernels.table_ranges(side)
    )
    return [f"Note that {clause}." for clause in dict.fromkeys(clauses)]
