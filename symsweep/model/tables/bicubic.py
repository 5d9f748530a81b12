"""The coefficients of a piecewise bicubic through the values on a grid."""

import numpy as np

from symsweep.kernels import Array
from symsweep.model.tables.grid import Grid


def bicubic(grid: Grid, kind: str) -> Array:
    """The coefficients of a `Surface`. Along each grid line it is the curve of that kind.

    Each cell is the Hermite patch of the values, the two slopes and the mixed derivative at its corners. The
    mixed derivative is the mean over both orders of differentiating, so neither argument is preferred. For a
    spline those agree, and the result is the tensor product.
    """
    a, b, values = grid
    if kind == "linear":
        return _linear(a, _linear(b, values.T).swapaxes(0, 1)).swapaxes(2, 3)
    along, across = _slopes(a, values, kind), _slopes(b, values.T, kind)
    mixed = (_slopes(b, along.T, kind) + _slopes(a, across.T, kind).T) / 2
    heights, rates = _hermite(b, values.T, across), _hermite(b, along.T, mixed)
    return _hermite(a, heights.swapaxes(0, 1), rates.swapaxes(0, 1)).swapaxes(2, 3)


def _slopes(knots: Array, values: Array, kind: str) -> Array:
    """Along the first axis, at the knots. NaN where they overflow."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    if not np.isfinite(_secants(knots, values)).all():
        return np.full_like(values, np.nan)
    return np.asarray((PchipInterpolator if kind == "pchip" else CubicSpline)(knots, values)(knots, 1))


def _secants(knots: Array, values: Array) -> Array:
    return np.asarray((np.diff(values, axis=0).T / np.diff(knots)).T)


def _linear(knots: Array, values: Array) -> Array:
    """The pieces along the first axis, with their four coefficients along a new last one."""
    zeros = np.zeros_like(values[:-1])
    return np.stack((values[:-1], _secants(knots, values), zeros, zeros), axis=-1)


def _hermite(knots: Array, values: Array, slopes: Array) -> Array:
    """As `_linear`, for the cubics with those slopes."""
    secants, widths = _secants(knots, values), np.diff(knots).reshape(-1, *[1] * (values.ndim - 1))
    start, end = slopes[:-1] - secants, slopes[1:] - secants
    curved = (-(2 * start + end) / widths, (start + end) / widths**2)
    return np.stack((values[:-1], slopes[:-1], *curved), axis=-1)
