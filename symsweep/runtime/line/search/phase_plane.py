"""The search where n - 1 first integrals are known, as in every scalar law and in a channel of given
discharge.

All controls can then be found before any branch. Branches are swept away from every control and from both
ends at once, each in its stable direction, and matched where they overlap. This is the sweeping and matching
of Engquist, Froese and Tsai, and the hydraulic engineer's standard step. Its cost is linear in the length of
the domain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isclose

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import Ending
from symsweep.reporting import logger
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.events.critical import fold, implicit_departure
from symsweep.runtime.line.nodes import ROLE, STATE, Role, X, has, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.integrals import LevelSet
from symsweep.runtime.line.problem.stations import ranges
from symsweep.runtime.line.search.controls import Control, SonicCurve, with_departures
from symsweep.runtime.line.search.findings import DeadEnd, Findings
from symsweep.runtime.line.search.graph import Edge, Graph
from symsweep.runtime.line.search.level_curves import boundary_states, level_curves, sonic_curves
from symsweep.runtime.line.search.matching import Jumps, gaps_at, jumps, overlap_samples, overlaps
from symsweep.runtime.line.search.structures import carry_across, controls_between, nodes_beyond
from symsweep.runtime.line.segments.sweeps import Branches, joined, sweep

# Among many controls, a branch first passes only this many, and goes on only if a steady state could use it.
_HORIZON, _MANY_CONTROLS = 3, 16
# How often in a row a branch may end in a shock that is sonic on its far side.
_GENERATIONS = 3
# Towards a centre or a wall a sweep is unstable. One that gets within this share of the span is taken to
# arrive.
_NEAR_WALL = 2e-3


@dataclass(eq=False)
class Branch:
    vertex: int
    way: int
    start: Array
    before: list[Array] = field(default_factory=list)
    """Nodes between the vertex and the start."""
    is_arbitrary: bool = False
    continuum: bool = False
    nodes: Array = field(init=False)
    is_finished: bool = False
    """Whether it has been swept as far as it can be, up to the next structure."""
    is_waiting: bool = False
    """Whether it has come to a structure, and has not been taken across yet."""

    def until(self, count: int) -> list[Array]:
        """Its first nodes, in the order in which it was swept."""
        return [*self.before, self.nodes[:, :count]]


class PhasePlane:
    def __init__(self, level: LevelSet, ends: Sequence[End], graph: Graph, findings: Findings) -> None:
        self._level, self._law, self._ends, self._graph, self._findings = (
            level,
            level.law,
            ends,
            graph,
            findings,
        )
        self._branches: list[Branch] = []
        self._chokes: list[Array] = []
        self._reach = np.empty((3, 0))
        """The direction of each branch, and the lowest and highest x that it has reached."""
        self._slack = [tolerances.SKETCHED] * 2

    def _is_implied(self, end: End) -> bool:
        """Whether an end's conditions say no more than that the first integrals are those of this level
        set."""
        if not (end.given < self._law.size and end.fixed_integrals and end.fixed_integrals[0]):
            return False
        fixed, targets = end.fixed_integrals[0], self._level.targets(end.x)[:, 0]
        rows = [row for row in self._level.rows if row in fixed]
        return (
            sum(isclose(fixed[row][1], targets[row], rel_tol=tolerances.HOLDS) for row in rows) >= end.given
        )

    def search(
        self, inlet: End | None = None, known: Array | None = None, more: Sequence[float] = ()
    ) -> bool:
        """Add the plane's controls and edges to the graph, and say whether the level set holds all along x.

        If shooting found the level set, `known` is a lane from the `inlet` that lies in it. That end's
        conditions then only judge the branches that arrive there. Folds are also sought at the positions
        `more`.
        """
        law, level = self._law, self._level
        structures: list[Control] | None = []
        if law.interfaces:
            hints = [end.states[:, :1] for end in self._ends] if known is None else [known[STATE, -1:]]
            structures = carry_across(level, np.concatenate(hints, axis=1))
        if structures is None:
            return False
        self._slack = [np.inf if self._is_implied(end) else tolerances.SKETCHED for end in self._ends]
        open_ends = [
            end for end in self._ends if end.given and end is not inlet and self._slack[end.side] < np.inf
        ]
        places = [float(law.stations.stops[len(law.stations.stops) // 2])]
        places += [end.x for end in open_ends if end.given < law.size or law.size == 1]
        guesses = [end.states[:, :2] for end in self._ends if end.given]
        if inlet is not None and known is not None:
            self._slack[inlet.side] = tolerances.SKETCHED
            nearest = law.sonic_distance(known[X], known[STATE]).argmin() if law.facts["state_tables"] else -1
            places[0], guesses = known[X, nearest], [known[STATE, nearest, None]]
        states = np.concatenate([np.empty((law.size, 0)), *guesses], axis=1)
        curves = level_curves(level, list(dict.fromkeys((*places, *more))), states)
        self._folds = sonic_curves(level, curves, self._findings)
        if len(self._folds) > 1 and law.size > 1:
            # Folds of a flux that is not convex come and go along x.
            along = level_curves(level, np.unique([*places, *more, *law.stations.evenly(8)[1:-1]]), states)
            self._folds = sonic_curves(level, along, self._findings)
        controls = structures + [control for curve in self._folds for control in controls_between(law, curve)]
        for end in open_ends:
            self._start_from(end, *boundary_states(level, end, curves), controls)
        self._add_controls(sorted(controls, key=lambda control: control.nodes[X, 0]))
        logger.debug(
            "phase plane: %d sonic curves, %d controls, %d branches",
            len(self._folds),
            len(controls),
            len(self._branches),
        )
        self._sweep_all()
        if not more and (missed := self._chokes_off_folds()):
            PhasePlane(level, self._ends, self._graph, self._findings).search(inlet, known, missed)
        return True

    def _chokes_off_folds(self) -> list[float]:
        """Some of the places where a branch has choked on a fold that is not among the sonic curves."""
        law = self._law
        if not self._chokes:
            return []
        nodes = np.array(self._chokes[:: len(self._chokes) // 16 + 1]).T
        for curve in self._folds:
            nodes = nodes[:, ~(law.distance(nodes[X], nodes[STATE], curve.nearest(nodes[X])) < 0.1)]
        for curve in self._folds if nodes.size else ():
            nodes = nodes[:, ~(law.distance(nodes[X], nodes[STATE], curve.at(nodes[X])) < 0.02)]
        return [] if self._findings.kinks else nodes[X, :4].tolist()

    def _start_from(self, end: End, states: Array, limits: list[Array], controls: list[Control]) -> None:
        law = self._law
        self._branches += [Branch(end.side, end.inward, nodes[:, -1:], [nodes[:, :-1]]) for nodes in limits]
        is_sonic = ~(law.sonic_distance(end.x, states) > tolerances.SONIC)
        for state, sonic in zip(states.T[..., None], is_sonic, strict=True):
            if not sonic:
                self._branches.append(Branch(end.side, end.inward, table(end.x, state)))
            elif not any(self._stands_on(control, end, state) for control in controls):
                # The flux has no fold here, as where a kinematic wave starts from nothing.
                (control,) = with_departures(law, [table(end.x, state, Role.SONIC)])
                step = end.inward * float(
                    tolerances.SONIC**2 * law.span(end.x) + 100 * law.stations.inset(end.x)
                )
                count = end.given if end.side else law.size - end.given
                beyond = implicit_departure(law, end.x, state, step, count)
                if not control.starts and np.isfinite(beyond).all():
                    control.starts[end.inward] = table(end.x + step, beyond)
                controls.append(control)

    def _stands_on(self, control: Control, end: End, state: Array) -> bool:
        node = control.nodes[:, [-end.side]]
        return bool(
            node[X, 0] == end.x and self._law.distance(end.x, node[STATE], state)[0] < tolerances.NEARBY
        )

    def _add_controls(self, controls: list[Control]) -> None:
        law, graph, vertices = self._law, self._graph, []
        for control in controls:
            vertices.append(vertex := graph.add_vertex(control.nodes))
            for way, start in control.starts.items():
                self._branches.append(Branch(vertex, way, start, [], control.is_arbitrary, control.continuum))
            touched = [end for end in self._ends if control.nodes[X, -end.side] == end.x]
            # A flow that is sonic throughout is held by nothing, unless there are conditions enough.
            if len(touched) < 2 or sum(end.given for end in touched) >= law.size:
                for end in touched:
                    graph.add(self._edge(end.side, vertex, [], end.inward), end.inward)
        self._vertices = [
            vertex for vertex, each in zip(vertices, controls, strict=True) if not each.is_arbitrary
        ]
        targets = [
            index
            for index, control in enumerate(controls)
            if not (control.is_arbitrary or (law.interfaces and has(control.nodes, Role.INTERFACE).any()))
        ]
        self._targets = np.array(vertices, dtype=np.int64)[targets]
        empty = np.empty((law.size + 3, 0))
        self._faces = {
            way: np.concatenate(
                [empty, *(controls[i].nodes[:, [0 if way > 0 else -1]] for i in targets)], axis=1
            )
            for way in (1, -1)
        }
        """For each direction, the node of each target that a branch going that way would meet."""

    def _edge(self, source: int, target: int, parts: list[Array], way: int, continuum: bool = False) -> Edge:
        return Edge(
            source, target, parts, slack=(self._slack[way < 0], self._slack[way > 0]), continuum=continuum
        )

    def _sweep_all(self) -> None:
        law, branches = self._law, self._branches
        if not branches:
            return
        ways, x = np.array([(branch.way, branch.start[X, 0]) for branch in branches]).T
        goals = law.next_wall(x, ways)
        if len(self._targets) > _MANY_CONTROLS and len(self._folds) == 1:
            places = np.concatenate(([law.start], self._faces[1][X], [law.end]))
            index = np.searchsorted(places, x) + np.where(ways > 0.0, _HORIZON, -_HORIZON - 1)
            from_control = np.array([branch.vertex > 1 for branch in branches])
            near = ways * places[np.minimum(np.maximum(index, 0), len(places) - 1)]
            goals = np.where(from_control, ways * np.minimum(near, ways * goals), goals)
        self._advance(np.arange(len(branches)), goals)
        swept = 0
        for _ in range(_GENERATIONS if len(self._folds) > 1 else 0):
            parents, swept = np.arange(swept, len(branches)), len(branches)
            self._add_sonic_shocks(parents)
            if len(branches) == swept:
                break
            self._advance(np.arange(swept, len(branches)))
        if any(branch.is_waiting or not branch.is_finished for branch in branches):
            self._finish_needed()

    def _finish_needed(self) -> None:
        """Finish the branches to the right that a flow from the left may reach, and then those to the left
        from which it can go on to the right. No others can be part of a steady state."""
        graph = self._graph
        unfinished: dict[tuple[int, int], list[int]] = {}
        for index, each in enumerate(self._branches):
            if each.is_waiting or not each.is_finished:
                unfinished.setdefault((each.vertex, each.way), []).append(index)
        needed = self._vertices
        # Nothing rules out a control whose branch to the left is unfinished, so these can go in one batch.
        certain = [
            i for vertex in needed if (vertex, -1) in unfinished for i in unfinished.get((vertex, 1), ())
        ]
        if going := [index for index in certain if not self._branches[index].is_finished]:
            self._advance(np.array(going))
        for way in (1, -1):
            joined_up, order, needed = {0 if way > 0 else 1}, needed if way > 0 else needed[::-1], []
            self._finish(unfinished.get((0 if way > 0 else 1, way), []))
            for vertex in order:
                edges = graph.incoming[vertex] if way > 0 else graph.outgoing[vertex]
                is_joined = any((edge.source if way > 0 else edge.target) in joined_up for edge in edges)
                if is_joined or (way > 0 and (vertex, -1) in unfinished):
                    joined_up.add(vertex)
                    needed.append(vertex)
                    self._finish(unfinished.get((vertex, way), []))

    def _finish(self, chosen: Sequence[int]) -> None:
        """Sweep these branches as far as they go, across every structure that lets them pass."""
        branches = self._branches
        while chosen:
            if going := [index for index in chosen if not branches[index].is_finished]:
                self._advance(np.array(going))
            first = len(branches)
            for index in (each for each in chosen if branches[each].is_waiting):
                self._cross(branches[index])
            chosen = range(first, len(branches))

    def _cross(self, branch: Branch) -> None:
        """Start a branch from each state that a structure makes of the one that has come to it."""
        law, node, branch.is_waiting = self._law, branch.nodes[:, -1:].copy(), False
        found = list(nodes_beyond(law, node, branch.way, int(law.negative_speeds(node[X], node[STATE])[0])))
        node[ROLE] = Role.INTERFACE
        for beyond in found:
            before = [*branch.until(branch.nodes.shape[1] - 1), node]
            self._branches.append(
                Branch(branch.vertex, branch.way, beyond, before, branch.is_arbitrary, branch.continuum)
            )
        if not found and branch.vertex <= 1:
            self._findings.dead_ends.append(DeadEnd(int(branch.way < 0), branch.nodes, Ending.ARRIVED))

    def _advance(self, chosen: Indices, goals: Array | None = None) -> None:
        """Sweep these branches to their goals, by default the ends, and match what is new of them."""
        law, branches = self._law, [self._branches[index] for index in chosen]
        starts, ways = (
            np.concatenate([each.start for each in branches], axis=1),
            np.array([each.way for each in branches]),
        )
        far = law.next_wall(starts[X], ways)
        swept = sweep(law, starts, far if goals is None else goals)
        if chosen[-1] >= self._reach.shape[1]:
            self._reach = np.concatenate((self._reach, [ways, starts[X], starts[X]]), axis=1)
        since = np.where(ways > 0, self._reach[2, chosen], self._reach[1, chosen])
        touches, reached = self._touches(swept, ways, since), swept.last[X].copy()
        for lane, branch in enumerate(branches):
            branch.nodes, ending = swept[lane], Ending(swept.endings[lane])
            if branch.start[ROLE, 0] >= Role.INTERFACE:
                branch.nodes[ROLE, 0] = branch.start[ROLE, 0]
            branch.is_finished = ending != Ending.ARRIVED or reached[lane] == far[lane] or lane in touches
            if lane in touches:
                kept = branch.way * (branch.nodes[X] - self._faces[branch.way][X, touches[lane]]) < 0.0
                branch.nodes = branch.nodes[:, kept]
                reached[lane] = branch.nodes[X, -1]
            elif branch.is_finished:
                self._conclude(branch, ending)
        self._reach[1:, chosen] = np.sort([starts[X], reached], axis=0)
        singular = self._match(chosen, np.sort([since, reached], axis=0))
        for lane, target in touches.items():
            branch, vertex = branches[lane], int(self._targets[target])
            # The last member of a continuum has a shock of no strength.
            if (branch.vertex, vertex)[:: branch.way] not in singular:
                edge = self._edge(
                    branch.vertex,
                    vertex,
                    branch.until(branch.nodes.shape[1]),
                    branch.way,
                    continuum=branch.continuum,
                )
                self._graph.add(edge, branch.way)

    def _touches(self, swept: Branches, ways: Indices, since: Array) -> dict[int, int]:
        """For each lane that runs into a control, the first such control's index among the targets."""
        law = self._law
        found: dict[int, int] = {}
        for way in (1, -1):
            faces, (lanes,) = self._faces[way], np.nonzero(ways == way)
            order = (way * faces[X]).argsort(kind="stable")
            places, last = way * faces[X, order], swept.last[X, lanes]
            first = np.searchsorted(places, way * since[lanes], side="right")
            beyond = np.searchsorted(places, way * last + tolerances.NEARBY * law.span(last), side="right")
            owners, indices = ranges(first, np.maximum(beyond - first, 0))
            if owners.size:
                nodes = faces[:, order[indices]]
                gaps = gaps_at(swept, lanes[owners], nodes, fold(law, nodes[X], nodes[STATE]).left)
                touching = np.flatnonzero(np.abs(gaps) < tolerances.NOISE)[::-1]
                found |= dict(
                    zip(lanes[owners[touching]].tolist(), order[indices[touching]].tolist(), strict=True)
                )
        return found

    def _conclude(self, branch: Branch, ending: Ending) -> None:
        """Join a finished branch to the end that it arrives at, or record where it stops."""
        law, end, nodes = self._law, self._ends[branch.way > 0], branch.nodes
        parts, short = branch.until(nodes.shape[1]), abs(nodes[X, -1] - end.x)
        if ending == Ending.ARRIVED and short:
            branch.is_waiting = True
            return
        if (
            law.singular[end.side] or (self._slack[end.side] == np.inf and len(end.standing))
        ) and short < _NEAR_WALL * law.span(end.x):
            kept = max(
                int(np.count_nonzero(np.abs(nodes[X] - end.x) > 30 * short + _NEAR_WALL * law.span(end.x))), 1
            )
            last = nodes[STATE, kept - 1 : kept]
            parts = [
                *branch.until(kept - 1),
                table(nodes[X, kept - 1], last),
                table(end.x, end.projected(last)),
            ]
        elif ending != Ending.ARRIVED:
            if ending == Ending.CHOKED:
                self._chokes.append(nodes[:, -1])
            if branch.vertex <= 1 or ending != Ending.CHOKED:
                self._findings.dead_ends.append(DeadEnd(1 - end.side, nodes, ending))
            return
        self._graph.add(
            self._edge(branch.vertex, end.side, parts, branch.way, continuum=branch.continuum), branch.way
        )

    def _match(self, chosen: Indices, new: Array) -> set[tuple[int, int]]:
        """Add an edge for each shock. Gives the pairs of vertices between which one may stand anywhere."""
        law, (pairs, ends) = self._law, overlaps(self._reach, chosen, new)
        # One member of a continuum of sonic points is enough for a state.
        wanted = np.array(
            [not all(self._branches[i].is_arbitrary for i in pair) for pair in pairs.T.tolist()], dtype=bool
        )
        pairs, (low, high) = pairs[:, wanted], ends[:, wanted]
        if not pairs.size:
            return set()
        (involved,) = np.bincount(pairs.ravel()).nonzero()
        swept, lanes = joined(law, [self._branches[i].nodes for i in involved]), involved.searchsorted(pairs)

        def states(owners: Indices, x: Array) -> Array:
            return swept.at(lanes[:, owners].ravel(), np.concatenate((x, x))).reshape(law.size, 2, -1)

        found = jumps(self._level, states, *overlap_samples(swept, lanes, low, high), len(self._folds) <= 1)
        before, beyond = law.negative_speeds(found.x, found.states)
        is_faint = law.distance(found.x, found.states[:, 0], found.states[:, 1]) < 3 * tolerances.FAINT
        own = lanes[:, found.pairs]
        counts = (swept.before(own, found.x) + 1 - swept.offsets[own]).tolist()
        shocks = table(found.x.repeat(2), found.states.transpose(0, 2, 1).reshape(law.size, -1), Role.SHOCK)
        singular = set()
        for k in np.flatnonzero(beyond == before + 1).tolist():
            left, right = (self._branches[i] for i in pairs[:, found.pairs[k]])
            after = [part[:, ::-1] for part in reversed(right.until(counts[1][k]))]
            edge = self._edge(
                left.vertex,
                right.vertex,
                [*left.until(counts[0][k]), shocks[:, 2 * k : 2 * k + 2], *after],
                1,
            )
            edge.shocks, edge.unstable, edge.tentative = 1, int(found.is_unstable[k]), bool(is_faint[k])
            edge.singular = bool(found.is_arbitrary[k])
            edge.continuum = edge.singular or left.continuum or right.continuum
            self._graph.add(edge)
            if edge.singular:
                singular.add((left.vertex, right.vertex))
        return singular

    def _add_sonic_shocks(self, parents: Indices) -> None:
        """Where the flux is not convex, a branch may jump onto a fold, from which a new one leaves."""
        law = self._law
        swept = joined(law, [self._branches[i].nodes for i in parents])
        samples = overlap_samples(swept, np.arange(len(parents))[None], *self._reach[1:, parents])
        for curve in self._folds:

            def states(lanes: Indices, x: Array, curve: SonicCurve = curve) -> Array:
                return np.stack((swept.at(lanes, x), curve.at(x)), axis=1)

            self._leave_folds(parents, swept, jumps(self._level, states, *samples, False))

    def _leave_folds(self, parents: Indices, swept: Branches, found: Jumps) -> None:
        law = self._law
        strong = law.distance(found.x, found.states[:, 0], found.states[:, 1]) > 10 * tolerances.FAINT
        for k in np.flatnonzero(strong & ~found.is_arbitrary):
            lane, x = found.pairs[k : k + 1], found.x[k : k + 1]
            parent, nodes = (
                self._branches[parents[lane[0]]],
                table(x, found.states[:, 1, k, None], Role.SONIC | Role.SHOCK),
            )
            start = with_departures(law, [nodes])[0].starts.get(parent.way)
            before = table(x, found.states[:, 0, k, None], Role.SHOCK)
            if start is not None and law.negative_speeds(x, before[STATE]) == law.negative_speeds(
                start[X], start[STATE]
            ):
                parts = [*parent.until(int(swept.before(lane, x)[0] + 1 - swept.offsets[lane[0]])), before]
                edge = self._edge(parent.vertex, self._graph.add_vertex(nodes), parts, parent.way)
                self._branches.append(Branch(edge.target, parent.way, start))
                edge.shocks = 1
                self._graph.add(edge, parent.way)
