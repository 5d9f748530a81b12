"""A steady state that was read from a file. It interpolates between its stored points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices, Labels
from symsweep.results import SteadyState, Step

_ROUNDING = 1e-9
"""Of the domain's size. A point so little outside is on the boundary."""
_WALL_SLACK = 0.5
"""In cells. A curved wall is known only by extrapolation from the centres of the cells."""


class StoredState(SteadyState):
    """Having no formulas, it treats the outputs as further components of the state."""

    def __init__(self, labels: Labels, grid: Mapping[str, Array], facts: Mapping[str, Any]) -> None:
        self._labels = labels
        self._names = (*labels.state, *labels.outputs)
        self._points = tuple(grid[name] for name in labels.coordinates)
        self._values = np.array([grid[name] for name in self._names])
        x = self._points[0]
        if x.ndim != len(self._points) or min(x.shape) < 2 or self._values.shape[1:] != x.shape:
            raise ValueError("its arrays do not form a grid")
        if not np.isfinite(self._points).all() or (np.diff(x, axis=0) < 0).any():
            raise ValueError("its points are not in order")
        self._stability = str(facts["stability"])
        self.shocks, self.sonic_points = facts["shocks"], facts["sonic_points"]
        self.isolated, self.captured = bool(facts["isolated"]), bool(facts["captured"])
        self.ignored, self.notes = list(facts["ignored"]), dict(facts.get("notes", {}))
        self.quantities = {
            name: float(np.float64(each)) for name, each in facts.get("quantities", {}).items()
        }
        self.unknowns = tuple(facts.get("unknowns", ()))
        self._steps = [Step(float(each["x"]), str(each["kind"])) for each in facts.get("steps", ())]
        self.residual = float(np.float64(facts["residual"]))

    def given_steps(self) -> Sequence[Step]:
        return self._steps

    def model_labels(self) -> Labels:
        return self._labels

    def named(self, points: Sequence[Array], state: Array) -> dict[str, Array]:
        return dict(zip(self._names, state, strict=True))

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self._points, self._values

    def stability(self) -> str:
        return self._stability

    def ends(self) -> Array:
        return self._points[0][[0, -1]]

    def corners(self) -> tuple[Array, Array]:
        x, y = (_edges(_edges(axis).T).T for axis in self._points)
        return x, y

    def state_at(self, *points: Array) -> Array:
        if len(points) == 2:
            return self._in_plane(*points)
        start, end = self.ends()
        self._check_inside(points, 0, start, end, _ROUNDING * (end - start))
        return _along_line(self._points[0], self._values, np.clip(points[0], start, end))

    def _check_inside(self, points: Sequence[Array], axis: int, low: Any, high: Any, slack: Any) -> None:
        outside = np.flatnonzero((points[axis] < low - slack) | (points[axis] > high + slack))
        if outside.size:
            names = self._labels.coordinates
            where = ", ".join(f"{n} = {each[outside[0]]:g}" for n, each in zip(names, points, strict=True))
            raise ModelError(f"{where} is outside the domain. Nothing is extrapolated.")

    def _in_plane(self, x: Array, y: Array) -> Array:
        """Bilinear between the centres of the cells, and constant from the outermost ones to the sides."""
        columns, heights = self._points[0][:, 0], self._points[1]
        start, end = _edges(columns)[[0, -1]]
        self._check_inside((x, y), 0, start, end, _ROUNDING * (end - start))
        i = np.clip(np.searchsorted(columns, x) - 1, 0, len(columns) - 2)
        across = (x - columns[i]) / (columns[i + 1] - columns[i])

        def height(j: Indices | int) -> Array:
            return heights[i, j] + across * (heights[i + 1, j] - heights[i, j])

        first, last = height(1) - height(0), height(-1) - height(-2)
        bottom, top = height(0) - first / 2, height(-1) + last / 2
        slack = _WALL_SLACK * first if np.ptp(heights, axis=0).any() else _ROUNDING * (top - bottom)
        self._check_inside((x, y), 1, bottom, top, slack)
        j, above = np.zeros_like(i), np.full_like(i, heights.shape[1] - 1)
        while (above - j > 1).any():
            middle = (j + above) // 2
            higher = height(middle) <= y
            j, above = np.where(higher, middle, j), np.where(higher, above, np.maximum(middle, j + 1))
        up = (y - height(j)) / (height(j + 1) - height(j))
        lower, upper = (
            _between(self._values[:, i, k], self._values[:, i + 1, k], across) for k in (j, j + 1)
        )
        return _between(lower, upper, up)


def _edges(centres: Array) -> Array:
    """Along the first axis, the bounds of the cells with these centres."""
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([2 * centres[:1] - middles[:1], middles, 2 * centres[-1:] - middles[-1:]])


def _between(start: Array, end: Array, fraction: Array) -> Array:
    """Linear, but exact at both ends and constant beyond them."""
    return np.where(fraction <= 0, start, np.where(fraction >= 1, end, start + fraction * (end - start)))


def _along_line(knots: Array, values: Array, x: Array) -> Array:
    """Essentially non-oscillatory cubic interpolation of `values`, (n, count), over ascending `knots`.

    Of the three cubics through four neighbouring points that span x's interval, it takes the one with the
    least third divided difference, which keeps clear of a kink. That difference is not finite across a
    repeated knot, so no cubic spans a shock. Where none is left, the interpolation is linear.
    """
    piece = np.clip(np.searchsorted(knots, x, side="right") - 1, 0, len(knots) - 2)
    with np.errstate(all="ignore"):
        fraction = np.nan_to_num((x - knots[piece]) / (knots[piece + 1] - knots[piece]), nan=1.0)
        result = _between(values[:, piece], values[:, piece + 1], fraction)
        least = np.where((fraction > 0) & (fraction < 1), np.inf, -1.0)
        for back in range(3 if len(knots) > 3 else 0):
            stencil = np.clip(piece - back, 0, len(knots) - 4) + np.arange(4)[:, None]
            nodes, differences = knots[stencil], values[:, stencil]
            cubic, product = differences[:, 0], np.ones_like(x)
            for order in (1, 2, 3):
                differences = np.diff(differences, axis=1) / (nodes[order:] - nodes[:-order])
                product = product * (x - nodes[order - 1])
                cubic = cubic + product * differences[:, 0]
            better = np.abs(differences[:, 0]) < least
            result, least = (
                np.where(better, cubic, result),
                np.where(better, np.abs(differences[:, 0]), least),
            )
    return result
