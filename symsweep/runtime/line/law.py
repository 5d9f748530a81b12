"""A balance law on an interval: its kernels, and the pointwise algebra that everything else uses."""

from functools import cache

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices, Kernels, Mask
from symsweep.kernels.line import Goal, Sonic

SIDES = ("left", "right")
Position = Array | float
_MOST_STEPS = 2_000_000
_NO_CONDITIONS = np.zeros(1, dtype=np.int64)


class Law:
    """Made afresh for each solve."""

    def __init__(self, kernels: Kernels) -> None:
        self.kernels = kernels
        self.evaluate = kernels.evaluate
        self.positive: Mask = np.array(kernels.facts["positive"])
        self.size = len(self.positive)
        self.start, self.end = map(float, kernels.evaluate("domain"))
        self.length = self.end - self.start
        nearest, furthest = sorted((abs(self.start), abs(self.end)))
        self.has_decades = self.start * self.end > 0.0 and furthest > 30 * nearest
        # How far from a break point to look, to see one side of it.
        self.inset = 4e-15 * furthest
        self._closed_speeds, self._closed_slope = (
            kernels.facts["closed_speeds"],
            kernels.facts["closed_slope"],
        )
        n = self.size
        self._data_rows = (slice(2 * n + 1, 3 * n + 1), slice(3 * n + 1, 3 * n + 2), slice(3 * n + 2, None))
        self._steps = 0

    def place(self, side: str) -> float:
        return self.start if side == "left" else self.end

    def span(self, x: Position) -> Position:
        """What counts as a long way near x: less than the whole domain, where x ranges over decades."""
        return np.minimum(10 * np.abs(x), self.length) if self.has_decades else self.length

    def spend(self, steps: int) -> None:
        """Count steps against the bound on a whole solve."""
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise SolveError(
                f"The search gave up after {_MOST_STEPS:,} steps. The source is too stiff for explicit "
                "sweeps, or switches too often. Shorten the domain, or smooth the source."
            )

    def speeds(self, x: Position, w: Array) -> Array:
        """The wave speeds, ascending. NaN where they are not all real."""
        speeds = self.unsorted_speeds(x, w)
        speeds.sort(axis=0)
        # NaN sorts last, so this spreads it to every field.
        return speeds + 0.0 * speeds[-1]

    def unsorted_speeds(self, x: Position, w: Array) -> Array:
        return self.evaluate("speeds", x, w) if self._closed_speeds else self._numeric_speeds(x, w)

    def _numeric_speeds(self, x: Position, w: Array) -> Array:
        jacobian = self.evaluate("steady_system", x, w)[:, :-1]
        matrices = solved(stacked(self.evaluate("conserved_jacobian", x, w)), stacked(jacobian))
        finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
        values = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0.0))
        # Rounding splits a repeated speed into a complex pair.
        real = finite & (np.abs(values.imag).max(axis=-1) <= 1e-6 * np.abs(values).max(axis=-1))
        return np.moveaxis(np.where(real[..., None], values.real, np.nan), -1, 0)

    def determinants(self, x: Position, w: Array) -> Array:
        """Those of Cramer's rule for the slope: adj(J) b, and then det J."""
        if self._closed_slope:
            return self.evaluate("determinants", x, w)
        n = self.size
        columns = np.where(np.eye(n, n + 1, dtype=bool), n, np.arange(n)[:, None])
        return np.asarray(np.linalg.det(self.evaluate("steady_system", x, w)[:, columns].T).T)

    def settle(
        self,
        x: Position,
        w: Array,
        floors: Array,
        goal: Goal = Goal.NOTHING,
        sonic: Sonic = Sonic.NO,
        kept: Indices = _NO_CONDITIONS,
        data: tuple[Array | float, ...] = (),
        iterations: int = 30,
    ) -> tuple[Array, Array]:
        """The nearest solutions of the named equations, or NaN. `data` is (vector, number, vector).

        `floors` has one column, or one for each point.
        """
        n = self.size
        work = np.zeros((4 * n + 2, *w.shape[1:]))
        work[:n], work[n] = w, x
        for rows, values in zip(self._data_rows, data, strict=False):
            work[rows] = values
        flat = work.reshape(4 * n + 2, -1)
        flat[n + 1 : 2 * n + 1] = floors
        if lanes := flat.shape[1]:
            self.kernels.run("settle", lanes, goal, sonic, kept, flat[: n + 1], flat[n + 1 :], iterations)
        return work[n], work[:n]

    def meet(
        self, side: str, kept: Indices, w: Array, floors: Array, sonic: Sonic = Sonic.NO, iterations: int = 30
    ) -> Array:
        """The nearest states that meet a side's kept conditions, or NaN."""
        goal = Goal.LEFT if side == "left" else Goal.RIGHT
        return self.settle(self.place(side), w, floors, goal, sonic, kept, iterations=iterations)[1]

    def conditions(self, side: str, w: Array) -> Array:
        """Both halves of each of a side's conditions."""
        return self.evaluate(f"{side}_conditions", self.place(side), w)

    def excesses(self, side: str, w: Array) -> Array:
        """Each condition's left half less its right."""
        halves = self.conditions(side, w)
        return np.asarray(halves[0] - halves[1])


@cache
def nudged_copies(n: int) -> Array:
    """As columns: no change, and then a unit change in each of n components."""
    return np.eye(n, n + 1, 1)


def stacked(matrices: Array) -> Array:
    """Matrices with their points first, as numpy's linear algebra takes them."""
    return matrices.transpose(*range(2, matrices.ndim), 0, 1)


def solved(matrices: Array, sides: Array) -> Array:
    """`np.linalg.solve`, with NaN for the singular systems."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides))
    except np.linalg.LinAlgError:
        singular = ~(np.abs(np.linalg.det(matrices)) > 0.0)[..., None, None]
        regular = np.where(singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(singular, np.nan, np.linalg.solve(regular, sides))
