"""Joining a study's steady states, from each value of one parameter to the next, into curves."""

from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.studies.columns import Row
from symsweep.studies.summary import structure

_NOISE = 1e-7


def telling_ends(points: Sequence[Sequence[Row]], parameter: str, keys: Sequence[str]) -> list[str]:
    """The end values' keys, by how much they change. One that only repeats the parameter comes late."""
    rows = [row for group in points for row in group]

    def worth(key: str) -> float:
        known = np.array([(row[parameter], row[key]) for row in rows if row[key] is not None])
        if not len(known) or not (size := np.abs(known[:, 1]).max()):
            return 0.0
        change = np.ptp(known[:, 1]) / size
        echoes = np.mean(np.abs(known[:, 1] - known[:, 0]) <= _NOISE * size)
        # Values that are zero but for rounding change by all of their size.
        return float(change * (1 - echoes)) if size > 1e-12 else 0.0

    return sorted(keys, key=worth, reverse=True)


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
