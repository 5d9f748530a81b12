"""Sweeps: the integration of J w' = b along x, for many branches at once."""

from functools import cached_property

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import Ending, Work
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import ROLE, STATE, WAY, X
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.tableaus import DOP853

# Steps that one call tries, divided by n squared, so that it returns in time for Ctrl-C.
_BUDGET = 100_000
# A lane that has tried this many steps, beside a few for each stop, is stalled.
_MOST_STEPS = 20_000


class Branches:
    """Swept branches. `nodes` holds one after another, each in the order in which it was swept."""

    def __init__(self, law: Law, nodes: Array, lanes: Indices, endings: Indices) -> None:
        self.law, self.nodes, self.lanes, self.endings = law, nodes, lanes, endings
        self.offsets = lanes.searchsorted(np.arange(len(endings) + 1))
        self.last = nodes.take(self.offsets[1:] - 1, axis=1)

    def __getitem__(self, lane: int) -> Array:
        return self.nodes[:, self.offsets[lane] : self.offsets[lane + 1]]

    @cached_property
    def _ways(self) -> Array:
        return np.sign(self.nodes[WAY, self.offsets[:-1]])

    @cached_property
    def _keys(self) -> Array:
        # Complex numbers sort by their real parts first.
        return np.asarray(self.lanes + 1j * self._ways[self.lanes] * self.nodes[X])

    def before(self, lanes: Indices, x: Array) -> Indices:
        """The index of the last node that each lane had reached on its way to x."""
        found = self._keys.searchsorted(lanes + 1j * self._ways[lanes] * x, side="right") - 1
        return np.asarray(np.maximum(found, self.offsets[lanes]))

    def at(self, lanes: Indices, x: Array) -> Array:
        """The states of these lanes at x, as accurate as their nodes."""
        return continued(self.law, self.nodes.take(self.before(lanes, x), axis=1), x)


def sweep(law: Law, starts: Array, ends: Array | float, tolerance: float = tolerances.SWEEP) -> Branches:
    """The branches from nodes to the positions `ends`, or as far as they get."""
    _, endings, trails = _run(law, starts, ends, tolerance, recorded=True)
    first = starts.copy()
    first[WAY], first[ROLE] = np.where(ends < starts[X], -1.0, 1.0), np.arange(len(endings))
    nodes = np.concatenate((first.T, *trails))
    nodes = nodes.take(nodes[:, ROLE].argsort(kind="stable"), axis=0).T.copy()
    lanes, nodes[ROLE] = nodes[ROLE].astype(np.int64), 0.0
    return Branches(law, nodes, lanes, endings)


def joined(law: Law, tables: list[Array]) -> Branches:
    """The branches with these nodes."""
    lanes = np.arange(len(tables)).repeat([each.shape[1] for each in tables])
    return Branches(law, np.concatenate(tables, axis=1), lanes, np.full(len(tables), Ending.ARRIVED.value))


def continued(law: Law, origins: Array, x: Array) -> Array:
    """The states at x of the branches through these nodes, each within a step of its node."""
    return _run(law, origins, x, tolerances.SWEEP, recorded=False)[0]


def _run(
    law: Law, starts: Array, ends: Array | float, tolerance: float, recorded: bool
) -> tuple[Array, Indices, list[Array]]:
    n, lanes, stops = law.size, starts.shape[1], law.stations.stops
    work, endings = np.zeros((Work.STATE + n, lanes)), np.zeros(lanes, dtype=np.int64)
    work[Work.POSITION] = work[Work.ORIGIN] = starts[X]
    work[Work.END], work[Work.STATE :] = ends, starts[STATE]
    work[Work.STIFF_STEP] = 1e-300 * (np.abs(starts[WAY]) > 1.0)
    budget, trails, tried = max(_BUDGET // n**2, 100), [], 0.0
    if law.kernels.backend == "numpy":
        budget = max(budget, 100 * lanes)
    method, going = (len(stops), stops, DOP853, tolerance, law.floors), lanes
    while going and tried < _MOST_STEPS + 20 * len(stops):
        trail = np.empty((budget + lanes + 8 if recorded else 1, n + 3))
        rows = law.kernels.run("sweep", lanes, work, endings, *method, budget, int(recorded), trail)
        trails.append(trail[:rows])
        # Only the lanes that are still going have the ending 0.
        tried, going = tried + budget / going, lanes - np.count_nonzero(endings)
    return work[Work.STATE :], endings, trails
