"""A warning for each formula with a feature that is narrower than the grid can follow.

The compiler marks where the formulas change fast. A formula is evaluated there and at the grid's nearest
points, and a value that lies well outside the range of its neighbours is one that the grid steps over.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from symsweep.kernels import Array, Kernels
from symsweep.reporting import warn
from symsweep.runtime.plane.geometry import Region, stored_shares

Formula = Callable[[Array, Array], Array]
"""From coordinates to values, with the points last."""

_MISSED = 0.1
"""The share of a formula's whole range that the grid may miss. A bell of two cells' width loses as much."""
_ROUNDING = 1e-9
"""A range below this share of the values is none."""
_LINES = 3
"""Evenly spaced lines on which the marks of the other coordinate are tried."""
_MOST_CROSSED = 96
"""Of each coordinate's marks, so many are paired with those of the other."""
_SCANNED = 2048
"""Points on a line, for a feature that lies askew, which neither coordinate marks."""


def marks(kernels: Kernels, axis: int, low: float, high: float) -> Array:
    """Ascending positions between two bounds that together resolve every formula along a coordinate."""
    found = kernels.features(axis)
    if kernels.knots:
        knots = [np.concatenate((each, (each[1:] + each[:-1]) / 2)) for each in kernels.knots]
        found = np.unique(np.concatenate((found, *knots)))
    return found[(found > low) & (found < high)]


class FeatureCheck:
    """Compares formulas with what a grid of `counts` cells sees of them, where `x` is within `span`."""

    def __init__(
        self, kernels: Kernels, region: Region, counts: Sequence[int], span: tuple[float, float] | None = None
    ) -> None:
        self._kernels, self._region, self._counts = kernels, region, counts
        self._x = marks(kernels, 0, *(span or (region.start, region.end)))
        self._y = marks(kernels, 1, -np.inf, np.inf)
        self._askew = bool(kernels.facts["askew"])

    @property
    def is_needed(self) -> bool:
        return bool(self._x.size or self._y.size or self._askew)

    def walls(self, heights_and_slopes: Callable[[Array], Array]) -> list[str]:
        """Warn of features of the walls that the grid passes over. Gives the sides that were warned of."""
        bottom = self.side("bottom", lambda x, _: heights_and_slopes(x)[0::2], "The bottom wall")
        top = self.side("top", lambda x, _: heights_and_slopes(x)[1::2], "The top wall")
        return ["bottom"] * bottom + ["top"] * top

    def side(self, side: str, formula: Formula, what: str) -> bool:
        end = float(side in ("right", "top"))
        if side in ("bottom", "top"):
            along = self._shares_of_x(self._x)
            across = np.full_like(along, end)
        else:
            along, across = self._inside(self._region.x_at(np.array([end])), self._y)
        return self._compare(what, formula, along, across)

    def interior(self, formula: Callable[[Array, Array, Array], Array], state_at: Formula) -> None:
        """`formula` gives both fluxes and the source. Each is compared at the solution's own state."""
        along, across = (np.concatenate(each) for each in zip(*self._interior_points(), strict=True))
        if not along.size:
            return
        state = state_at(*self._coordinates(along, across))
        self._compare("The flux", lambda x, y: formula(x, y, state)[:2], along, across)
        self._compare("The source", lambda x, y: formula(x, y, state)[2], along, across)

    def _interior_points(self) -> Iterator[tuple[Array, Array]]:
        lines, scan = ((np.arange(count) + 0.5) / count for count in (_LINES, _SCANNED * self._askew))
        for along, across in ((np.r_[self._shares_of_x(self._x), scan], lines), (lines, scan)):
            yield np.repeat(along, len(across)), np.tile(across, len(along))
        yield self._inside(self._region.x_at(lines), self._y)
        yield self._inside(*(each[:: 1 + len(each) // _MOST_CROSSED] for each in (self._x, self._y)))

    def _shares_of_x(self, x: Array) -> Array:
        return (x - self._region.start) / (self._region.end - self._region.start)

    def _inside(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The unit coordinates of those pairs of an x and a y that lie in the domain."""
        low, high = self._region.walls(x)[..., None]
        across = (y - low) / (high - low)
        kept = (across > 0) & (across < 1)
        return np.broadcast_to(self._shares_of_x(x)[:, None], across.shape)[kept], across[kept]

    def _coordinates(self, along: Array, across: Array) -> tuple[Array, Array]:
        x = self._region.x_at(along)
        low, high = self._region.walls(x)
        return x, low + across * (high - low)

    def _compare(self, what: str, formula: Formula, along: Array, across: Array) -> bool:
        """Warn if a formula at those points differs from what the nearest cells see. Gives whether it did."""
        if not along.size:
            return False
        x, y = self._coordinates(along, across)
        first, second = map(_neighbours, (along, across), self._counts)
        own = formula(x, y).reshape(-1, len(x))
        seen = np.array([formula(*self._coordinates(a, b)).reshape(own.shape) for a in first for b in second])
        # Beside a pole, as of a source on an axis, nothing can be compared.
        regular = np.isfinite(seen).all(axis=0) & np.isfinite(own)
        own, least, most = (np.where(regular, each, np.nan) for each in (own, seen.min(0), seen.max(0)))
        top, bottom = np.fmax.reduce(np.fmax(own, most), 1), np.fmin.reduce(np.fmin(own, least), 1)
        whole = (top - bottom + _ROUNDING / _MISSED * np.abs(top) + np.finfo(float).tiny)[:, None]
        missed = np.nan_to_num(np.maximum(own - most, least - own) / whole).max(axis=0)
        if missed[worst := int(missed.argmax())] > _MISSED:
            names = self._region.names
            warn(
                f"{what} has a feature at {names[0]} = {x[worst]:.6g}, {names[1]} = {y[worst]:.6g} that is "
                f"too narrow for {self._counts[0]} x {self._counts[1]} cells. The solution misses some or "
                "all of its effect. Use a finer grid, or a smaller domain round it."
            )
        return bool(missed[worst] > _MISSED)


def _neighbours(shares: Array, count: int) -> tuple[Array, Array]:
    """The grid's unit coordinates on either side of each. A point on a side has that side for both."""
    nodes = stored_shares(count)
    after = nodes.searchsorted(shares).clip(0, count + 1)
    return np.where(shares >= 1, 1.0, nodes[np.maximum(after - 1, 0)]), nodes[after]
