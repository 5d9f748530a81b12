"""A fan: the branches swept from a family of starts with one parameter."""

from typing import Protocol

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import Chain, Node, Role
from symsweep.runtime.line.stations import FEW_BREAKS
from symsweep.runtime.line.sweeps import Sweeps, sweep

_NEAREST_FIRST = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5)
_LAST_POINTS = np.array([[1], [4]])


class Family(Protocol):
    """Starts that depend on one parameter: a missing inlet value, or a shock's position."""

    prefix: Chain
    """The solved nodes that come before."""
    count: int
    samples: Array
    """The parameter's values to try first, in order."""

    def nodes(self, t: Array) -> Chain:
        """The family's own nodes, with a column for each value. NaN where there is no such member."""


class ChordFamily:
    """The states on a straight line between two neighbouring branches, part of the way along them.

    Where branches part exponentially, no parameter at the inlet can tell them apart far downstream.
    """

    def __init__(self, prefix: Chain, count: int, x: float, ends: tuple[Array, Array], lanes: int) -> None:
        self.prefix, self.count, self.samples = prefix, count, np.linspace(0.0, 1.0, lanes)
        self._x, self._ends = x, ends

    def nodes(self, t: Array) -> Chain:
        a, b = self._ends
        return (Node(Role.PLAIN, np.full(len(t), self._x), a[:, None] + t * (b - a)[:, None]),)


class Fan:
    def __init__(self, course: Course, family: Family, t: Array, matches_outlet: bool) -> None:
        self.course, self.family, self.t = course, family, t
        self.nodes = family.nodes(t)
        start = self.nodes[-1]
        self.sweeps = done = sweep(course, course.rough, start.x, start.w, course.outlet, recorded=True)
        self.exists = ~np.isnan(start.w[0])
        """Whether the family has such a member."""
        self.reached = done.ended(End.ARRIVED)
        """Whether the lane got to the outlet."""
        self.choked = done.ended(End.CHOKED)
        """Whether it choked in the field that a sonic point would let through."""
        if self.choked.any():
            self.choked &= _slowing_fields(course, done) == family.count - 1
        self.defects = np.full(len(self.reached), np.nan)
        """In the outlet's condition, where the lane reached it and there is one to match."""
        if matches_outlet:
            np.copyto(self.defects, course.outlet_defect(done.w), where=self.reached)
        self.noise = course.effort.noise

    def chain(self, i: int, j: int, share: float) -> Chain:
        """The nodes up to the start of a lane between two others."""
        return self._blend(self.nodes, *_between(i, j, share))

    def through_chain(self, i: int, j: int, share: float) -> Chain:
        """The same, on to the outlet."""
        return self._blend(self._nodes_to_outlet(), *_between(i, j, share))

    def _nodes_to_outlet(self) -> Chain:
        return (*self.nodes, Node(Role.PLAIN, np.full(len(self.t), self.course.outlet), self.sweeps.w))

    def _blend(self, nodes: Chain, lanes: Indices, weights: Array) -> Chain:
        return (*self.family.prefix, *(node.blend(lanes, weights) for node in nodes))

    def interpolated_root(self, i: int) -> Chain | None:
        """The solution between lanes i and i + 1, if their neighbours agree on it."""
        lanes, ends = self._stencil(i), self.sweeps.w
        if len(lanes) < 6 or not self.course.distance(ends[:, i], ends[:, i + 1]) < 0.2:
            return None
        defects, t = self.defects[lanes], self.t[lanes]
        fine, crude = _weights_at_zero(defects), _weights_at_zero(defects[:-2])
        doubt = abs(fine @ t - crude @ t[:-2]) / abs(t[1] - t[0])
        return self._blend(self._nodes_to_outlet(), lanes, fine) if doubt < 5e-3 else None

    def _stencil(self, i: int) -> Indices:
        """The lanes nearest to a root, nearest first, as far as their defects are smooth and monotone."""
        x, breaks = self.nodes[-1].x, self.course.stations.breaks
        changes = self.defects[1:] - self.defects[:-1]
        smooth = changes * np.sign(changes[i]) > 10 * self.noise
        if 0 < len(breaks) <= FEW_BREAKS:
            pieces = breaks.searchsorted((x[1:] + x[:-1]) / 2)
            smooth &= pieces == pieces[i]
        rough = (~smooth).nonzero()[0].tolist()
        low = max((pair + 1 for pair in rough if pair <= i), default=0)
        high = min((pair for pair in rough if pair >= i), default=len(smooth))
        return np.array([i + offset for offset in _NEAREST_FIRST if low <= i + offset <= high][:8], dtype=int)

    def gap(self, i: int, j: int) -> float:
        """How far apart two lanes start."""
        start = self.nodes[-1]
        shift = abs(start.x[i] - start.x[j]) / self.course.law.length
        return float(max(self.course.distance(start.w[:, i], start.w[:, j]), shift))

    def brackets(self, i: int, j: int, chain: Chain) -> bool:
        """Whether a solved chain starts between two lanes."""
        start, found = self.nodes[-1], chain[len(self.family.prefix) + len(self.nodes) - 1]
        if start.role is Role.VERGE:
            return True
        if start.role is Role.AFTER_SHOCK:
            miss = np.abs(found.x - start.x[[i, j]]).max() - abs(start.x[i] - start.x[j])
            return bool(
                miss <= 0.02 * abs(start.x[i] - start.x[j]) + 10 * self.noise * self.course.law.length
            )
        a, b, gap = start.w[:, i], start.w[:, j], self.gap(i, j)
        weights = self.course.weights(np.maximum(np.abs(a), np.abs(b)))
        widest = (np.abs(a - b) / weights).argmax()
        slack = 0.02 * self.course.weights(np.minimum(np.abs(a), np.abs(b)))[widest] * min(gap, 1.0)
        outside = max(
            min(a[widest], b[widest]) - found.w[widest, 0], found.w[widest, 0] - max(a[widest], b[widest])
        )
        return bool(
            outside <= slack + 10 * self.noise * weights[widest]
            and self.course.distance(found.w, start.w[:, [i, j]]).max() <= 1.1 * gap + 10 * self.noise
        )


def _slowing_fields(course: Course, done: Sweeps) -> Indices:
    """The field whose speed fell most over each lane's last steps. Another may still be slower."""
    steps = np.maximum(done.lengths - _LAST_POINTS, 0)
    speeds = np.abs(course.speeds(*done.points(steps, np.arange(len(done.x)))))
    return np.asarray((speeds[:, 0] / (speeds[:, 1] + 1e-6 * np.maximum.reduce(speeds[:, 1]))).argmin(axis=0))


def _between(i: int, j: int, share: float) -> tuple[Indices, Array]:
    return np.array([i, j]), np.array([1.0 - share, share])


def _weights_at_zero(points: Array) -> Array:
    """Lagrange's."""
    ratios = points / (points - points[:, None])
    ratios.flat[:: len(points) + 1] = 1.0
    return np.asarray(ratios.prod(axis=1))
