"""Stored positions as axes that strictly ascend, which is what xarray and the CF conventions ask for."""

import numpy as np

from symsweep.kernels import Array

_LEAST_GAP = 1e-30
"""Of the domain's length. At zero, the next float would be so near that a slope overflows."""


def _gaps(x: Array) -> Array:
    return np.maximum(np.spacing(np.abs(x)), _LEAST_GAP * (x[-1] - x[0]))


def separated(x: Array) -> Array:
    """Ascending positions, with the left one of each equal pair moved down by one unit in the last place."""
    result, gaps = np.array(x, dtype=float), _gaps(x)
    while (clashes := np.flatnonzero(np.diff(result) <= 0)).size:
        result[clashes] = result[clashes + 1] - gaps[clashes + 1]
    return result


def rejoined(x: Array) -> Array:
    """The inverse of `separated`."""
    result = np.array(x, dtype=float)
    for index in np.flatnonzero(x[:-1] == x[1:] - _gaps(x)[1:])[::-1]:
        result[index] = result[index + 1]
    return result


def plane_axes(x: Array, y: Array) -> tuple[Array, Array | None]:
    """The axes of a grid of cell centres. Between curved walls there is none for the second coordinate."""
    return x[:, 0], y[0] if (y == y[0]).all() else None
