"""What lies along the wavefront: the ring of everything that the boundary has sent into the domain."""

from dataclasses import dataclass, field, replace

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, NEITHER
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import ScalarBranch


@dataclass(eq=False)
class Piece:
    """The characteristics of a branch that no shock has absorbed so far."""

    branch: ScalarBranch
    low: float
    high: float

    @classmethod
    def whole(cls, branch: ScalarBranch) -> "Piece":
        return cls(branch, 0.0, float(branch.last))

    @property
    def fed_by(self) -> tuple[int, ...]:
        return self.branch.fed_by

    def edge(self, side: int) -> float:
        return self.low if side == LEFT else self.high

    def trim(self, side: int, characteristic: float) -> None:
        """Move the edge on that side."""
        if side == LEFT:
            self.low = characteristic
        else:
            self.high = characteristic

    def snapped(self, characteristic: float, side: int) -> float:
        """That characteristic, or the edge if it is very near, so that no sliver is left along a wall."""
        return self.edge(side) if abs(characteristic - self.edge(side)) < 1e-5 else characteristic

    def stretch(self) -> Stretch:
        """The part of a side on which its characteristics start."""
        whole = self.branch.stretch
        assert whole is not None
        shares = np.interp([self.low, self.high], np.arange(self.branch.last + 1), self.branch.shares)
        start, end = whole.start * (1 - shares) + whole.end * shares
        return replace(whole, start=start, end=end)

    def characteristics(self) -> Array:
        """A spread of its characteristics, from edge to edge."""
        return np.linspace(self.low, self.high, 2 + min(int(self.high - self.low), 62))


@dataclass(eq=False)
class ShockFront:
    """The growing end of a shock."""

    start: Array
    """X, Y, and the states on its left and right."""
    origin: object = field(default_factory=object)
    """Shocks that leave one point together share this."""
    focus: Piece | None = None
    """For a shock that may form inside the domain: the characteristics that cross there first."""
    fed_by: tuple[int, ...] = ()
    """The numbers of the stretches whose data makes it."""
    emitting: int = NEITHER
    """The side on which characteristics leave the shock along its tangent."""
    emitted: Piece | None = None
    behind: list[Array] = field(default_factory=list)
    """The accepted part of its curve."""


@dataclass(eq=False)
class Gap:
    """A part of the boundary from which no characteristics start."""

    stretch: Stretch | None = None
    """None for a single point."""
    fed_by: tuple[int, ...] = ()
    """For a single point, the numbers of the stretches that meet there."""
    towards: int = NEITHER
    """The side towards which its inflow was overrun."""


Element = Piece | ShockFront | Gap
