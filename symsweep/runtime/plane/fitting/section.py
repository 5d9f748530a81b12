"""A section across the march: its bounds from one boundary to the other, and the zones between them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind


@dataclass(eq=False)
class Bound:
    """A boundary or a front, where the section crosses it. One object stands for it all its length."""

    kind: BoundKind
    position: float
    slope: float
    field: int = 0
    from_corner: bool = False
    """Whether it descends from a corner or a jump in the data, and so exists on every grid."""
    is_new: bool = True
    """Until the cells on both its sides have been laid out."""
    is_dropped: bool = False
    """Whether the zones on both its sides are to be merged."""

    def __post_init__(self) -> None:
        self.first_position = self.position


@dataclass(frozen=True, eq=False)
class Uniform:
    state: Array


@dataclass(frozen=True, eq=False)
class CentredFan:
    """A zone whose state depends only on the slope of the ray from a point."""

    s: float
    y: float
    profile: Callable[[Array], Array]


@dataclass(eq=False)
class Cells:
    """A zone of equal cells."""

    means: Array
    """Each cell's mean marching flux, (n, count)."""
    state: Array
    ends: Array
    """The states on its two bounds, (2, n)."""
    debt: Array
    """Flux that has entered the zone, and that its cells do not yet hold."""
    least: int = 1
    """The fewest cells that it may have."""
    first_opening: float = 0.0
    """The rate at which it widened when it was born."""
    limits: tuple[float, float] = (np.inf, 0.0)
    """The shares of the height between which its number of cells is right."""

    @property
    def count(self) -> int:
        return self.means.shape[1]


Zone = Uniform | CentredFan | Cells


@dataclass(eq=False)
class CrossSection:
    """The bounds at one `s`, from the lowest to the highest, and a zone between each two."""

    s: float
    bounds: list[Bound] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.bounds[-1].position - self.bounds[0].position

    def width(self, zone: int) -> float:
        return self.bounds[zone + 1].position - self.bounds[zone].position

    def opening(self, zone: int) -> float:
        """The rate at which a zone widens."""
        return self.bounds[zone + 1].slope - self.bounds[zone].slope

    def state_on(self, zone: int, end: int) -> Array:
        """A zone's state on its low bound (0) or its high one (1)."""
        content, bound = self.zones[zone], self.bounds[zone + end]
        if isinstance(content, Cells):
            return content.ends[end]
        if isinstance(content, Uniform):
            return content.state
        is_ray = bound.kind == BoundKind.EDGE or self.s == content.s
        ray = bound.slope if is_ray else (bound.position - content.y) / (self.s - content.s)
        return content.profile(np.array([ray]))[:, 0]
