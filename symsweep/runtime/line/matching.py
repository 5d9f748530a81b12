"""The matching equations of a chain, and their Jacobian.

Each node has the unknowns (state, x). The equations are the boundary conditions at the ends, the sonic
conditions, the Rankine-Hugoniot equations, and that each sweep arrives at the state of its target node.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.law import determinants
from symsweep.runtime.line.nodes import DOWNSTREAM, UPSTREAM, Chain, Node, Role
from symsweep.runtime.line.sweeps import sweep

NUDGE = 1e-7


class Link(NamedTuple):
    """A sweep from one node to its neighbour."""

    start: int
    target: int


def links(chain: Chain) -> list[Link]:
    return [
        Link(i, i - 1) if node.backward else Link(i - 1, i)
        for i, node in enumerate(chain)
        if i and node.role is not Role.AFTER_SHOCK and not (node.is_sink or chain[i - 1].is_sink)
    ]


def way_of(link: Link) -> int:
    return DOWNSTREAM if link.target > link.start else UPSTREAM


class Matching:
    """For chains of one shape. Points are arrays (n + 1, nodes, columns), with x last."""

    def __init__(self, course: Course, chain: Chain, closed: bool) -> None:
        """A chain that is not `closed` ends at a sonic point, short of the outlet's conditions."""
        self.course, self.chain, self._closed = course, chain, closed
        n = course.law.size
        self.links = links(chain)
        self._starts, self._targets = np.array(self.links, dtype=int).reshape(-1, 2).T
        self._shocks = [i for i, node in enumerate(chain) if node.role is Role.BEFORE_SHOCK]
        self._passages = {i: node.passage for i, node in enumerate(chain) if node.passage}
        self.free = np.ones((len(chain), n + 1), dtype=bool)
        self.free[:, n] = [node.moves for node in chain]
        self.points = np.array([np.concatenate((node.w, node.x[None])) for node in chain]).transpose(1, 0, 2)
        self.free[:, list(course.absent)] = False
        self._pattern = np.eye(n + 1, n + 2, 1)[:, None, :, None] * self.free.T[:, :, None, None]

    def nodes(self, points: Array) -> Chain:
        return tuple(
            Node(node.role, points[-1, i], points[:-1, i], node.backward, self._passages.get(i))
            for i, node in enumerate(self.chain)
        )

    def measures(self, points: Array) -> Array:
        measures = np.empty_like(points)
        measures[:-1], measures[-1] = self.course.weights(points[:-1]), self.course.law.length
        for i, passage in self._passages.items():
            measures[-1, i] = sonic.reach(self.course, passage)
        return measures

    def moved(self, points: Array, measures: Array, step: Array) -> Array:
        """The points after a step, inside the domain and with sonic points on their conditions."""
        course, law = self.course, self.course.law
        result = np.empty_like(points)
        result[:-1] = course.moved(points[:-1], measures[:-1], step[:-1])
        result[-1] = np.minimum(np.maximum(points[-1] + measures[-1] * step[-1], law.start), law.end)
        for i, passage in self._passages.items():
            result[-1, i], result[:-1, i] = sonic.settled(course, result[-1, i], result[:-1, i], passage)
        return result

    def linearised(
        self, points: Array, measures: Array, stepping: Stepping, nudges: Array
    ) -> tuple[Array, Array]:
        """The defects (columns, equations) and their Jacobian in the free unknowns, each row of length 1."""
        n, size = self.course.law.size, len(self.chain)
        # The third axis holds the point itself, then a copy nudged in each unknown.
        copies = points[:, :, None] + self._pattern * (nudges * measures)[:, :, None]
        blocks = list(self._local_blocks(copies))
        swept = len(self.links) * n
        rows = swept + sum(len(parts[0][1]) for parts in blocks)
        defects, jacobian = np.zeros((rows, points.shape[2])), np.zeros((rows, size, n + 1, points.shape[2]))
        if swept:
            self._link_rows(copies, measures, stepping, nudges, defects[:swept], jacobian[:swept])
        row = swept
        for parts in blocks:
            for node, values in parts:
                defects[row : row + len(values)] += values[:, 0]
                jacobian[row : row + len(values), node] = (values[:, 1:] - values[:, :1]) / nudges
            row += len(values)
        matrix = jacobian[:, self.free]
        lengths = np.sqrt((matrix**2).sum(axis=1)) + 1e-300
        return (defects / lengths).T, (matrix / lengths[:, None]).transpose(2, 0, 1)

    def _local_blocks(self, copies: Array) -> list[list[tuple[int, Array]]]:
        """The equations that need no sweep, each block as a sum of terms that depend on one node."""
        course, law, n = self.course, self.course.law, self.course.law.size
        blocks = []
        for side, node in zip(course.sides[: 1 + self._closed], (0, -1), strict=False):
            if course.kept[side].any():
                left, right = law.conditions(side, copies[:n, node])
                blocks.append([(node, (left - right)[course.kept[side] != 0])])
        for i in self._shocks:
            both = copies[:, i : i + 2].copy()
            both[:n] = law.evaluate("flux", both[n], both[:n])
            blocks.append([(i, both[:, 0]), (i + 1, -both[:, 1])])
        for i, passage in self._passages.items():
            bordered = np.zeros((n + 1, n + 1, *copies.shape[2:]))
            bordered[:n] = law.evaluate("steady_system", copies[n, i], copies[:n, i])
            bordered[n, :n] = passage.border[:, None]
            matrices = (bordered[:n, :n], bordered)[: 1 + passage.free]
            blocks.append([(i, np.array([determinants(matrix) for matrix in matrices]))])
            if passage.spare_row is not None:
                verges = [j for j in (i - 1, i + 1) if j < len(self.chain)]
                blocks += [self._verge_block(copies, i, j, passage.spare_row) for j in verges]
        return blocks

    def _verge_block(self, copies: Array, sink: int, verge: int, spare_row: int) -> list[tuple[int, Array]]:
        """A trapezoidal step between two nodes."""
        law, pair = self.course.law, copies[:, [sink, verge]]
        flux, source = (
            np.delete(law.evaluate(name, pair[-1], pair[:-1]), spare_row, 0) for name in ("flux", "source")
        )
        half = (pair[-1, 1, :1] - pair[-1, 0]) / 2
        at_sink = flux[:, 0] + half * source[:, 0] + (half - half[:1]) * source[:, 1, :1]
        return [(sink, at_sink), (verge, half[:1] * source[:, 1] - flux[:, 1])]

    def origins(self, copies: Array) -> tuple[Array, Array]:
        """Where each link's sweep starts, (n + 1, links, copies, columns), and its first step length."""
        origins = copies[:, self._starts]
        first_steps = np.zeros(origins.shape[1:])
        for i, passage in self._passages.items():
            leaving = [index for index, link in enumerate(self.links) if link.start == i]
            if leaving:
                ways = [way_of(self.links[index]) for index in leaving]
                w = copies[:-1, i]
                origins[-1, leaving], origins[:-1, leaving] = sonic.leave(
                    self.course, passage, ways, copies[-1, i], w
                )
                first_steps[leaving] = 2 * np.abs(passage.steps[ways][:, None])
                if copies.shape[2] == 1:
                    continue
                # The next iteration starts from the offsets that this one found.
                offsets = passage.offsets.copy()
                found = ((origins[:-1, leaving, 0] - w[:, :1]) / self.course.weights(w[:, :1])).swapaxes(0, 1)
                offsets[ways] = np.where(np.isfinite(found), found, offsets[ways])
                self._passages[i] = replace(passage, offsets=offsets)
        return origins, first_steps

    def groups(self, stepping: Stepping) -> list[tuple[Stepping, list[int] | slice]]:
        """Which links are swept in which way."""
        if stepping.from_sonic is None:
            return [(stepping, slice(None))]
        verges = {i for i, node in enumerate(self.chain) if node.role is Role.VERGE}
        leaving = [
            index
            for index, link in enumerate(self.links)
            if link.start in self._passages or verges & set(link)
        ]
        others = [index for index in range(len(self.links)) if index not in leaving]
        return [
            (way, chosen) for way, chosen in ((stepping.from_sonic, leaving), (stepping, others)) if chosen
        ]

    def _link_rows(
        self,
        copies: Array,
        measures: Array,
        stepping: Stepping,
        nudges: Array,
        defects: Array,
        jacobian: Array,
    ) -> None:
        n = self.course.law.size
        origins, first_steps = self.origins(copies)
        targets = copies[:, self._targets, :1]
        # The copy that is nudged in a fixed position would only repeat the first.
        fixed = ~self.free[self._starts, n]
        origins[0, fixed, -1] = np.nan
        ends, slopes = np.empty((2, n, *first_steps.shape))
        for way, chosen in self.groups(stepping):
            x, shape = origins[n, chosen], (n, *first_steps[chosen].shape)
            goals = (targets[n, chosen] + np.zeros(x.shape)).ravel()
            done = sweep(
                self.course,
                way,
                x.ravel(),
                origins[:n, chosen].reshape(n, -1),
                goals,
                first_steps[chosen].ravel(),
            )
            ends[:, chosen] = np.where(done.endings == End.ARRIVED, done.w, np.nan).reshape(shape)
            slopes[:, chosen] = done.slopes.reshape(shape)
        ends[:, fixed, -1] = ends[:, fixed, 0]

        positive = self.course.law.positive[:, None, None, None]
        weights = measures[:n, self._targets, None]
        misses = np.where(positive, np.log(ends / targets[:n]), (ends - targets[:n]) / weights)
        drift = slopes[:, :, 0] / np.where(positive, ends, weights)[:, :, 0] * measures[n, self._targets]
        each = np.arange(len(self.links))
        defects.reshape(n, len(each), -1)[:] = misses[:, :, 0]
        by_link = jacobian.reshape(n, len(each), *jacobian.shape[1:])
        by_link[:, each, self._starts] = (misses[:, :, 1:] - misses[:, :, :1]) / nudges
        by_link[:, each, self._targets] = -np.eye(n, n + 1)[:, None, :, None]
        by_link[:, each, self._targets, n] = np.where(self.free[self._targets, n, None], drift, 0.0)
