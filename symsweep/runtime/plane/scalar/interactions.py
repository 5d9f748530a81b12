"""What happens where the solution comes back to the boundary.

Data holds only as far as its waves enter (Bardos, le Roux and Nedelec). So a shock that lands on a side, or
characteristics that arrive there, overrun its inflow. The data holds again from where the jump between it and
the arriving state first has a wave that points inwards.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, takewhile

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_CHARACTERISTIC, NEITHER, RIGHT, TraceOutcome
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.elements import Element, Gap, Piece, ShockFront
from symsweep.runtime.plane.scalar.events import Event, event_on
from symsweep.runtime.plane.scalar.origins import from_break, from_wall, with_foci
from symsweep.runtime.plane.scalar.path import ShockPath
from symsweep.runtime.plane.scalar.stations import Arrivals, BoundaryStations
from symsweep.runtime.plane.scalar.sweeping import swept_in
from symsweep.runtime.plane.scalar.vectors import cross, dot
from symsweep.runtime.plane.scalar.wavefront import Wavefront

Unobstructed = list[tuple[Arrivals, Mask]]
"""Each piece's arrivals, and the stations that they reach with no shock in their way."""


class BoundaryInteractions:
    """Finds the events at which arriving waves overrun a side's data, or let it hold again."""

    def __init__(self, wavefront: Wavefront, stretches: Sequence[Stretch]) -> None:
        self.wavefront, self.law, self.stretches = wavefront, wavefront.law, stretches
        self.stations = BoundaryStations.along(self.law, stretches)
        self._arrivals: dict[tuple[Piece, float, float], Arrivals] = {}
        # A wave too shallow to get away from the side must not start from one station again and again.
        self._untried = np.ones((2, len(self.stations.positions)), dtype=bool)

    def events(self, paths: dict[ShockFront, ShockPath]) -> Iterator[Event]:
        for shock_front, path in paths.items():
            yield from self._landings(shock_front, path, paths)
        unobstructed = list(self._unobstructed(paths))
        pieces = [each for each in self.wavefront.ring if isinstance(each, Piece)]
        for piece in pieces:
            yield from self._invasions(piece, unobstructed)
        for side in (LEFT, RIGHT) if pieces else ():
            ring = islice(self.wavefront.beside(pieces[0], side), len(self.wavefront.ring))
            for _, run in groupby(ring, key=lambda each: isinstance(each, Gap)):
                yield from self._along(
                    [each for each in run if isinstance(each, Gap)], side, unobstructed, paths
                )

    def _along(
        self, gaps: list[Gap], side: int, unobstructed: Unobstructed, paths: dict[ShockFront, ShockPath]
    ) -> Iterator[Event]:
        """What happens first on a run of gaps, going towards one side. It changes all that comes after."""
        if not gaps:
            return
        # Characteristics beyond a shock whose path stops inside the domain may yet be absorbed by it.
        behind = self.wavefront.beside(gaps[0], 1 - side)
        clear = set(
            takewhile(
                lambda each: not isinstance(each, ShockFront) or paths[each].outcome == TraceOutcome.ENDED,
                behind,
            )
        )
        seen = [(found, alive) for found, alive in unobstructed if found.piece in clear]
        for gap in (gap for gap in gaps if gap.stretch is not None):
            entries = [*self._returns(gap, side, seen), *self._departures(gap, side, seen)]
            yield from entries or self._overruns(gap, side, seen)
            if entries:
                return

    def _unobstructed(self, paths: dict[ShockFront, ShockPath]) -> Iterator[tuple[Arrivals, Mask]]:
        spent = self.wavefront.spent(list(paths))
        for piece in self.wavefront.ring:
            if (
                isinstance(piece, Piece)
                and piece not in spent
                and (piece.high > piece.low or self._is_beside_gap(piece))
            ):
                key = piece, piece.low, piece.high
                if key not in self._arrivals:
                    self._arrivals[key] = self.stations.arrivals(piece)
                alive = _survives(paths, self._arrivals[key], self.law.stride)
                if alive.any():
                    yield self._arrivals[key], alive

    def _is_beside_gap(self, piece: Piece) -> bool:
        """Whether a piece has a gap beside it, so that its last characteristic may run along a side."""
        return any(isinstance(next(self.wavefront.beside(piece, side)), Gap) for side in (LEFT, RIGHT))

    def _event(self, found: Arrivals, at: int, accept: partial[None], last_resort: bool = False) -> Event:
        return Event(
            self.stations.data[:, at], found.ages[at] * found.piece.branch.step, {}, accept, last_resort
        )

    def _next(self, stretch: Stretch, side: int) -> Stretch:
        return self.stretches[(stretch.number + 2 * side - 1) % len(self.stretches)]

    def _landings(
        self, shock_front: ShockFront, path: ShockPath, paths: dict[ShockFront, ShockPath]
    ) -> Iterator[Event]:
        """A shock that ends on a stretch whose characteristics it was absorbing."""
        end = path.rows[-1]
        if path.outcome != TraceOutcome.ENDED:
            return
        shock_direction = self.law.chord(*end[:4])
        for side, piece in enumerate(path.legs[-1].pieces):
            stretch = piece.branch.stretch
            if stretch is not None:
                position = stretch.side.position_of(end[:1], end[1:2]).clip(stretch.start, stretch.end)
                point, tangent = (each[:, 0] for each in stretch.side.geometry(position))
                onward = dot(tangent, shock_direction) * (2 * side - 1) > 1e-6 * np.hypot(*shock_direction)
                outward = cross(tangent, shock_direction) < 0.1 * np.hypot(*shock_direction)
                if onward and outward and np.hypot(*(point - end[:2])) < 1e-7:
                    accept = partial(
                        self._land, shock_front, path.end, side, stretch.beyond(position[0], side)
                    )
                    yield event_on(paths, {shock_front: path.end}, accept)

    def _land(self, shock_front: ShockFront, place: float, side: int, stretch: Stretch) -> None:
        self.wavefront.accept(shock_front, place)
        self.wavefront.close(shock_front)
        self._silence(self._fed(shock_front, side, stretch), stretch, side)
        self.wavefront.ring.remove(shock_front)

    def _overruns(self, gap: Gap, side: int, unobstructed: Unobstructed) -> Iterator[Event]:
        """Characteristics that arrive all along a gap, and go on past its end."""
        assert gap.stretch is not None
        stretch = self._next(gap.stretch, side)
        victims = self._fed(gap, side, stretch)
        at = np.flatnonzero(self.stations.numbers == stretch.number)[side - 1]
        error = self.law.blur * self.law.scale
        for found, alive in unobstructed if victims else ():
            # A characteristic that brings the very datum that enters is itself leaving the side.
            agrees = stretch.enters and abs(found.states[at] - self.stations.data[2, at]) <= error
            is_foreign = not agrees and stretch.number not in found.piece.fed_by
            if alive[at] and is_foreign and found.ways[at] != 1 - 2 * side:
                yield self._event(
                    found, at, partial(self._silence, victims, stretch, side), gap.towards == 1 - side
                )

    def _invasions(self, piece: Piece, unobstructed: Unobstructed) -> Iterator[Event]:
        """Characteristics that arrive where a piece starts, though no shock and no gap has led them there."""
        stretch = piece.branch.stretch
        if stretch is None:
            return
        starts = self.stations.on(piece.stretch())
        for found, alive in unobstructed:
            at = np.flatnonzero(starts & alive)
            if len(at) > 1 and stretch.number not in found.piece.fed_by:
                victims = [*self._fed(piece, LEFT, stretch), piece, *self._fed(piece, RIGHT, stretch)]
                silence = partial(self._silence, victims, stretch, NEITHER)
                yield self._event(found, at[found.ages[at].argmin()], silence, last_resort=True)

    def _fed(self, element: Element, side: int, stretch: Stretch) -> list[Element]:
        """The run of elements beside one that a stretch feeds, from left to right."""
        run = takewhile(lambda each: stretch.number in each.fed_by, self.wavefront.beside(element, side))
        return list(run)[:: 2 * side - 1]

    def _silence(self, gone: list[Element], stretch: Stretch, towards: int) -> None:
        """Put a gap in place of what a stretch sends in."""
        own = [each.stretch() for each in gone if isinstance(each, Piece) and each.branch.stretch is not None]
        self.wavefront.discard(gone)
        self.wavefront.replace(
            gone, [Gap(replace(stretch, start=own[0].start, end=own[-1].end), towards=towards)] if own else []
        )

    def _returns(self, gap: Gap, side: int, unobstructed: Unobstructed) -> Iterator[Event]:
        """The first point of a gap from which a wave enters towards that side."""
        assert gap.stretch is not None
        way, within = 2 * side - 1, self.stations.on(gap.stretch) & self._untried[side]
        firsts = [
            (at[side - 1], found)
            for found, alive in unobstructed
            if (at := np.flatnonzero(within & alive & found.enters & (found.ways == way))).size
        ]
        if firsts:
            at, found = min(firsts, key=lambda first: way * first[0])
            yield self._event(
                found, at, partial(self._return, gap, side, found.piece, at), gap.towards == 1 - side
            )

    def _departures(self, gap: Gap, side: int, unobstructed: Unobstructed) -> Iterator[Event]:
        """A characteristic that grazes overrun inflow and bends away, after which nothing arrives there."""
        assert gap.stretch is not None
        if not (gap.stretch.enters and unobstructed):
            return
        way, within = 2 * side - 1, self.stations.on(gap.stretch) & self._untried[side]
        bare = within & ~np.any([alive for _, alive in unobstructed], axis=0)
        for found, alive in unobstructed:
            last = alive & (found.grazes == way) & np.roll(bare & np.isnan(found.ages), -way)
            for at in np.flatnonzero(within & last).tolist():
                yield self._event(found, at, partial(self._depart, gap, side, found.piece, at))

    def _return(self, gap: Gap, side: int, piece: Piece, at: int) -> None:
        way = 2 * side - 1
        near, found = self._limit(gap, piece, at, -way, lambda found: found.enters & (found.ways == way))
        waves = from_wall(self.law, near.data[:, 0], near.tangents[:, 0], found.states[0], side)
        self._untried[side, at] = False
        self._resume(gap, side, near.positions[0], found, *waves)

    def _depart(self, gap: Gap, side: int, piece: Piece, at: int) -> None:
        near, found = self._limit(gap, piece, at, 2 * side - 1, lambda found: np.isfinite(found.ages))
        self._untried[side, at] = False
        self._resume(gap, side, near.positions[0], found, [], datum_enters=True)

    def _limit(
        self, gap: Gap, piece: Piece, at: int, way: int, holds: Callable[[Arrivals], Mask]
    ) -> tuple[BoundaryStations, Arrivals]:
        """The furthest point, within a cell from a station, where `holds` is true of a piece's arrivals."""
        stretch, position = gap.stretch, self.stations.positions[at]
        assert stretch is not None

        def look(positions: Array) -> tuple[BoundaryStations, Arrivals]:
            near = BoundaryStations(self.law, [stretch], [positions])
            return near, near.arrivals(piece)

        clearance = stretch.side.clearance
        far = np.clip([position + way * self.law.stride], stretch.start + clearance, stretch.end - clearance)
        if not holds(look(far)[1])[0]:
            far = narrowed(lambda positions: holds(look(positions)[1]), position, far[0], 20)[0][None]
        return look(far)

    def _resume(
        self, gap: Gap, side: int, position: float, found: Arrivals, waves: list[Element], datum_enters: bool
    ) -> None:
        """Put the waves that enter, and the rest of the gap's inflow, in place of all that left before."""
        wavefront, piece, way = self.wavefront, found.piece, 2 * side - 1
        assert gap.stretch is not None
        kept, characteristic = replace(piece), piece.snapped(found.characteristics[0], side)
        kept.trim(side, characteristic)
        piece.trim(1 - side, characteristic)
        wavefront.replace([piece], [kept, piece][::way])
        wavefront.retire(wavefront.span(piece, gap, side))
        rest = gap.stretch.beyond(position, side)
        inflow: list[list[Element]] = [[Gap(rest)]]
        if datum_enters and rest.enters:
            inflow = [with_foci(self.law, swept_in(self.law, rest)), self._break_beyond(gap, side)]
        gone = [each for each in wavefront.span(kept, gap, side) if each is not kept]
        wavefront.replace(gone, [each for part in [waves, *inflow][::way] for each in part])

    def _break_beyond(self, gap: Gap, side: int) -> list[Element]:
        """What starts at a gap's end on that side, now that its inflow holds again."""
        assert gap.stretch is not None
        whole, beyond = self.stretches[gap.stretch.number], self._next(gap.stretch, side)
        neighbour = next(self.wavefront.beside(gap, side))
        if isinstance(neighbour, ShockFront) or (isinstance(neighbour, Gap) and beyond.enters):
            return []
        waves = from_break(self.law, *[whole, beyond][:: 2 * side - 1])
        if isinstance(neighbour, Gap) or neighbour.branch.stretch is not None:
            return waves
        # The fan that the next stretch keeps ready is still there.
        return [each for each in waves if whole.number in each.fed_by]


def _survives(paths: dict[ShockFront, ShockPath], found: Arrivals, stride: float) -> Mask:
    """Whether the characteristics reach each station with no path in their way."""
    # A characteristic that meets a shock and a side at about one age grazes both. The shock comes first.
    piece, doubt = found.piece, 8 * stride / found.piece.branch.step
    alive, characteristics = np.isfinite(found.ages), found.characteristics.clip(piece.low, piece.high)
    for leg in (leg for path in paths.values() for leg in path.legs):
        for side in (side for side in (LEFT, RIGHT) if leg.pieces[side] is piece):
            met, ends = leg.rows[:: 2 * side - 1, [LEFT_CHARACTERISTIC + side, LEFT_AGE + side]].T
            if met[0] < met[-1] and ends.any():
                alive &= np.interp(characteristics, met, ends, left=np.inf, right=np.inf) > found.ages + doubt
    return alive
