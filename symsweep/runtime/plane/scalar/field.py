"""The state at any point, from branches that have been cut along the shocks."""

from collections.abc import Iterator, Sequence
from math import ceil, isqrt

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.kernels.scalar import NEVER, ON_LINE
from symsweep.runtime.plane.geometry import cell_centres
from symsweep.runtime.plane.scalar.branch import ScalarBranch, cut_table
from symsweep.runtime.plane.scalar.elements import Piece
from symsweep.runtime.plane.scalar.law import ScalarLaw, Unresolved
from symsweep.runtime.plane.scalar.threads import over_columns, stop_if_abandoned

Arguments = tuple[Array | float | int, ...]


class Field:
    """Each point takes its state from one branch alone, so nothing is ever averaged across a shock."""

    def __init__(self, law: ScalarLaw, branches: Sequence[ScalarBranch], cut: bool = True) -> None:
        self.law = law
        self._branches = [_arguments(branch, branch.cuts if cut else []) for branch in branches]

    def layout(self, columns: int, rows: int) -> Array:
        """A grid, as the loops take it."""
        x = cell_centres(columns)
        low, high = self.law.walls(x)[:2]
        return np.array([x, low, (high - low) / rows, rows / (high - low)])

    def painted(self, columns: int, rows: int) -> tuple[Array, int]:
        """The state at the cells' centres, NaN where no branch reaches, and how many cells two claim."""
        law, values, layout = self.law, np.empty((columns, rows)), self.layout(columns, rows)

        def paint(first: int, last: int) -> int:
            values[first:last] = np.nan
            grid = first, last, columns, rows, layout, (0.05 + 10 * law.blur) * law.scale, values
            clashes = 0
            for branch in self._branches:
                stop_if_abandoned()
                clashes += law.kernels.run("paint", *branch, *grid)
            return clashes

        return values, sum(over_columns(law, paint, columns, rows))

    def on_grid(self, columns: int, rows: int) -> Array:
        """The state at the cells' centres. A `SolveError` unless exactly one branch reaches each."""
        values, clashes = self.painted(columns, rows)
        # Along a shock the two sides overlap by slivers, which may hold a whole line of this grid's centres.
        other = 20 * ceil(1 / self.law.stride / 20)
        if clashes > 4 + max(columns, rows) // 8 and self.painted(other, other + 20)[1] > 4 + other // 8:
            raise Unresolved(
                f"Two branches overlap near {self._overlap(columns, rows)}, and no shock was found between "
                "them. Try a finer grid."
            )
        missing = np.flatnonzero(np.isnan(values))
        if missing.size:
            values.flat[missing] = self.at(*self._centres(missing, columns, rows))
        if self.law.kernels.facts["has_bounds"]:
            for x, y, states in self.batches(values):
                states[:] = self.law.admitted(x, y, states)
        return values

    def batches(self, values: Array) -> Iterator[tuple[Array, Array, Array]]:
        """X, Y and a view of the state, for a few of a grid's cells at a time."""
        size = min(max(values.size // 16, 1024), 2**14)
        for first in range(0, values.size, size):
            states = values.reshape(-1)[first : first + size]
            yield *self._centres(first + np.arange(len(states)), *values.shape), states

    def _centres(self, cells: Indices, columns: int, rows: int) -> tuple[Array, Array]:
        i, j = np.divmod(cells, rows)
        x = (i + 0.5) / columns
        low, high = self.law.walls(x)[:2]
        return x, low + (j + 0.5) / rows * (high - low)

    def reached(self, x: Array, y: Array) -> Array:
        """The state at points, NaN where no branch reaches."""
        return _probe(self.law, self._branches, x, y, ON_LINE)[1]

    def at(self, x: Array, y: Array) -> Array:
        """The state at points of the domain. A `SolveError` if no branch reaches one of them."""
        states = self.reached(x, y)
        # What is left lies in slivers between branches, and goes to the nearest.
        # A characteristic that stalls stops up to a step short.
        for margin in np.array([0.05, 5 if self.law.blur else 1]) * self.law.stride:
            missing = np.flatnonzero(np.isnan(states))
            if missing.size:
                states[missing] = _probe(self.law, self._branches, x[missing], y[missing], margin)[1]
        missing = np.flatnonzero(np.isnan(states))
        if missing.size:
            raise self._unreached(x[missing], y[missing])
        return self.law.admitted(x, y, states)

    def _unreached(self, x: Array, y: Array) -> SolveError:
        law = self.law
        middle = np.hypot(x - x.mean(), y - y.mean()).argmin()
        spans = " and ".join(
            f"{name} from {axis.min():.3g} to {axis.max():.3g}"
            for name, axis in zip(law.kernels.labels.coordinates, law.physical(x, y), strict=True)
        )
        # A few cells may be no more than a rift between characteristics.
        return (Unresolved if len(x) * law.stride**2 < 0.01 else SolveError)(
            f"No sweep reaches the region round {law.place(x[middle], y[middle])} ({spans}), so the "
            "boundary data does not determine the state there. Give a condition on every side where the flow "
            "enters. If there is one, the characteristics there close on themselves, or start or stall "
            "inside the domain."
        )

    def _overlap(self, columns: int, rows: int) -> str:
        x, y = self._centres(np.arange(0, columns * rows, 1 + columns * rows // 10_007), columns, rows)
        states = [_probe(self.law, [branch], x, y, ON_LINE)[1] for branch in self._branches]
        worst = np.nan_to_num(np.fmax.reduce(states) - np.fmin.reduce(states)).argmax()
        return self.law.place(x[worst], y[worst])


def locations(law: ScalarLaw, piece: Piece, x: Array, y: Array) -> Array:
    """The state, characteristic and age with which an unabsorbed piece reaches each point, or NaN."""
    slack = 1e-6
    characteristics = np.repeat([piece.low - slack, piece.high + slack], 2)
    return _probe(
        law, [_arguments(piece.branch, [np.array([characteristics, [-1, NEVER, NEVER, -1]])])], x, y, 1e-7
    )[1:]


def _probe(law: ScalarLaw, branches: Sequence[Arguments], x: Array, y: Array, margin: float) -> Array:
    bins, points = min(max(isqrt(len(x)), 64), 2048), np.column_stack((x, y))
    column, row = (points.T * bins).clip(0, bins - 1).astype(np.int64)
    keys = column * bins + row
    order = keys.argsort()
    starts = np.bincount(keys + 1, minlength=bins * bins + 1).cumsum()
    points, found = points.take(order, axis=0), np.full((len(x), 4), np.nan)
    found[:, 0] = np.inf
    for branch in branches:
        law.kernels.run("probe", *branch, bins, starts, points, margin, found)
    result = np.empty((4, len(x)))
    result[:, order] = found.T
    return result


def _arguments(branch: ScalarBranch, cuts: Sequence[Array]) -> Arguments:
    """A branch and its cuts, as the loops take them."""
    characteristics, ages = cut_table(cuts)
    # No strip need be looked at beyond its latest cut.
    at_characteristics = np.interp(np.arange(branch.last + 1), characteristics, ages)
    latest = np.maximum(at_characteristics[1:], at_characteristics[:-1])
    for strips in (np.floor(characteristics), np.ceil(characteristics) - 1):
        np.maximum.at(latest, strips.clip(0, branch.last - 1).astype(int), ages)
    return *branch.arguments(), np.minimum(branch.ends, latest), characteristics, ages, len(characteristics)
