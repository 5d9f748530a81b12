"""The steady state of a fitted march."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.results import ShockCurve
from symsweep.runtime.plane.fitting.history import BoundTrace, History
from symsweep.runtime.plane.fitting.section import Uniform
from symsweep.runtime.plane.fitting.system import System
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.checks import Evidence, PointStates, checked
from symsweep.runtime.plane.state import PlaneState

_BLUR = 3.0
"""Over the cells squared, the scaled error to expect in a state that a lateral boundary imposes whole."""
_SAMPLED_LINES = 64


@dataclass(frozen=True, eq=False)
class _FreeWalls:
    """The two walls, with those that are free as the march has found them."""

    given: Callable[[Array], Array]
    sense: int
    traces: dict[int, BoundTrace]

    def __call__(self, x: Array) -> Array:
        walls = self.given(x)
        for side, trace in self.traces.items():
            walls[side] = np.interp(self.sense * x, trace.s, trace.y)
        return walls


class FittedState(PlaneState):
    """It covers as much of the domain as its history does."""

    def __init__(self, system: System, history: History, counts: tuple[int, int], stations: Array) -> None:
        self._system, self._history, self._stations = system, history, stations
        self.kernels, self.counts, direction = system.kernels, counts, system.direction
        self._end = history.stages[-1].end
        self.region = (
            direction.region if self._end == system.end else direction.region_until(system.sense * self._end)
        )
        free = [
            side for side, name in enumerate(direction.laterals) if name in self.kernels.facts["free_sides"]
        ]
        if free:
            traces = {side: history.lateral_trace(side, np.empty(0)) for side in free}
            self.region = replace(self.region, walls=_FreeWalls(self.region.walls, system.sense, traces))
        self.residual = self._jump_defect()

    def state_at(self, *points: Array) -> Array:
        self.region.unit_coordinates(*points)
        return self._state_inside(*points)

    def _state_inside(self, x: Array, y: Array) -> Array:
        system = self._system
        along, across = system.direction.swapped(x, y)
        return self._history.state_at(
            (system.sense * along).clip(system.start, self._end), across, len(system.scale)
        )

    @cached_property
    def _stored(self) -> tuple[tuple[Array, ...], Array]:
        x, y = self.region.centres(*self.counts)
        return (x, y), self._state_inside(x.ravel(), y.ravel()).reshape(-1, *x.shape)

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self._stored

    def stability(self) -> str:
        return self._system.inflow.stability

    @cached_property
    def shocks(self) -> list[ShockCurve]:  # type: ignore[override]
        system, curves = self._system, []
        for bound, trace in self._history.front_traces(self._stations).items():
            if bound.kind != BoundKind.EDGE:
                # On cells, a front starts a little to one side of its true birthplace.
                points = system.coordinates(trace.s, np.append(bound.first_position, trace.y[1:]))
                # Seen along a march in x that ascends, the left is above.
                right, left = (trace.below, trace.above)[:: system.sense * (1 - 2 * system.direction.axis)]
                kind = "shock" if bound.kind == BoundKind.SHOCK else "contact"
                curves.append(ShockCurve(*points, kind, self.named(points, left), self.named(points, right)))
        return sorted(curves, key=lambda curve: (curve.x[0], curve.y[0], curve.x[-1], curve.y[-1]))

    def side(self, name: str) -> tuple[tuple[Array, ...], Array]:
        """Each point at which a front starts or ends is there twice, once for the state on either side."""
        system, direction = self._system, self._system.direction
        if name in direction.laterals:
            trace = self._history.lateral_trace(direction.laterals.index(name), self._stations)
            s, y, state = (each[..., :: system.sense] for each in trace[:3])
            return system.coordinates(s, y), state
        end = -(name == direction.outlet)
        stage = self._history.stages[end]
        bounds = np.array([stage.trace(index, np.empty(0)).y[end] for index in range(len(stage.bounds))])
        low, high = bounds[0], bounds[-1]
        jumps = np.unique(
            [y for y, bound in zip(bounds, stage.bounds, strict=True) if bound.kind != BoundKind.EDGE]
        )[1:-1]
        even = low + (high - low) * stored_shares(self.counts[1 - direction.axis])
        y = np.concatenate((np.setdiff1d(even, jumps), jumps, jumps))
        nudges = (
            1e-10 * (high - low) * np.repeat([0, -1, 1], [len(y) - 2 * len(jumps), len(jumps), len(jumps)])
        )
        order, s = (y + nudges).argsort(), np.full_like(y, (stage.start, stage.end)[end])
        return system.coordinates(s, y[order]), self._history.state_at(
            s, (y + nudges)[order], len(system.scale)
        )

    def check(self, imbalance: float) -> None:
        """Set `residual` and `ignored`, or raise a `SolveError`."""
        system, direction = self._system, self._system.direction
        sides = {side: partial(self._on_lateral, index) for index, side in enumerate(direction.laterals)}
        sides[direction.inlet] = partial(PointStates, *system.inflow.points, system.inflow.state)
        sides[direction.outlet] = partial(self._sampled, np.array([1.0]), np.array([1, 3, 5]) / 6)
        inside = partial(
            self._sampled, stored_shares(_SAMPLED_LINES), stored_shares(self.counts[1 - direction.axis])
        )
        defect = float(np.max([imbalance, self.residual]))
        self.residual, self.ignored = checked(Evidence(direction, system.scale, defect, sides, inside))

    def _sampled(self, along: Array, across: Array) -> PointStates:
        direction = self._system.direction
        x, y = (
            each.ravel()
            for each in self.region.points(
                *direction.swapped(along if direction.sense > 0 else 1 - along, across)
            )
        )
        return PointStates(x, y, self._state_inside(x, y))

    def _on_lateral(self, side: int) -> PointStates:
        system, pieces = self._system, []
        for stage in self._history.stages:
            s, y, state, _ = stage.trace(side * (len(stage.bounds) - 1), np.empty(0))
            # The conditions were taken just inside each stage, in case it starts or ends on a corner.
            inward = np.minimum(system.clearance, (s[-1] - s[0]) / 2) * np.where(s == s[0], 1, -1)
            pieces.append((s + inward, y, state, np.full_like(s, (s[-1] - s[0]) / len(s))))
        s, y, state, lengths = (np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True))
        blur = _BLUR / self.counts[1 - system.direction.axis] ** 2 if self._history.cells else 0.0
        return PointStates(*system.coordinates(s, y), state, blur, lengths)

    def _jump_defect(self) -> float:
        """The largest scaled defect in the jump conditions, between the uniform zones of the exact stages."""
        system = self._system
        jumps = [
            (stage.start, stage.positions[index], stage.slopes[index], below.state, above.state)
            for stage in self._history.exact
            for index, (below, above) in enumerate(zip(stage.zones, stage.zones[1:], strict=False), 1)
            if isinstance(below, Uniform) and isinstance(above, Uniform)
        ]
        if not jumps:
            return 0.0
        s, y, slopes, *states = map(np.array, zip(*jumps, strict=True))
        both = system.evaluate("linearised", s, y, np.array(states).transpose(2, 0, 1))
        through = both[1] - system.sense * slopes * both[0]
        sizes = (np.abs(both[1]) + np.abs(slopes * both[0])).sum(axis=2).swapaxes(1, 2) @ np.append(
            1, system.scale
        )
        return float(np.max(np.abs(through[:, 0, 1] - through[:, 0, 0]) / sizes))
