"""What a fitted march has passed: the state at any point, and along any bound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.plane.fitting.section import Bound, CentredFan, CrossSection, Uniform, Zone
from symsweep.runtime.plane.fitting.system import System

_POINTS_AT_ONCE = 8192


class BoundTrace(NamedTuple):
    """Points along a bound, and the states below and above it. A boundary has its one state on both sides."""

    s: Array
    y: Array
    below: Array
    above: Array


@dataclass(frozen=True, eq=False)
class ExactStage:
    """A stretch of the march with straight bounds, and zones that are uniform or centred fans."""

    start: float
    end: float
    bounds: tuple[Bound, ...]
    positions: Array
    slopes: Array
    zones: tuple[Zone, ...]

    def trace(self, index: int, columns: Array) -> BoundTrace:
        s = np.concatenate(([self.start], columns[(columns > self.start) & (columns < self.end)], [self.end]))
        y = self.positions[index] + self.slopes[index] * (s - self.start)
        beside = (self.zones[max(index - 1, 0)], self.zones[min(index, len(self.zones) - 1)])
        below = _exact_states(beside[0], s, y, self.slopes[index])
        above = below if beside[1] is beside[0] else _exact_states(beside[1], s, y, self.slopes[index])
        return BoundTrace(s, y, below, above)


def _exact_states(zone: Zone, s: Array, y: Array, ray_at_centre: float) -> Array:
    if isinstance(zone, CentredFan):
        rays = np.divide(y - zone.y, s - zone.s, out=np.full_like(y, ray_at_centre), where=s > zone.s)
        return zone.profile(rays)
    assert isinstance(zone, Uniform)
    return zone.state[:, None].repeat(len(s), axis=1)


@dataclass(frozen=True, eq=False)
class CellStage:
    """A stretch of the march over which each zone keeps its number of cells."""

    bounds: tuple[Bound, ...]
    counts: Indices
    sections: Array
    """For each stored section: `s`, then the bounds' positions."""
    nodes: Array
    """(n, sections, nodes). Each zone has its state on its low bound, in its cells, and on its high bound."""

    @property
    def start(self) -> float:
        return float(self.sections[0, 0])

    @property
    def end(self) -> float:
        return float(self.sections[-1, 0])

    @cached_property
    def firsts(self) -> Indices:
        """Each zone's first node, and then the number of nodes."""
        return np.concatenate(([0], np.cumsum(self.counts + 2)))

    def trace(self, index: int, columns: Array) -> BoundTrace:
        first, last = self.firsts[index], self.firsts[-1] - 1
        below, above = self.nodes[..., max(first - 1, 0)], self.nodes[..., min(first, last)]
        return BoundTrace(self.sections[:, 0], self.sections[:, index + 1], below, above)


class History:
    """The exact stages come first, and then those on cells."""

    def __init__(self) -> None:
        self.exact: list[ExactStage] = []
        self.cells: list[CellStage] = []

    @property
    def stages(self) -> list[ExactStage | CellStage]:
        return [*self.exact, *self.cells]

    def add_exact(self, section: CrossSection, end: float) -> None:
        if end > section.s:
            positions, slopes = np.array([(bound.position, bound.slope) for bound in section.bounds]).T
            self.exact.append(
                ExactStage(section.s, end, (*section.bounds,), positions, slopes, (*section.zones,))
            )

    def add_cells(self, bounds: Sequence[Bound], counts: Indices, sections: Array, nodes: Array) -> None:
        if len(sections) > 1:
            self.cells.append(CellStage((*bounds,), counts, sections, nodes))

    def state_at(self, s: Array, y: Array, size: int) -> Array:
        """Each point takes its state from its own zone alone, so nothing is averaged across a front."""
        stages, result = self.stages, np.empty((size, len(s)))
        starts = np.array([stage.start for stage in stages[1:]])
        for first in range(0, len(s), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            for index, own in _groups(starts.searchsorted(s[part], "right")):
                stage, points = stages[index], (s[part][own], y[part][own])
                found = (
                    _in_cells(stage, *points)
                    if isinstance(stage, CellStage)
                    else _in_exact(stage, *points, size)
                )
                result[:, part][:, own] = found
        return result

    def least_margins(self, system: System) -> Array:
        """Of each strict bound, at the ends of the stages on cells, over its least on the inlet."""
        kernels, inflow = system.kernels, system.inflow
        strict = np.array([bound["strict"] for bound in kernels.facts["bounds"]], dtype=bool)
        least = np.full(len(strict), np.inf)
        for stage in self.cells:
            y = np.interp(np.arange(stage.firsts[-1]), stage.firsts, stage.sections[-1, 1:])
            margins = kernels.evaluate("bounds", *system.coordinates(stage.end, y), stage.nodes[:, -1])
            margins[:, stage.firsts[:-1]] = margins[:, stage.firsts[1:] - 1] = (
                np.inf
            )  # These are extrapolated.
            least = np.minimum(least, margins.min(axis=1))
        return least[strict] / kernels.evaluate("bounds", *inflow.points, inflow.state).min(axis=1)[strict]

    def lateral_trace(self, side: int, columns: Array) -> BoundTrace:
        """A point where a front starts or ends is there twice, for the states before and after."""
        pieces, nearest = [], None
        for stage in self.stages:
            index = side * (len(stage.bounds) - 1)
            trace, beside = stage.trace(index, columns), stage.bounds[index + 1 - 2 * side]
            pieces.append(BoundTrace(*(each[..., int(beside is nearest) :] for each in trace)))
            nearest = beside
        return _joined(pieces)

    def front_traces(self, columns: Array) -> dict[Bound, BoundTrace]:
        pieces: dict[Bound, list[BoundTrace]] = {}
        for stage in self.stages:
            for index, bound in enumerate(stage.bounds[1:-1], 1):
                own = pieces.setdefault(bound, [])
                own.append(BoundTrace(*(each[..., bool(own) :] for each in stage.trace(index, columns))))
        return {bound: _joined(own) for bound, own in pieces.items()}


def _joined(pieces: Sequence[BoundTrace]) -> BoundTrace:
    return BoundTrace(*(np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True)))


def _groups(labels: Indices) -> Iterator[tuple[int, slice | Indices]]:
    """Each label, and where it stands. Labels that ascend, as those of a grid mostly do, need no sorting."""
    order = None if (labels[1:] >= labels[:-1]).all() else labels.argsort(kind="stable")
    ranked = labels if order is None else labels[order]
    cuts = [0, *(np.flatnonzero(ranked[1:] != ranked[:-1]) + 1).tolist(), len(labels)]
    for first, last in pairwise(cuts):
        yield int(ranked[first]), slice(first, last) if order is None else order[first:last]


def _in_exact(stage: ExactStage, s: Array, y: Array, size: int) -> Array:
    zones, passed = np.zeros(len(s), dtype=np.int64), s - stage.start
    for position, slope in zip(stage.positions[1:-1], stage.slopes[1:-1], strict=True):
        zones += y > position + slope * passed
    table = np.array([zone.state if isinstance(zone, Uniform) else np.zeros(size) for zone in stage.zones])
    states = table.T.take(zones, axis=1)
    for index, zone in enumerate(stage.zones):
        if isinstance(zone, CentredFan) and (own := np.flatnonzero(zones == index)).size:
            states[:, own] = _exact_states(zone, s[own], y[own], stage.slopes[index])
    return states


def _in_cells(stage: CellStage, s: Array, y: Array) -> Array:
    """Linear between the two nearest sections, at one share of the zone's width in both."""
    along, positions = stage.sections[:, 0], stage.sections[:, 1:]
    before = along[1:-1].searchsorted(s, "right")
    weight = (s - along[before]) / (along[before + 1] - along[before])
    bounds = positions[before] + weight[:, None] * np.diff(positions, axis=0)[before]
    zones, each = (y[:, None] > bounds[:, 1:-1]).sum(axis=1), np.arange(len(s))
    low, high, counts = bounds[each, zones], bounds[each, zones + 1], stage.counts[zones]
    place = counts * np.divide(y - low, high - low, out=np.zeros_like(y), where=high > low).clip(0, 1)
    node = (place + 0.5).astype(np.int64)
    start = np.maximum(node - 0.5, 0)
    share = (place - start) / (np.minimum(node + 0.5, counts) - start)
    width = stage.nodes.shape[2]
    flat, first = stage.nodes.reshape(len(stage.nodes), -1), before * width + stage.firsts[zones] + node

    def across(nodes: Indices) -> Array:
        lower = flat.take(nodes, axis=1)
        return lower + share * (flat.take(nodes + 1, axis=1) - lower)

    earlier = across(first)
    return earlier + weight * (across(first + width) - earlier)
