"""Points along the boundary at which to watch for characteristics that arrive from inside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.elements import Piece
from symsweep.runtime.plane.scalar.field import locations
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.vectors import cross, dot, zeroed

_BETWEEN = np.r_[1e-3, np.linspace(0, 1, 33)[1:]][:, None]


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A piece's characteristics at each station, if no shock absorbed them. NaN where none arrives."""

    piece: Piece
    states: Array
    characteristics: Array
    ages: Array
    ways: Array
    """1 if the innermost wave between the state and the datum runs anticlockwise along the side, else -1."""
    enters: Mask
    """Whether that wave points into the domain."""
    grazes: Array
    """The way in which the characteristic runs, where it is all but tangent to the side. Else 0."""


class BoundaryStations:
    def __init__(self, law: ScalarLaw, stretches: Sequence[Stretch], positions: Sequence[Array]) -> None:
        self.law, self.positions = law, np.concatenate(positions)
        self.numbers = np.repeat([each.number for each in stretches], [len(each) for each in positions])
        sides = [(stretch.side, at) for stretch, at in zip(stretches, positions, strict=True)]
        starts, entering = zip(*(side.inflow(at) for side, at in sides), strict=True)
        self.data, self._entering = np.concatenate(starts, axis=1), np.concatenate(entering)
        self.tangents = np.concatenate([side.geometry(at)[1] for side, at in sides], axis=1)
        # A shock must point in by more than the wall bends, or its first step would land again.
        bent = np.concatenate(
            [side.geometry(np.minimum(at + law.stride, 1))[1] for side, at in sides], axis=1
        )
        self._least = 1e-6 + law.stride**2 + np.abs(cross(self.tangents, bent)).clip(max=4 * law.stride)

    @classmethod
    def along(cls, law: ScalarLaw, stretches: Sequence[Stretch]) -> "BoundaryStations":
        """One at each end of every stretch, and one to a cell where it has data."""
        positions = []
        for stretch in stretches:
            inset = min(1e-5, (stretch.end - stretch.start) / 4)
            count = int((stretch.end - stretch.start) / law.stride) * stretch.side.has_data
            positions.append(np.linspace(stretch.start + inset, stretch.end - inset, count + 2))
        return cls(law, stretches, positions)

    def on(self, stretch: Stretch) -> Mask:
        return (
            (self.numbers == stretch.number)
            & (stretch.start < self.positions)
            & (self.positions < stretch.end)
        )

    def arrivals(self, piece: Piece) -> Arrivals:
        law, count = self.law, len(self.positions)
        found = locations(law, piece, *self.data[:2])
        # A characteristic that points inwards only starts here.
        slack = 0.0 if law.straight else law.stride**law.order
        directions = law.characteristic(*self.data[:2], found[0])
        leaning = cross(self.tangents, directions)
        found[:, leaning > self._least + slack] = np.nan
        grazes = np.sign(dot(self.tangents, directions)) * (leaning > -0.1 - 4 * law.stride)
        ways, enters = np.zeros(count), np.zeros(count, dtype=bool)
        given = np.flatnonzero(np.isfinite(found[0] - self.data[2]))
        # About a side at a time, since each station takes many chords.
        batch = max(round(1 / law.stride) + 8, 128)
        for at in (given[first : first + batch] for first in range(0, given.size, batch)):
            ways[at], enters[at] = self._innermost_waves(at, found[0, at], slack)
        return Arrivals(piece, found[0], found[1], found[2], ways, enters, grazes)

    def _innermost_waves(self, at: Indices, state: Array, slack: float) -> tuple[Array, Mask]:
        """`Arrivals.ways` and `Arrivals.enters`, for the states that arrive at those stations."""
        (x, y, datum), tangents, each = self.data[:, at], self.tangents[:, at], np.arange(at.size)
        chords = self.law.chord(x, y, state, state + _BETWEEN * (datum - state))
        inward = zeroed(cross(tangents, chords) / (np.sqrt(dot(chords, chords)) + 1e-300))
        steepest = inward.argmax(axis=0)
        enters = inward[steepest, each] > self._least[at] + slack
        enters &= np.abs(state - datum) > 1e-7 * self.law.scale
        # A shock to the datum itself needs that datum's characteristics on its other side.
        enters &= self._entering[at] | (steepest < len(_BETWEEN) - 1)
        return np.sign(dot(tangents, chords[:, np.where(enters, steepest, -1), each])), enters
