"""Moving mean fluxes on to other cells, conservatively and to second order."""

from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.plane.fitting.section import Cells
from symsweep.runtime.plane.geometry import cell_centres


def remapped(parts: Sequence[Cells], edges: Sequence[float], count: int) -> tuple[Array, Array]:
    """The mean fluxes in `count` equal cells that cover adjoining zones, and a guess at their states.

    The flux is taken to be linear in each old cell, with the monotonised central difference.
    """
    spans = [
        (part, low, high) for part, low, high in zip(parts, edges, edges[1:], strict=False) if high > low
    ]
    if not spans:
        return parts[0].means[:, [0] * count], parts[0].state[:, [0] * count]
    starts = np.concatenate(
        [low + (high - low) / part.count * np.arange(part.count) for part, low, high in spans]
    )
    starts, length = starts - starts[0], spans[-1][2] - spans[0][1]
    widths = np.diff(starts, append=length)
    means = np.concatenate([part.means for part, *_ in spans], axis=1)
    differences = np.concatenate([_limited_differences(part.means) for part, *_ in spans], axis=1)
    # Measured from the first cell's, so that a uniform flux stays so to the last digit.
    excess = means - means[:, :1]
    faces = np.linspace(0, length, count + 1)
    old = starts[1:].searchsorted(faces)
    share = (faces - starts[old]) / np.maximum(widths[old], np.finfo(float).tiny)
    before = np.cumsum(excess * widths, axis=1) - excess * widths
    integrals = before[:, old] + widths[old] * share * (
        excess[:, old] + (share - 1) / 2 * differences[:, old]
    )
    nearest = starts[1:].searchsorted(length * cell_centres(count))
    guess = np.concatenate([part.state for part, *_ in spans], axis=1)[:, nearest]
    return means[:, :1] + np.diff(integrals) * (count / length), guess


def _limited_differences(means: Array) -> Array:
    if means.shape[1] == 1:
        return np.zeros_like(means)
    inner = means[:, 1:] - means[:, :-1]
    nearest, second = inner[:, [0, -1]], inner[:, [1, -2] if inner.shape[1] > 1 else [0, 0]]
    ghosts = _minmod(2 * nearest - second, 2 * second)
    padded = np.concatenate((ghosts[:, :1], inner, ghosts[:, 1:]), axis=1)
    behind, ahead = padded[:, :-1], padded[:, 1:]
    return _minmod((behind + ahead) / 2, 2 * _minmod(behind, ahead))


def _minmod(first: Array, second: Array) -> Array:
    """The smaller in size, or zero where they differ in sign."""
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), 0))
