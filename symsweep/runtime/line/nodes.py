"""A candidate steady state as a chain of nodes, which sweeps and jumps join.

A chain runs from the inlet along the heading. Each node holds a batch of candidates, one to a column.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from symsweep.kernels import Array, Indices

UPSTREAM, DOWNSTREAM, RETURNING, FAST_UPSTREAM = range(4)
"""The ways to leave a sonic point. A chain uses the first two, which are slow and fast unless it only touches
the point. The others are spares: downstream on the slow side, and upstream on the fast one."""


class Role(Enum):
    PLAIN = auto()
    """At a fixed position: an end of the domain, or a joint between two sweeps."""
    BEFORE_SHOCK = auto()
    AFTER_SHOCK = auto()
    SONIC = auto()
    VERGE = auto()
    """At a fixed position just beside a sink, which no sweep can reach."""


@dataclass(slots=True)
class Passage:
    """How branches leave a sonic point. Sweeps start a short way off it, where J can be inverted."""

    count: int
    """On the slow side, where the field that stands still runs backward."""
    free: bool
    """True for a saddle, whose position is unknown; false on a kink or at an end."""
    steps: Array
    """For each way of leaving, the signed distance to the start. NaN where there is no such branch."""
    offsets: Array
    """For each way of leaving, the change of state over that distance, in the state's measure."""
    border: Array
    """Not orthogonal to the null vector of J."""
    rest: float = 0.0
    """The signed distance for which the flow stays sonic, along a flat crest or a straight throat."""
    arrives_fast: bool = False
    leaves_slow: bool = False
    spare_row: int | None = None
    """Only at a sink: the equation that holds of itself between it and its verges."""

    @property
    def touches(self) -> bool:
        return self.arrives_fast != self.leaves_slow


@dataclass(slots=True)
class Node:
    role: Role
    x: Array
    w: Array
    backward: bool = False
    """Whether the link from the node before is swept from this one, against the heading."""
    passage: Passage | None = None
    """At a sonic point, which the far side of a shock may also be."""

    @property
    def moves(self) -> bool:
        return self.role in (Role.BEFORE_SHOCK, Role.AFTER_SHOCK) or bool(self.passage and self.passage.free)

    @property
    def is_sink(self) -> bool:
        return self.passage is not None and self.passage.spare_row is not None

    def columns(self, chosen: Indices | slice) -> "Node":
        passage = self.passage
        if passage is not None:
            arrays: dict[str, Any] = {name: getattr(passage, name)[..., chosen] for name in _PER_COLUMN}
            passage = replace(passage, **arrays)
        return Node(self.role, self.x[chosen], self.w[:, chosen], self.backward, passage)

    def blend(self, chosen: Indices, weights: Array) -> "Node":
        """One candidate, interpolated between these columns. What they share stays exact."""
        x, w = self.x[chosen], self.w.take(chosen, axis=1)
        x, w = x[0] + (x - x[0]) @ weights, w[:, 0] + (w - w[:, :1]) @ weights
        return Node(self.role, np.array([x]), w[:, None], self.backward)


_PER_COLUMN = ("steps", "offsets", "border")
Chain = tuple[Node, ...]


def plain(x: float, w: Array, backward: bool = False) -> Node:
    """A node with one candidate."""
    return Node(Role.PLAIN, np.array([x]), w.reshape(-1, 1), backward)


def landmarks(chain: Chain) -> list[int]:
    """Where the nodes stand that are more than joints: the two ends, and those of shocks and sonic points."""
    return [i for i, node in enumerate(chain) if node.role is not Role.PLAIN or i in (0, len(chain) - 1)]


def stacked_points(chain: Chain) -> Array:
    """Each node's state and then its x, (n + 1, nodes, columns)."""
    rows = np.concatenate([part for node in chain for part in (node.w, node.x[None])])
    return rows.reshape(len(chain), len(chain[0].w) + 1, -1).swapaxes(0, 1)


def columns(chain: Chain, chosen: Indices | slice) -> Chain:
    return tuple(node.columns(chosen) for node in chain)
