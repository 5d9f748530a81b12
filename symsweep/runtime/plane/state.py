"""What the steady states of all the methods in two dimensions share."""

import numpy as np

from symsweep.kernels import Array
from symsweep.results import SteadyState
from symsweep.runtime.plane.geometry import Region, stored_shares


class PlaneState(SteadyState):
    """A steady state on a region with a grid of cells. Each method supplies its own `state_at`."""

    region: Region
    counts: tuple[int, int]
    """The grid's cells along each coordinate."""

    def corners(self) -> tuple[Array, Array]:
        return self.region.corners(*self.counts)

    def side(self, name: str) -> tuple[tuple[Array, ...], Array]:
        """At both ends, and abreast of each cell's centre."""
        is_wall = name in ("bottom", "top")
        along, end = stored_shares(self.counts[not is_wall]), np.array([float(name in ("right", "top"))])
        x, y = (each.ravel() for each in self.region.points(*(along, end)[:: 1 if is_wall else -1]))
        return (x, y), self.state_at(x, y)

    def on_side(self, name: str, positions: Array) -> tuple[Array, Array]:
        end = int(name in ("right", "top"))
        if name in ("bottom", "top"):
            return positions, self.region.walls(positions)[end]
        return np.full_like(positions, (self.region.start, self.region.end)[end]), positions
