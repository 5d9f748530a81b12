"""The path that a shock would take if it met no other, and where two such paths meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import (
    LEFT,
    LEFT_AGE,
    LEFT_CHARACTERISTIC,
    LEFT_STATE,
    NEITHER,
    OUTCOMES,
    PATH_WIDTH,
    RIGHT,
    TraceOutcome,
)
from symsweep.runtime.plane.scalar.elements import Element, Piece, ShockFront
from symsweep.runtime.plane.scalar.law import ScalarLaw, Unresolved
from symsweep.runtime.plane.scalar.sweeping import sweep_characteristics
from symsweep.runtime.plane.scalar.vectors import cross, feet

_LONGEST = 8.0
_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Leg:
    """A part of a path with one piece on each side. It starts with a copy of the last leg's end."""

    rows: Array
    pieces: tuple[Piece, Piece]


class ShockPath:
    """A place on a path is a fractional row number."""

    def __init__(self, legs: list[Leg], outcome: TraceOutcome, blocker: Element | None = None) -> None:
        self.legs, self.outcome = legs, outcome
        self.blocker = blocker
        """The shock front or gap at which it ran out of characteristics, on the side that `outcome` names."""
        self.rows = np.concatenate([leg.rows for leg in legs])
        self.end = float(len(self.rows) - 1)

    def row_at(self, place: float) -> Array:
        i = int(place)
        if i == place:
            return self.rows[i]
        return self.rows[i] + (place - i) * (self.rows[i + 1] - self.rows[i])

    def up_to(self, place: float) -> list[Leg]:
        legs: list[Leg] = []
        first = 0
        for leg in self.legs:
            if place < first + len(leg.rows):
                rows = np.vstack((leg.rows[: int(np.ceil(place)) - first], self.row_at(place)))
                return [*legs, Leg(rows, leg.pieces)]
            legs.append(leg)
            first += len(leg.rows)
        return legs


def traced(
    law: ScalarLaw, shock_front: ShockFront, neighbours: tuple[Iterator[Element], Iterator[Element]]
) -> ShockPath:
    """Grow a shock through the elements on its left and right. If it emits, `emitted` is set."""
    absorbing = [side for side in (LEFT, RIGHT) if side != shock_front.emitting]
    row = np.r_[shock_front.start, np.zeros(PATH_WIDTH - len(shock_front.start))]
    pieces: dict[int, Piece] = {}
    legs: list[Leg] = []
    pending, blocker, outcome = absorbing, None, TraceOutcome.ENDED
    while pending:
        for side in pending:
            element = next(neighbours[side])
            if not isinstance(element, Piece):
                blocker = element
                break
            pieces[side] = element
            row[LEFT_CHARACTERISTIC + side] = element.edge(1 - side)
            row[LEFT_AGE + side] = element.branch.ages_at(row[[LEFT_CHARACTERISTIC + side]], row)[0]
            row[LEFT_STATE + side] = element.branch.at(row[LEFT_CHARACTERISTIC + side], row[LEFT_AGE + side])[
                2
            ]
        if blocker is not None:
            break
        left, right = (pieces.get(side, pieces[absorbing[0]]) for side in (LEFT, RIGHT))
        rows, outcome = _grown(law, row, left, right, shock_front.emitting)
        legs.append(Leg(rows, (left, right)))
        for side in absorbing:
            legs[-1].rows[-1, LEFT_CHARACTERISTIC + side] = pieces[side].snapped(
                legs[-1].rows[-1, LEFT_CHARACTERISTIC + side], side
            )
        row = legs[-1].rows[-1].copy()
        pending = [int(outcome)] if outcome <= TraceOutcome.PASSED_RIGHT else []
    if not legs:
        raise Unresolved(
            f"The shock at {law.place(*shock_front.start[:2])} has no branch on one side. Give a condition "
            "on every side where the flow enters. If there is one, the waves there have a pattern that "
            "sweeping and matching cannot follow."
        )
    return ShockPath(
        legs if shock_front.emitting == NEITHER else _with_emission(law, shock_front, legs), outcome, blocker
    )


def _grown(
    law: ScalarLaw, start: Array, left: Piece, right: Piece, emitting: int
) -> tuple[Array, TraceOutcome]:
    """The rows of a shock between two pieces, and why they end."""
    sides = *left.branch.arguments(), float(left.low), *right.branch.arguments(), float(right.high)
    # How far a characteristic may lean away from the shock unnoticed: the error in the two directions.
    slack = max(law.stride**2, 2e-5)
    # Few shocks need more than the first room: long ones, and those whose bends shorten the steps.
    for room in (int(2 / law.stride) + 64, int(_LONGEST / law.stride) + 4096):
        rows = np.empty((room, PATH_WIDTH))
        rows[0] = start
        report = law.kernels.run("trace", *sides, emitting, law.stride, law.order, slack, rows, room)
        count, outcome = divmod(report, OUTCOMES)
        if count < room:
            break
    return rows[:count].copy(), TraceOutcome(outcome)


def _with_emission(law: ScalarLaw, shock_front: ShockFront, legs: list[Leg]) -> list[Leg]:
    """Sweep the characteristics that leave the shock, and put them on that side of its legs."""
    side = shock_front.emitting
    rows = np.concatenate([leg.rows for leg in legs])
    # The first characteristic continues the last one that was absorbed.
    starts = np.vstack((shock_front.start[[0, 1, LEFT_STATE + side]], rows[:, [0, 1, LEFT_STATE + side]]))
    label = f"characteristics from the shock at {law.place(*shock_front.start[:2])}"
    shock_front.emitted = Piece.whole(
        sweep_characteristics(law, label, starts.T if side == LEFT else starts[::-1].T)[0]
    )
    first = 1
    for leg in legs:
        numbers = np.arange(first, first + len(leg.rows))
        leg.rows[:, LEFT_CHARACTERISTIC + side] = numbers if side == LEFT else len(rows) - numbers
        leg.rows[:, LEFT_AGE + side] = 0.0
        first += len(leg.rows)
    return [
        Leg(
            leg.rows,
            (shock_front.emitted, leg.pieces[1]) if side == LEFT else (leg.pieces[0], shock_front.emitted),
        )
        for leg in legs
    ]


def meeting(a: ShockPath, b: ShockPath, from_one_point: bool) -> tuple[float, float] | None:
    """The places on two paths at which they first cross."""
    lines = a.rows[:, :2].T, b.rows[:, :2].T
    (low_a, high_a), (low_b, high_b) = map(_boxes, lines)
    near = (
        np.maximum(low_a[:, :, None] - high_b[:, None], low_b[:, None] - high_a[:, :, None]).max(axis=0) <= 0
    )
    for block in np.flatnonzero(near.any(axis=1)):
        i = np.arange(int(a.end))[block * _BLOCK : (block + 1) * _BLOCK, None]
        j = np.flatnonzero(np.repeat(near[block], _BLOCK)[: int(b.end)])[None]
        step_a, step_b = lines[0][:, i + 1] - lines[0][:, i], lines[1][:, j + 1] - lines[1][:, j]
        gap, area = lines[1][:, j] - lines[0][:, i], cross(step_a, step_b)
        sizes = np.hypot(*step_a), np.hypot(*step_b)
        with np.errstate(all="ignore"):
            on_a, on_b = cross(gap, step_b) / area, cross(gap, step_a) / area
            hit = (np.abs(on_a - 0.5) <= 0.5 + 1e-10 / sizes[0]) & (
                np.abs(on_b - 0.5) <= 0.5 + 1e-10 / sizes[1]
            )
            hit &= (np.abs(area) > 1e-9 * sizes[0] * sizes[1]) & (np.minimum(*sizes) > 1e-10)
            if from_one_point:
                hit &= np.hypot(*(lines[0][:, i] + on_a * step_a - lines[0][:, :1, None])) > 1e-8
        if hit.any():
            places = np.array([(i + on_a.clip(0, 1))[hit], (j + on_b.clip(0, 1))[hit]])
            first, second = places[:, places[0].argmin()]
            return float(first), float(second)
    return None


def _boxes(line: Array) -> tuple[Array, Array]:
    """The bounds of each block of segments."""
    firsts = np.arange(0, line.shape[1], _BLOCK)
    lasts = line[:, np.minimum(firsts + _BLOCK, line.shape[1] - 1)]
    low, high = (pick(pick.reduceat(line, firsts, axis=1), lasts) for pick in (np.minimum, np.maximum))
    return low - 1e-9, high + 1e-9


def nearest(path: ShockPath, point: Array) -> tuple[float, float]:
    """The place on a path that is closest to a point, and its distance."""
    # The last row is taken twice, since it may be the only one.
    along, distances = feet((np.vstack((path.rows, path.rows[-1]))[:, :2] - point[:2]).T)
    i = int(distances.argmin())
    return i + float(along[i]), float(distances[i])
