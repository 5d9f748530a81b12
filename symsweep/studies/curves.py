"""Joining a study's steady states, from each value of one parameter to the next, into curves."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from symsweep.kernels import Array
from symsweep.studies.columns import StudyRow, structure
from symsweep.studies.grid import StudyGrid
from symsweep.studies.transitions import gaps_of

# An end value whose steps are within this share of the parameter's only repeats the parameter.
_NOISE = 1e-7


def ends_by_variation(
    points: Sequence[Sequence[StudyRow]], parameter: str, ends: Mapping[tuple[str, str], str]
) -> list[str]:
    """The end values' keys, by how much they change. One that only repeats the parameter comes late."""
    rows = [group[0] for group in points if group]
    given = np.array([row[parameter] for row in rows])
    values = {place: np.array([row[key] or 0.0 for row in rows]) for place, key in ends.items()}

    def variation(place: tuple[str, str]) -> float:
        # Against the quantity's size on any side, so that a value near zero does not seem to change much.
        size = max(np.abs(each).max(initial=0.0) for (_, name), each in values.items() if name == place[1])
        if size < 1e-12 or len(rows) < 2:
            return 0.0
        steps = np.diff(values[place])
        repeats = np.mean(np.abs(steps - np.diff(given)) <= _NOISE * size)
        return float(np.ptp(values[place]) / size * (1 - repeats))

    return [ends[place] for place in sorted(ends, key=variation, reverse=True)]


def nearest_curves(points: Sequence[Sequence[StudyRow]], keys: Sequence[str]) -> list[list[StudyRow]]:
    """Joins each state to the nearest one at the next point that has its structure and its stability."""
    values = {key: [row[key] or 0.0 for group in points for row in group] for key in keys}
    scales = {key: max(map(abs, each), default=0.0) or 1.0 for key, each in values.items()}

    def place(row: StudyRow) -> Array:
        positions = np.ravel(row["shocks"] or row["sonic_points"])
        return positions if positions.size else np.array([(row[key] or 0.0) / scales[key] for key in keys])

    curves: list[list[StudyRow]] = []
    growing: list[list[StudyRow]] = []
    for rows in points:
        pairs = sorted(
            (float(np.abs(place(curve[-1]) - place(row)).sum()), i, j)
            for i, curve in enumerate(growing)
            for j, row in enumerate(rows)
            if (structure(curve[-1]), curve[-1]["stability"]) == (structure(row), row["stability"])
        )
        follows: dict[int, int] = {}
        for _, i, j in pairs:
            if j not in follows and i not in follows.values():
                follows[j] = i
        growing = [growing[follows[j]] if j in follows else [] for j in range(len(rows))]
        curves += [curve for curve in growing if not curve]
        for curve, row in zip(growing, rows, strict=True):
            curve.append(row)
    return curves


def followed_curves(grid: StudyGrid, points: Sequence[Sequence[StudyRow]]) -> list[list[StudyRow]]:
    """The branches as continuation joined them, drawn out to the transitions where they begin and end.

    `points` holds all the rows of each value, ascending. The rows at transitions have no `point`. A branch
    is cut where its stability changes.
    """
    parameter, key = grid.columns.parameters[grid.last_varied], grid.columns.transition_key(grid.last_varied)
    gaps = gaps_of(grid, [row for rows in points for row in rows])
    branches: list[list[StudyRow]] = []
    arriving: dict[int, list[StudyRow]] = {}
    for rows in points:
        growing = {row["solution"]: arriving.get(row["solution"], []) for row in rows if row["solution"]}
        for row in (row for row in rows if row["solution"]):
            branch = growing[row["solution"]]
            if not branch or branch[-1]["point"] is None:
                branch[:] = [row | start for start in branch]
                branches.append(branch)
            branch.append(row)
        gap = gaps[rows[0][parameter]]
        joins = gap["joins"] if gap else [] if gap is None else zip(growing, growing, strict=True)
        arriving = {upper: growing[lower] for lower, upper in joins if lower in growing}
        for each in gap["transitions"] if gap else ():
            place = {parameter: each[key], "point": None}
            for end in each["ending"]:
                if branch := growing.get(end["solution"], []):
                    branch.append(branch[-1] | end | place)
            arriving |= {start["solution"]: [start | place] for start in each["beginning"]}
    return [piece for branch in branches for piece in _by_stability(branch)]


def _by_stability(branch: list[StudyRow]) -> list[list[StudyRow]]:
    """Each piece runs on to the first point of the next, so that the branch has no gap."""
    pieces = [list(rows) for _, rows in groupby(branch, itemgetter("stability"))]
    return [piece + after[:1] for piece, after in zip(pieces, [*pieces[1:], []], strict=True)]
