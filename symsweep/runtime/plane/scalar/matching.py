"""Matching branches: each shock is traced as if alone, and whatever first stops one is accepted first."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, LEFT_AGE, LEFT_STATE, NEITHER, RIGHT, RIGHT_STATE, TraceOutcome
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.elements import Element, Piece, ShockFront
from symsweep.runtime.plane.scalar.events import Event, event_on
from symsweep.runtime.plane.scalar.interactions import BoundaryInteractions
from symsweep.runtime.plane.scalar.law import ScalarLaw, Unresolved
from symsweep.runtime.plane.scalar.origins import from_junction
from symsweep.runtime.plane.scalar.path import ShockPath, meeting, nearest
from symsweep.runtime.plane.scalar.vectors import angle
from symsweep.runtime.plane.scalar.wavefront import Wavefront

_EVENTS_PER_ELEMENT = 8


def matched(
    law: ScalarLaw, stretches: Sequence[Stretch], ring: list[Element]
) -> tuple[list[ScalarBranch], list[Array]]:
    """The branches, each cut where shocks absorb it, and the shocks' curves."""
    if not any(isinstance(each, Piece) for each in ring):
        raise SolveError(
            "No sweep reaches any of the domain: the flow enters on no side that has a condition. Give one "
            "on the sides where it enters."
        )
    wavefront = Wavefront(law, ring)
    interactions = BoundaryInteractions(wavefront, stretches)
    downstream = _common_direction(ring)
    for _ in range(_EVENTS_PER_ELEMENT * (len(ring) + 16)):
        paths = wavefront.paths()
        events = [*_meetings(wavefront, paths), *_changes(wavefront, paths), *interactions.events(paths)]
        if not events:
            wavefront.retire(list(wavefront.ring))
            return list(wavefront.branches), wavefront.curves
        event = _earliest(events, downstream)
        event.accept()
    raise Unresolved(
        f"The shocks near {law.place(*event.point[:2])} keep meeting or changing kind without advancing. "
        "Try a finer grid."
    )


def _common_direction(ring: list[Element]) -> Array | None:
    """A direction in which all characteristics advance, if there is one. It orders events as time would."""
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
    firsts: dict[ShockFront, float] = {}
    for event in events:
        for shock_front, place in event.places.items():
            firsts[shock_front] = min(place, firsts.get(shock_front, place))

    def rank(event: Event) -> tuple[bool, bool, float]:
        forestalled = any(place > firsts[shock_front] + 1e-6 for shock_front, place in event.places.items())
        time = event.age if downstream is None else float(event.point[:2] @ downstream)
        return event.last_resort, forestalled, time

    return min(events, key=rank)


def _meetings(wavefront: Wavefront, paths: dict[ShockFront, ShockPath]) -> Iterator[Event]:
    """Neighbouring shocks that meet, and shocks that absorb characteristics before these can focus."""
    others = [each for each in wavefront.ring if not isinstance(each, Piece)]
    for left, right in zip(others, others[1:] + others[:1], strict=True):
        if not (isinstance(left, ShockFront) and isinstance(right, ShockFront)) or left is right:
            continue
        places = meeting(paths[left], paths[right], left.origin is right.origin)
        for side, shock_front, other in ((RIGHT, left, right), (LEFT, right, left)):
            path = paths[shock_front]
            if path.blocker is not other or path.outcome != side:
                continue
            if places is None and _comes_before_focus(path, side, other):
                yield event_on(
                    paths, {shock_front: path.end, other: -1.0}, partial(_forestall, wavefront, other)
                )
                break
            place, distance = nearest(paths[other], path.rows[-1])
            if (
                places is None
                and distance < 2 * wavefront.law.stride
                and (path.end > 1 or shock_front.origin is not other.origin)
            ):
                places = (path.end, place) if side == RIGHT else (place, path.end)
        # With no other element, the two have closed the ring and nothing is left to continue.
        if places is not None and len(others) > 2 and _is_inside(wavefront.law, paths[left], places[0]):
            pair = dict(zip((left, right), places, strict=True))
            yield event_on(paths, pair, partial(_merge, wavefront, pair))


def _is_inside(law: ScalarLaw, path: ShockPath, place: float) -> bool:
    """False where a path ends on a side: shocks that meet only there leave one by one."""
    row = path.row_at(place)
    return place < 1 or path.outcome != TraceOutcome.ENDED or bool(law.excesses(row[0], row[1]).max() < -1e-9)


def _comes_before_focus(path: ShockPath, side: int, shock_front: ShockFront) -> bool:
    if shock_front.focus is None:
        return False
    age = shock_front.focus.branch.ages_at(np.array([shock_front.focus.edge(1 - side)]), shock_front.start)[0]
    return bool(path.rows[-1, LEFT_AGE + side] < age)


def _forestall(wavefront: Wavefront, shock_front: ShockFront) -> None:
    assert shock_front.focus is not None
    wavefront.replace([shock_front], [shock_front.focus])


def _merge(wavefront: Wavefront, places: dict[ShockFront, float]) -> None:
    left, right = places
    before, after = (wavefront.accept(shock_front, place) for shock_front, place in places.items())
    between = wavefront.span(left, right)
    for element in between:
        if isinstance(element, Piece):
            wavefront.absorb(element, before)
        elif isinstance(element, ShockFront):
            wavefront.close(element)
    wavefront.replace(
        between, from_junction(wavefront.law, before[0], before[1], before[LEFT_STATE], after[RIGHT_STATE])
    )


def _changes(wavefront: Wavefront, paths: dict[ShockFront, ShockPath]) -> Iterator[Event]:
    """Shocks that start or stop emitting characteristics."""

    def change(shock_front: ShockFront, emitting: int) -> None:
        row = wavefront.accept(shock_front, paths[shock_front].end)
        wavefront.replace(
            [shock_front],
            [ShockFront(row[:4], shock_front.origin, emitting=emitting, behind=shock_front.behind)],
        )

    modes = {TraceOutcome.SONIC_LEFT: LEFT, TraceOutcome.SONIC_RIGHT: RIGHT, TraceOutcome.ABSORBING: NEITHER}
    for shock_front, path in paths.items():
        if path.outcome in modes:
            yield event_on(paths, {shock_front: path.end}, partial(change, shock_front, modes[path.outcome]))
