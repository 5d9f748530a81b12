"""A branch: a family of rays that carries smooth data across the domain."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from symsweep.kernels import Array, Indices, Kernels, Mask
from symsweep.kernels.scalar import EXIT, NEVER, RETURN, STALL
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.law import Law, angle, dot, wrapped, zeroed

Source = Callable[[Array], Array]
"""X, Y and the state at which rays start, from the left (0) to the right (1)."""

_STRAIGHT_STEP = 64.0  # So long that even a strip that is almost a half plane covers the domain.
_BENT_STEP = 4.0  # In strides. With rays two strides apart, the nodes take no more memory than the grid.
_LONGEST_RAY = 12.0
_WIDEST_STRIP = 8.0  # In strides.
_REFINEMENTS = 12
SLIVER = 1e-3
"""In strides, the share of a source to which a strip is narrowed where the rays change in kind."""


@dataclass(eq=False)
class Branch:
    kernels: Kernels
    label: str
    nodes: Array
    step: float
    marks: Indices
    ends: Array
    """The age at which each strip has left the domain, or stalls."""
    crossings: Array
    """The age at which each strip's rays cross, or NEVER."""
    shares: Array = field(default_factory=lambda: np.empty(0))
    """Where each ray starts on its source."""
    stretch: Stretch | None = None
    """Its source, if that is a part of a side."""
    fed_by: tuple[int, ...] = ()
    """The numbers of the stretches whose data makes it."""
    cuts: list[Array] = field(default_factory=list)
    """Runs of rays, (2, count), with the ages at which shocks absorb them."""

    @property
    def last(self) -> int:
        """The number of the rightmost ray."""
        return self.nodes.shape[1] - 1

    def arguments(self) -> tuple[Array, int, int, float]:
        return self.nodes, self.nodes.shape[1], len(self.nodes), self.step

    def at(self, ray: ArrayLike, age: ArrayLike) -> Array:
        """X, Y and the state at places on the branch."""
        places = np.empty((2, *np.broadcast(ray, age).shape))
        places[0], places[1] = ray, age
        found = np.empty((3, *places.shape[1:]))
        self.kernels.run("sample", *self.arguments()[:3], places.size // 2, places, found)
        return found

    def ages_at(self, rays: Array, point: Array) -> Array:
        """The age at which each of those rays passes closest to a point."""
        line = self.at(rays, np.arange(len(self.nodes), dtype=float)[:, None])[:2] - point[:2, None, None]
        steps = np.diff(line, axis=1)
        along = np.clip(-dot(line[:, :-1], steps) / (dot(steps, steps) + 1e-300), 0, 1)
        j = np.hypot(*(line[:, :-1] + along * steps)).argmin(axis=0)
        return j + along[j, np.arange(len(rays))]

    def cut(self, rays: Array, ages: Array | float) -> None:
        """Record where those successive rays end."""
        run = np.array(np.broadcast_arrays(rays, ages), dtype=float)
        self.cuts.append(run if rays[0] <= rays[-1] else run[:, ::-1])

    def bundles(self, least_saving: float) -> list["Branch"]:
        """The branch in parts, each only as long as its own longest ray. Each split saves so many nodes."""
        # The state's bow looks two nodes ahead.
        lengths = np.minimum(np.maximum(self.ends.astype(int) + 2, 4), len(self.nodes))
        bounds = [0, *_splits(lengths, least_saving), self.last]
        if len(bounds) == 2:
            return [self]
        return [
            replace(
                self,
                nodes=self.nodes[: lengths[first:last].max(), first : last + 1].copy(),
                marks=self.marks[:, first : last + 1],
                ends=self.ends[first:last],
                crossings=self.crossings[first:last],
                shares=self.shares[first : last + 1],
                cuts=[run - [[first], [0]] for run in self.cuts],
            )
            for first, last in pairwise(bounds)
        ]


def _splits(lengths: Indices, least_saving: float) -> list[int]:
    """Where to part strips of those lengths: at the place that saves most, and so on in each part."""
    counts = np.arange(1, len(lengths) + 1)
    before, after = (np.maximum.accumulate(each) * (counts + 1) for each in (lengths, lengths[::-1]))
    savings = before[-1] - before[:-1] - after[-2::-1]
    if savings.max(initial=0) < least_saving:
        return []
    at = int(savings.argmax()) + 1
    left, right = _splits(lengths[:at], least_saving), _splits(lengths[at:], least_saving)
    return [*left, at, *(at + each for each in right)]


def swept_in(law: Law, stretch: Stretch) -> Branch:
    """The branch that enters through a stretch."""
    branch = swept(law, stretch.side.name, stretch.starts)
    branch.stretch, branch.fed_by = stretch, (stretch.number,)
    return branch


def swept(law: Law, label: str, source: Source) -> Branch:
    """The branch from a source, with rays close enough that the state is nearly linear between them."""
    shares = _spread(law, source)
    budget = 4 * len(shares) + 4 / law.stride + 512
    refinements = 0
    while True:
        branch, widths, contrasts = sweep_rays(law, label, source(shares))
        branch.shares = shares
        if law.straight:
            return branch
        parts = np.ceil(np.minimum(widths / law.stride / 4, 32)) * (widths > _WIDEST_STRIP * law.stride)
        is_wide = np.diff(shares) > SLIVER * law.stride
        parts[is_wide & _grazes(branch)] = 16
        parts[is_wide & _holds_edge(law, branch, contrasts)] = 32
        parts = np.minimum(parts, np.diff(shares) // 1e-14)
        counts = np.r_[0, np.cumsum(np.maximum(parts, 1))]
        if counts[-1] == branch.last or counts[-1] > budget or refinements == _REFINEMENTS:
            return _without_wide_strips(law, branch, widths)
        del branch  # Or it would stay in memory beside its successor.
        shares, refinements = np.interp(np.arange(counts[-1] + 1), counts, shares), refinements + 1


def _without_wide_strips(law: Law, branch: Branch, widths: Array) -> Branch:
    """Two rays that still part, on either side of a saddle, say nothing of what lies between them."""
    for k in np.flatnonzero(widths > 2 * _WIDEST_STRIP * law.stride):
        gaps = np.hypot(*(branch.nodes[:, k + 1, :2] - branch.nodes[:, k, :2]).T)
        branch.ends[k] = min(branch.ends[k], (gaps > 2 * _WIDEST_STRIP * law.stride).argmax() - 1)
    return branch


def _grazes(branch: Branch) -> Mask:
    """The strips in which one ray leaves the domain and comes back, while the other stays inside."""
    return np.asarray(np.minimum(branch.marks[RETURN, 1:], branch.marks[RETURN, :-1]) < branch.ends - 1)


def _holds_edge(law: Law, branch: Branch, contrasts: Array) -> Mask:
    """The strips in which one ray stalls beside one that goes on, or passes the edge of a source."""
    lives = np.minimum(branch.marks[STALL], branch.marks[EXIT]).clip(max=len(branch.nodes))
    stalled = branch.marks[STALL] < NEVER
    parting = (stalled[1:] | stalled[:-1]) & (np.abs(np.diff(lives)) > 4)
    beside = np.concatenate(([0.0], contrasts, [0.0]))
    stepping = contrasts > 4 * np.maximum(beside[2:], beside[:-2]) + 8 * law.stride * law.scale
    return np.asarray(parting | stepping)


def sweep_rays(law: Law, label: str, starts: Array) -> tuple[Branch, Array, Array]:
    """The branch of exactly those rays. If they bend, each strip's greatest width and difference in state."""
    count, straight = starts.shape[1], law.straight
    marks = np.full((3, count), NEVER)
    nodes = np.array(starts.T[None], order="C")
    if straight:
        step, marks[EXIT] = _STRAIGHT_STEP, 1
        nodes = np.concatenate((nodes, nodes + step * zeroed(law.ray(*starts)).T))
    else:
        step, inside = _BENT_STEP * law.stride, count
        while inside and len(nodes) * step < _LONGEST_RAY:
            inside = _extend(law, nodes, marks, step, 4 + len(nodes) // 32)
        # A strip that holds a corner of the domain outlasts both its rays.
        _extend(law, nodes, marks, step, 1)
    stalls = np.minimum(marks[STALL, 1:], marks[STALL, :-1])
    ends = np.minimum(np.maximum(marks[EXIT, 1:], marks[EXIT, :-1]) + 1, stalls).clip(max=len(nodes) - 1)
    branch = Branch(
        law.kernels, label, nodes, step, marks, ends.astype(float), np.full(count - 1, float(NEVER))
    )
    widths, contrasts = np.zeros((2, count - 1))
    law.kernels.run("survey", nodes, count, len(nodes), branch.ends, widths, contrasts, branch.crossings)
    return branch, widths * (not straight), contrasts * (not straight)


def _extend(law: Law, nodes: Array, marks: Indices, step: float, steps: int) -> int:
    first, count = len(nodes) - 1, nodes.shape[1]
    # In place, since a copy would double the peak memory.
    nodes.resize((first + steps + 1, count, 3), refcheck=False)
    return law.kernels.run("sweep", nodes, count, first, first + steps, step, law.order, law.scale, marks)


def _spread(law: Law, source: Source) -> Array:
    """Shares of a source that are evenly spaced in position, direction and state together."""
    straight = law.straight
    spacing = law.stride / 2 if straight else law.stride
    shares = np.linspace(0, 1, max(513, int(2 / law.stride) + 1))
    for _ in range(3):
        starts = source(shares)
        if straight and np.ptp(starts[2]) == 0:
            return np.array([0.0, 1.0])
        dx, dy, du = np.diff(starts) * ([[1], [1], [0.5]] if straight else [[0.5], [0.5], [0.25]])
        ahead, behind = angle(law.ray(*starts[:2, 1:], [starts[2, 1:], starts[2, :-1]]))
        turn = wrapped(ahead - behind) * (1 if straight else 0.5)
        lengths = np.sqrt(dx**2 + dy**2 + zeroed(du / law.scale) ** 2 + zeroed(turn) ** 2)
        total = np.r_[0, np.cumsum(lengths + 1e-12 * np.diff(shares))]
        count = int(np.ceil(min(total[-1], 32) / spacing - 1e-6)) + 1
        shares = np.interp(np.linspace(0, total[-1], max(count, 3)), total, shares)
        if lengths.max() < 2 * spacing:
            break
    return np.unique(shares)
