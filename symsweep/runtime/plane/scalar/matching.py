"""Matching branches: each shock is traced as if alone, and whatever first stops one is settled first."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_STATE, NEITHER, RIGHT, RIGHT_STATE, Outcome
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import Branch
from symsweep.runtime.plane.scalar.elements import Element, Piece, Tip
from symsweep.runtime.plane.scalar.events import Event, event_on
from symsweep.runtime.plane.scalar.front import Front
from symsweep.runtime.plane.scalar.law import Law, Unresolved
from symsweep.runtime.plane.scalar.origins import from_junction
from symsweep.runtime.plane.scalar.path import Path, meeting, nearest
from symsweep.runtime.plane.scalar.shore import Shore
from symsweep.runtime.plane.scalar.vectors import angle

_EVENTS_PER_ELEMENT = 8


def matched(law: Law, stretches: Sequence[Stretch], ring: list[Element]) -> tuple[list[Branch], list[Array]]:
    """The branches, each cut where shocks absorb it, and the shocks' curves."""
    if not any(isinstance(each, Piece) for each in ring):
        raise SolveError(
            "No sweep reaches any of the domain: the flow enters on no side that has a condition. Give one "
            "on the sides where it enters."
        )
    front = Front(law, ring)
    shore = Shore(front, stretches)
    downstream = _common_direction(ring)
    for _ in range(_EVENTS_PER_ELEMENT * (len(ring) + 16)):
        paths = front.paths()
        events = [*_meetings(front, paths), *_changes(front, paths), *shore.events(paths)]
        if not events:
            front.retire(list(front.ring))
            return list(front.branches), front.curves
        event = _earliest(events, downstream)
        event.settle()
    raise Unresolved(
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

    def rank(event: Event) -> tuple[bool, bool, float]:
        forestalled = any(place > firsts[tip] + 1e-6 for tip, place in event.places.items())
        time = event.age if downstream is None else float(event.point[:2] @ downstream)
        return event.last_resort, forestalled, time

    return min(events, key=rank)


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
                yield event_on(paths, {tip: path.end, other: -1.0}, partial(_forestall, front, other))
                break
            place, distance = nearest(paths[other], path.rows[-1])
            if (
                places is None
                and distance < 2 * front.law.stride
                and (path.end > 1 or tip.origin is not other.origin)
            ):
                places = (path.end, place) if side == RIGHT else (place, path.end)
        # With no other element, the two have closed the ring and nothing is left to continue.
        if places is not None and len(others) > 2 and _is_inside(front.law, paths[left], places[0]):
            pair = dict(zip((left, right), places, strict=True))
            yield event_on(paths, pair, partial(_merge, front, pair))


def _is_inside(law: Law, path: Path, place: float) -> bool:
    """False where a path ends on a side: shocks that meet only there leave one by one."""
    row = path.row_at(place)
    return place < 1 or path.outcome != Outcome.ENDED or bool(law.excesses(row[0], row[1]).max() < -1e-9)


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
    front.replace(
        between, from_junction(front.law, before[0], before[1], before[LEFT_STATE], after[RIGHT_STATE])
    )


def _changes(front: Front, paths: dict[Tip, Path]) -> Iterator[Event]:
    """Shocks that start or stop emitting rays."""

    def change(tip: Tip, emitting: int) -> None:
        row = front.settle(tip, paths[tip].end)
        front.replace([tip], [Tip(row[:4], tip.origin, emitting=emitting, behind=tip.behind)])

    modes = {Outcome.SONIC_LEFT: LEFT, Outcome.SONIC_RIGHT: RIGHT, Outcome.ABSORBING: NEITHER}
    for tip, path in paths.items():
        if path.outcome in modes:
            yield event_on(paths, {tip: path.end}, partial(change, tip, modes[path.outcome]))
