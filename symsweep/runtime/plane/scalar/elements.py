"""What lies along the front: the ring of everything that the boundary has sent into the domain."""

from dataclasses import dataclass, field, replace

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, NEITHER
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import Branch


@dataclass(eq=False)
class Piece:
    """The rays of a branch that no shock has absorbed so far."""

    branch: Branch
    low: float
    high: float

    @classmethod
    def whole(cls, branch: Branch) -> "Piece":
        return cls(branch, 0.0, float(branch.last))

    @property
    def fed_by(self) -> tuple[int, ...]:
        return self.branch.fed_by

    def edge(self, side: int) -> float:
        return self.low if side == LEFT else self.high

    def trim(self, side: int, ray: float) -> None:
        """Move the edge on that side."""
        if side == LEFT:
            self.low = ray
        else:
            self.high = ray

    def snapped(self, ray: float, side: int) -> float:
        """That ray, or the edge if it is very near: a ray along a wall must leave no sliver."""
        return self.edge(side) if abs(ray - self.edge(side)) < 1e-5 else ray

    def stretch(self) -> Stretch:
        """The part of a side on which its rays start."""
        whole = self.branch.stretch
        assert whole is not None
        shares = np.interp([self.low, self.high], np.arange(self.branch.last + 1), self.branch.shares)
        start, end = whole.start * (1 - shares) + whole.end * shares
        return replace(whole, start=start, end=end)

    def rays(self) -> Array:
        """A spread of its rays, from edge to edge."""
        return np.linspace(self.low, self.high, 2 + min(int(self.high - self.low), 62))


@dataclass(eq=False)
class Tip:
    """The growing end of a shock."""

    start: Array
    """X, Y, and the states on its left and right."""
    origin: object = field(default_factory=object)
    """Shocks that leave one point together share this."""
    focus: Piece | None = None
    """For a shock that may form inside the domain: the rays that cross there first."""
    fed_by: tuple[int, ...] = ()
    """The numbers of the stretches whose data makes it."""
    emitting: int = NEITHER
    """The side on which rays leave the shock along its tangent."""
    emitted: Piece | None = None
    behind: list[Array] = field(default_factory=list)
    """The settled part of its curve."""


@dataclass(eq=False)
class Gap:
    """A part of the boundary from which no rays start."""

    stretch: Stretch | None = None
    """None for a single point."""
    fed_by: tuple[int, ...] = ()
    """For a single point, the numbers of the stretches that meet there."""
    towards: int = NEITHER
    """The side towards which its inflow was overrun."""


Element = Piece | Tip | Gap
