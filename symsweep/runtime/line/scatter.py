"""The search for structures with several unknowns at once: Newton's method from many scattered starts.

A population of candidates is swept forward, and takes each event of the structure at random places. The
draws are seeded, so a solve is repeatable. Unlike the tree's scans, this can miss a solution.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import End, Sonic
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.jumps import lax_states
from symsweep.runtime.line.matching import NUDGE, Matching
from symsweep.runtime.line.newton import converge
from symsweep.runtime.line.nodes import (
    DOWNSTREAM,
    UPSTREAM,
    Chain,
    Node,
    Role,
    columns,
    landmarks,
    stacked_points,
)
from symsweep.runtime.line.structures import JUMP, SONIC
from symsweep.runtime.line.sweeps import Sweeps, sweep
from symsweep.runtime.line.throats import saddle_near

POPULATION = 200
_POLISHED = 24


class Scatter:
    def __init__(self, course: Course, states: Array, count: int) -> None:
        """`states` meet the inlet's conditions, and have this count."""
        self._course, self._count = course, count
        self._size = POPULATION * course.effort.density
        self._random = np.random.default_rng(0)
        start = Node(Role.PLAIN, np.full(states.shape[1], course.inlet), states)
        self._populations: dict[str, list[Chain]] = {"": [(start,)] if states.size else []}

    def chains(self, words: Sequence[str]) -> list[Chain]:
        closed = (self._closed(population) for word in words for population in self._grown(word))
        return [chain for population in closed for chain in self._solved(population)]

    def _grown(self, word: str) -> list[Chain]:
        if word not in self._populations:
            before = word[:-1]
            count = self._count + before.count(JUMP) - before.count(SONIC)
            extend = self._jumped if word[-1] == JUMP else self._passed
            grown = [
                longer
                for chain in self._grown(before)
                if not self._is_at_outlet(chain)
                for longer in extend(chain, count)
            ]
            self._populations[word] = [chain for chain in grown if chain[0].x.size]
        return self._populations[word]

    def _is_at_outlet(self, chain: Chain) -> bool:
        return (
            chain[-1].role is Role.SONIC
            and not chain[-1].moves
            and sonic.ends_at_outlet(self._course, chain[-1])
        )

    def _swept(self, chain: Chain) -> Sweeps:
        course = self._course
        x, w, step = sonic.onward(course, chain[-1])
        return sweep(course, course.rough, x, w, course.outlet, step, recorded=True)

    def _places(self, done: Sweeps) -> tuple[Indices, Indices]:
        """Random lanes, and a random one of the steps of each."""
        (alive,) = np.nonzero(done.lengths > 1)
        lanes = self._random.choice(alive, self._size) if alive.size else alive
        return lanes, self._random.integers(done.lengths[lanes])

    def _jumped(self, chain: Chain, count: int) -> Iterator[Chain]:
        done = self._swept(chain)
        lanes, steps = self._places(done)
        x, before = done.points(steps, lanes)
        after = lax_states(self._course, x, before, count)
        field, root, found = np.nonzero(np.isfinite(after[0]))
        yield (
            *columns(chain, lanes[found]),
            Node(Role.BEFORE_SHOCK, x[found], before[:, found]),
            Node(Role.AFTER_SHOCK, x[found], after[:, field, root, found]),
        )

    def _passed(self, chain: Chain, count: int) -> Iterator[Chain]:
        course = self._course
        done = self._swept(chain)
        lanes, steps = self._places(done)
        if not lanes.size:
            return
        # A lane that chokes ends near its sonic point.
        steps = np.where(done.ended(End.CHOKED)[lanes] & (steps % 2 == 0), done.lengths[lanes] - 1, steps)
        x, states = done.points(steps, lanes)
        yield self._through(chain, done, lanes, saddle_near(course, x, states), count, free=True)
        w = course.settle(x, states, sonic=Sonic.SPEED)[1]
        breaks = course.stations.breaks
        if breaks.size:
            nearest = breaks[np.minimum(np.searchsorted(breaks, x) - (steps % 3 == 0), len(breaks) - 1)]
            yield self._through(
                chain, done, lanes, course.settle(nearest, w, sonic=Sonic.SPEED), count, False
            )
        yield self._through(
            chain, done, lanes, course.settle(course.outlet, w, sonic=Sonic.SPEED), count, False
        )

    def _through(
        self, chain: Chain, done: Sweeps, lanes: Indices, points: tuple[Array, Array], count: int, free: bool
    ) -> Chain:
        course, (x, w) = self._course, points
        ahead = course.heading * (x - done.trail[0, 0, lanes]) > 0.0
        (found,) = np.nonzero(np.isfinite(w[0]) & ahead & (course.heading * (course.outlet - x) >= 0.0))
        if not found.size:
            return columns(chain, found)
        lanes, node = lanes[found], sonic.sonic_node(course, x[found], w[:, found], count, free)
        assert node.passage is not None
        onward = np.isfinite(node.passage.steps[DOWNSTREAM]) | (
            not free and sonic.ends_at_outlet(course, node)
        )
        (usable,) = np.nonzero(np.isfinite(node.passage.steps[UPSTREAM]) & onward)
        # The sweep back from the sonic point meets the lane half way.
        depth = done.lengths.max()
        upstream = course.heading * (done.trail[:depth, 0, lanes] - node.x) < 0.0
        middle = (upstream & (np.arange(depth)[:, None] < done.lengths[lanes])).sum(axis=0) // 2
        return columns((*columns(chain, lanes), Node(Role.PLAIN, *done.points(middle, lanes)), node), usable)

    def _closed(self, chain: Chain) -> Chain:
        if self._is_at_outlet(chain):
            return chain
        done = self._swept(chain)
        return columns((*chain, Node(Role.PLAIN, done.x, done.w)), np.nonzero(done.ended(End.ARRIVED))[0])

    def _solved(self, chain: Chain) -> list[Chain]:
        course, size = self._course, chain[0].x.size
        most = _POLISHED * course.effort.density
        if size > 2 * most:
            matching = Matching(course, chain, closed=True)
            points = matching.points
            defects = matching.linearised(
                points, matching.measures(points), course.rough, np.full(size, NUDGE)
            )[0]
            norms = (defects**2).sum(axis=1)
            ranked = np.argsort(norms)[: np.isfinite(norms).sum()]
            # The best may all be near one solution, so the rest have a share too.
            rest = ranked[most:]
            chain = columns(chain, np.concatenate((ranked[:most], rest[:: len(rest) // most + 1])))
        if not chain[0].x.size:
            return []
        outcome = converge(course, chain, course.rough, course.effort.noise, iterations=25)
        return self._distinct(
            columns(outcome.chain, np.nonzero(outcome.converged)[0]), outcome.firmness[outcome.converged]
        )

    def _distinct(self, chain: Chain, firmness: Array) -> list[Chain]:
        """One for each isolated solution, and a few for each continuum."""
        course = self._course
        events = [node.x for node in chain if node.role in (Role.AFTER_SHOCK, Role.SONIC)]
        room = (course.heading * np.diff([chain[0].x, *events, chain[-1].x], axis=0)).min(axis=0)
        points = stacked_points(chain)
        x, w = points[-1], points[:-1]
        shocks = [i for i, node in enumerate(chain) if node.role is Role.BEFORE_SHOCK]
        real_jumps = (course.distance(w[:, shocks], w[:, [i + 1 for i in shocks]]) > 1e-3).all(axis=0)
        marks = landmarks(chain)
        x, w = x[marks], w[:, marks]
        chosen: list[int] = []
        (proper,) = np.nonzero((room >= -1e-9 * course.law.length) & real_jumps)
        # The member of a continuum whose events are furthest apart shows it best.
        for i in proper[np.argsort(-room[proper])]:
            apart = np.maximum(
                np.abs(x[:, chosen] - x[:, i, None]) / course.law.length,
                course.distance(w[..., chosen], w[..., i, None]),
            )
            loose = firmness[i] < 1e-4 and (firmness[chosen] < 1e-4).sum() >= 3
            if not loose and (apart.max(axis=0) > 1e-3).all():
                chosen.append(int(i))
        return [columns(chain, slice(i, i + 1)) for i in chosen]
