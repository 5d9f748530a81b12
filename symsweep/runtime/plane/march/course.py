"""The way that a march takes through the domain, and where it stops."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from symsweep.kernels import Array, Indices, Kernels
from symsweep.kernels.march import AXES, ENDS, FLANKS
from symsweep.runtime.plane.geometry import Region, cell_centres

Either = TypeVar("Either")
_KINK_INTERVALS = 500
_BISECTIONS = 44


def stored_shares(cells: int) -> Array:
    """The unit coordinates of what is stored: one side, the centres, the other side."""
    return np.concatenate(([0.0], cell_centres(cells), [1.0]))


@dataclass(frozen=True)
class Course:
    """A march from the side `inlet`, along the coordinate `axis`, in the direction `sense`."""

    kernels: Kernels
    region: Region
    axis: int
    sense: int

    @property
    def name(self) -> str:
        return AXES[self.axis]

    @property
    def inlet(self) -> str:
        return ENDS[self.axis][self.sense < 0]

    @property
    def outlet(self) -> str:
        return ENDS[self.axis][self.sense > 0]

    @property
    def flanks(self) -> tuple[str, str]:
        return FLANKS[self.axis]

    def swapped(self, first: Either, second: Either) -> tuple[Either, Either]:
        """A pair in the order (along, across) from one in the order (x, y), or the reverse."""
        return (second, first) if self.axis else (first, second)

    def along(self, shares: Array | float) -> Array:
        """The marching coordinate at shares of the way."""
        region = self.region
        bounds = region.walls(np.array(region.start)) if self.axis else (region.start, region.end)
        first, last = bounds[:: self.sense]
        return np.asarray(first * (1 - shares) + last * shares)

    def rails(self, along: Array | float) -> Array:
        """Where the flanks are, then their slopes."""
        return self.kernels.evaluate(f"rails_{self.name}", along)

    def points(self, along: Array | float, shares: Array | float) -> tuple[Array, Array]:
        """The coordinates at shares of the way from flank to flank."""
        low, high = self.rails(along)[:2]
        first, second = np.broadcast_arrays(along, low + (high - low) * shares)
        return self.swapped(first, second)

    def place(self, x: float | Array, y: float | Array) -> str:
        first, second = self.region.names
        return f"{first} = {x:.4g}, {second} = {y:.4g}"

    def stops(self, columns: int) -> tuple[Array, Indices]:
        """Where steps must end, in marching order, and the stored column of each. A kink has -1."""
        stops, slots = self.along(stored_shares(columns)[1:]), np.arange(1, columns + 2)
        if not self.kernels.facts["may_kink"]:
            return stops, slots
        kinks = self._kinks()
        # A kink that all but meets a stop needs none of its own.
        known = self.sense * self.along(stored_shares(columns))
        after = np.searchsorted(known, self.sense * kinks).clip(1, columns + 1)
        gap = np.minimum(known[after] - self.sense * kinks, self.sense * kinks - known[after - 1])
        apart = gap > 1e-9 * (known[-1] - known[0]) / columns
        return np.insert(stops, after[apart] - 1, kinks[apart]), np.insert(slots, after[apart] - 1, -1)

    def _kinks(self) -> Array:
        """Where a flank's slope jumps, in marching order: at most one in each of many short intervals."""
        grid = self.along(np.linspace(0, 1, _KINK_INTERVALS + 1))
        slopes = self.rails(grid)[2:]
        bent = np.flatnonzero(np.abs(np.diff(slopes)).sum(axis=0) > 0)
        start, end, before, beyond = grid[bent], grid[bent + 1], slopes[:, bent], slopes[:, bent + 1]
        for _ in range(_BISECTIONS):
            middle = 0.5 * (start + end)
            between = self.rails(middle)[2:]
            early = np.abs(between - before).sum(axis=0) > np.abs(beyond - between).sum(axis=0)
            start, before = np.where(early, start, middle), np.where(early, before, between)
            end, beyond = np.where(early, middle, end), np.where(early, between, beyond)
        kinks = end[
            np.abs(beyond - before).sum(axis=0) > 1e-6 * np.abs(slopes[np.isfinite(slopes)]).max(initial=0)
        ]
        # One on an interval's end is found from both sides.
        return kinks[np.abs(np.diff(kinks, prepend=np.inf)) > 1e-9 * abs(grid[1] - grid[0])]
