"""Shocks that are sonic on one side, which a scalar flux with more than one fold allows.

Such a shock lands on a fold of the flux and leaves it on the fast side, so it is a jump and a sonic point in
one. It stands where its family of shocks breaks off. One that starts on a fold is found from the other end.
"""

from dataclasses import replace

import numpy as np

from symsweep.kernels.line import Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.fan import Fan
from symsweep.runtime.line.newton import roughly
from symsweep.runtime.line.nodes import DOWNSTREAM, Chain, Role, columns
from symsweep.runtime.line.sonic import sonic_node

_SIZES = np.logspace(-2, 2, 80)
_TRIALS = np.concatenate((-_SIZES[::-1], _SIZES))
_ACROSS = np.array([[0.03], [0.37], [0.61], [0.97]])


def has_several_folds(course: Course) -> bool:
    law = course.law
    if law.size > 1:
        return False
    speeds = law.speeds(law.start + law.length * _ACROSS, course.scale[:, None, None] * _TRIALS)[0]
    return bool(((speeds[:, 1:] * speeds[:, :-1] < 0.0).sum(axis=1) > 1).any())


def sonic_shocks(course: Course, fan: Fan) -> list[Chain]:
    """For a fan of shocks, the solved chains that end in one with a sonic state beyond it."""
    after = fan.nodes[-1].w
    exists = np.isfinite(after[0])
    breaks_off = (exists[1:] | exists[:-1]) & ~(course.distance(after[:, 1:], after[:, :-1]) < 0.3)
    lanes = np.flatnonzero(exists & (np.append(breaks_off, False) | np.append(False, breaks_off)))
    found: list[Chain] = []
    for lane in lanes:
        before, beyond = columns(fan.nodes, slice(lane, lane + 1))
        x, fold = course.settle(beyond.x, beyond.w, sonic=Sonic.SPEED)
        if not course.distance(fold, before.w)[0] > 0.1:
            continue
        node = replace(sonic_node(course, x, fold, 1, free=False), role=Role.AFTER_SHOCK, backward=False)
        assert node.passage is not None
        if np.isfinite(node.passage.steps[DOWNSTREAM, 0]):
            chain = roughly(course, (*fan.family.prefix, before, node), closed=False)
            if chain is not None and _is_new(course, chain, found) and _is_on_branch(course, fan, chain):
                found.append(chain)
    return found


def _is_new(course: Course, chain: Chain, found: list[Chain]) -> bool:
    return all(abs(each[-1].x[0] - chain[-1].x[0]) > 1e-5 * course.law.length for each in found)


def _is_on_branch(course: Course, fan: Fan, chain: Chain) -> bool:
    """And a real jump, which Newton's method may have shrunk to nothing."""
    before, after = chain[-2:]
    return bool(
        (after.x[0] - fan.t[0]) * (after.x[0] - fan.t[-1]) < 0.0
        and course.distance(before.w, after.w)[0] > 0.1
    )
