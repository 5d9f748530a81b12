"""One way to pose the search: from which end, under which conditions, in what units, how thoroughly.

The *inlet* is the end that the search starts from, whichever way the fluid moves. Speeds are measured along
the heading, and a state's *count* is how many of them are negative: how many waves run back to the inlet.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import Goal, Sonic
from symsweep.runtime.line.law import SIDES, Law, Position, nudged_copies
from symsweep.runtime.line.stations import Stations
from symsweep.runtime.line.tableaus import EIGHTH, FIFTH, Tableau

_SHIFTS = np.array([[0.0], [0.3]])
Kept = Mapping[str, Indices]
"""For each side, 1 for each condition in force and 0 for each that is set aside."""


class Stepping(NamedTuple):
    """How to sweep. A tolerance of zero takes one step from each stop to the next."""

    tableau: Tableau
    tolerance: float
    stops: Array
    from_sonic: "Stepping | None" = None
    """Takes over where a sweep leaves a sonic point."""


class Effort(NamedTuple):
    tolerance: float
    """Of the sweeps that look for candidates."""
    density: int
    """A factor on the number of lanes."""
    chord: float
    """Two lanes this close are joined by a straight line of states."""
    gap: float
    """Two starts this close are as close as the tolerance can tell apart."""

    @property
    def noise(self) -> float:
        """The error of a whole sweep."""
        return 30 * self.tolerance


QUICK = Effort(tolerance=2e-7, density=1, chord=0.02, gap=2e-4)
DENSE = QUICK._replace(density=3)
THOROUGH = Effort(tolerance=1e-12, density=3, chord=1e-3, gap=1e-8)


@dataclass(frozen=True)
class Course:
    law: Law
    heading: int
    """1 from left to right, -1 from right to left."""
    kept: Kept
    scale: Array
    """The typical size of each component."""
    stations: Stations
    effort: Effort
    absent: tuple[int, ...] = ()
    """The components that enter as zero and that nothing makes. Newton's method must not seed them."""

    @cached_property
    def sides(self) -> tuple[str, ...]:
        """The inlet's name and the outlet's."""
        return SIDES[:: self.heading]

    @cached_property
    def conditions(self) -> dict[str, Indices]:
        """For each side, which of its conditions are in force."""
        return {side: kept.nonzero()[0] for side, kept in self.kept.items()}

    @cached_property
    def inlet(self) -> float:
        return self.law.place(self.sides[0])

    @cached_property
    def outlet(self) -> float:
        return self.law.place(self.sides[1])

    @cached_property
    def floors(self) -> Array:
        """Added to a component's size to measure changes in it, since one that has a sign may be zero."""
        return np.where(self.law.positive, 1e-290, 0.1 * self.scale)

    @cached_property
    def sweep_floors(self) -> Array:
        """The same, for the error of a step."""
        return 0.01 * self.floors

    @cached_property
    def rough(self) -> Stepping:
        if self.effort.tolerance == QUICK.tolerance:
            return Stepping(FIFTH, self.effort.tolerance, self.stations.coarse)
        return self.precise(self.effort.tolerance)

    def precise(self, tolerance: float) -> Stepping:
        # On a domain far from zero, x itself has fewer digits.
        return Stepping(EIGHTH, max(tolerance, self.law.inset / self.law.length), self.stations.all)

    def weights(self, w: Array) -> Array:
        """The measure of a change in each component."""
        return (np.abs(w).T + self.floors).T

    def distance(self, a: Array, b: Array) -> Array:
        sizes = np.maximum(np.abs(a), np.abs(b)).T + self.floors
        return np.asarray(np.maximum.reduce(np.abs(a - b) / sizes.T))

    def clear_absent(self, w: Array) -> None:
        """Take out the rounding that elimination mixes into the absent components. NaN stays."""
        for component in self.absent:
            w[component] *= 0.0

    def settle(
        self,
        x: Position,
        w: Array,
        goal: Goal = Goal.NOTHING,
        sonic: Sonic = Sonic.NO,
        data: tuple[Array | float, ...] = (),
        iterations: int = 30,
    ) -> tuple[Array, Array]:
        return self.law.settle(x, *self._held(w), goal, sonic, data=data, iterations=iterations)

    def meet(self, side: str, w: Array, sonic: Sonic = Sonic.NO, iterations: int = 30) -> Array:
        return self.law.meet(side, self.kept[side], *self._held(w), sonic, iterations)

    def _held(self, w: Array) -> tuple[Array, Array]:
        """States and floors to settle. With no size and no floor, an absent component cannot move."""
        floors = self.floors[:, None]
        if self.absent:
            w, floors = w.copy(), floors.copy()
            w[list(self.absent)] = floors[list(self.absent)] = 0.0
        return w, floors

    def speeds(self, x: Position, w: Array) -> Array:
        speeds = self.law.speeds(x, w)
        return speeds if self.heading > 0 else -speeds[::-1]

    def count(self, x: Position, w: Array) -> Array:
        """How many waves run back to the inlet, or NaN where the state has no real speeds."""
        speeds = self.law.unsorted_speeds(x, w)
        return np.asarray(np.add.reduce(np.heaviside(-speeds if self.heading > 0 else speeds, 0.0)))

    def leeway(self, x: Position, w: Array, count: int) -> Array:
        """How far the slowest of `count` backward waves is from standing still, relative to the fastest."""
        speeds = self.speeds(x, w)
        fastest = np.maximum(-speeds[0], speeds[-1]) if len(speeds) > 1 else 1.0
        return np.asarray(-speeds[count - 1] / fastest)

    def flux_scale(self, x: Array, w: Array) -> Array:
        """By how much each flux changes when the state does by its measure."""
        weights, law = self.weights(w), self.law
        # Both are shifted, since J itself vanishes at a scalar law's sonic point.
        inside = x + np.copysign(1e-3 * law.span(x), law.start + law.length / 2 - x)
        pair = w[:, None] + _SHIFTS * weights[:, None]
        jacobians = np.abs(law.evaluate("steady_system", inside, pair)[:, :-1])
        return np.asarray((np.fmax(jacobians[:, :, 0], jacobians[:, :, 1]) * weights).sum(axis=1)) + 1e-300

    def defects(self, side: str, w: Array) -> Array:
        """Each condition's excess, as the relative change of state that it amounts to."""
        values = self.law.excesses(
            side, w[:, None] + 1e-6 * nudged_copies(len(w))[..., None] * self.weights(w)[:, None]
        )
        excess = values[:, 0]
        rates = np.add.reduce(np.fmax(np.abs(values[:, 1:] - values[:, :1]), 1e-306), axis=1)
        return np.asarray(excess / (1e6 * rates + 1e-6 * np.abs(excess)))

    def outlet_defect(self, w: Array) -> Array:
        """The defect in the outlet's only kept condition."""
        side = self.sides[1]
        return np.asarray(self.defects(side, w)[self.conditions[side][0]])
