"""Joining a study's steady states, from each value of one parameter to the next, into curves."""

from collections.abc import Mapping, Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.studies.columns import Row
from symsweep.studies.summary import structure

_NOISE = 1e-7


def telling_ends(
    points: Sequence[Sequence[Row]], parameter: str, ends: Mapping[tuple[str, str], str]
) -> list[str]:
    """The end values' keys, by how much they change. One that only follows the parameter comes late."""
    rows = [group[0] for group in points if group]
    given = np.array([row[parameter] for row in rows])
    values = {place: np.array([row[key] or 0.0 for row in rows]) for place, key in ends.items()}

    def worth(place: tuple[str, str]) -> float:
        # Against the quantity's size on any side, so that a value near zero does not seem to change much.
        size = max(np.abs(each).max(initial=0.0) for (_, name), each in values.items() if name == place[1])
        if size < 1e-12 or len(rows) < 2:
            return 0.0
        steps = np.diff(values[place])
        echoes = np.mean(np.abs(steps - np.diff(given)) <= _NOISE * size)
        return float(np.ptp(values[place]) / size * (1 - echoes))

    return [ends[place] for place in sorted(ends, key=worth, reverse=True)]


def linked(points: Sequence[Sequence[Row]], keys: Sequence[str]) -> list[list[Row]]:
    """Each curve has one structure and one stability, and goes on to the nearest such state."""
    values = {key: [row[key] or 0.0 for group in points for row in group] for key in keys}
    scales = {key: max(map(abs, each), default=0.0) or 1.0 for key, each in values.items()}

    def place(row: Row) -> Array:
        positions = np.ravel(row["shocks"] or row["sonic_points"])
        return positions if positions.size else np.array([(row[key] or 0.0) / scales[key] for key in keys])

    curves: list[list[Row]] = []
    growing: list[list[Row]] = []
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
