"""Which of the states that were found to return, and in what order."""

from collections.abc import Sequence
from functools import cmp_to_key

import numpy as np

from symsweep.results import Shock
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.result.state import LineState

_SHARES = np.array([0.0, 0.137, 0.389, 0.613, 0.871, 1.0])


def in_order(states: list[LineState]) -> list[LineState]:
    return sorted(states, key=cmp_to_key(_order))


def _order(a: LineState, b: LineState) -> int:
    """By number of shocks, then by the first position in which they differ by more than rounding."""
    if len(a.shocks) != len(b.shocks):
        return len(a.shocks) - len(b.shocks)
    gaps = _gaps(a, a.shocks, b.shocks)
    return next((int(np.sign(gap)) for gap in gaps if abs(gap) > 0.01 * tolerances.DISTINCT), 0)


def _gaps(state: LineState, shocks: Sequence[Shock], others: Sequence[Shock]) -> list[float]:
    """How far each of a state's shocks is to the right of its counterpart, in spans."""
    law = state.profile.law
    own, other = (law.chart.along([each.x for each in listed]) for listed in (shocks, others))
    signs = np.sign([a.x - b.x for a, b in zip(shocks, others, strict=True)])
    return list((signs * np.abs(own - other) / law.span(own)).tolist())


def distinct(states: list[LineState]) -> list[LineState]:
    """Searches overlap, so a state may be found twice. A continuum keeps one member."""
    if len(states) < 2:
        return states
    kept: list[LineState] = []
    for state in sorted(
        states, key=lambda state: (state.isolated, len(state.shocks), -len(state.sonic_points))
    ):
        if not any(_repeats(state, other) for other in kept):
            kept.append(state)
    return kept


def _repeats(state: LineState, other: LineState) -> bool:
    law, profile = state.profile.law, state.profile
    nodes = profile.mesh.events[state.shock_events]
    # At the end of a shock's range, one that has faded away repeats a state without it.
    is_faint = law.distance(profile.x[nodes], profile.w[:, nodes], profile.w[:, nodes + 1]) < tolerances.FAINT
    shocks = state.shocks
    if len(shocks) > len(other.shocks):
        shocks = [shock for shock, faint in zip(shocks, is_faint, strict=True) if not faint]
    if [shock.field for shock in shocks] != [shock.field for shock in other.shocks]:
        return False
    if not other.isolated and (not state.isolated or profile.arrangement.touches):
        return True
    if any(abs(gap) > 0.1 * tolerances.DISTINCT for gap in _gaps(state, shocks, other.shocks)):
        return False
    events = profile.x[profile.mesh.events]
    x = np.concatenate(
        (law.start + (law.end - law.start) * _SHARES, (events[1:] + events[:-1])[np.diff(events) > 0.0] / 2)
    )
    limit = 3 * tolerances.FAINT if is_faint.any() else tolerances.DISTINCT
    touching = profile.arrangement.touches or other.profile.arrangement.touches
    # States that were reached from different values of an unknown keep the knots of those values.
    own, others = law.chart.knots, other.profile.law.chart.knots
    there = np.interp(x, own, others) if len(own) == len(others) and (own != others).any() else x
    return bool(
        law.distance(x, profile.at(x), other.profile.at(there)).max() < (10 * limit if touching else limit)
    )
