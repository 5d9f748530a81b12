"""Solving the linearised equations, and telling whether they are singular."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import generic, solved
from symsweep.runtime.line.bvp.jacobian import Rows

# Up to this size a dense solve is the quicker, and scipy need not be imported.
_DENSE = 250
# Beyond this size a factorisation can take a second, so it runs beside a thread that answers Ctrl-C.
_LONG = 200_000
# A row that reaches along the whole state is scaled by this, or as a pivot it would fill the factors.
_LAST_RESORT = 2.0**-30


class Solved(NamedTuple):
    change: Array
    null: Array | None
    """If the matrix is singular, a direction in which the equations do not change."""
    response: Array | None = None
    """Otherwise, the change that a defect of unit size causes."""


def shortest_step(blocks: Sequence[Rows], size: int, singular: bool = False) -> Solved:
    """The solution of a square system or, if that is singular, the shortest of its least-squares solutions.

    Whether it is singular is found from its response to a second right-hand side, whatever its size. The
    first block holds the intervals, whose defects add up along x, so they get less of it.
    """
    widths = np.concatenate([np.full(len(each.defects), each.columns.shape[1]) for each in blocks])
    rows = np.repeat(np.arange(size), widths)
    columns = np.concatenate([each.columns.ravel() for each in blocks])
    entries = np.concatenate([each.entries.ravel() for each in blocks])
    # A column beyond the last stands for an anchor that is fixed.
    inside = columns < size
    rows, columns, entries = rows[inside], columns[inside], entries[inside]
    sides = np.array(
        [-np.concatenate([each.defects for each in blocks]), generic(97)[np.arange(size) % 97]]
    ).T
    if not np.isfinite(entries.sum() + sides.sum()):
        return Solved(np.full(size, np.nan), None)
    if not singular:
        intervals = len(blocks[0].defects)
        probed = sides.copy()
        probed[:intervals, 1] /= intervals
        scaled = entries
        if size > _DENSE and widths.max() > _DENSE / 4:
            factors = np.where(widths > max(_DENSE / 4, widths[0]), _LAST_RESORT, 1.0)
            scaled, probed = entries * factors[rows], probed * factors[:, None]
        change, response = sparse_solution(rows, columns, scaled, probed).T
        if np.abs(response).max() < tolerances.SINGULAR:
            return Solved(change, None, response)
    # The augmented system [[m, A], [A', -m]] damps singular values below m, without squaring the others.
    probe, diagonal = sides[:, 1].copy(), np.arange(2 * size)
    sides[:, 1] = np.bincount(rows, entries * probe[columns], size)
    change, spanned = sparse_solution(
        np.concatenate((rows, columns + size, diagonal)),
        np.concatenate((columns + size, rows, diagonal)),
        np.concatenate((entries, entries, np.repeat([1.0, -1.0], size) * tolerances.REGULARISATION)),
        np.concatenate((sides, 0.0 * sides)),
    )[size:].T
    return Solved(change, probe - spanned)


def sparse_solution(rows: Indices, columns: Indices, entries: Array, sides: Array) -> Array:
    """The solution of the system with these entries, of which those in one place add up. NaN if it is
    singular."""
    size = len(sides)
    if size <= _DENSE:
        matrix = np.asarray(np.bincount(rows * size + columns, entries, size * size), dtype=float)
        return solved(matrix.reshape(size, size), sides)
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    def solution() -> Array:
        try:
            # So thin a band has no supernodes that would repay the search for them.
            factors = splu(csc_matrix((entries, (rows, columns)), shape=(size, size)), relax=1, panel_size=1)
            return np.asarray(factors.solve(sides))
        except RuntimeError:
            return np.full(sides.shape, np.nan)

    return _interruptible(solution) if size > _LONG else solution()


def _interruptible(work: Callable[[], Any]) -> Any:
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work).result()
    finally:
        pool.shutdown(wait=False)
