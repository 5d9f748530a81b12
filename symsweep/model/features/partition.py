"""A partition that resolves every gauge, and the few positions that are chosen from it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array, Indices, Mask
from symsweep.model.features.enclosure import Enclosure, TableBounds
from symsweep.model.features.gauges import RESOLVED, Gauge, Peak, Switch
from symsweep.model.numeric import Evaluation

# Uneven, so that no position falls on a round number, where a formula such as sin(x)/x may be undefined.
_FIRST_EDGES = np.concatenate(([0], (np.arange(64) + 2**-0.5) / 64, [1]))
_MOST_PARTS = 16
# With more cells than this in doubt, the bounds are too loose, as for a polynomial that is multiplied out.
# Only those cells are then split in which the samples show something too.
_CROWD = 4096
_MOST_EDGES = 2_000_000
# Cells end at a few units in the last place, and around zero at this fraction of the domain.
_FINEST_ULPS, _FINEST_FRACTION = 4, 1e-18
# An interval's length times the greatest rate of any phase in it: some four widths of a feature.
_STRIDE = 8.0


class Partition:
    """Cells on which every phase changes little, found by splitting those whose bounds leave a doubt."""

    def __init__(
        self, x: sp.Symbol, gauges: Sequence[Gauge], values: Mapping[sp.Symbol, Any], start: float, end: float
    ) -> None:
        self._x, self._gauges, self._values = x, gauges, values
        self._constants, self._tables = Evaluation(values), TableBounds()
        self._finest = _FINEST_FRACTION * min(end - start, max(start, -end, 0) or np.inf)
        self.edges = np.unique(np.append(start + (end - start) * _FIRST_EDGES[:-1], end))
        self.complete = self._refine()
        """False where the formulas have more features than can be followed."""

    def _refine(self) -> bool:
        found, count = [self.edges], 0
        low, high = self.edges[:-1], self.edges[1:]
        while low.size and count < _MOST_EDGES:
            spread = np.where(self._is_finest(low, high), 0, self._spread(low, high))
            doubtful = spread > RESOLVED
            most = _MOST_PARTS if doubtful.sum() < _CROWD else _MOST_PARTS // 4
            parts = np.minimum(np.ceil(spread[doubtful] / RESOLVED), most).astype(np.int64)
            low, high = _split(low[doubtful], high[doubtful], parts)
            found.append(low)
            count += low.size
        self.edges = np.unique(np.concatenate(found))
        return not low.size

    def _is_finest(self, low: Array, high: Array) -> Mask:
        return high - low <= np.maximum(_FINEST_ULPS * np.spacing(np.maximum(-low, high)), self._finest)

    def _spread(self, low: Array, high: Array) -> Array:
        """The most that any phase may change on each cell."""
        bounds = Enclosure(self._x, (low, high), self._constants, self._tables)
        edges = np.union1d(low, high)
        samples = self._sampled(edges)
        spread = np.zeros(low.shape)
        for gauge in self._gauges:
            if isinstance(gauge, Peak):
                gauge.note(gauge.samples(samples))
            own = gauge.spread(gauge.bounds(bounds))
            if low.size > _CROWD and np.count_nonzero(own > RESOLVED) > _CROWD:
                own = own * gauge.suspects(gauge.samples(samples))[np.searchsorted(edges, low)]
            spread = np.fmax(spread, own)
        return spread

    def _sampled(self, positions: Array) -> Evaluation:
        return Evaluation({**self._values, self._x: positions})

    def positions(self) -> Array:
        """As few edges as keep each interval short against the features in it, and one in each window."""
        edges, samples = self.edges, self._sampled(self.edges)
        low, high = edges[:-1], edges[1:]
        finest = self._is_finest(low, high)
        bounds = Enclosure(self._x, (low[finest], high[finest]), self._constants, self._tables)
        change = np.zeros(low.shape)
        for gauge in self._gauges:
            singular = finest.copy()
            if finest.any():
                singular[finest] = gauge.spread(gauge.bounds(bounds)) > RESOLVED
            change = np.fmax(change, gauge.changes(gauge.samples(samples), singular))
        chosen = _strides(edges, change / (high - low))
        for gauge in self._gauges:
            if isinstance(gauge, Switch):
                chosen = np.union1d(chosen, _in_windows(gauge.samples(samples), chosen))
        return edges[chosen]


def _split(low: Array, high: Array, parts: Indices) -> tuple[Array, Array]:
    """Each cell in that many equal parts."""
    ends = np.cumsum(parts)
    index = np.arange(parts.sum()) - np.repeat(ends - parts, parts)
    starts = np.repeat(low, parts) + index * np.repeat((high - low) / parts, parts)
    stops = np.roll(starts, -1)
    stops[ends - 1] = high
    return starts[starts < stops], stops[starts < stops]


def _strides(edges: Array, rates: Array) -> Indices:
    """The inner edges at which the longest permitted intervals end, taken from left to right."""
    chosen, places = [], edges.tolist()
    start, fastest = places[0], 0.0
    for cell, rate in enumerate(rates.tolist()):
        fastest = max(fastest, rate)
        if cell and fastest * (places[cell + 1] - start) > _STRIDE:
            chosen.append(cell)
            start, fastest = places[cell], rate
    return np.array(chosen, dtype=np.int64)


def _in_windows(switch: Array, chosen: Indices) -> Indices:
    """For each run of one sign between two roots that holds no chosen edge, its edge farthest from zero."""
    signed = np.flatnonzero(np.abs(switch) > 0)
    flips = np.flatnonzero(np.diff(np.sign(switch[signed])))
    first, last = signed[flips[:-1] + 1], signed[flips[1:]]
    empty = np.searchsorted(chosen, first) == np.searchsorted(chosen, last, side="right")
    size = np.nan_to_num(np.abs(switch))
    runs = zip(first[empty].tolist(), last[empty].tolist(), strict=True)
    return np.array([start + size[start : end + 1].argmax() for start, end in runs], dtype=np.int64)
