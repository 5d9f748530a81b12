"""Branches that come up to a sonic point and turn back, as they do between throats of exactly one size.

No sweep gets through such a point, so it becomes a node. It adds an equation and no unknown: symmetry has to
meet it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End, Sonic
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.newton import roughly
from symsweep.runtime.line.nodes import UPSTREAM, Chain, Node, plain
from symsweep.runtime.line.sweeps import Path, sweep
from symsweep.runtime.line.throats import saddle_near

_MOST_TOUCHES = 24
_NEAR = 0.02


class Leg(NamedTuple):
    """A branch from the last node of `prefix`, as far as it gets."""

    prefix: Chain
    path: Path
    ending: End
    touch: Chain | None
    """The chain on to the sonic point that ends the leg. Its last node leads to the fast side."""

    def closed(self, course: Course) -> Chain:
        """The whole chain, for a leg that has arrived at the outlet."""
        return self.touch or (*self.prefix, plain(course.outlet, self.path.w[:, -1]))


def legs(course: Course, prefix: Chain, count: int, field: int) -> Iterator[Leg]:
    """A branch with this count, cut wherever the speed of `field` (from 1) touches zero."""
    for _ in range(_MOST_TOUCHES):
        x, w, step = sonic.onward(course, prefix[-1])
        done = sweep(course, course.rough, x, w, course.outlet, step, recorded=True)
        path, ending = done.path(0), End(done.endings[0])
        # A branch has a reason to be sonic if it has been so before, or if it chokes just at the outlet.
        ends_there = ending is End.CHOKED and abs(path.x[-1] - course.outlet) < 1e-3 * course.law.length
        found = _first_touch(course, prefix, path, count, field) if prefix[-1].passage or ends_there else None
        if found is None:
            yield Leg(prefix, path, ending, None)
            return
        touch, last = found
        at_outlet = sonic.ends_at_outlet(course, touch[-1])
        cut = Path(path.x[: last + 1], path.w[:, : last + 1])
        yield Leg(prefix, cut, End.ARRIVED if at_outlet else End.CHOKED, touch)
        if at_outlet:
            return
        prefix = touch if count < field else (*touch[:-1], sonic.returning(touch[-1]))


def _first_touch(
    course: Course, prefix: Chain, path: Path, count: int, field: int
) -> tuple[Chain, int] | None:
    """The chain to it, and the last of the path's points before it."""
    speeds = np.abs(course.speeds(path.x, path.w))
    nearness = speeds[field - 1] / (speeds.max(axis=0) if len(speeds) > 1 else speeds.max())
    # Beside a saddle, a sweep's error shows as its square root.
    blur = 20 * np.sqrt(course.effort.tolerance)
    for i in (nearness[1:] < np.minimum(nearness[:-1], blur)).nonzero()[0] + 1:
        if not (nearness[i] <= nearness[i : i + 2].min() and nearness[i] < 0.3 * nearness[:i].max()):
            continue
        node = _node_near(course, path.x[i : i + 1], path.w[:, i, None], field)
        # A sweep's error may also lead back to the point that it has just left.
        if node is not None and abs(node.x[0] - path.x[0]) > 1e-4 * course.law.span(node.x[0]):
            if not (sonic.is_passable(node)[0] or sonic.ends_at_outlet(course, node)):
                continue
            node = node if count == field else sonic.arriving_fast(node)
            assert node.passage is not None
            is_off = (
                node.moves
                and abs(node.x[0] - path.x[i]) > 3 * blur * sonic.reach(course, node.x, node.passage)[0]
            )
            if np.isfinite(node.passage.steps[UPSTREAM, 0]) and not is_off:
                joint = int(np.abs(path.x - (path.x[0] + node.x[0]) / 2).argmin())
                chain = roughly(course, (*prefix, plain(path.x[joint], path.w[:, joint]), node), closed=False)
                if chain is not None:
                    return chain, int((course.heading * (path.x[: i + 1] - node.x[0]) < 0.0).sum()) - 1
    return None


def _node_near(course: Course, x: Array, w: Array, field: int) -> Node | None:
    law = course.law
    corners = np.append(course.stations.breaks, course.outlet)
    corner = corners[np.abs(corners - x).argmin()]
    place, state = saddle_near(course, x, w)
    free = bool(course.distance(state, w)[0] < 3 * _NEAR and abs(place[0] - corner) > 1e-7 * law.length)
    if not free:
        if abs(corner - x[0]) > _NEAR * law.length:
            return None
        place, state = course.settle(corner, w, sonic=Sonic.SPEED)
    if not (course.distance(state, w)[0] < 3 * _NEAR and law.start <= place[0] <= law.end):
        return None
    return sonic.sonic_node(course, place, state, field, free)
