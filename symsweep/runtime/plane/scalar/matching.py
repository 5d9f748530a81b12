"""Matching branches: every shock is traced as if alone, and the earliest thing that stops one is settled first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_RAY, LEFT_STATE, NEITHER, RIGHT, RIGHT_STATE, Outcome
from symsweep.runtime.plane.scalar.branch import Branch
from symsweep.runtime.plane.scalar.elements import Element, Gap, Piece, Tip
from symsweep.runtime.plane.scalar.field import findings
from symsweep.runtime.plane.scalar.front import Front
from symsweep.runtime.plane.scalar.law import Law, angle
from symsweep.runtime.plane.scalar.origins import from_junction
from symsweep.runtime.plane.scalar.path import Path, meeting, nearest

_EVENTS_PER_ELEMENT = 50


@dataclass(frozen=True)
class Event:
    point: Array
    age: float
    """How far the rays that cause it have come."""
    places: dict[Tip, float]
    """Where it lies on the path of each tip that it stops."""
    settle: Callable[[], None]


def matched(law: Law, ring: list[Element]) -> tuple[list[Branch], list[Array]]:
    """The branches, each cut where shocks absorb it, and the shocks' curves."""
    front = Front(law, ring)
    downstream = _common_direction(ring)
    for _ in range(_EVENTS_PER_ELEMENT * len(ring)):
        paths = front.paths()
        events = [*_meetings(front, paths), *_changes(front, paths), *_overruns(front, paths)]
        if not events:
            front.retire(list(front.ring))
            return list(front.branches), front.curves
        event = _earliest(events, downstream)
        event.settle()
    raise SolveError(
        f"The shocks near {law.place(*event.point[:2])} keep meeting or changing kind without advancing. "
        "Try a finer grid."
    )


def _common_direction(ring: list[Element]) -> Array | None:
    """A direction in which all rays advance, if there is one. It orders events as time would."""
    samples = [
        each.branch.nodes[:: 1 + len(each.branch.nodes) // 16] for each in ring if isinstance(each, Piece)
    ]
    steps = np.concatenate(
        [np.diff(nodes[:, :: 1 + nodes.shape[1] // 64], axis=0).reshape(-1, 3) for nodes in samples]
    )
    angles = np.sort(angle(steps.T))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    upstream = angles[gaps.argmax()] + gaps.max() / 2
    return -np.array([np.cos(upstream), np.sin(upstream)]) if gaps.max() > np.pi else None


def _earliest(events: list[Event], downstream: Array | None) -> Event:
    firsts: dict[Tip, float] = {}
    for event in events:
        for tip, place in event.places.items():
            firsts[tip] = min(place, firsts.get(tip, place))

    def rank(event: Event) -> tuple[bool, float]:
        forestalled = any(place > firsts[tip] + 1e-6 for tip, place in event.places.items())
        return forestalled, event.age if downstream is None else float(event.point[:2] @ downstream)

    return min(events, key=rank)


def _event(paths: dict[Tip, Path], places: dict[Tip, float], settle: Callable[[], None]) -> Event:
    tip, place = next(iter(places.items()))
    row = paths[tip].row_at(place)
    steps = [piece.branch.step for piece in paths[tip].legs[0].pieces]
    return Event(row, float(np.max(row[LEFT_AGE : LEFT_AGE + 2] * steps)), places, settle)


def _meetings(front: Front, paths: dict[Tip, Path]) -> Iterator[Event]:
    """Neighbouring shocks that run into each other, and shocks that absorb rays before these can focus."""
    others = [each for each in front.ring if not isinstance(each, Piece)]
    for left, right in zip(others, others[1:] + others[:1], strict=True):
        if not (isinstance(left, Tip) and isinstance(right, Tip)) or left is right:
            continue
        places = meeting(paths[left], paths[right], left.origin is right.origin)
        for side, tip, other in ((RIGHT, left, right), (LEFT, right, left)):
            path = paths[tip]
            if path.blocker is not other or path.outcome != side:
                continue
            if places is None and _comes_before_focus(path, side, other):
                yield _event(paths, {tip: path.end, other: -1.0}, partial(_forestall, front, other))
                break
            place, distance = nearest(paths[other], path.rows[-1])
            if (
                places is None
                and distance < 2 * front.law.stride
                and (path.end > 1 or tip.origin is not other.origin)
            ):
                places = (path.end, place) if side == RIGHT else (place, path.end)
        # With no other element, the two have closed the ring and nothing is left to continue.
        if places is not None and len(others) > 2:
            pair = dict(zip((left, right), places, strict=True))
            yield _event(paths, pair, partial(_merge, front, pair))


def _comes_before_focus(path: Path, side: int, tip: Tip) -> bool:
    if tip.focus is None:
        return False
    age = tip.focus.branch.ages_at(np.array([tip.focus.edge(1 - side)]), tip.start)[0]
    return bool(path.rows[-1, LEFT_AGE + side] < age)


def _forestall(front: Front, tip: Tip) -> None:
    assert tip.focus is not None
    front.replace([tip], [tip.focus])


def _merge(front: Front, places: dict[Tip, float]) -> None:
    left, right = places
    before, after = (front.settle(tip, place) for tip, place in places.items())
    between = front.span(left, right)
    for element in between:
        if isinstance(element, Piece):
            front.absorb(element, before)
        elif isinstance(element, Tip):
            front.close(element)
    front.replace(between, from_junction(front.law, *before[:2], before[LEFT_STATE], after[RIGHT_STATE]))


def _changes(front: Front, paths: dict[Tip, Path]) -> Iterator[Event]:
    """Shocks that start or stop emitting rays."""

    def change(tip: Tip, emitting: int) -> None:
        row = front.settle(tip, paths[tip].end)
        front.replace([tip], [Tip(row[:4], tip.origin, emitting=emitting, behind=tip.behind)])

    modes = {Outcome.SONIC_LEFT: LEFT, Outcome.SONIC_RIGHT: RIGHT, Outcome.ABSORBING: NEITHER}
    for tip, path in paths.items():
        if path.outcome in modes:
            yield _event(paths, {tip: path.end}, partial(change, tip, modes[path.outcome]))


def _overruns(front: Front, paths: dict[Tip, Path]) -> Iterator[Event]:
    """Points within a side at which inflow begins, but which rays from across a gap have reached."""
    law = front.law
    for gap in (each for each in front.ring if isinstance(each, Gap)):
        for side in (LEFT, RIGHT):
            piece = next(front.beside(gap, side))
            if not isinstance(piece, Piece) or any(
                p.blocker is gap and p.outcome != side for p in paths.values()
            ):
                continue
            start = piece.branch.at(piece.edge(1 - side), 0.0)
            if np.count_nonzero(law.excesses(*start[:2]) > -1e-9) != 1:
                continue
            for other in front.beside(gap, 1 - side):
                if isinstance(other, Gap) or other is piece:
                    break
                if isinstance(other, Piece):
                    miss, state, ray, age = findings(law, other.branch, start, 0.1 * law.stride)
                    distance = age * other.branch.step
                    reaches = np.isfinite(miss) and distance > law.stride and other.low <= ray <= other.high
                    if reaches and not _absorbed(paths, other, ray, age):
                        settle = partial(_overrun, front, gap, side, other, ray, start, state)
                        yield Event(start, distance, {}, settle)
                        break


def _absorbed(paths: dict[Tip, Path], piece: Piece, ray: float, age: float) -> bool:
    """Whether any path ends that ray before that age."""
    for leg in (leg for path in paths.values() for leg in path.legs):
        for side in (side for side in (LEFT, RIGHT) if leg.pieces[side] is piece):
            rays, ages = leg.rows[:: 2 * side - 1, [LEFT_RAY + side, LEFT_AGE + side]].T
            if rays[0] < rays[-1] and np.interp(ray, rays, ages, left=np.inf, right=np.inf) < age:
                return True
    return False


def _overrun(
    front: Front, gap: Gap, side: int, arriving: Piece, ray: float, start: Array, state: float
) -> None:
    """Replace a gap, and all that left the domain through it, by the waves between inflow and what arrives."""
    kept = Piece(arriving.branch, arriving.low, arriving.high)
    kept.trim(side, ray)
    arriving.trim(1 - side, ray)
    front.replace([arriving], [arriving, kept] if side == LEFT else [kept, arriving])
    front.retire(front.span(gap, arriving) if side == LEFT else front.span(arriving, gap))
    states = (start[2], state) if side == LEFT else (state, start[2])
    gone = front.span(gap, kept)[:-1] if side == LEFT else front.span(kept, gap)[1:]
    front.replace(gone, from_junction(front.law, start[0], start[1], *states))
