"""Sweeps that go on through the structures in their way."""

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import Ending
from symsweep.runtime.line.nodes import ROLE, STATE, X, interface_role, table
from symsweep.runtime.line.problem.interfaces import crossings
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.sweeps import Branches, sweep


def sweep_through(law: Law, starts: Array, end: float) -> Branches:
    """The branches from nodes to one position. Beyond a structure each goes on from the nearest state that
    its relations give, on the same side of sonic, and is lost if they give none."""
    if not law.interfaces:
        return sweep(law, starts, end)
    way = 1 if end >= np.nanmax(starts[X], initial=law.start) else -1
    starts = starts.copy()
    # Nothing starts inside a structure.
    starts[
        STATE, np.searchsorted(law.walls[1:-1], starts[X], side="right" if way > 0 else "left") % 2 == 1
    ] = np.nan
    lanes, endings = np.arange(starts.shape[1]), np.empty(starts.shape[1], dtype=np.int64)
    tables: list[Array] = []
    owners = []
    while lanes.size:
        goals = way * np.minimum(way * law.next_wall(starts[X], way), way * end)
        swept = sweep(law, starts, goals)
        swept.nodes[ROLE, swept.offsets[:-1]] = starts[ROLE] * bool(tables)
        (waiting,) = np.nonzero((swept.endings == Ending.ARRIVED) & (goals != end))
        starts = _beyond(law, swept.last[:, waiting], way)
        passes = np.isfinite(starts[-1])
        swept.nodes[ROLE, swept.offsets[waiting[passes] + 1] - 1] = starts[ROLE, passes]
        endings[lanes], endings[lanes[waiting]] = swept.endings, Ending.LOST
        tables.append(swept.nodes)
        owners.append(lanes[swept.lanes])
        lanes, starts = lanes[waiting[passes]], starts[:, passes]
    order = (owner := np.concatenate(owners)).argsort(kind="stable")
    return Branches(law, np.concatenate(tables, axis=1)[:, order], owner[order], endings)


def _beyond(law: Law, nodes: Array, way: int) -> Array:
    """For nodes at structures, those on the far side, or NaN."""
    found = np.full(nodes.shape, np.nan)
    for x in np.unique(nodes[X]):
        interface, (lanes,) = law.interface_at(x), np.nonzero(nodes[X] == x)
        states = nodes[STATE][:, lanes]
        alternatives, far = crossings(law, interface, way, states, law.negative_speeds(x, states))
        if alternatives.size:
            best = np.nan_to_num(law.distance(x, far, states[:, None]), nan=np.inf).argmin(axis=0)
            found[:, lanes] = table(interface.sides[way > 0], far[:, best, np.arange(len(lanes))])
            found[ROLE, lanes] = interface_role(alternatives[best])
    return found
