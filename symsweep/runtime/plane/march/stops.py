"""Where the steps of a march must end: at the stored columns, and at the kinks of a wall."""

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.direction import MarchDirection
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.roots import scaled_defects

_KINK_INTERVALS = 500
_BISECTIONS = 44
_SHARP = 0.02
"""The least turn that makes a corner: a scaled defect at the inlet, or a share of the steepest slope."""
_MAX_CORNERS = 12


def planned_stops(inflow: Inflow, columns: int, scale: Array) -> tuple[Array, Indices, list[int]]:
    """The stops in marching order, the stored column of each or -1, and those that follow a sharp corner."""
    direction = inflow.direction
    known = direction.along(stored_shares(columns))
    stops, slots = known[1:], np.arange(1, columns + 2)
    counts = [len(direction.kernels.labels.conditions[side]) for side in direction.laterals]
    walls = [index for index, count in enumerate(counts) if 0 < count < len(scale)]
    corners = [0] if any(_inlet_defect(inflow, index, scale) > _SHARP for index in walls) else []
    if not direction.kernels.facts["may_kink"]:
        return stops, slots, corners

    kinks, turns = _kinks(direction)
    # A kink that all but meets a stop needs none of its own.
    nearest = known[np.searchsorted(direction.sense * (known[1:] + known[:-1]) / 2, direction.sense * kinks)]
    apart = np.abs(kinks - nearest) > 1e-9 * abs(known[-1] - known[0]) / columns
    kinks = np.where(apart, kinks, nearest)
    places = np.searchsorted(direction.sense * stops, direction.sense * kinks[apart])
    stops, slots = np.insert(stops, places, kinks[apart]), np.insert(slots, places, -1)
    turn = turns[walls].max(axis=0, initial=0)
    sharp = [kinks[i] for i in np.argsort(-turn)[:_MAX_CORNERS] if turn[i] > _SHARP * inflow.steepness]
    following = np.searchsorted(direction.sense * stops, direction.sense * np.array(sharp), side="right")
    return stops, slots, sorted({*corners, *following.tolist()})


def _inlet_defect(inflow: Inflow, index: int, scale: Array) -> float:
    """By how much the inflow misses a lateral boundary's conditions, in the corner where they meet."""
    direction = inflow.direction
    points = direction.points(direction.along(1e-10), index)
    rows = direction.kernels.evaluate(
        f"conditions_{direction.laterals[index]}", *points, inflow.state[:, [-index]]
    )
    return float(scaled_defects(rows, scale[:, None]).max())


def _kinks(direction: MarchDirection) -> tuple[Array, Array]:
    """Where a wall's slope jumps, at most once in each of many short intervals, and by how much."""
    grid = direction.along(np.linspace(0, 1, _KINK_INTERVALS + 1))
    slopes = direction.lateral_geometry(grid)[2:]
    bent = np.flatnonzero(np.abs(np.diff(slopes)).sum(axis=0) > 0)
    start, end, before, beyond = grid[bent], grid[bent + 1], slopes[:, bent], slopes[:, bent + 1]
    for _ in range(_BISECTIONS):
        middle = 0.5 * (start + end)
        between = direction.lateral_geometry(middle)[2:]
        early = np.abs(between - before).sum(axis=0) > np.abs(beyond - between).sum(axis=0)
        start, before = np.where(early, start, middle), np.where(early, before, between)
        end, beyond = np.where(early, middle, end), np.where(early, between, beyond)
    turns = np.abs(beyond - before)
    real = turns.sum(axis=0) > 1e-6 * np.abs(slopes[np.isfinite(slopes)]).max(initial=0)
    # One on an interval's end is found from both sides.
    fresh = np.abs(np.diff(end[real], prepend=np.inf)) > 1e-9 * abs(grid[1] - grid[0])
    return end[real][fresh], turns[:, real][:, fresh]
