"""A balance law on an interval: its kernels, its scales, and the pointwise algebra that everything uses."""

import numpy as np

from symsweep.kernels import Array, Indices, Kernels, Mask
from symsweep.kernels.layout import Interface
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved, stacked
from symsweep.runtime.line.problem.scales import natural_sizes
from symsweep.runtime.line.problem.stations import Stations
from symsweep.runtime.linear_algebra import eigenvalues

Position = Array | float


class Law:
    """States have the shape (n, *points). Made afresh for each solve."""

    def __init__(self, kernels: Kernels) -> None:
        self.kernels, self.evaluate, self.facts = kernels, kernels.evaluate, kernels.facts
        self.positive: Mask = np.array(self.facts["positive"])
        self.size = len(self.positive)
        self.chart, self.interfaces, self.periodic, signals = kernels.layout
        """All positions here are in the chart's coordinate, which as a rule is the model's own."""
        self.instant = (signals.count(-1), signals.count(1))
        """How many of the waves to the left, and to the right, stand in for an instant action."""
        self.bounds = kernels.evaluate("domain")
        self.sizes = natural_sizes(kernels, self.bounds)
        self.floors = np.where(self.positive, 0.0, tolerances.FLOOR * self.sizes)
        self.singular = self._singular_ends()
        """For each end, whether it is cut off."""
        length = self.bounds[1] - self.bounds[0]
        self.start, self.end = (self.bounds + tolerances.CUT_OFF * length * self.singular * [1, -1]).tolist()
        self.stations = Stations(kernels, self.start, self.end, self.bounds)
        self.span = self.stations.span
        self.walls = np.array(
            [self.start, *(side for each in self.interfaces for side in each.sides), self.end]
        )
        """The two ends of each reach between structures."""

    def _singular_ends(self) -> Mask:
        """Whether the cross-section vanishes at each end, or the source has a pole there."""
        insets = (self.bounds[1] - self.bounds[0]) * np.array(
            [0.0, tolerances.CUT_OFF, 1e3 * tolerances.CUT_OFF]
        )
        x, state = self.bounds[:, None] + [insets, -insets], self.sizes[:, None, None]
        capacity = np.abs(self.evaluate("conserved_jacobian", x, state)).sum(axis=1)
        source = np.abs(self.evaluate("source", x, state))
        vanishes = ~(capacity[..., 0] > 1e-3 * capacity[..., 1]) & (capacity[..., 1] > 0.0)
        has_pole = source[..., 1] > 500 * source[..., 2]
        return np.asarray(
            (vanishes | has_pole).any(axis=0) & ~np.array(self.chart.endless) & (not self.periodic)
        )

    def place(self, side: int) -> float:
        return self.end if side else self.start

    def next_wall(self, x: Array, way: Array | int) -> Array:
        """The end of the reach that holds x, to the side `way`."""
        reach = np.searchsorted((self.walls[1:-1:2] + self.walls[2:-1:2]) / 2, x)
        return np.asarray(self.walls[2 * reach + (np.asarray(way) > 0)])

    def interface_at(self, x: float) -> Interface:
        """The structure that has a side there."""
        return self.interfaces[int(np.searchsorted(self.walls[2:-1:2], x))]

    def weights(self, x: Position, w: Array, floors: Array | None = None) -> Array:
        """The change in each component that counts as large."""
        weights = (np.abs(w).T + (self.floors if floors is None else floors)).T
        if self.facts["bounded"]:
            reach = np.fmin.reduce(np.abs(self.evaluate("reach", x, w)), axis=0)
            weights = np.maximum(np.fmin(weights, reach), tolerances.LEAST_REACH * weights)
        return weights

    def distance(self, x: Position, a: Array, b: Array) -> Array:
        """The largest difference between two states, in units of their weights."""
        return np.asarray((np.abs(a - b) / np.maximum(self.weights(x, a), self.weights(x, b))).max(axis=0))

    def flux_scale(self, x: Position, w: Array, weights: Array, jacobian: Array) -> Array:
        """The change in each row of the flux that counts as large, also where that row of J vanishes."""
        flux, nearby = self.evaluate("flux", x, w), self.evaluate("flux", x, w + 0.3 * weights)
        return np.asarray(
            np.fmax(np.abs(flux) + (np.abs(jacobian) * weights).sum(axis=1), np.abs(nearby - flux))
        )

    def slope(self, x: Position, w: Array) -> Array:
        """The slope w' of a branch, and in one more row a positive multiple of det J."""
        if self.facts["closed_slope"]:
            return self.evaluate("slope", x, w)
        system, weights = self.evaluate("steady_system", x, w), self.weights(x, w)
        system[:, :-1] *= weights
        system = stacked(system / np.abs(system[:, :-1]).sum(axis=1, keepdims=True))
        slopes = np.moveaxis(solved(system[..., :-1], system[..., -1:])[..., 0], -1, 0) * weights
        return np.concatenate((slopes, np.linalg.det(system[..., :-1])[None]))

    def orientation(self, x: Position, w: Array) -> Array:
        """The sign of det (d conserved / d state)."""
        return np.asarray(np.linalg.slogdet(stacked(self.evaluate("conserved_jacobian", x, w))).sign)

    def eigenvalues(self, x: Position, w: Array) -> Array:
        """The wave speeds as complex numbers, unsorted, of shape (*points, n). NaN where undefined."""
        weights = self.weights(x, w)
        inertia = self.evaluate("conserved_jacobian", x, w) * weights
        rows = np.abs(inertia).sum(axis=1, keepdims=True)
        jacobian = self.evaluate("steady_system", x, w)[:, :-1] * weights
        return eigenvalues(solved(stacked(inertia / rows), stacked(jacobian / rows)))

    def speeds(self, x: Position, w: Array) -> Array:
        """The wave speeds, ascending. Those that are complex are stood in for by their real parts."""
        if self.facts["closed_speeds"]:
            speeds = self.evaluate("speeds", x, w)
            is_finite = np.isfinite(speeds)
            if not is_finite.all() and (again := ~is_finite.all(axis=0) & np.isfinite(w[0])).any():
                x, w = np.broadcast_to(x, speeds.shape[1:]), np.broadcast_to(w, speeds.shape)
                speeds[:, again] = self.eigenvalues(x[again], w[:, again]).real.T
        else:
            speeds = np.moveaxis(self.eigenvalues(x, w).real, -1, 0)
        speeds.sort(axis=0)
        return speeds

    def finite(self, speeds: Array) -> Array:
        """Of ascending wave speeds, those that do not stand in for an instant action, if there are any."""
        return (
            speeds[self.instant[0] : self.size - self.instant[1]] if sum(self.instant) < self.size else speeds
        )

    def heading(self, x: Position, w: Array) -> Array:
        """The sum of the wave speeds, whose sign is the direction of the flow."""
        return np.asarray(self.finite(self.speeds(x, w)).sum(axis=0))

    def has_complex_speeds(self, x: Position, w: Array) -> Mask:
        if self.facts["closed_speeds"] and np.isfinite(self.evaluate("speeds", x, w)).all():
            return np.zeros(w.shape[1:], dtype=bool)
        values = self.eigenvalues(x, w)
        return np.asarray(
            np.abs(values.imag).max(axis=-1) > tolerances.IMAGINARY * np.abs(values).max(axis=-1)
        )

    def negative_speeds(self, x: Position, w: Array) -> Indices:
        """How many wave speeds are negative, or -1 where they are undefined."""
        speeds = self.speeds(x, w)
        return np.where(np.isnan(speeds[-1]), -1, (speeds < 0.0).sum(axis=0))

    def sonic_distance(self, x: Position, w: Array) -> Array:
        """For states of shape (n, count), the least relative change that would make a wave speed zero.

        In a system, a flow that is merely very slow is not close to sonic, so nothing is measured absolutely.
        """
        n = self.size
        steps = tolerances.DIFFERENCE * self.weights(x, w, self.floors * (n == 1))
        speeds = self.speeds(x, w[:, None] + np.eye(n, n + 1, 1)[..., None] * steps[:, None])
        rates = np.fmax(np.abs(speeds[:, 1:] - speeds[:, :1]), 0.0).sum(axis=1) / tolerances.DIFFERENCE
        return np.asarray((np.abs(speeds[:, 0]) / (rates + 1e-300)).min(axis=0))

    def is_admissible(self, x: Position, w: Array) -> Mask:
        """Whether the model's inequalities hold, but for what rounding can do to a state on their edge."""
        margins = self.evaluate("margins", x, w)
        if not (margins >= 0.0).all():
            shifted = self.evaluate("margins", x, w + tolerances.HOLDS * self.weights(x, w))
            margins = margins + np.abs(shifted - margins)
        return np.asarray((margins >= 0.0).all(axis=0) & np.isfinite(w).all(axis=0))

    def zeros_kept(self, before: Array, after: Array) -> Array:
        """`after`, without the rounding errors in components that were zero, such as an absent species."""
        if np.count_nonzero(before) == before.size:
            return after
        return np.where(
            (before == 0.0) & (tolerances.NEGLIGIBLE * self.sizes > np.abs(after).T).T, 0.0, after
        )

    def named(self, x: float) -> str:
        """A position, for a message."""
        return (
            f"{self.kernels.labels.coordinates[0]} = {float(self.chart.position(x)):.{self.stations.digits}g}"
        )
