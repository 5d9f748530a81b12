"""The matching equations of a chain, and their Jacobian.

They are the boundary conditions at the ends, the sonic conditions, the Rankine-Hugoniot equations, and that
each sweep arrives at the state of its target node.
"""

from dataclasses import replace

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.layout import layout_of
from symsweep.runtime.line.nodes import Chain, Node, Passage, Role, stacked_points
from symsweep.runtime.line.sweeps import sweep

NUDGE = 1e-7


class Matching:
    """For chains of one shape. Points are arrays (n + 1, nodes, columns), with x last."""

    def __init__(self, course: Course, chain: Chain, closed: bool) -> None:
        """A chain that is not `closed` ends at a sonic point, short of the outlet's conditions."""
        self.course, self.chain = course, chain
        self.layout = layout_of(course, chain, closed)
        self._passages = {i: node.passage for i, node in enumerate(chain) if node.passage}
        self._reaches = {i: sonic.reach(course, chain[i].x, passage) for i, passage in self._passages.items()}
        self.points = stacked_points(chain)
        self._lengths = np.empty(0)

    def nodes(self, points: Array) -> Chain:
        return tuple(
            Node(node.role, points[-1, i], points[:-1, i], node.backward, self._passages.get(i))
            for i, node in enumerate(self.chain)
        )

    def measures(self, points: Array) -> Array:
        measures = np.empty(points.shape)
        measures[:-1], measures[-1] = self.course.weights(points[:-1]), self.course.law.span(points[-1])
        for i, reach in self._reaches.items():
            measures[-1, i] = reach
        return measures

    def moved(self, points: Array, measures: Array, steps: Array) -> Array:
        """The points after steps (columns, unknowns): inside the domain, and sonic where they must be."""
        course, law = self.course, self.course.law
        change = np.zeros(points.shape)
        change[self.layout.unknowns] = steps.T
        result = points + measures * change
        np.multiply(points[:-1], np.exp(change[:-1]), out=result[:-1], where=law.positive[:, None, None])
        result[-1] = np.minimum(np.maximum(result[-1], law.start), law.end)
        for i, passage in self._passages.items():
            result[-1, i], result[:-1, i] = sonic.settled(
                course, result[-1, i], result[:-1, i], passage, self._reaches[i]
            )
        return result

    def linearised(
        self, points: Array, measures: Array, stepping: Stepping, nudges: Array
    ) -> tuple[Array, Array]:
        """The defects (columns, equations) and their Jacobian in the unknowns, each row of length 1."""
        layout = self.layout
        copies = points[:, :, None] + layout.nudges * (nudges * measures)[:, :, None]
        cells = np.zeros((layout.height * layout.width, points.shape[2]))
        swept = []
        if layout.links:
            misses, cells[layout.drift_cells] = self._misses(copies, measures, stepping)
            swept, cells[layout.target_cells] = [misses.reshape(-1, *copies.shape[2:])], -1.0
        pairs = self._pair_terms(copies)
        terms = np.concatenate(
            (
                *swept,
                *(pair[:, 0] for pair in pairs),
                *self._single_terms(copies),
                *(pair[:, 1] for pair in pairs),
            )
        )
        cells[layout.term_cells] = (terms[:, 1:] - terms[:, :1]) / nudges
        defects = terms[: layout.height, 0]
        if pairs:
            defects[layout.paired] += terms[layout.height :, 0]
        matrix = cells.reshape(layout.height, layout.width, -1)[:, :-1]
        lengths = np.sqrt(np.add.reduce(matrix * matrix, axis=1)) + 1e-300
        self._lengths = lengths
        return (defects / lengths).T, (matrix / lengths[:, None]).transpose(2, 0, 1)

    def last_gain(self) -> float:
        """By how much the chain's last sweep magnified a change in its start, when last linearised."""
        links = len(self.layout.links)
        return float(self._lengths[links - 1 : self.course.law.size * links : links].max()) if links else 1.0

    def _pair_terms(self, copies: Array) -> list[Array]:
        """The equations of two neighbours that need no sweep, with an axis for the two terms of each."""
        terms = []
        for i in self.layout.shocks:
            both = copies[:, i : i + 2].copy()
            both[:-1] = self.course.law.evaluate("flux", both[-1], both[:-1])
            both[:, 1] *= -1.0
            terms.append(both)
        return terms + [
            self._verge_terms(copies[:, list(pair)], self._passages[pair[0]]) for pair in self.layout.verges
        ]

    def _verge_terms(self, pair: Array, sink: Passage) -> Array:
        """A trapezoidal step between a sink and a verge."""
        assert sink.spare_row is not None
        flux, source = (
            np.delete(self.course.law.evaluate(name, pair[-1], pair[:-1]), sink.spare_row, 0)
            for name in ("flux", "source")
        )
        half = (pair[-1, 1, :1] - pair[-1, 0]) / 2
        at_sink = flux[:, 0] + half * source[:, 0] + (half - half[:1]) * source[:, 1, :1]
        return np.stack((at_sink, half[:1] * source[:, 1] - flux[:, 1]), axis=1)

    def _single_terms(self, copies: Array) -> list[Array]:
        course, law, n = self.course, self.course.law, self.course.law.size
        terms = []
        for end in self.layout.ends:
            side = course.sides[end]
            terms.append(law.excesses(side, copies[:n, end]).take(course.conditions[side], axis=0))
        for i, passage in self._passages.items():
            values = law.determinants(copies[n, i], copies[:n, i])
            terms.append(values[n:])
            if passage.free:
                # Where J is singular, this is a multiple of l . b.
                terms.append(np.add.reduce(passage.border[:, None] * values[:n], keepdims=True))
        return terms

    def origins(self, copies: Array) -> tuple[Array, Array]:
        """Where each link's sweep starts, (n + 1, links, copies, columns), and its first step length."""
        origins = copies[:, self.layout.starts]
        first_steps = np.zeros(origins.shape[1:])
        for i, links, ways in self.layout.departures:
            origins[-1, links], origins[:-1, links], first_steps[links] = sonic.leave(
                self.course, self._passages[i], ways, copies[-1, i], copies[:-1, i]
            )
        return origins, first_steps

    def groups(self, stepping: Stepping) -> list[tuple[Stepping, list[int] | slice]]:
        """Which links are swept in which way."""
        if stepping.from_sonic is None:
            return [(stepping, slice(None))]
        links = self.layout.links
        verges = {i for i, node in enumerate(self.chain) if node.role is Role.VERGE}
        leaving = [i for i, link in enumerate(links) if link.start in self._passages or verges & set(link)]
        others = [i for i in range(len(links)) if i not in leaving]
        return [
            (way, chosen) for way, chosen in ((stepping.from_sonic, leaving), (stepping, others)) if chosen
        ]

    def _misses(self, copies: Array, measures: Array, stepping: Stepping) -> tuple[Array, Array]:
        """By how much each sweep misses its target, and how that drifts with the target's position."""
        ends, first_steps = self.origins(copies)
        self._keep_offsets(copies, measures, ends)
        targets, measures = copies[:, self.layout.targets, :1], measures[:, self.layout.targets]
        slopes = np.empty(ends[:-1].shape)
        for way, chosen in self.groups(stepping):
            done = sweep(
                self.course,
                way,
                ends[-1, chosen],
                ends[:-1, chosen],
                targets[-1, chosen],
                first_steps[chosen],
            )
            ends[:-1, chosen] = np.where(done.ended(End.ARRIVED), done.w, np.nan)
            slopes[:, chosen] = done.slopes
        ends, targets, weights = ends[:-1], targets[:-1], measures[:-1, :, None]
        positive = self.course.law.positive[:, None, None, None]
        misses = np.where(positive, np.log(ends / targets), (ends - targets) / weights)
        return misses, (slopes / np.where(positive, ends, weights))[:, :, 0] * measures[-1]

    def _keep_offsets(self, copies: Array, measures: Array, origins: Array) -> None:
        """The next iteration leaves each sonic point by the offsets that this one found."""
        for i, links, ways in self.layout.departures:
            found = (origins[:-1, links, 0].swapaxes(0, 1) - copies[:-1, i, 0]) / measures[:-1, i]
            offsets = self._passages[i].offsets.copy()
            np.copyto(offsets[ways], found, where=np.isfinite(found))
            self._passages[i] = replace(self._passages[i], offsets=offsets)
