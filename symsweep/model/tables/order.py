"""Putting a table's points in order, and saying so where the given order cannot have been meant."""

from collections.abc import Callable

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices
from symsweep.model.tables.text import MAX_ROWS, THINNING
from symsweep.reporting import warn

ROUNDING = 1e-12
"""Positions that differ by less, against their size, are one position."""
_SEGMENT_ROWS = 3
"""Fewer rows than this are strays rather than a segment, unless they repeat a joint."""
_TURNED_SEGMENT_ROWS = 10
"""Fewer rows than this that run backwards between their neighbours look like an overhang."""

Places = Callable[[int, int], str]
"""Names two of the given points in a message."""


def ordered(x: Array, y: Array, origin: str, places: Places) -> tuple[Array, Array]:
    """The points by increasing x, each once."""
    if len(x) > MAX_ROWS:
        raise ModelError(f"{origin} has more than the limit of {MAX_ROWS:,} rows. {THINNING}")
    if len(x) < 2 or np.ptp(x) <= ROUNDING * np.abs(x).max():
        raise ModelError(f"{origin} needs at least two points, at different positions.")
    order = np.argsort(x, kind="stable")
    knots, values = x[order], y[order]
    repeated = np.diff(knots) <= ROUNDING * np.abs(knots[1:])
    clashes = np.flatnonzero(repeated & (np.abs(np.diff(values)) > 1e3 * ROUNDING * np.abs(y).max()))
    if clashes.size:
        i, j = sorted(order[clashes[0] : clashes[0] + 2])
        raise ModelError(
            f"{origin}, {places(i, j)}: there are two values at {x[i]:.12g}, {y[i]:.12g} and {y[j]:.12g}. "
            "Remove one. For a step, leave it out of the table, and add its height times sp.Heaviside(x - c)."
        )
    # Sorting joins the segments of one curve, but would weave two curves into a zigzag.
    if np.abs(np.diff(values)).sum() > 3 * np.abs(np.diff(y)).sum():
        steps = np.sign(np.diff(x))
        turn = int(np.argmax(steps == -steps[np.flatnonzero(steps)[0]]))
        raise ModelError(
            f"{origin}, {places(turn, turn + 1)}: the curve turns back at {x[turn]:.12g} and covers the same "
            "positions with other values. Keep one branch, or check the order of the columns."
        )
    kept = np.concatenate(([True], ~repeated))
    ranks = np.empty(len(x), dtype=np.int64)
    ranks[order] = np.cumsum(kept) - 1
    if (row := first_disorder(ranks)) is not None:
        warn(
            f"{origin}, {places(row, row + 1)}: the position turns back from {x[row]:.12g} to "
            f"{x[row + 1]:.12g}, so the points were sorted. Look for a typing slip, an overhang or two "
            "overlapping surveys. If the sorted curve is the one meant, sort the data."
        )
    return knots[kept], values[kept]


def first_disorder(ranks: Indices) -> int | None:
    """The first row after which the positions turn back, other than from one whole segment to the next.

    `ranks` counts the distinct positions below each row's. A segment is a run of rows whose ranks rise, or
    fall, one by one. Sorting moves it as a whole, so it keeps the curve that the rows describe.
    """
    steps = np.diff(ranks)
    if (steps >= 0).all() or (steps <= 0).all():
        return None
    # Of equal positions in a row, the last stands for all.
    rows = np.flatnonzero(np.append(steps, 1))
    ranks = ranks[rows]
    shared = (np.bincount(ranks) > 1)[ranks]
    steps = np.diff(ranks)
    starts = np.flatnonzero(np.append(True, np.abs(steps) != 1))
    ends = np.append(starts[1:], len(ranks)) - 1
    outermost = (ranks == 0) | (ranks == ranks.max())
    joined = (shared | outermost)[starts] & (shared | outermost)[ends] & (shared[starts] | shared[ends])
    # A run that starts and ends one place off from where its neighbours lead is turned round in place.
    before, after = ranks[np.maximum(starts - 1, 0)], ranks[np.minimum(ends + 1, len(ranks) - 1)]
    turned = (np.abs(ranks[ends] - before) == 1) & (np.abs(ranks[starts] - after) == 1)
    strays = ~joined & (ends - starts + 1 < np.where(turned, _TURNED_SEGMENT_ROWS, _SEGMENT_ROWS))
    if not strays.any():
        return None
    is_stray = np.repeat(strays, ends - starts + 1)
    backward = np.sign(steps) == (-1 if np.sign(steps).sum() >= 0 else 1)
    beside_stray = backward & (is_stray[:-1] | is_stray[1:])
    return int(rows[np.argmax(beside_stray if beside_stray.any() else backward)])
