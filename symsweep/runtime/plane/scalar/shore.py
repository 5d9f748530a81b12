"""What happens where the solution comes back to the boundary.

Data holds only as far as its waves enter (Bardos, le Roux and Nedelec). So a shock that lands on a side, or rays
that arrive there, overrun its inflow. The data comes back to life where the jump between it and the arriving
state first has a wave that points inwards.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_RAY, RIGHT, Outcome
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.branch import swept_in
from symsweep.runtime.plane.scalar.elements import Element, Gap, Piece, Tip
from symsweep.runtime.plane.scalar.events import Event, event_on
from symsweep.runtime.plane.scalar.field import findings
from symsweep.runtime.plane.scalar.front import Front
from symsweep.runtime.plane.scalar.law import Law, cross, dot
from symsweep.runtime.plane.scalar.origins import from_wall, with_foci
from symsweep.runtime.plane.scalar.path import Path

_BETWEEN = np.linspace(0, 1, 65)[1:, None]


class Stations:
    """Points along stretches, with their data."""

    def __init__(self, law: Law, stretches: Sequence[Stretch], positions: Sequence[Array]) -> None:
        self.law, self.positions = law, np.concatenate(positions)
        self.numbers = np.repeat([each.number for each in stretches], [len(each) for each in positions])
        sides = [(stretch.side, at) for stretch, at in zip(stretches, positions, strict=True)]
        self.data = np.concatenate([side.inflow(at)[0] for side, at in sides], axis=1)
        self.tangents = np.concatenate([side.geometry(at)[1] for side, at in sides], axis=1)
        # A shock must point in by more than the wall bends, or its first step would land again.
        bent = np.concatenate(
            [side.geometry(np.minimum(at + law.stride, 1))[1] for side, at in sides], axis=1
        )
        self._least = 1e-6 + np.abs(cross(self.tangents, bent)).clip(max=4 * law.stride)

    def arrivals(self, piece: Piece) -> Array:
        """The state, ray and age of a piece at each, then the way along the boundary of a wave that enters, or 0."""
        found = np.vstack((findings(self.law, piece, *self.data[:2]), np.zeros(len(self.positions))))
        at = np.flatnonzero(np.abs(found[0] - self.data[2]) > 1e-7 * self.law.scale)
        (x, y, datum), state, tangents = self.data[:, at], found[0, at], self.tangents[:, at]
        chords = self.law.chord(x, y, state, state + _BETWEEN * (datum - state))
        inward = np.nan_to_num(cross(tangents, chords) / (np.hypot(*chords) + 1e-300))
        steepest = inward.argmax(axis=0), np.arange(at.size)
        found[3, at] = np.sign(dot(tangents, chords)[steepest]) * (inward[steepest] > self._least[at])
        return found


class Shore:
    def __init__(self, front: Front, stretches: Sequence[Stretch]) -> None:
        self.front, self.law, self.stretches = front, front.law, stretches
        self.stations = Stations(self.law, stretches, [self._positions(each) for each in stretches])
        self._arrivals: dict[tuple[Piece, float, float], Array] = {}

    def _positions(self, stretch: Stretch) -> Array:
        inset = min(1e-5, (stretch.end - stretch.start) / 4)
        count = int((stretch.end - stretch.start) / self.law.stride) * stretch.side.has_data
        return np.linspace(stretch.start + inset, stretch.end - inset, count + 2)

    def events(self, paths: dict[Tip, Path]) -> Iterator[Event]:
        for tip, path in paths.items():
            yield from self._landings(tip, path, paths)
        gaps = [each for each in self.front.ring if isinstance(each, Gap) and each.stretch is not None]
        for piece in self.front.ring if gaps else ():
            if isinstance(piece, Piece) and piece.high > piece.low:
                key = piece, piece.low, piece.high
                if key not in self._arrivals:
                    self._arrivals[key] = self.stations.arrivals(piece)
                found = self._arrivals[key]
                arrives = _survives(paths, piece, found[1], found[2])
                for gap in gaps if arrives.any() else ():
                    for side in (LEFT, RIGHT):
                        yield from self._overruns(gap, side, piece, found, arrives)
                        yield from self._returns(gap, side, piece, found, arrives)

    def _landings(self, tip: Tip, path: Path, paths: dict[Tip, Path]) -> Iterator[Event]:
        """A shock that ends on a stretch whose rays it was absorbing."""
        end = path.rows[-1]
        if path.outcome != Outcome.ENDED:
            return
        course = self.law.chord(*end[:4])
        for side, piece in enumerate(path.legs[-1].pieces):
            stretch = piece.branch.stretch
            if stretch is not None:
                position = stretch.side.position_of(end[:1], end[1:2]).clip(stretch.start, stretch.end)
                point, tangent = (each[:, 0] for each in stretch.side.geometry(position))
                onward = dot(tangent, course) * (2 * side - 1) > 1e-6 * np.hypot(*course)
                outward = cross(tangent, course) < self.law.stride * np.hypot(*course)
                if onward and outward and np.hypot(*(point - end[:2])) < 1e-7:
                    settle = partial(self._land, tip, path.end, side, stretch.beyond(position[0], side))
                    yield event_on(paths, {tip: path.end}, settle)

    def _land(self, tip: Tip, place: float, side: int, stretch: Stretch) -> None:
        self.front.settle(tip, place)
        self.front.close(tip)
        self._silence(tip, side, stretch)
        self.front.ring.remove(tip)

    def _overruns(self, gap: Gap, side: int, piece: Piece, found: Array, arrives: Mask) -> Iterator[Event]:
        """Rays that arrive all along a gap, and go on past its end."""
        assert gap.stretch is not None
        way, stations = 2 * side - 1, self.stations
        stretch = self.stretches[(gap.stretch.number + way) % len(self.stretches)]
        at = np.flatnonzero(stations.numbers == stretch.number)[side - 1]
        victim = next(self.front.beside(gap, side))
        if arrives[at] and stretch.number in _fed_by(victim) and stretch.number not in _fed_by(piece):
            course = self.law.chord(*stations.data[:, at], found[0, at])
            if way * dot(stations.tangents[:, at], course) > 0:
                age = found[2, at] * piece.branch.step
                yield Event(stations.data[:, at], age, {}, partial(self._silence, gap, side, stretch))

    def _silence(self, element: Element, side: int, stretch: Stretch) -> None:
        """Put a gap in place of all that a stretch sends in beside an element."""
        gone = list(takewhile(lambda each: stretch.number in _fed_by(each), self.front.beside(element, side)))
        own = [each for each in gone if isinstance(each, Piece) and each.branch.stretch is not None]
        gaps = []
        if own:
            branch, whole = own[-1].branch, own[-1].branch.stretch
            assert whole is not None
            share = np.interp(own[-1].edge(side), np.arange(branch.last + 1), branch.shares)
            far = whole.start + share * (whole.end - whole.start)
            gaps = [Gap(stretch.beyond(far, 1 - side), gone[gone.index(own[-1]) + 1 :][:: 2 * side - 1])]
        self.front.discard(gone)
        self.front.replace(gone[:: 2 * side - 1], gaps)

    def _returns(self, gap: Gap, side: int, piece: Piece, found: Array, arrives: Mask) -> Iterator[Event]:
        """The first point of a gap from which a wave enters."""
        stretch, way, stations = gap.stretch, 2 * side - 1, self.stations
        assert stretch is not None
        within = (stations.numbers == stretch.number) & (stretch.start < stations.positions)
        entering = np.flatnonzero(within & (stations.positions < stretch.end) & arrives & (found[3] == way))
        if not entering.size:
            return

        def look(positions: Array) -> tuple[Stations, Array]:
            near = Stations(self.law, [stretch], [positions])
            return near, near.arrivals(piece)

        position = stations.positions[entering[side - 1]]
        nudge = stretch.side.nudge
        earlier = np.clip(position - way * self.law.stride, stretch.start + nudge, stretch.end - nudge)
        if look(np.array([earlier]))[1][3, 0] == way:
            position = earlier
        else:
            position = float(narrowed(lambda at: look(at)[1][3] != way, earlier, position, 20)[1])
        near, (state, ray, age, _) = look(np.array([position]))
        waves = partial(from_wall, self.law, near.data[:, 0], near.tangents[:, 0], state[0], side)
        settle = partial(self._resume, gap, side, position, piece, piece.snapped(ray[0], side), waves)
        yield Event(near.data[:, 0], age[0] * piece.branch.step, {}, settle)

    def _resume(
        self,
        gap: Gap,
        side: int,
        position: float,
        piece: Piece,
        ray: float,
        waves: Callable[[], tuple[list[Element], bool]],
    ) -> None:
        """Put the waves that enter, and the rest of the gap's inflow, in place of all that has left before."""
        front, way = self.front, 2 * side - 1
        assert gap.stretch is not None
        kept = replace(piece)
        kept.trim(side, ray)
        piece.trim(1 - side, ray)
        front.replace([piece], [kept, piece][::way])
        front.retire(front.span(*[piece, gap][::way]))
        elements, datum_enters = waves()
        rest = gap.stretch.beyond(position, side)
        inflow = [[Gap(rest, gap.silenced)]]
        if datum_enters and rest.enters:
            inflow = [with_foci(self.law, swept_in(self.law, rest)), gap.silenced]
        gone = [each for each in front.span(*[kept, gap][::way]) if each is not kept]
        front.replace(gone, [each for part in [elements, *inflow][::way] for each in part])


def _fed_by(element: Element) -> tuple[int, ...]:
    if isinstance(element, Gap):
        return ()
    return element.fed_by if isinstance(element, Tip) else element.branch.fed_by


def _survives(paths: dict[Tip, Path], piece: Piece, rays: Array, ages: Array) -> Mask:
    """Whether those rays reach those ages, with no path in their way."""
    alive, rays = np.isfinite(ages), rays.clip(piece.low, piece.high)
    for leg in (leg for path in paths.values() for leg in path.legs):
        for side in (side for side in (LEFT, RIGHT) if leg.pieces[side] is piece):
            met, ends = leg.rows[:: 2 * side - 1, [LEFT_RAY + side, LEFT_AGE + side]].T
            if met[0] < met[-1] and ends.any():
                alive &= np.interp(rays, met, ends, left=np.inf, right=np.inf) > ages
    return alive
