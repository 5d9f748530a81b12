"""The boundary, walked anticlockwise: its data, where that enters the domain, and where it breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.scalar import LEFT
from symsweep.runtime.plane.features import marks
from symsweep.runtime.plane.geometry import cell_centres
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.conditions import condition_states
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.sonic import held_states, nearest_sonic_states
from symsweep.runtime.plane.scalar.vectors import cross

ANTICLOCKWISE = ("bottom", "right", "top", "left")
_SHORTEST = 1e-7
_SAMPLES = 1025
_CROWDED = 1 / 64
"""Marks that are nearer than this share of a side may hold a feature between two of its samples."""


@dataclass(frozen=True)
class Side:
    """One side. A position on it runs from 0 to 1, with the domain on the left hand."""

    law: ScalarLaw
    name: str
    choice: int = 0
    """Which state to take, where several that meet the condition would enter."""
    inside: float | None = None
    """A guess at the state that the data meets, if the flux may have several sonic states between the two."""

    @property
    def has_data(self) -> bool:
        return self.name in self.law.kernels.facts["linear_conditions"]

    def geometry(self, position: Array) -> tuple[Array, Array]:
        """The points, and the unit tangents there."""
        forward = self.name in ("bottom", "right")
        share = position if forward else 1 - position
        points, tangents = np.zeros((2, 2, *position.shape))
        if self.law.kernels.facts["rectangular"]:
            along = int(self.name in ("left", "right"))
            points[along], points[1 - along] = share, self.name in ("right", "top")
            tangents[along] = 1 if forward else -1
        elif self.name in ("bottom", "top"):
            height, slope = self.law.walls(share)[int(not forward) :: 2]
            points[0], points[1] = share, height
            tangents[0] = (1 if forward else -1) / np.hypot(1, slope)
            tangents[1] = tangents[0] * slope
        else:
            low, high = self.law.walls(float(forward))[:2]
            points[0], points[1] = forward, low * (1 - share) + high * share
            tangents[1] = 1 if forward else -1
        return points, tangents

    def position_of(self, x: Array, y: Array) -> Array:
        low, high = self.law.walls(x)[:2]
        share = x if self.name in ("bottom", "top") else (y - low) / (high - low)
        return np.clip(share if self.name in ("bottom", "right") else 1 - share, 0, 1)

    def data(self, position: Array) -> tuple[Array, Mask]:
        """X, Y and the given state, NaN where there is none, and whether its characteristic enters."""
        points, tangents = self.geometry(position)
        if not self.has_data:
            return np.array([*points, np.full_like(position, np.nan)]), np.zeros(position.shape, dtype=bool)
        states = condition_states(self.law, self.name, *points)
        entering = self._enters(position, points, tangents, states)
        if len(states) == 1:
            return np.concatenate((points, states)), entering[0]
        rank = np.cumsum(entering, axis=0)
        chosen = (rank >= np.minimum(self.choice + 1, rank[-1])).argmax(axis=0)
        return np.array([*points, states[chosen, np.arange(len(position))]]), rank[-1] > 0

    def choices(self) -> int:
        """The most states that both meet the condition and enter, at any one point."""
        if self.law.kernels.facts["linear_conditions"].get(self.name, True):
            return 1
        position = (np.arange(64) + 0.5) / 64
        points, tangents = self.geometry(position)
        states = condition_states(self.law, self.name, *points)
        return max(1, int(self._enters(position, points, tangents, states).sum(axis=0).max()))

    def inflow(self, position: Array) -> tuple[Array, Mask]:
        """As `data`, but outflow gives way to the nearest sonic state if its characteristic bends inwards."""
        starts, entering = self.data(position)
        if self.inside is not None and self.has_data:
            points, tangents = self.geometry(position)
            starts[2] = held_states(self.law, points, tangents, starts[2], self.inside)
            return starts, self._enters(position, points, tangents, starts[2:])[0]
        if self.law.straight or entering.all():
            return starts, entering
        leaving = np.flatnonzero(~entering & np.isfinite(starts[2]))
        if not leaving.size:
            return starts, entering
        points, tangents = self.geometry(position[leaving])
        sonic = nearest_sonic_states(self.law, points, tangents, starts[2, leaving])
        if sonic is not None:
            curving = self._enters(position[leaving], points, tangents, sonic[None])[0]
            starts[2, leaving[curving]], entering[leaving[curving]] = sonic[curving], True
        return starts, entering

    def _enters(self, position: Array, points: Array, tangents: Array, states: Array) -> Mask:
        slopes = self.law.characteristic(*points, states)
        inward = cross(tangents, slopes)
        entering = inward > 1e-12
        if not self.law.straight and (grazing := np.abs(inward) <= 1e-12).any():
            x, y, state = (
                start + 1e-5 * slope for start, slope in zip((*points, states), slopes, strict=True)
            )
            ahead = self.geometry(self.position_of(np.nan_to_num(x), np.nan_to_num(y)))[1]
            entering |= grazing & (cross(ahead, self.law.characteristic(x, y, state)) > 1e-10)
        return entering

    def stretches(self, numbers: Iterator[int]) -> list["Stretch"]:
        """The side, split wherever its data may jump or kink, and where it starts or stops entering."""
        samples = np.linspace(self.clearance, 1 - self.clearance, _SAMPLES)
        breaks = self._switch_points(np.union1d(samples, self.marked))
        if breaks.size:
            # Two breaks between the same two samples show up from a third between them, as in |x - a| < b.
            breaks = self._switch_points(np.union1d(samples, np.r_[breaks, self.marked]))
        samples = np.union1d(samples[::4], self.marked)
        if breaks.size:
            samples = np.union1d(samples, np.r_[breaks - self.clearance, breaks + self.clearance].clip(0, 1))
        starts, entering = self.inflow(samples)
        if not breaks.size and (entering == entering[0]).all():
            return [Stretch(next(numbers), self, 0.0, 1.0, bool(entering[0]), (starts[2, 0], starts[2, -1]))]
        at = np.flatnonzero((entering[1:] != entering[:-1]) & (np.diff(samples) > _SHORTEST))
        turns = np.empty(0)
        if at.size:
            turns = narrowed(
                lambda p: self.inflow(p.ravel())[1].reshape(p.shape) == entering[at],
                samples[at],
                samples[at + 1],
                30,
            )[0]
        bounds = [0.0, 1.0]
        for position in (*breaks, *turns):
            if min(abs(position - bound) for bound in bounds) > _SHORTEST:
                bounds.append(float(position))
        pairs = np.array(list(pairwise(sorted(bounds))))
        starts, entering = self.inflow(
            (pairs @ [[1, 0.5, 0], [0, 0.5, 1]] + self.clearance * np.array([1, 0, -1])).ravel()
        )
        return [
            Stretch(
                next(numbers),
                self,
                start,
                end,
                bool(entering[3 * i + 1]),
                (starts[2, 3 * i], starts[2, 3 * i + 2]),
            )
            for i, (start, end) in enumerate(pairs)
        ]

    @cached_property
    def marked(self) -> Array:
        """The positions that resolve narrow features of the formulas along the side."""
        axis = int(self.name in ("left", "right"))
        first, last = self.law.physical(*self.geometry(np.array([0.0, 1.0]))[0])[axis]
        found = marks(self.law.kernels, axis, min(first, last), max(first, last))
        return np.sort((found - first) / (last - first))

    @cached_property
    def clearance(self) -> float:
        """A move that takes a position off a break, despite rounding in the model's own coordinates."""
        return 1e-14 * (1 + float(np.abs(self.law.frame[:2] / self.law.frame[2:]).max()))

    def _switch_points(self, samples: Array) -> Array:
        def positive(position: Array) -> Mask:
            return self.law.kernels.evaluate(f"{self.name}_switches", *self.geometry(position)[0]) > 0

        signs = positive(samples)
        which, at = np.nonzero(signs[:, 1:] != signs[:, :-1])
        if not at.size:
            return np.empty(0)
        each = np.arange(at.size)
        return narrowed(
            lambda p: signs[which, at] == positive(p)[which, :, each].T, samples[at], samples[at + 1], 45
        )[0]


@dataclass(frozen=True)
class Stretch:
    """A part of a side whose data is smooth, and enters everywhere or nowhere."""

    number: int
    """Its place among the stretches, which its parts keep."""
    side: Side
    start: float
    end: float
    enters: bool
    end_states: tuple[float, float]

    def starts(self, share: Array) -> Array:
        """X, Y and the state, at those shares of its length."""
        position = self.start * (1 - share) + self.end * share
        inner = position.clip(self.start + self.side.clearance, self.end - self.side.clearance)
        starts = self.side.inflow(inner)[0]
        starts[:2] = self.side.geometry(position)[0]
        return starts

    def marked_shares(self) -> list[float]:
        """Of the marks that crowd together. Even samples resolve the other features, and keep a symmetry."""
        gaps = np.diff(self.side.marked, prepend=0.0, append=1.0)
        crowded = self.side.marked[np.minimum(gaps[1:], gaps[:-1]) < _CROWDED]
        shares = (crowded - self.start) / (self.end - self.start)
        return shares[(shares > 0) & (shares < 1)].tolist()

    def beyond(self, position: float, side: int) -> "Stretch":
        """The part on the left (clockwise) or the right of a position."""
        return replace(self, end=position) if side == LEFT else replace(self, start=position)

    def tangent(self, end: int) -> Array:
        position = (self.start + self.side.clearance, self.end - self.side.clearance)[end]
        return self.side.geometry(np.array([position]))[1][:, 0]


def with_guessed_inside(sides: Sequence[Side]) -> Iterator[list[Side]]:
    """The sides with each guess at the state inside that changes what enters.

    The guesses come from the side through which the characteristics enter most steeply.
    """
    law, position = sides[0].law, cell_centres(32)
    data = [side.data(position) for side in sides]
    steepness = [
        cross(side.geometry(position)[1], law.characteristic(*starts)).sum(
            where=enters & np.isfinite(starts[2])
        )
        for side, (starts, enters) in zip(sides, data, strict=True)
    ]
    if not max(steepness) > 0:
        return

    def inflow(each: Sequence[Side]) -> Array:
        return np.array(
            [np.where(enters, starts[2], 0.0) for starts, enters in (s.inflow(position) for s in each)]
        )

    low, middle, high = np.nanpercentile(data[int(np.argmax(steepness))][0][2], [0, 50, 100])
    tried = [inflow(sides)]
    for inside in (middle, low - law.scale / 4, high + law.scale / 4):
        guessed = [replace(side, inside=float(inside)) for side in sides]
        entering = inflow(guessed)
        if all(np.abs(entering - before).max() > 1e-6 * law.scale for before in tried):
            tried.append(entering)
            yield guessed
