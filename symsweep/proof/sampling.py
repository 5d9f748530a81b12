"""Floating-point exploration, which suggests witnesses and proves nothing."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.numeric import Values, value_of
from symsweep.proof.intervals import Range

_SIMPLE = (1, 2, 0.5, 0, -1, 3, -2, -0.5, 0.25, 0.75, 1.5, 4, -3)
_SAMPLES = 600


def vectorised(node: sp.Basic, symbols: Sequence[sp.Symbol], constants: Values) -> Callable[[Array], Array]:
    """A function of points, which run along the last axis. It is NaN where there is no real value."""
    unreal = sp.Dummy(real=True)
    body = node.xreplace({sp.zoo: unreal, sp.I: unreal})

    def evaluate(points: Array) -> Array:
        values = {unreal: np.nan, **constants, **dict(zip(symbols, np.moveaxis(points, -1, 0), strict=True))}
        return np.broadcast_to(value_of(body, values), points.shape[:-1]).astype(float)

    return evaluate


def rounded(values: Array, bits: int) -> Array:
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.round(mantissas * 2.0**bits), exponents - bits)


def simple_points(box: dict[sp.Symbol, Range]) -> Array:
    """Binary fractions, which floats hold exactly. The simplest come first."""
    return _simple_points(tuple((float(low), float(high)) for low, high in box.values())).copy()


@lru_cache(maxsize=64)
def _simple_points(ranges: tuple[tuple[float, float], ...]) -> Array:
    chance = np.random.default_rng(0)
    columns = []
    for low, high in ranges:
        pool = [value for value in _SIMPLE if low < value < high]
        pool += _spread(low, high, chance)
        reach = np.geomspace(2, len(pool), _SAMPLES)
        columns.append(np.array(pool)[(chance.random(_SAMPLES) * reach).astype(int)])
    return np.column_stack(columns)


def _spread(low: float, high: float, chance: np.random.Generator) -> Iterator[float]:
    for count in range(150):
        if np.isfinite(high - low) and high > low:
            step = 2.0 ** np.floor(np.log2((high - low) / (4 + count**2 / 16)))
            yield float(np.round(chance.uniform(low, high) / step) * step)
        else:
            size = float(rounded(np.array(10 ** chance.normal(0, 0.4 + count / 80)), 4))
            free = size * chance.choice([-1, 1])
            yield low + size if np.isfinite(low) else high - size if np.isfinite(high) else free


def roots_on_lines(function: Callable[[Array], Array], starts: Array, stations: Array, axis: int) -> Array:
    """Where the function changes sign on the lines through `starts` along an axis, nearest to them first."""
    grid = np.unique(stations[:, axis])
    grid = np.sort(np.concatenate([grid, 0.382 * grid[:-1] + 0.618 * grid[1:]]))
    lines = np.repeat(starts[:, None, :], len(grid), axis=1)
    lines[..., axis] = grid
    signs = np.sign(function(lines))
    line, station = np.nonzero((signs[:, :-1] * signs[:, 1:] <= 0) & (signs[:, :-1] != 0))
    order = np.lexsort((abs(grid[station] - starts[line, axis]), line))
    line, station = line[order], station[order]
    low, high = lines[line, station], lines[line, station + 1]
    for _ in range(80):
        middle = (low + high) / 2
        same = (np.sign(function(middle)) == signs[line, station])[:, None]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high[np.sort(np.unique(high, axis=0, return_index=True)[1])]
