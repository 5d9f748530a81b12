"""The waves at a few states, from the eigenvalues of their Jacobians."""

from enum import IntEnum
from functools import cached_property

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.linear_algebra import real_eigenvalues, solved_in_any_units
from symsweep.runtime.plane.march.direction import MarchDirection


class Verdict(IntEnum):
    """Whether a state can be marched from, with the best case first."""

    FORWARD = 0
    """Every wave runs with the march."""
    FORMAL = 1
    """The steady equations can be marched, and their evolution in time does not say in which sense."""
    MIXED = 2
    BACKWARD = 3


class Waves:
    """The steady slopes and the wave speeds in time at some states. Its arrays have the points first."""

    def __init__(self, direction: MarchDirection, x: Array | float, y: Array | float, state: Array) -> None:
        self._direction = direction
        jacobians = direction.kernels.evaluate("jacobians", x, y, state)
        # A uniform stretch is analysed once.
        fresh = np.concatenate(([True], (jacobians[..., 1:] != jacobians[..., :-1]).any(axis=(0, 1, 2))))
        self._spread = np.cumsum(fresh) - 1
        first, second, self._inertia = np.moveaxis(jacobians[..., fresh], -1, 1)
        self._marching, self._crossing = direction.swapped(first, second)

    @cached_property
    def _slope_matrices(self) -> Array:
        return solved_in_any_units(self._marching, self._crossing)

    @cached_property
    def _slopes(self) -> tuple[Array, Mask]:
        return real_eigenvalues(self._slope_matrices)

    @cached_property
    def _speeds(self) -> tuple[Array, Mask]:
        return real_eigenvalues(solved_in_any_units(self._inertia, self._direction.sense * self._marching))

    @property
    def slope_matrices(self) -> Array:
        return self._slope_matrices[self._spread]

    @property
    def slopes(self) -> Array:
        """The slopes of the steady characteristics, ascending."""
        return self._slopes[0][self._spread]

    @property
    def speeds(self) -> Array:
        """The wave speeds in time, in the direction of the march, ascending."""
        return self._speeds[0][self._spread]

    @property
    def orientations(self) -> Array:
        return np.linalg.slogdet(self._marching).sign[self._spread]

    def constraints(self) -> list[int]:
        """The equations whose marching flux holds no unknown, at any of the states."""
        return np.flatnonzero(~self._marching.any(axis=(0, 2))).tolist()

    def is_leaning(self, point: int) -> bool:
        """Whether the steady equations are hyperbolic, though waves run both ways along the march."""
        speeds, real = self.speeds[point], self._slopes[1][self._spread[point]]
        return bool(real and speeds[0] < -1e-6 * speeds[-1] < 0 < speeds.mean())

    def verdicts(self) -> Indices:
        """The `Verdict` at each state."""
        speeds, real = self._speeds
        hyperbolic = self._slopes[1]
        verdicts = np.where(real & (speeds[:, -1] < 0), Verdict.BACKWARD, Verdict.MIXED)
        forward = hyperbolic & real & (speeds[:, 0] > 1e-9 * speeds[:, -1])
        if not forward.all():
            verdicts[hyperbolic & self._timeless()] = Verdict.FORMAL
        verdicts[forward] = Verdict.FORWARD
        return verdicts[self._spread]

    def _timeless(self) -> Mask:
        """Where time has no say: a linear system has no shocks, and `conserved` may have been left out."""
        facts = self._direction.kernels.facts
        if facts["linear"] or not facts["default_conserved"]:
            return np.full(len(self._marching), facts["linear"])
        directions = (self._marching, self._crossing, self._marching + self._crossing)
        return ~np.logical_and.reduce([real_eigenvalues(each)[1] for each in directions])
