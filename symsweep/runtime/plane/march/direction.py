"""The way that a march takes through the domain."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from symsweep.kernels import Array, Kernels
from symsweep.kernels.march import AXES, ENDS, LATERALS
from symsweep.runtime.plane.geometry import Region

Member = TypeVar("Member")


def _level_walls(low: float, high: float, x: Array) -> Array:
    return np.array([np.full(np.shape(x), low), np.full(np.shape(x), high)])


@dataclass(frozen=True)
class MarchDirection:
    """A march from the side `inlet`, along the coordinate `axis`, which rises if `sense` is 1."""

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
    def laterals(self) -> tuple[str, str]:
        return LATERALS[self.axis]

    def swapped(self, first: Member, second: Member) -> tuple[Member, Member]:
        """A pair in the order (along, across) from one in the order (x, y), or the reverse."""
        return (second, first) if self.axis else (first, second)

    def along(self, shares: Array | float) -> Array:
        """The marching coordinate at shares of the way."""
        region = self.region
        bounds = region.walls(np.array(region.start)) if self.axis else (region.start, region.end)
        first, last = bounds[:: self.sense]
        return np.asarray(first * (1 - shares) + last * shares)

    def region_until(self, along: float) -> Region:
        """The part of the domain before that marching coordinate."""
        first, last = sorted((float(self.along(0.0)), float(along)))
        if self.axis:
            return replace(self.region, walls=partial(_level_walls, first, last))
        return replace(self.region, start=first, end=last)

    def lateral_geometry(self, along: Array | float) -> Array:
        """The cross coordinate of the two lateral boundaries, and then their slopes."""
        return self.kernels.evaluate(f"lateral_geometry_{self.name}", along)

    def points(self, along: Array | float, shares: Array | float) -> tuple[Array, Array]:
        """The coordinates at shares of the way from lateral boundary to boundary."""
        low, high = self.lateral_geometry(along)[:2]
        first, second = np.broadcast_arrays(along, low + (high - low) * shares)
        return self.swapped(first, second)

    def height(self, along: Array | float) -> Array:
        """The distance between the lateral boundaries."""
        low, high = self.lateral_geometry(along)[:2]
        return high - low

    def marching_flux(self, x: Array, y: Array, state: Array) -> Array:
        return self.kernels.evaluate("fluxes", x, y, state)[self.axis]

    def shown(self, state: Array) -> str:
        names = self.kernels.labels.state
        return ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, state, strict=True))

    def place(self, x: float | Array, y: float | Array) -> str:
        first, second = self.region.names
        return f"{first} = {x:.4g}, {second} = {y:.4g}"
