"""Whether two steady states, from searches or from continuation, are alike or the same."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from symsweep.results import Shock, SonicPoint
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.result.state import LineState

_SHARES = (np.arange(64) + 0.37) / 64


def arrangement_of(state: LineState) -> tuple[object, ...]:
    """What stays the same along a branch: the order and fields of the events, and how it meets the ends and
    the structures."""
    features: list[Shock | SonicPoint] = [*state.shocks, *state.sonic_points]
    events = sorted(
        (each.x, event, isinstance(each, Shock), each.field)
        for each, event in zip(features, (*state.shock_events, *state.sonic_events), strict=True)
    )
    order, arrangement = [event[2:] for event in events], state.profile.arrangement
    if arrangement.law.periodic:
        order = min((order[k:] + order[:k] for k in range(len(order))), default=order)
    sonic_ends, alternatives = arrangement.fields[[0, -1]].tolist(), arrangement.interfaces[:, 2].tolist()
    return *order, *sonic_ends, *alternatives, tuple(state.ignored), state.isolated, state.fit


def arrangements_of(states: Sequence[LineState]) -> Counter[tuple[object, ...]]:
    return Counter(map(arrangement_of, states))


def separation(one: LineState, other: LineState) -> float:
    """The mean relative difference between two states along the first one's domain, plus the largest between
    their unknowns, and between their shocks' positions if those are as many."""
    law, chart = one.profile.law, one.profile.law.chart
    s = law.start + (law.end - law.start) * _SHARES
    # In a step the state is no function of x.
    s = s[chart.rate(s) > 0.0]
    with np.errstate(all="ignore"):
        states = (each.state_at(np.clip(chart.position(s), *each.ends())) for each in (one, other))
        mean = law.distance(s, *states).mean()
    values = np.array([each.kernels.values for each in (one, other)])[:, list(one.kernels.unknowns)]
    gaps = [*np.abs(values[0] - values[1]) / (np.abs(values).max(axis=0) + 1e-300)]
    if len(one.shocks) == len(other.shocks):
        here, there = (chart.along([shock.x for shock in each.shocks]) for each in (one, other))
        apart = np.abs(np.sort(here) - np.sort(there))
        apart = np.minimum(apart, law.end - law.start - apart) if law.periodic else apart
        gaps += [*apart / law.span(np.sort(here))]
    return float(mean + max(gaps, default=0.0))


def place_among(state: LineState | None, states: Sequence[LineState]) -> int | None:
    """Which of the states at the same parameter values is this one."""
    if state is None:
        return None
    arrangement = arrangement_of(state)
    alike = (
        (separation(state, each), k) for k, each in enumerate(states) if arrangement_of(each) == arrangement
    )
    least, place = min(alike, default=(np.inf, 0))
    return place if least < max(tolerances.DISTINCT, 10 * state.residual) else None
