"""Where a side has a corner or its data jumps, and how far both stay constant."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.plane.features import marks
from symsweep.runtime.plane.fitting.system import System

_INTERVALS, _PARTS = 128, 64
_OUTLIER = 4.0
"""A part holds a jump if its change lies so many times further from the median than most do."""
_ROUNDING = 1e-12
"""Of a formula's size."""
_LEAST_JUMP = 1e-9
_MOST_BRACKETS = 20_000


class SideData:
    """A side's conditions at one fixed state, and its slope, as functions of the position along it."""

    def __init__(self, system: System, side: str) -> None:
        self._system, self._side = system, side
        self._facts = system.kernels.facts["sides"][side]
        self._is_inlet = side == system.direction.inlet
        low, high = system.inlet_geometry[:2] if self._is_inlet else (system.start, system.end)
        self._low, self._high = low, high
        self.clearance = 1e-11 * (high - low) + 8 * float(np.spacing(max(-low, high)))

    def _values(self, positions: Array) -> Array:
        system, side = self._system, self._side
        state = system.inflow.state[:, system.inflow.state.shape[1] // 2]
        if self._is_inlet:
            return system.conditions(side, system.start, positions, state).reshape(-1, len(positions))
        heights, slopes = system.lateral_geometry(positions)[system.direction.laterals.index(side) :: 2]
        rows = [slopes[None]]
        if system.kernels.labels.conditions[side]:
            rows.append(system.conditions(side, positions, heights, state).reshape(-1, len(positions)))
        if side in system.kernels.facts["free_sides"]:
            rows.append(system.free_slope(side, positions, heights, state)[None])
        return np.concatenate(rows)

    @cached_property
    def _samples(self) -> Array:
        system = self._system
        axis, sense = (
            (1 - system.direction.axis, 1) if self._is_inlet else (system.direction.axis, system.sense)
        )
        low, high = self._low + self.clearance, self._high - self.clearance
        marked = sense * marks(system.kernels, axis, *sorted((sense * low, sense * high)))
        return np.union1d(np.linspace(low, high, _INTERVALS + 1), marked)

    @cached_property
    def breaks(self) -> Array:
        """Ascending positions strictly within the side."""
        if not self._facts["may_jump"]:
            return np.empty(0)
        found = np.sort(_jumps(self._values, self._samples, self.clearance / 1e4))
        return found[np.diff(found, prepend=-np.inf) > 4 * self.clearance]

    def has_break_at(self, position: float) -> bool:
        return bool((np.abs(self.breaks - position) <= self.clearance).any())

    def constant_until(self, position: float) -> float:
        """The next break, if nothing changes on the way to it. Else a point before the first change."""
        end = float(
            np.append(self.breaks, self._high)[self.breaks.searchsorted(position + 2 * self.clearance)]
        )
        if not self._facts["varying"]:
            return end
        first, last = position + self.clearance, end - self.clearance
        samples = np.r_[
            first, self._samples[(self._samples > first) & (self._samples < last)], (first + last) / 2, last
        ]
        samples.sort()
        values = self._values(samples)
        changed = ~(np.abs(values - values[:, :1]) <= _ROUNDING / 10 * np.abs(values[:, :1])).all(axis=0)
        if not changed.any():
            return end
        return position if changed.argmax() <= 1 else float(samples[changed.argmax() - 1])


def _jumps(function: Callable[[Array], Array], samples: Array, finest: float) -> Array:
    """Where a piecewise smooth function jumps, by dividing again each part that stands out."""
    values = function(samples)
    differs = values[:, 1:] != values[:, :-1]
    rows, intervals = differs.any(axis=1), differs.any(axis=0)
    sizes = np.abs(np.where(np.isfinite(values), values, 0)).max(axis=1)[rows, None, None] + 1e-300
    shares, low, high = np.linspace(0, 1, _PARTS + 1), samples[:-1][intervals], samples[1:][intervals]
    changes, finest = np.zeros_like(low), finest + 2 * float(np.spacing(np.abs(samples).max()))
    while low.size and (high - low).max() > finest:
        points = low[:, None] + (high - low)[:, None] * shares
        points[:, -1] = high
        found = function(points.ravel())[rows].reshape(-1, *points.shape) / sizes
        differences = found[..., 1:] - found[..., :-1]
        unusual = np.abs(differences - np.sort(differences)[..., _PARTS // 2, None])
        outliers = unusual > _OUTLIER * np.sort(unusual)[..., _PARTS // 2, None] + _ROUNDING
        interval, part = (each[:_MOST_BRACKETS] for each in np.nonzero(outliers.any(axis=0)))
        low, high = points[interval, part], points[interval, part + 1]
        changes = np.fmax.reduce(np.abs(differences[:, interval, part]), axis=0)
    return high[changes > _LEAST_JUMP]
