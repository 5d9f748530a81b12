"""All zeros of many functions of one variable, from samples of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask

Function = Callable[[Indices, Array], Array]
"""Of the functions' indices and their arguments."""
_EVEN = np.arange(1, 12) / 12
_ABOUT_SECANT = np.array([-3e-2, -3e-3, -3e-4, -2e-5, 2e-5, 3e-4, 3e-3, 3e-2, 0.25, 0.5, 0.75])
_FOLLOWS = (np.abs(_ABOUT_SECANT) < 0.1) * 1.0
_ROUNDS = 13
# A dip that is this much narrower than its first cell, and has not reached zero, is given up.
_NARROWEST_DIP = 1e-6
# Samples this much closer than their neighbours are the two sides of a break point.
_TWINS = 1e-7
# What varies by less than this share of itself over seven samples does not reach zero between them.
_RIPPLE = 0.1


class Zeros(NamedTuple):
    owners: Indices
    t: Array
    rising: Mask


def about_secant(share: Array) -> Array:
    """Shares of brackets, (count, 11), that crowd about the secant's zeros and still quarter the whole."""
    shares = np.minimum(np.maximum(share[:, None] * _FOLLOWS + _ABOUT_SECANT, 1e-7), 1.0 - 1e-7)
    shares.sort(axis=1)
    return shares


def dips(t: Array, values: Array) -> Mask:
    """For each inner sample, whether the parabola through it and its neighbours comes close to zero between
    them."""
    sizes = np.abs(values)
    middle = sizes[..., 1:-1]
    # Most least sizes lie beside a change of sign, and need no parabola.
    signs = np.sign(values)
    found = (middle < sizes[..., :-2]) & (middle <= sizes[..., 2:])
    found &= (signs[..., :-2] == signs[..., 1:-1]) & (signs[..., 2:] == signs[..., 1:-1])
    where = found.nonzero()
    if where[0].size:
        k, signs, middle = where[-1], signs[..., 1:-1][where], middle[where]
        before, after = signs * values[..., :-2][where] - middle, signs * values[..., 2:][where] - middle
        left, right = t[k + 1] - t[k], t[k + 2] - t[k + 1]
        drop = (after * left / right - before * right / left) ** 2 / (
            4 * (after / right + before / left) * (left + right)
        )
        if (twins := np.minimum(left, right) < _TWINS * (left + right)).any():
            # The two sides of a break point give no slope, so there the samples around decide.
            around = np.clip(k[:, None] + np.arange(-2, 5), 0, len(t) - 1)
            nearby = values[(*(each[:, None] for each in where[:-1]), around)]
            drop[twins & (np.ptp(nearby, axis=1) < _RIPPLE * middle)] = 0.0
        least = np.minimum(before, after)
        found[where] = (
            (least >= 0.0)
            & (before + after < np.inf)
            & (middle < np.maximum(4 * drop, 0.5 * (before + after)))
        )
    return np.asarray(found)


def zeros(
    function: Function,
    owners: Indices,
    t: Array,
    values: Array,
    resolution: float = 1e-3,
    least: float = 0.0,
    borders: bool = False,
) -> Zeros:
    """The zeros between samples, which are sorted by owner and then by t.

    A change of sign is bracketed to `resolution` of its first cell, or to the width `least`, and then
    interpolated. A dip towards zero is sampled more finely, and so with `borders` is the edge of where a
    function is defined.
    """
    found, runs, cells = [], owners, np.concatenate((t[1:] - t[:-1], [0.0]))
    for remaining in reversed(range(_ROUNDS)):
        before, after, widths, joined = values[:-1], values[1:], t[1:] - t[:-1], runs[:-1] == runs[1:]
        share = before / (before - after)
        crosses = joined & ((before < 0.0) != (after < 0.0)) & (share == share)
        narrow = crosses & (widths <= np.maximum(resolution * cells[:-1], least)) if remaining else crosses
        (cell,) = narrow.nonzero()
        found.append((owners[cell], t[cell] + share[cell] * widths[cell], after[cell] > before[cell]))
        divided = crosses.copy()
        if (low := joined[1:] & joined[:-1] & dips(t, values)).any():
            low &= widths[1:] > _NARROWEST_DIP * cells[1:-1]
            divided[1:] |= low
            divided[:-1] |= low
        if borders:
            divided |= joined & (np.isnan(before) != np.isnan(after))
        (cell,) = (divided & ~narrow).nonzero()
        if not cell.size:
            break
        grid, sampled = np.empty((2, len(cell), len(_EVEN) + 2))
        grid[:, 0], grid[:, -1], sampled[:, 0], sampled[:, -1] = (
            t[cell],
            t[cell + 1],
            before[cell],
            after[cell],
        )
        grid[:, 1:-1] = grid[:, :1] + widths[cell, None] * np.where(
            crosses[cell, None], about_secant(share[cell]), _EVEN
        )
        sampled[:, 1:-1] = function(owners[cell].repeat(len(_EVEN)), grid[:, 1:-1].ravel()).reshape(
            len(cell), -1
        )
        # Cells that meet stay one run, and share their sample.
        apart, kept = np.ones(len(cell), dtype=bool), np.ones(grid.shape, dtype=bool)
        apart[1:] = cell[1:] > cell[:-1] + 1
        kept[:, 1:] = grid[:, 1:] > grid[:, :-1]
        kept[:-1, -1] &= apart[1:]
        rows = kept.nonzero()[0]
        t, values, owners, runs, cells = (
            grid[kept],
            sampled[kept],
            owners[cell[rows]],
            apart.cumsum()[rows],
            cells[cell[rows]],
        )
    if len(found) == 1:
        return Zeros(*found[0])
    owners, t, rising = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((t, owners))
    return Zeros(owners[order], t[order], rising[order])
