"""A branch: a family of characteristics that carries smooth data across the domain."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from symsweep.kernels import Array, Indices, Kernels
from symsweep.kernels.scalar import NEVER
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.vectors import feet

LONGEST_CHARACTERISTIC = 12.0
"""A characteristic that is still inside the domain at this length is taken to circle."""


@dataclass(eq=False)
class ScalarBranch:
    """The nodes of a family of characteristics, and where each strip ends, crosses or is absorbed."""

    kernels: Kernels
    label: str
    nodes: Array
    step: float
    marks: Indices
    ends: Array
    """The age at which each strip has left the domain, or stalls."""
    crossings: Array
    """The age at which each strip's characteristics cross, or NEVER."""
    shares: Array = field(default_factory=lambda: np.empty(0))
    """Where each characteristic starts on its source."""
    stretch: Stretch | None = None
    """Its source, if that is a part of a side."""
    fed_by: tuple[int, ...] = ()
    """The numbers of the stretches whose data makes it."""
    cuts: list[Array] = field(default_factory=list)
    """Runs of characteristics, (2, count), with the ages at which shocks absorb them."""

    @property
    def last(self) -> int:
        """The number of the rightmost characteristic."""
        return self.nodes.shape[1] - 1

    def arguments(self) -> tuple[Array, int, int, float]:
        return self.nodes, self.nodes.shape[1], len(self.nodes), self.step

    def at(self, characteristic: ArrayLike, age: ArrayLike) -> Array:
        """X, Y and the state at places on the branch."""
        places = np.empty((2, *np.broadcast(characteristic, age).shape))
        places[0], places[1] = characteristic, age
        found = np.empty((3, *places.shape[1:]))
        self.kernels.run("sample", *self.arguments()[:3], places.size // 2, places, found)
        return found

    def ages_at(self, characteristics: Array, point: Array) -> Array:
        """The age at which each of those characteristics passes closest to a point."""
        line = (
            self.at(characteristics, np.arange(len(self.nodes), dtype=float)[:, None])[:2]
            - point[:2, None, None]
        )
        along, distances = feet(line)
        j = distances.argmin(axis=0)
        return j + along[j, np.arange(len(characteristics))]

    def cut(self, characteristics: Array, ages: Array | float) -> None:
        """Record where those successive characteristics end."""
        run = np.array(np.broadcast_arrays(characteristics, ages), dtype=float)
        self.cuts.append(run if characteristics[0] <= characteristics[-1] else run[:, ::-1])

    def bundles(self, least_saving: float) -> list["ScalarBranch"]:
        """The branch in parts, each as long as its longest characteristic. A split saves so many nodes."""
        # The state's bow looks two nodes ahead.
        lengths = np.minimum(np.maximum(self.ends.astype(int) + 2, 4), len(self.nodes))
        bounds = [0, *_splits(lengths, least_saving), self.last]
        if len(bounds) == 2:
            return [self]
        return [
            replace(
                self,
                nodes=self.nodes[: lengths[first:last].max(), first : last + 1].copy(),
                marks=self.marks[:, first : last + 1],
                ends=self.ends[first:last],
                crossings=self.crossings[first:last],
                shares=self.shares[first : last + 1],
                cuts=[run - [[first], [0]] for run in self.cuts],
            )
            for first, last in pairwise(bounds)
        ]


def cut_table(cuts: Sequence[Array]) -> tuple[Array, Array]:
    """Ascending characteristics, and the ages at which shocks absorb them, from a branch's runs of cuts."""
    runs = sorted(cuts, key=lambda run: run[0, 0] + run[0, -1]) or [np.array([[0.0], [NEVER]])]
    characteristics, ages = np.concatenate(runs, axis=1)
    return np.maximum.accumulate(characteristics), np.ascontiguousarray(ages)


def _splits(lengths: Indices, least_saving: float) -> list[int]:
    """Where to part strips of those lengths: at the place that saves most, and so on in each part."""
    counts = np.arange(1, len(lengths) + 1)
    before, after = (np.maximum.accumulate(each) * (counts + 1) for each in (lengths, lengths[::-1]))
    savings = before[-1] - before[:-1] - after[-2::-1]
    if savings.max(initial=0) < least_saving:
        return []
    at = int(savings.argmax()) + 1
    left, right = _splits(lengths[:at], least_saving), _splits(lengths[at:], least_saving)
    return [*left, at, *(at + each for each in right)]
