"""Where along x the formulas change, and so where sweeps land and meshes have nodes."""

from functools import cached_property

import numpy as np

from symsweep.kernels import Array, Indices, Kernels
from symsweep.kernels.line import LOOP_CONSTANTS

_INSET = LOOP_CONSTANTS["INSET"][0]
_SEARCHED_CELLS = 2048
_FEWEST_STOPS = 8
_FEWEST_SAMPLES = 96
# Between two stops. A surface in x and the state also bends wherever the state passes one of its knots.
_SAMPLES_IN_CELL, _SAMPLES_ON_SURFACE = 3, 16


class Stations:
    """Every array ascends."""

    def __init__(self, kernels: Kernels, start: float, end: float, bounds: Array) -> None:
        """`start` and `end` are the domain's `bounds`, but where those are cut off."""
        self._kernels, self._start, self._end, self._length = kernels, start, end, end - start
        nearest, furthest = sorted(np.abs(bounds).tolist())
        chart = kernels.layout.chart
        is_wide = bounds.prod() > 0.0 and furthest > 30 * nearest and not chart.scale
        self._decades = np.log10(furthest / nearest) if is_wide else 0.0
        self.digits = 4 + int(np.log10(max(furthest / self._length, 1.0)))
        """How many digits tell positions apart in a message."""
        features = kernels.features(0)
        self.breaks = self._break_points(np.append(features, chart.knots[1:-1]))
        if len(chart.knots) > 2:
            self.breaks = self._joined(np.concatenate(([start], chart.knots[1:-1], [end])), self.breaks)[1:-1]
        """Inside the domain: where a formula changes, and the knots of tables."""
        self.anchors = self._joined(np.concatenate(([start], self.breaks, [end])), features)
        """The ends, the break points, and the points that resolve narrow features."""
        decades = self._length / np.log(10) if chart.scale else self._decades
        self.stops = self._joined(self.anchors, self.evenly(_FEWEST_STOPS + int(2 * decades)), 0.05)
        """The anchors, and enough others that no step is long."""
        self._widths = self.stops[1:] - self.stops[:-1]

    def span(self, x: Array | float) -> Array | float:
        """What counts as a long way near x: less than the whole domain, where x ranges over decades."""
        return np.minimum(10 * np.abs(x), self._length) if self._decades else self._length

    def cell(self, x: Array) -> Array:
        """The length of the interval between stops around x."""
        return np.asarray(self._widths[self.stops[1:-1].searchsorted(x)])

    def inset(self, x: Array | float) -> Array:
        """How far from a break point to look, to see one side of it."""
        return np.asarray(2 * _INSET * (np.abs(x) + 0.2 * self.span(x)))

    def evenly(self, cells: int) -> Array:
        """Points from end to end, evenly spaced or, over decades, in equal ratios."""
        shares = np.arange(cells + 1) / cells
        x = (
            self._start * (self._end / self._start) ** shares
            if self._decades
            else self._start + self._length * shares
        )
        x[-1] = self._end
        return np.asarray(x)

    @cached_property
    def samples(self) -> Array:
        """Points that show every change of sign in a function of the formulas: both sides of each break
        point, and several between any two stops."""
        stops, breaks = self.stops, self.breaks
        facts = self._kernels.facts
        least = _SAMPLES_ON_SURFACE if facts["tables"] and facts["state_tables"] else _SAMPLES_IN_CELL
        parts = max(_FEWEST_SAMPLES // (len(stops) - 1), least)
        inner = (stops[:-1, None] + np.diff(stops)[:, None] * np.arange(parts) / parts).ravel()
        inner = np.delete(inner, parts * np.searchsorted(stops, np.append(breaks, self._start)))
        insets = self.inset(edges := np.concatenate(([self._start], breaks, [self._end])))
        return np.sort(np.concatenate((inner, (edges + insets)[:-1], (edges - insets)[1:])))

    def _joined(self, fixed: Array, others: Array, share: float = 0.0) -> Array:
        """The fixed points, and those of the others that are not within a share of their spacing of one."""
        if not others.size:
            return fixed
        after = np.searchsorted(fixed[1:-1], others) + 1
        gaps = np.minimum(fixed[after] - others, others - fixed[after - 1])
        least = 100 * _INSET * np.abs(others) + (share * np.gradient(others) if share else 0.0)
        return np.sort(np.concatenate((fixed, others[gaps > least])))

    def _break_points(self, features: Array) -> Array:
        kernels = self._kernels
        found = [kernels.evaluate("break_points")]
        if kernels.facts["tables"] or kernels.evaluate("switches", self._start).size:
            x = np.union1d(self.evenly(_SEARCHED_CELLS), features)
            found.append(self._zeros_of_switches(x))
            for slot, table in enumerate(kernels.facts["tables"]):
                found.append(self._preimages(x, slot, kernels.knots[table]))
        points = np.sort(np.concatenate(found))
        if not points.size:
            return points
        least = 50 * _INSET * (np.abs(points) + self.span(points))
        apart = points - np.concatenate(([self._start], points[:-1])) > least
        return np.asarray(points[apart & (points > self._start + least) & (points < self._end - least)])

    def _zeros_of_switches(self, x: Array) -> Array:
        signs = np.sign(self._kernels.evaluate("switches", x))
        switch, cell = np.nonzero((signs[:, :-1] != signs[:, 1:]) & np.isfinite(signs[:, :-1] + signs[:, 1:]))
        low, high, lanes = x[cell], x[cell + 1], np.arange(len(cell))
        for _ in range(9 if len(cell) else 0):
            trials = low[:, None] + (high - low)[:, None] * np.linspace(0.0, 1.0, 65)
            changed = (
                np.sign(self._kernels.evaluate("switches", trials)[switch, lanes])
                != signs[switch, cell, None]
            )
            first = np.maximum(changed.argmax(axis=1), 1)
            low, high = trials[lanes, first - 1], trials[lanes, first]
        return np.where(signs[switch, cell] == 0.0, x[cell], high)

    def _preimages(self, x: Array, slot: int, knots: Array) -> Array:
        """Where a table's argument, which need not be x itself, passes each knot."""
        argument = self._kernels.evaluate("table_arguments", x)[slot]
        cell, values = passed_levels(argument[:-1], argument[1:], knots)
        rate = np.diff(x)[cell] / np.diff(argument)[cell]
        points = x[cell] + (values - argument[cell]) * rate
        for _ in range(8 if self._kernels.layout.chart.scale else 4):
            points += (values - self._kernels.evaluate("table_arguments", points)[slot]) * rate
        return np.asarray(points)


def passed_levels(before: Array, after: Array, levels: Array) -> tuple[Indices, Array]:
    """Each level that lies between a value `before` and the one `after`: the pair's index, and the level."""
    places = np.searchsorted(levels, [before, after])
    counts = np.where(np.isfinite(before + after), np.abs(places[1] - places[0]), 0)
    pair, indices = ranges(places.min(axis=0), counts)
    return pair, levels[indices]


def ranges(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """The ranges of whole numbers with these starts and lengths, laid end to end, after each one's owner."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]


def nearest_among(ascending: Array, x: Array) -> Indices:
    """The index of the position that is nearest to each x."""
    return np.asarray(np.searchsorted((ascending[1:] + ascending[:-1]) / 2, x))


def dividing_points(x: Array, pieces: Indices) -> Array:
    """The points that divide each interval between the positions x into so many equal pieces."""
    owners, numbers = ranges(np.ones_like(pieces), np.maximum(pieces - 1, 0))
    return np.asarray(x[owners] + np.diff(x)[owners] * numbers / pieces[owners])
