"""Which unknowns and equations a chain has, and where each stands in the Jacobian.

Each node has the unknowns (state, x). The rows are, in order: that each sweep arrives at the state of its
target node, the equations that tie two neighbours together, and those of a single node.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Mask
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import nudged_copies
from symsweep.runtime.line.nodes import DOWNSTREAM, UPSTREAM, Chain, Role


class Link(NamedTuple):
    """A sweep from one node to its neighbour."""

    start: int
    target: int

    @property
    def way(self) -> int:
        return DOWNSTREAM if self.target > self.start else UPSTREAM


class Departure(NamedTuple):
    """The links that start from one sonic point, and the ways in which they leave it."""

    node: int
    links: slice
    ways: slice


class _Kind(NamedTuple):
    """All of a node but its numbers."""

    role: Role
    backward: bool
    moves: bool
    sonic_conditions: int
    is_sink: bool


def layout_of(course: Course, chain: Chain, closed: bool) -> "Layout":
    """A chain that is not `closed` ends at a sonic point, short of the outlet's conditions."""
    kinds = tuple(
        _Kind(
            node.role, node.backward, node.moves, 1 + node.passage.free if node.passage else 0, node.is_sink
        )
        for node in chain
    )
    inlet, outlet = (len(course.conditions[side]) for side in course.sides)
    return _remembered(kinds, course.law.size, course.absent, (inlet, outlet * closed))


class Layout:
    """Points are arrays (n + 1, nodes, columns), with x last."""

    def __init__(
        self, kinds: tuple[_Kind, ...], n: int, absent: tuple[int, ...], conditions: tuple[int, int]
    ) -> None:
        self.links = [
            Link(i, i - 1) if kind.backward else Link(i - 1, i)
            for i, kind in enumerate(kinds)
            if i and kind.role is not Role.AFTER_SHOCK and not (kind.is_sink or kinds[i - 1].is_sink)
        ]
        self.starts, self.targets = np.array(self.links, dtype=int).reshape(-1, 2).T
        self.shocks = [i for i, kind in enumerate(kinds) if kind.role is Role.BEFORE_SHOCK]
        sinks = [i for i, kind in enumerate(kinds) if kind.is_sink]
        self.verges = [(i, j) for i in sinks for j in (i - 1, i + 1) if j < len(kinds)]
        """Pairs of a sink and a verge."""
        self.ends = [end for end in (0, -1) if conditions[end]]
        """The nodes that have conditions to meet."""
        sonic = [i for i, kind in enumerate(kinds) if kind.sonic_conditions]
        self.departures = [self._departure(i) for i in sonic if i in self.starts]

        free = np.ones((n + 1, len(kinds)), dtype=bool)
        free[n], free[list(absent)] = [kind.moves for kind in kinds], False
        self.unknowns = np.nonzero(free)
        """The component and the node of each."""
        self.is_position = self.unknowns[0] == n
        # The copy that would be nudged in what is fixed is NaN, so that it costs no sweep.
        nudged = nudged_copies(n + 1)[:, None]
        self.nudges = np.where(nudged, np.where(free, 1.0, np.nan)[:, :, None], 0.0)[..., None]
        """Picks out, on a third axis, the point itself and then a copy for each unknown of a node."""

        pairs = [(i, i + 1) for i in self.shocks for _ in range(n + 1)]
        pairs += [pair for pair in self.verges for _ in range(n - 1)]
        singles = [end for end in self.ends for _ in range(conditions[end])]
        singles += [i for i in sonic for _ in range(kinds[i].sonic_conditions)]
        self._place_terms(free, pairs, singles)

    def _departure(self, node: int) -> Departure:
        first, last = np.flatnonzero(self.starts == node)[[0, -1]].tolist()
        return Departure(node, slice(first, last + 1), slice(self.links[first].way, self.links[last].way + 1))

    def _place_terms(self, free: Mask, pairs: list[tuple[int, int]], singles: list[int]) -> None:
        """An equation is a sum of terms that each depend on one node. Second terms follow all the first."""
        n, self.width = len(free) - 1, int(free.sum()) + 1
        # The last column takes the derivatives in what is fixed, and is dropped.
        columns = np.where(free, np.cumsum(free).reshape(free.shape) - 1, self.width - 1)
        firsts = [*np.tile(self.starts, n), *(first for first, _ in pairs), *singles]
        swept, self.height = n * len(self.links), len(firsts)
        self.paired = slice(swept, swept + len(pairs))
        cells = self.width * np.arange(self.height)
        nodes = np.array([*firsts, *(second for _, second in pairs)], dtype=int)
        self.term_cells = np.concatenate((cells, cells[self.paired]))[:, None] + columns[:, nodes].T
        """In the flattened Jacobian, for each term, the derivatives in its node's unknowns."""
        by_link = cells[:swept].reshape(n, len(self.links))
        self.target_cells = by_link + columns[:n, self.targets]
        """For each component and link, the derivative in that component of the target."""
        self.drift_cells = by_link + columns[n, self.targets]
        """The same, in the target's position."""


_remembered = lru_cache(maxsize=256)(Layout)
