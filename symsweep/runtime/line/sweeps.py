"""Sweeping a batch of branches, and reading any of them at any point."""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.law import Position

_MOST_STEPS = 20_000


class Path(NamedTuple):
    """The accepted steps of one lane, in the order in which they were swept."""

    x: Array
    w: Array

    def at(self, course: Course, stepping: Stepping, x: Array) -> Array:
        passed, wanted = (-self.x, -x) if self.x[-1] < self.x[0] else (self.x, x)
        origin = passed[1:].searchsorted(wanted, side="right")
        return stepped(course, stepping, self.x[origin], self.w.take(origin, axis=1), x)


class Sweeps(NamedTuple):
    """Where each lane ended, with what state and slope, and how."""

    x: Array
    w: Array
    slopes: Array
    endings: Indices
    trail: Array
    lengths: Indices

    def ended(self, how: End) -> Mask:
        # numpy compares with a plain int several times as fast.
        return np.asarray(self.endings == int(how))

    def points(self, steps: Indices, lanes: Indices) -> tuple[Array, Array]:
        """Where these lanes were after so many steps."""
        points = self.trail.swapaxes(0, 1)[:, steps, lanes]
        return points[0], points[1:]

    def path(self, lane: int) -> Path:
        points = self.trail[: self.lengths[lane], :, lane].T
        return Path(points[0], points[1:])


def sweep(
    course: Course,
    stepping: Stepping,
    x: Position,
    w: Array,
    ends: Position,
    first_steps: Position = 0.0,
    recorded: bool = False,
) -> Sweeps:
    """Follow the branch through each of the points (x, w) towards its end. Those `recorded` are one row."""
    law, tableau, stops = course.law, stepping.tableau, stepping.stops
    n, lanes = len(w), w.size // len(w)
    capacity = min(len(stops), 300) + 100 if recorded else 0
    while True:
        work = np.empty((2 * n + 3, *w.shape[1:]))
        work[:n], work[n], work[-2], work[-1] = w, x, ends, first_steps
        report, trail = np.empty((2, *w.shape[1:]), dtype=np.int64), np.empty((capacity, n + 1, lanes))
        steps = law.kernels.run(
            *("sweep", lanes, work, report, len(stops), stops, tableau.stages, tableau.order, tableau.matrix),
            *(stepping.tolerance, course.sweep_floors, _MOST_STEPS + 4 * len(stops), capacity, trail),
        )
        if course.absent:
            for states in (work, work[n + 1 :], trail.swapaxes(0, 1)[1:]):
                course.clear_absent(states)
        if stepping.tolerance:
            law.spend(steps)
        if not recorded or steps < capacity or report[1].max() <= capacity:
            return Sweeps(work[n], work[:n], work[n + 1 : -2], report[0], trail, report[1])
        capacity = int(report[1].max())


def stepped(course: Course, stepping: Stepping, x: Array, w: Array, ends: Array) -> Array:
    """Dense output: a part of an accepted step, taken afresh, is as accurate as the whole."""
    single = Stepping(stepping.tableau, 0.0, stepping.stops)
    return sweep(course, single, x, w, ends).w
