"""A solved chain as a function of x."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.matching import Matching
from symsweep.runtime.line.nodes import UPSTREAM, Chain, Role
from symsweep.runtime.line.sweeps import Path, stepped, sweep

_BATCH = 50_000


class Arc(NamedTuple):
    """A stretch of the solution, swept in one go."""

    path: Path
    stepping: Stepping | None
    """None for the step off a sonic point, or along a sonic plateau, which is interpolated."""
    backward_waves: int
    """The count, or -1 beside a sonic point."""
    backward: bool


class Profile:
    def __init__(self, course: Course, chain: Chain, stepping: Stepping) -> None:
        self.course, self.chain = course, chain
        self.arcs: list[Arc] = []
        self.misses = [0.0]
        """How far each sweep ends from its target."""
        self._sweep_links(stepping)
        for a, b in pairwise(chain):
            if a.is_sink or b.is_sink:
                self.arcs.append(Arc(Path(np.append(a.x, b.x), np.hstack((a.w, b.w))), None, -1, False))
        for node in chain:
            if node.passage and node.passage.rest:
                ends = node.x[0] + np.array([0.0, node.passage.rest])
                self.arcs.append(Arc(Path(ends, np.repeat(node.w, 2, axis=1)), None, -1, False))
        self.arcs = sorted((arc for arc in self.arcs if arc.path.x[0] != arc.path.x[-1]), key=_left_end)
        if self.arcs:
            self._tabulate()

    def _sweep_links(self, stepping: Stepping) -> None:
        course, chain = self.course, self.chain
        matching = Matching(course, chain, closed=True)
        origins, first_steps = matching.origins(matching.points[:, :, None])
        counts = _counts(course, chain)
        for way, chosen in matching.groups(stepping) if matching.layout.links else ():
            links = [matching.layout.links[index] for index in np.arange(len(matching.layout.links))[chosen]]
            targets = matching.points[:, [link.target for link in links], 0]
            starts = origins[:, chosen, 0, 0]
            done = sweep(
                course, way, starts[-1], starts[:-1], targets[-1], first_steps[chosen, 0, 0], recorded=True
            )
            self.misses += np.where(
                done.ended(End.ARRIVED), course.distance(done.w, targets[:-1]), np.inf
            ).tolist()
            for lane, link in enumerate(links):
                path, node, backward = done.path(lane), chain[link.start], link.way == UPSTREAM
                self.arcs.append(Arc(path, way, counts[min(link)], backward))
                if node.passage:
                    x = np.array([node.x[0] + (0.0 if backward else node.passage.rest), path.x[0]])
                    self.arcs.append(
                        Arc(Path(x, np.concatenate((node.w, path.w[:, :1]), axis=1)), None, -1, backward)
                    )

    def _tabulate(self) -> None:
        """One row for each step, in the order of x: its left edge, where it was swept from, and to."""
        origins, ends, owners = [], [], []
        for index, (path, *_) in enumerate(self.arcs):
            points = np.concatenate((path.w, path.x[None]))
            order = 1 if path.x[-1] > path.x[0] else -1
            origins.append(points[:, :-1][:, ::order])
            ends.append(points[:, 1:][:, ::order])
            owners.append(np.full(len(path.x) - 1, index))
        self.origins, self.ends = np.concatenate(origins, axis=1), np.concatenate(ends, axis=1)
        self.owners = np.concatenate(owners)
        self.edges = np.minimum(self.origins[-1], self.ends[-1])
        steppings = {id(arc.stepping): arc.stepping for arc in self.arcs}
        self._steppings = [
            (stepping, np.array([arc.stepping is stepping for arc in self.arcs])[self.owners])
            for stepping in steppings.values()
        ]

    def rows(self, x: Array) -> Indices:
        """The step that holds each x. On a shock it is the one to the right."""
        return self.edges[1:].searchsorted(x, side="right")

    def at(self, x: Array) -> Array:
        rows = self.rows(x)
        if len(x) <= _BATCH:
            return self.within(rows, x)
        pieces = [slice(start, start + _BATCH) for start in range(0, len(x), _BATCH)]
        return np.concatenate([self.within(rows[piece], x[piece]) for piece in pieces], axis=1)

    def within(self, rows: Indices, x: Array) -> Array:
        """The state at each x, continued from the start of the step in that row."""
        result = np.empty((self.course.law.size, len(x)))
        for stepping, owned in self._steppings:
            (chosen,) = np.nonzero(owned[rows])
            origins = self.origins[:, rows[chosen]]
            if stepping is not None:
                result[:, chosen] = stepped(self.course, stepping, origins[-1], origins[:-1], x[chosen])
            else:
                change = self.ends[:, rows[chosen]] - origins
                share = np.minimum(np.maximum((x[chosen] - origins[-1]) / change[-1], 0.0), 1.0)
                # Only an infinite slope makes the step this short, and there the state follows a square root.
                steep = np.abs(change[-1]) < 1e-8 * self.course.law.length
                result[:, chosen] = origins[:-1] + np.where(steep, np.sqrt(share), share) * change[:-1]
        return result


def _left_end(arc: Arc) -> float:
    return float(min(arc.path.x[0], arc.path.x[-1]))


def _counts(course: Course, chain: Chain) -> list[int]:
    """The count on the branch that follows each node."""
    first = chain[0]
    count = 0 if first.passage else int(np.fmax(course.count(first.x, first.w)[0], -1))
    counts = []
    for node in chain:
        count += node.role is Role.AFTER_SHOCK
        if node.passage:
            count = node.passage.count - (not node.passage.leaves_slow)
        counts.append(count)
    return counts
