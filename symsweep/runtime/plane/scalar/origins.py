"""Where shocks and fans start: at jumps in the data, at junctions, and where characteristics cross."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.scalar import LEFT, NEVER
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.elements import Element, Gap, Piece, ShockFront
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.riemann import Riemann, Wave
from symsweep.runtime.plane.scalar.sweeping import swept
from symsweep.runtime.plane.scalar.vectors import angle, cross, dot, wrapped


def first_wavefront(
    law: ScalarLaw, stretches: Sequence[Stretch], branches: Sequence[ScalarBranch | None]
) -> list[Element]:
    """The elements that start on the boundary, from left to right, which is anticlockwise."""
    ring: list[Element] = []
    for i, branch in enumerate(branches):
        ring += from_break(law, stretches[i - 1], stretches[i])
        ring += [Gap(stretches[i])] if branch is None else with_foci(law, branch)
    return ring


def from_junction(law: ScalarLaw, x: float, y: float, left: float, right: float) -> list[Element]:
    """The shocks and fans that leave a point with those states on its two sides."""
    riemann = Riemann(law, x, y)
    return _elements(riemann, riemann.waves(left, right))


def from_wall(
    law: ScalarLaw, point: Array, tangent: Array, arriving: float, side: int
) -> tuple[list[Element], bool]:
    """What enters from a point of a side, with its datum, where the state inside can no longer simply leave.

    `side` is that on which the waves have the wall. It also tells whether the datum itself enters.
    """
    riemann = Riemann(law, point[0], point[1])
    waves = riemann.waves(*((point[2], arriving) if side == LEFT else (arriving, point[2])))
    # Take the winding from the arriving characteristic, which points outwards.
    leaving = waves[side - 1].angles[1 - side]
    leaving += float(wrapped(angle(law.characteristic(point[0], point[1], arriving)) - leaving))
    wall = float(angle(tangent * (2 * side - 1)))
    wall += _winding(leaving + (side - 0.5) * np.pi - wall)
    kept = riemann.between(waves, wall + side * np.pi, wall + (side - 1) * np.pi)
    return _elements(riemann, kept), bool(kept) and kept[-side].states[side] == point[2]


def from_break(law: ScalarLaw, before: Stretch, after: Stretch) -> list[Element]:
    """What enters the domain from the point between two stretches."""
    left, right = before.end_states[1], after.end_states[0]
    if not abs(left - right) > 1e-9 * law.scale:
        return []
    x, y = after.side.geometry(np.array([after.start]))[0][:, 0]
    riemann = Riemann(law, x, y)
    waves = riemann.waves(left, right)
    # The directions of the two walls, in the same winding as the characteristics that start on them.
    first, last = angle(law.characteristic(x, y, np.array([left, right])))
    last = waves[-1].angles[1] + wrapped(last - waves[-1].angles[1])
    leftmost, rightmost = float(angle(-before.tangent(1))), float(angle(after.tangent(0)))
    both = before.number, after.number
    opening = (leftmost - rightmost) % (2 * np.pi)
    leftmost += _winding(first + (np.pi / 2 if before.enters else -np.pi / 2) - leftmost)
    rightmost += _winding(last - (np.pi / 2 if after.enters else -np.pi / 2) - rightmost)

    def entering(start: float, is_left: bool, is_right: bool) -> list[Element]:
        kept = riemann.between(waves, start, start - opening)
        fed_by = both[not is_left : 1 + is_right]
        fed = before.enters and is_left, after.enters and is_right
        # A shock beside outflow data meets whatever arrives from inside, which is not known yet.
        kept = kept[int(bool(kept) and kept[0].is_shock and not fed[0]) :]
        kept = kept[: len(kept) - int(bool(kept) and kept[-1].is_shock and not fed[1])]
        # Inflow data that is cut off by waves outside the domain is overrun, by a shock that lands at once.
        if not kept:
            return _elements(riemann, [Wave(True, (left, right), (start, start))] if all(fed) else [], fed_by)
        if fed[0] and abs(kept[0].states[0] - left) > 1e-9 * law.scale:
            kept.insert(0, replace(kept[0], is_shock=True, states=(left, kept[0].states[0])))
        if fed[1] and abs(kept[-1].states[1] - right) > 1e-9 * law.scale:
            kept.append(replace(kept[-1], is_shock=True, states=(kept[-1].states[1], right)))
        return _elements(riemann, kept, fed_by)

    if abs(leftmost - rightmost - opening) < np.pi:
        return entering(leftmost, True, True)
    # The jump's own direction is outwards, so a shock arrives here. Each side fans out, in case it misses.
    from_left = entering(leftmost, True, False) if before.enters else []
    from_right = entering(rightmost + opening, False, True) if after.enters else []
    return [*from_left, Gap(fed_by=both), *from_right]


def _winding(turn: Array | float) -> float:
    return float(turn - wrapped(turn))


def _elements(riemann: Riemann, waves: list[Wave], fed_by: tuple[int, ...] = ()) -> list[Element]:
    law, x, y = riemann.law, riemann.x, riemann.y
    found: list[Element] = []
    for is_shock, run in groupby(waves, key=lambda wave: wave.is_shock):
        spans = [wave.states for wave in run]
        if is_shock:
            found += [
                ShockFront(np.array([x, y, *states]), origin=riemann, fed_by=fed_by) for states in spans
            ]
        else:
            fan = partial(_fan_starts, x, y, spans[0][0], spans[-1][1])
            branch = swept(law, f"fan at {law.place(x, y)}", fan)
            branch.fed_by = fed_by
            found += with_foci(law, branch)
    return found


def _fan_starts(x: float, y: float, left: float, right: float, share: Array) -> Array:
    # In this form rounding keeps the states in order, even in the sliver of them at a kink in the flux.
    states = np.where(share < 1, left + share * (right - left), right)
    return np.array([np.full_like(share, x), np.full_like(share, y), states])


def with_foci(law: ScalarLaw, branch: ScalarBranch) -> list[Element]:
    """A branch in pieces, with a shock front wherever two characteristics are the first to cross."""
    crossing = branch.crossings < NEVER
    if not crossing.any():
        return [Piece.whole(branch)]
    strips, ages = np.arange(branch.last), np.where(crossing, branch.crossings, 0.0)
    points = branch.at(strips + 0.5, ages)[:2]
    directions = np.subtract(*(branch.at(strips, np.floor(ages) + ahead)[:2] for ahead in (1, 0)))
    if law.straight:
        starts, lines = branch.nodes[0, :, :2].T, (branch.nodes[1] - branch.nodes[0]).T[:2]
        with np.errstate(all="ignore"):
            exact = starts[:, :-1] + directions * cross(np.diff(starts), lines[:, 1:]) / cross(
                directions, lines[:, 1:]
            )
        points = np.where(crossing, exact, points)
    # How much further along their common characteristic each strip crosses than the strip to its left.
    later = dot(np.diff(points), directions[:, 1:]) / branch.step
    later = np.where(crossing[1:] & crossing[:-1], later, crossing[:-1] * 1.0 - crossing[1:])
    later = np.r_[-1, later, 1]
    bounds = np.flatnonzero(np.abs(later) > 1e-9)
    inside = crossing & (law.excesses(*points).max(axis=0) < 1e-8)
    found: list[Element] = []
    low = 0.0
    for first, last in pairwise(bounds):
        if later[first] < 0 < later[last] and inside[first]:
            states = branch.at(np.array([first, last]), ages[[first, last - 1]])[2]
            focus = Piece(branch, float(first), float(last))
            found += [
                Piece(branch, low, focus.low),
                ShockFront(np.r_[points[:, first], states], focus=focus, fed_by=branch.fed_by),
            ]
            low = focus.high
    return [*found, Piece(branch, low, float(branch.last))]
