"""Equations for the state at one x: Newton's method onto them, and the curves on which they hold."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import generic
from symsweep.runtime.line.problem.law import Law, Position

_ITERATIONS = 40
_POINTS = 72
_MOST_CURVES = 6
# Lanes that one call takes, divided by n squared, so that it returns in time for Ctrl-C.
_BATCH = 200_000


class PointEquations:
    """Some rows of flux = targets(x), some of one side's conditions, and perhaps det J = 0."""

    def __init__(
        self,
        law: Law,
        rows: Iterable[int] = (),
        targets: Callable[[Position], Array] | None = None,
        side: int = 0,
        conditions: Iterable[int] = (),
        sonic: bool = False,
    ) -> None:
        self.law, self._targets, self._side = law, targets, side
        most, rows, conditions = (
            max(map(len, law.kernels.labels.conditions.values())),
            set(rows),
            set(conditions),
        )
        flags = [i in rows for i in range(law.size)] + [i in conditions for i in range(most)]
        self._chosen = np.array([*flags, sonic], dtype=np.int64)

    def _given(self, x: Position, count: int, half_step: Position = 0.0) -> Array:
        given = np.empty((self.law.size + 2, count))
        given[0], given[1], given[2:] = x, half_step, self._targets(x) if self._targets else 0.0
        return given

    def project(self, x: Position, w: Array, floors: Array | None = None, half_step: Position = 0.0) -> Array:
        """The solutions that the shortest Newton steps lead to from states (n, count), or NaN.

        With a `half_step`, the rows are those of the trapezoidal rule: flux - half_step source = targets.
        """
        law, batch = self.law, _BATCH // self.law.size**2
        given, floors = self._given(x, w.shape[1], half_step), law.floors if floors is None else floors
        parts = [
            w[:, first : first + batch].astype(float, order="C") for first in range(0, w.shape[1] or 1, batch)
        ]
        for index, states in enumerate(parts if w.size else ()):
            own = np.ascontiguousarray(given[:, index * batch : (index + 1) * batch])
            law.kernels.run(
                "project", states.shape[1], self._side, self._chosen, own, states, floors, _ITERATIONS
            )
        found = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        return law.zeros_kept(w, found)

    def between(self, x: Position, a: Array, b: Array, shares: Array) -> Array:
        """Solutions at these shares of the way from the solutions a to b. Small components keep their
        digits."""
        guess = interpolated(a, b, shares)
        return self.project(x, guess, np.where((a * b >= 0.0).all(axis=1), 1e-300, self.law.floors))

    def traced(self, x: Array, seeds: Array) -> "Curves":
        """Every curve of solutions on which one of the seeds lies. Each seed has its own x."""
        found = np.isfinite(seeds[0])
        x, seeds, curves = x[found], seeds[:, found], []
        for _ in range(_MOST_CURVES):
            if not x.size:
                break
            first = [x.tolist().index(place) for place in sorted(set(x.tolist()))]
            places = x[first]
            untraced = np.ones(len(x), dtype=bool)
            for place, points in zip(places, self._through(places, seeds[:, first]), strict=True):
                curves.append((place, points))
                (here,) = (x == place).nonzero()
                # Most seeds are the very state that the curve was traced from.
                own = seeds.take(here, axis=1)
                are_same = (np.abs(own - own[:, :1]) <= tolerances.SAME_STATE * np.abs(own)).all()
                untraced[here] = False if are_same else _is_off(self.law, own, points)
            untraced[first] = False
            x, seeds = x[untraced], seeds[:, untraced]
        counts = [points.shape[1] for _, points in curves]
        return Curves(
            self,
            np.arange(len(curves)).repeat(counts),
            np.array([place for place, _ in curves]).repeat(counts),
            np.concatenate([seeds[:, :0], *(points for _, points in curves)], axis=1),
        )

    def _through(self, x: Array, seeds: Array) -> list[Array]:
        law, lanes = self.law, 2 * len(x)
        starts = seeds.repeat(2, axis=1)
        directions = (
            (np.abs(starts) + law.floors[:, None]) * generic(law.size, 1) ** 3 * (-1.0) ** np.arange(lanes)
        )
        points = np.full((law.size, lanes, _POINTS), np.nan)
        points[..., 0] = starts
        given = self._given(x.repeat(2), lanes)
        law.kernels.run(
            "trace", lanes, self._side, self._chosen, given, directions, _POINTS, points, law.floors
        )
        joined = np.concatenate((points[:, 1::2, :0:-1], points[:, ::2]), axis=2)
        joined = law.zeros_kept(seeds[..., None], joined)
        return [each[:, np.isfinite(each[0])] for each in joined.transpose(1, 0, 2)]


class Curves(NamedTuple):
    """Points along curves of solutions, one curve after another."""

    equations: PointEquations
    curve: Indices
    x: Array
    states: Array

    def at(self, t: Array) -> tuple[Array, Array]:
        """The position and the solution at fractional indices of the points."""
        index = np.minimum(t.astype(np.int64), len(self.x) - 2)
        index -= self.curve[index] != self.curve[index + 1]
        x = self.x[index]
        return x, self.equations.between(x, self.states[:, index], self.states[:, index + 1], t - index)


def interpolated(a: Array, b: Array, shares: Array) -> Array:
    """Geometrically in components that keep their sign, and linearly in the others."""
    return np.where(a * np.sign(b) > 0.0, a * (b / a) ** shares, a + (b - a) * shares)


def _is_off(law: Law, states: Array, points: Array) -> Array:
    """Whether each state is further from a polygon than its corners could be from their curve."""
    floors = law.floors[:, None] + 1e-300
    corners, tried = (
        np.sign(each) * (np.log(np.abs(each) + floors) - np.log(floors)) for each in (points, states)
    )
    if corners.shape[1] < 2:
        return np.asarray(np.abs(tried - corners).max(axis=0) > 1e-3)
    sides, offsets = (corners[:, 1:] - corners[:, :-1])[:, None], tried[..., None] - corners[:, None, :-1]
    squares = (sides**2).sum(axis=0)
    shares = np.minimum(np.maximum((offsets * sides).sum(axis=0) / squares, 0.0), 1.0)
    return np.asarray(~(((offsets - shares * sides) ** 2).sum(axis=0) < 0.02 * squares).any(axis=1))
