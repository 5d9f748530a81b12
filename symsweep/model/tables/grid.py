"""Putting a surface's points on a rectangular grid, and saying so where they fill none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices
from symsweep.model.tables.order import ROUNDING, Places, first_disorder
from symsweep.model.tables.text import MAX_ROWS, THINNING
from symsweep.reporting import warn


class Grid(NamedTuple):
    """`values[i, j]` at `a[i]` and `b[j]`, which both ascend."""

    a: Array
    b: Array
    values: Array


def check_size(points: int, origin: str) -> None:
    if points > MAX_ROWS:
        raise ModelError(f"{origin} has more than the limit of {MAX_ROWS:,} points. {THINNING}")


def from_points(points: Sequence[Array], names: Sequence[str], origin: str, places: Places) -> Grid:
    """The grid that the points (a, b, value) fill, in any order."""
    a, b, values = points
    check_size(len(values), origin)
    (rows, row), (columns, column) = _axis(a, names[0], origin), _axis(b, names[1], origin)
    filled, first, inverse = np.unique(row * len(columns) + column, return_index=True, return_inverse=True)
    clashes = np.flatnonzero(np.abs(values - values[first][inverse]) > 1e3 * ROUNDING * np.abs(values).max())
    if clashes.size:
        i, j = first[inverse[clashes[0]]], clashes[0]
        raise ModelError(
            f"{origin}, {places(i, j)}: there are two values at {names[0]} = {a[i]:.12g}, {names[1]} = "
            f"{b[i]:.12g}, {values[i]:.12g} and {values[j]:.12g}. Remove one, or check the columns' order."
        )
    if len(filled) < len(rows) * len(columns):
        i, j = divmod(int(np.argmax(np.append(filled, -1) != np.arange(len(filled) + 1))), len(columns))
        seen = places(int(np.argmax(row == i)), int(np.argmax(column == j)))
        raise ModelError(
            f"{origin} has no value at {names[0]} = {rows[i]:.12g}, {names[1]} = {columns[j]:.12g}, which "
            f"stand apart at {seen}. Its {len(filled):,} points do not fill their grid of {len(rows):,} by "
            f"{len(columns):,}. Look for a typing slip or a missing row, or interpolate the data to a "
            "rectangular grid."
        )
    return Grid(rows, columns, values[first].reshape(len(rows), len(columns)))


def from_matrix(matrix: Sequence[Array], names: Sequence[str], origin: str, places: Sequence[Places]) -> Grid:
    """The axes a and b, and the matrix of values, in ascending order. `places` has one for each axis."""
    *axes, values = matrix
    check_size(values.size, origin)
    for k, (given, name, place) in enumerate(zip(axes, names, places, strict=True)):
        axes[k], ranks = _axis(given, name, origin)
        first = np.unique(ranks, return_index=True)[1]
        gaps = np.abs(values - values.take(first[ranks], axis=k)).max(axis=1 - k)
        if (clashes := np.flatnonzero(gaps > 1e3 * ROUNDING * np.abs(values).max())).size:
            i, j = first[ranks[clashes[0]]], clashes[0]
            raise ModelError(
                f"{origin}, {place(i, j)}: there are two sets of values at {name} = {given[i]:.12g}. "
                "Remove one."
            )
        if (i := first_disorder(ranks)) is not None:
            warn(
                f"{origin}, {place(i, i + 1)}: {name} turns back from {given[i]:.12g} to {given[i + 1]:.12g}"
                ", so the grid was sorted. Look for a typing slip. If that grid is meant, sort the data."
            )
        values = values.take(first, axis=k)
    return Grid(axes[0], axes[1], values)


def _axis(given: Array, name: str, origin: str) -> tuple[Array, Indices]:
    """The distinct positions, and the index among them of each that is given."""
    distinct, inverse = np.unique(given, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > ROUNDING * np.abs(distinct)
    if is_new.sum() < 2:
        raise ModelError(f"{origin} needs at least two different values of {name}.")
    return distinct[is_new], (np.cumsum(is_new) - 1)[inverse]
