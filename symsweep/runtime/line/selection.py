"""Which of the states that were found to return, and in what order."""

from functools import cmp_to_key
from itertools import pairwise

import numpy as np

from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import Chain, Role
from symsweep.runtime.line.state import LineState


def in_order(states: list[LineState]) -> list[LineState]:
    return sorted(states, key=cmp_to_key(_order))


def _order(a: LineState, b: LineState) -> int:
    """By number of shocks, then by the first position in which they differ by more than rounding."""
    if len(a.shocks) != len(b.shocks):
        return len(a.shocks) - len(b.shocks)
    gaps = (one.x - other.x for one, other in zip(a.shocks, b.shocks, strict=True))
    return next((int(np.sign(gap)) for gap in gaps if abs(gap) > 1e-7 * a.profile.course.law.length), 0)


def has_faint_shock(course: Course, chain: Chain, error: float) -> bool:
    """What a weak shock changes downstream goes with the cube of its strength."""
    shocks = [(a, b) for a, b in pairwise(chain) if a.role is Role.BEFORE_SHOCK]
    return any(course.distance(a.w, b.w)[0] ** 3 < error for a, b in shocks)


def distinct(states: list[LineState], tolerance: float) -> list[LineState]:
    """Searches overlap, so a state may be found twice. A continuum keeps one member."""
    # At the end of a shock's range, one that has faded away repeats a state without it.
    limit = 10 * min(tolerance, 1e-10)
    clear = [each for each in states if not has_faint_shock(each.profile.course, each.profile.chain, limit)]
    kept: list[LineState] = []
    for state in sorted(clear or states, key=lambda state: state.isolated):
        if not any(_same(state, other) for other in kept):
            kept.append(state)
    return kept


def _same(a: LineState, b: LineState) -> bool:
    if [shock.field for shock in a.shocks] != [shock.field for shock in b.shocks]:
        return False
    if not b.isolated and (not a.isolated or _could_end_a_continuum(a)):
        return True
    course, law = a.profile.course, a.profile.course.law
    if any(abs(one.x - other.x) > 1e-6 * law.length for one, other in zip(a.shocks, b.shocks, strict=True)):
        return False
    x = law.start + law.length * np.array([0.0, 0.137, 0.389, 0.613, 0.871, 1.0])
    return bool(course.distance(a.state_at(x), b.state_at(x)).max() < 1e-5)


def _could_end_a_continuum(state: LineState) -> bool:
    """Whether it has a sonic point that it only touches, or that is on the boundary."""
    chain = state.profile.chain
    return bool(chain[0].passage or chain[-1].passage or any(n.passage and n.passage.touches for n in chain))
