"""Moving mean fluxes on to other cells, conservatively and to second order."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.plane.fitting.section import Cells


def remapped(parts: Sequence[Cells], edges: Sequence[float], count: int) -> tuple[Array, Array]:
    """The mean fluxes in `count` equal cells that cover adjoining zones, and a guess at their states.

    The flux is taken to be linear in each old cell, with the monotonised central difference.
    """
    spans = [
        (part, low, high) for part, low, high in zip(parts, edges, edges[1:], strict=False) if high > low
    ]
    if not spans:
        return parts[0].means[:, [0] * count], parts[0].state[:, [0] * count]
    if len(spans) == 1:
        means, state = spans[0][0].means, spans[0][0].state
        differences, overlap = _limited_differences(means), _even_overlap(means.shape[1], count)
    else:
        means = np.concatenate([part.means for part, *_ in spans], axis=1)
        state = np.concatenate([part.state for part, *_ in spans], axis=1)
        differences = np.concatenate([_limited_differences(part.means) for part, *_ in spans], axis=1)
        widths = np.concatenate([np.full(part.count, (high - low) / part.count) for part, low, high in spans])
        overlap = _overlap(widths, count)
    # Measured from the first cell's, so that a uniform flux stays so to the last digit.
    held = (means - means[:, :1]) * overlap.widths
    integrals = (held.cumsum(axis=1) - held).take(overlap.old, axis=1)
    integrals += overlap.share * held.take(overlap.old, axis=1)
    integrals += overlap.moment * differences.take(overlap.old, axis=1)
    return means[:, :1] + (integrals[:, 1:] - integrals[:, :-1]), state.take(overlap.nearest, axis=1)


class _Overlap(NamedTuple):
    """How the faces of equal new cells lie among the old cells."""

    widths: Array
    """Of the old cells, in new ones."""
    old: Indices
    """The old cell that holds each face."""
    share: Array
    """How much of that cell is below the face."""
    moment: Array
    """The integral up to the face of a line with no mean that rises by 1 across that cell."""
    nearest: Indices
    """The old cell that holds each new centre."""


def _overlap(widths: Array, count: int) -> _Overlap:
    widths = widths * (count / widths.sum())
    starts, faces = widths.cumsum() - widths, np.arange(count + 1.0)
    old = starts[1:].searchsorted(faces)
    share = (faces - starts[old]) / np.maximum(widths[old], np.finfo(float).tiny)
    nearest = starts[1:].searchsorted(faces[:-1] + 0.5)
    return _Overlap(widths, old, share, widths[old] * share * (share - 1) / 2, nearest)


@lru_cache(maxsize=128)
def _even_overlap(before: int, count: int) -> _Overlap:
    """Zones grow and shrink through the same few numbers of cells, again and again in a long duct."""
    return _overlap(np.ones(before), count)


def _limited_differences(means: Array) -> Array:
    """The monotonised central difference in each cell. Beyond the ends, the differences are extrapolated."""
    size, count = means.shape
    if count == 1:
        return np.zeros_like(means)
    padded = np.empty((size, count + 1))
    inner = np.subtract(means[:, 1:], means[:, :-1], out=padded[:, 1:-1])
    nearest, second = inner.take((0, -1), axis=1), inner.take((1, -2) if count > 2 else (0, 0), axis=1)
    padded[:, ::count] = _minmod(2 * nearest - second, 2 * second)
    behind, ahead = padded[:, :-1], padded[:, 1:]
    return _minmod((behind + ahead) / 2, 2 * _minmod(behind, ahead))


def _minmod(first: Array, second: Array) -> Array:
    """The smaller in size, or zero where they differ in sign."""
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), 0))
