"""The domain between two walls, and its grid of cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array

_SLACK = 1e-9
"""How far outside a point may lie, as a share of the domain's extent."""


def cell_centres(count: int) -> Array:
    """The centres of that many equal cells on [0, 1]."""
    return (np.arange(count) + 0.5) / count


def stored_shares(cells: int) -> Array:
    """The unit coordinates of what is stored: one side, the centres, the other side."""
    return np.concatenate(([0.0], cell_centres(cells), [1.0]))


@dataclass(frozen=True)
class Region:
    """The points with `start <= x <= end`, between the two heights that `walls(x)` gives.

    Its unit coordinates run from 0 to 1: the first along x, the second from wall to wall.
    """

    names: tuple[str, ...]
    start: float
    end: float
    walls: Callable[[Array], Array]

    def x_at(self, unit: Array) -> Array:
        return self.start * (1 - unit) + self.end * unit

    def points(self, along: Array, across: Array) -> tuple[Array, Array]:
        """The coordinates of the grid with those unit coordinates, each (len(along), len(across))."""
        x = self.x_at(along)
        low, high = self.walls(x)
        y = np.outer(high - low, across)
        y += low[:, None]
        return np.repeat(x[:, None], len(across), axis=1), y

    def centres(self, nx: int, ny: int) -> tuple[Array, Array]:
        return self.points(cell_centres(nx), cell_centres(ny))

    def corners(self, nx: int, ny: int) -> tuple[Array, Array]:
        return self.points(np.linspace(0, 1, nx + 1), np.linspace(0, 1, ny + 1))

    def check_walls(self, nx: int) -> None:
        """A `ModelError` unless the walls are defined and apart, at the grid's columns and between them."""
        x = self.x_at(np.linspace(0, 1, 2 * nx * -(-500 // nx) + 1))
        low, high = self.walls(x)
        faulty = ~(np.isfinite(high - low) & (low < high))
        if faulty.any():
            i = int(faulty.argmax())
            fault = "touch or cross" if np.isfinite(high[i] - low[i]) else "are not defined"
            raise ModelError(
                f"The walls of domain[{self.names[1]}] {fault} at {self.names[0]} = {x[i]:.6g}, where it "
                f"runs from {low[i]:.6g} to {high[i]:.6g}. Keep the first below the second over all of "
                f"domain[{self.names[0]}]."
            )

    def unit_coordinates(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Those of the given points. A `ModelError` if one is outside."""
        along = (x - self.start) / (self.end - self.start)
        low, high = self.walls(np.clip(x, self.start, self.end))
        across = (y - low) / (high - low)
        outside = ~((np.abs(along - 0.5) <= 0.5 + _SLACK) & (np.abs(across - 0.5) <= 0.5 + _SLACK))
        if outside.any():
            i = int(outside.argmax())
            first, second = self.names
            raise ModelError(
                f"The point {first} = {x[i]:.10g}, {second} = {y[i]:.10g} is outside the domain: {first} "
                f"runs from {self.start:.10g} to {self.end:.10g}, and {second} there from {low[i]:.10g} to "
                f"{high[i]:.10g}. Give points inside it."
            )
        return np.clip(along, 0, 1), np.clip(across, 0, 1)
