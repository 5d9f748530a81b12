"""The search where one value is unknown at a time: one at the inlet, or the position of one shock.

A scan of that value finds the flows that meet the outlet's condition, and those that just reach a control.
From each control a fast branch goes on, and a shock anywhere along it starts the next scan. So the flows form
a tree. Where the law has a phase plane, the first control fixes its level set, and that search takes over.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import Ending
from symsweep.reporting import logger
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.refinement import refined_solution
from symsweep.runtime.line.events.critical import departure, fold, implicit_departure
from symsweep.runtime.line.nodes import ROLE, STATE, WAY, Role, X, interface_role, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.integrals import has_phase_plane, level_through
from symsweep.runtime.line.problem.interfaces import holds
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.controls import Control, SonicCurve, controls_on, with_departures
from symsweep.runtime.line.search.families import (
    ChordFamily,
    Family,
    Origin,
    backward_waves,
    inlet_curves,
    inlet_families,
    shock_families,
)
from symsweep.runtime.line.search.fates import Outcome
from symsweep.runtime.line.search.findings import DeadEnd, Findings
from symsweep.runtime.line.search.graph import Edge, Graph
from symsweep.runtime.line.search.obstacles import Obstacle, controlled_lanes, outflow_families
from symsweep.runtime.line.search.phase_plane import PhasePlane
from symsweep.runtime.line.search.scan import Bracket, Scan
from symsweep.runtime.line.search.structures import choke_in_structure, sonic_beyond
from symsweep.runtime.line.segments.curves import PointEquations
from symsweep.runtime.line.segments.passages import sweep_through
from symsweep.runtime.line.segments.sweeps import joined

_MOST_RESTARTS = 200
# Beyond two shocks the tree is searched in depth, for this many branches and three more for each shock that
# it gains.
_SPARE_BRANCHES = 60
# A lane this close to sonic has reached a control, and one this close may be extrapolated to it.
_AT_CONTROL, _NEAR_CONTROL = 3e-3, 0.3


class FastBranch(NamedTuple):
    origin: Origin
    lead: list[Array]
    nodes: Array
    unstable: int


def _approach(law: Law, lane: Array, control: Array, heading: int) -> Array:
    """The nodes of a lane before a control's node, up to where it begins to turn aside. No sweep leaves the
    last."""
    distances = law.distance(lane[X], lane[STATE], control[STATE])
    before = heading * (lane[X] - control[X]) < 0.0
    (clear,) = np.nonzero(before & (distances > min(30 * distances.min(), _AT_CONTROL)))
    nodes = lane[:, : clear[-1] + 1 if clear.size else int(before[0])].copy()
    nodes[WAY, -1:] = 0.0
    return nodes


class Shooting:
    """From an inlet that has n - 1 or n conditions."""

    def __init__(self, inlet: End, ends: Sequence[End], graph: Graph, findings: Findings) -> None:
        self._law, self._inlet, self._outlet, self._ends = inlet.law, inlet, ends[1 - inlet.side], ends
        self._graph, self._findings, self._heading = graph, findings, inlet.inward
        self._field = 0 if inlet.inward > 0 else -1
        self._pending: list[FastBranch] = []
        self._curves = inlet_curves(inlet) if inlet.given < inlet.law.size else []

    def start(self) -> None:
        """Search from the inlet states at which as many waves enter as there are conditions."""
        law, inlet = self._law, self._inlet
        self._scan(list(inlet_families(inlet, self._curves, 1)), 0)
        for state in inlet.states.T[..., None] if inlet.given >= law.size else ():
            origin, start = Origin(inlet.side, self._heading), table(inlet.x, state)
            if inlet.is_sonic:
                (control,) = with_departures(law, [table(inlet.x, state, Role.SONIC)])
                self._reach(origin, [], 0, control, 0)
            else:
                self._leave(origin, [], start, 0, backward_waves(law, self._heading, inlet.x, state)[0] == 0)

    def start_unmatched(self) -> None:
        """Search for smooth flows from the other inlet states."""
        counts = [count for count in range(self._law.size + 1) if count != 1 and self._outlet.given]
        self._scan(
            [each for count in counts for each in inlet_families(self._inlet, self._curves, count)], 0, False
        )

    def grow(self, most_shocks: float) -> None:
        """Scan for shocks along the fast branches that have fewer than so many before them."""
        scanned = deepest = 0
        while ready := [each for each in self._pending if each.origin.shocks < most_shocks]:
            if deepest > 2 and scanned > _SPARE_BRANCHES + 3 * deepest:
                break
            branch = min(ready, key=lambda each: (each.origin.shocks > 1, each.unstable, -each.origin.shocks))
            self._pending = [each for each in self._pending if each is not branch]
            self._scan(
                list(shock_families(self._law, branch.origin, branch.lead, branch.nodes)), branch.unstable
            )
            scanned, deepest = scanned + 1, max(deepest, branch.origin.shocks + 1)

    @property
    def unscanned(self) -> list[FastBranch]:
        return self._pending

    def _scan(self, samples: list[tuple[Family, Array]], unstable: int, is_matched: bool = True) -> None:
        scan = Scan(self._outlet, self._findings, self._field, is_matched)
        queue = [(bracket, 0, self._is_unstable(bracket)) for bracket in scan.brackets(samples)]
        for obstacle, bracket in controlled_lanes(self._outlet, samples, self._field) if is_matched else ():
            self._pass_obstacle(obstacle, bracket, unstable)
        while queue:
            bracket, restarts, is_unstable = queue.pop()
            family, lane = bracket.family, bracket.lanes[0]
            logger.debug("shooting from %s: %s", self._law.named(lane[X, 0]), bracket.outcome.value)
            parts = family.parts(bracket.member)
            if bracket.outcome is not Outcome.EDGE and scan.is_close(bracket):
                edge = Edge(family.origin.vertex, self._outlet.side, [*parts, lane], family.shocks)
                edge.slack, edge.singular = (tolerances.SKETCHED, np.inf), bracket.outcome is Outcome.FLAT
                edge.tentative = bool(family.shocks) and self._is_faint(parts)
                self._graph.add(edge, self._heading)
            elif not self._reaches_control(bracket, parts, unstable + is_unstable, restarts):
                if not self._is_open(bracket):
                    continue
                chord = self._restarted(bracket, parts) if restarts < _MOST_RESTARTS else None
                found = {each.outcome: each for each in scan.brackets([chord] if chord else [])}
                queue += [(each, restarts + 1, is_unstable) for each in found.values()]
                if not found:
                    where = self._law.named(bracket.lanes[1][X, -1])
                    self._findings.unexplored.append(f"a flow that ends near {where} could not be followed")

    def _pass_obstacle(self, obstacle: Obstacle, bracket: Bracket, unstable: int) -> None:
        """Go on from a structure that controls the flow of a bracket's lane."""
        law, family, lane, interface = self._law, bracket.family, bracket.lanes[0], obstacle.interface
        if self._enters_phase_plane(family, lane, lane):
            return
        pair, relations = obstacle.pairs(lane[STATE, -1:]), interface.alternatives[obstacle.alternative]
        nodes = table(np.array(interface.sides), pair.reshape(2, -1).T, interface_role(obstacle.alternative))
        parts, far = [*family.parts(bracket.member), lane[:, :-1]], nodes[:, [-int(self._heading > 0)]]
        if not obstacle.makes_fast:
            own = [*parts, nodes[:, :: self._heading][:, :1]]
            self._scan(list(outflow_families(obstacle, family, own, pair)), unstable)
            nodes[STATE] = obstacle.sonic_pair(pair).reshape(2, -1).T
            control = sonic_beyond(law, nodes[:, :: self._heading], self._heading)
            if self._heading in control.starts:
                self._reach(family.origin, parts, family.shocks, control, unstable)
        elif holds(law, interface, relations, pair)[0]:
            control = Control(nodes, {self._heading: table(far[X], far[STATE])})
            self._reach(family.origin, parts, family.shocks, control, unstable)

    def _enters_phase_plane(self, family: Family, lane: Array, known: Array) -> bool:
        """Search the level set of a lane from the inlet, if that holds all along x."""
        if not has_phase_plane(self._law) or family.origin.vertex > 1 or family.shocks:
            return False
        level = level_through(self._law, lane[X, 0], lane[STATE, :1])
        return PhasePlane(level, self._ends, self._graph, self._findings).search(self._inlet, known)

    def _is_open(self, bracket: Bracket) -> bool:
        """Whether a bracket's two lanes end far apart, so that a flow between them is still to be found."""
        a, b = (lane[:, -1:] for lane in bracket.lanes)
        apart = max(
            abs(a[X, 0] - b[X, 0]) / self._law.span(a[X, 0]), self._law.distance(a[X], a[STATE], b[STATE])[0]
        )
        return bracket.lanes[1].shape[1] > 1 and apart > _AT_CONTROL

    def _is_unstable(self, bracket: Bracket) -> bool:
        """A shock before a control is stable if the flow chokes when the shock moves on."""
        return bool(bracket.family.shocks) and bracket.outcome is Outcome.EDGE and bracket.is_reversed

    def _is_faint(self, parts: list[Array]) -> bool:
        shock = next(part for part in parts if part.size and part[ROLE, 0] == Role.SHOCK)
        return bool(
            self._law.distance(shock[X, 0], shock[STATE, :1], shock[STATE, 1:])[0] < 3 * tolerances.FAINT
        )

    def _reaches_control(self, bracket: Bracket, parts: list[Array], unstable: int, restarts: int) -> bool:
        """Go on from the control between a bracket's lanes, if one can be found."""
        law, family, (passing, choked) = self._law, bracket.family, bracket.lanes
        at_outlet = bracket.outcome is Outcome.EDGE and abs(
            choked[X, -1] - self._outlet.x
        ) < tolerances.NEARBY * law.span(self._outlet.x)
        known = choked if choked.shape[1] > 1 else passing[:, :1]
        if not at_outlet and self._enters_phase_plane(family, passing, known):
            return True
        if bracket.outcome is not Outcome.EDGE:
            return False
        if (found := choke_in_structure(law, passing, choked[X, -1], self._heading)) is not None:
            for each in found[1]:
                self._reach(family.origin, [*parts, found[0]], family.shocks, each, unstable)
            return True
        if (control := self._control_near(passing, choked[X, -1])) is not None:
            face = control.nodes[:, [0 if self._heading > 0 else -1]]
            parts = [*parts, _approach(law, passing, face, self._heading)]
            self._reach(family.origin, parts, family.shocks, control, unstable)
            return True
        return restarts == 0 and self._extrapolates(bracket, parts, unstable)

    def _control_near(self, lane: Array, place: float) -> Control | None:
        """The control that a lane all but touches, at or beyond the place where its neighbour chokes."""
        law, swept = self._law, joined(self._law, [lane])

        def states(x: Array) -> Array:
            # A lane may get no further than the control itself.
            return swept.at(np.zeros(len(x), dtype=np.int64), np.clip(x, lane[X].min(), lane[X].max()))

        here = np.array([place])
        if not law.sonic_distance(here, states(here))[0] < 30 * _AT_CONTROL:
            return None
        rows = np.delete(np.arange(law.size), fold(law, here, states(here)).row)
        sonic = PointEquations(
            law, rows, lambda x: law.evaluate("flux", x, states(np.atleast_1d(x))), sonic=True
        )
        x, cell = law.stations.samples, law.stations.cell(here)[0]
        x = np.union1d(
            x[self._heading * (x - place) > -cell][:: self._heading][:200],
            place + cell * np.array([-1e-3, 1e-3]),
        )
        x = x[
            (x > max(lane[X].min() - 0.01 * cell, law.start))
            & (x < min(lane[X].max() + 0.01 * cell, law.end))
        ]
        if not x.size:
            return None
        controls = controls_on(law, SonicCurve(x, sonic.project(x, states(x)), sonic.project))
        for control in sorted(controls, key=lambda each: np.abs(each.nodes[X] - place).min())[:1]:
            nodes = control.nodes
            if law.distance(nodes[X], nodes[STATE], states(nodes[X])).max() < _AT_CONTROL:
                return control
        return None

    def _parting(self, bracket: Bracket) -> tuple[int, Array]:
        """How many nodes of a bracket's first lane are close to the other lane, and the other's state at the
        last."""
        lane, other = bracket.lanes
        x = lane[X, self._heading * (lane[X] - other[X, -1]) <= 0.0]
        states = joined(self._law, [other]).at(np.zeros(len(x), dtype=np.int64), x)
        close = self._law.distance(x, lane[STATE, : len(x)], states) < tolerances.PARTED
        count = int(np.append(close, False).argmin())
        return count, states[:, max(count - 1, 0) : count]

    def _restarted(self, bracket: Bracket, parts: list[Array]) -> tuple[Family, Array] | None:
        """The members between a bracket's two lanes, where they are about to part."""
        (count, state), lane = self._parting(bracket), bracket.lanes[0]
        if count < 2 or abs(lane[X, count - 1] - lane[X, 0]) < tolerances.NEARBY * self._law.span(lane[X, 0]):
            return None
        family = ChordFamily(bracket.family, [*parts, lane[:, : count - 1]])
        pair = table(lane[X, count - 1], np.concatenate((lane[STATE, count - 1 : count], state), axis=1))
        return family, family.between(pair, np.linspace(-0.1, 1.1, 17))

    def _extrapolates(self, bracket: Bracket, parts: list[Array], unstable: int) -> bool:
        """Find a control that no sweep can reach by Newton's method, from the lanes' common part,
        extrapolated.

        Beyond the equilibrium sonic point of a gas that relaxes quickly, errors grow at the rate of that
        relaxation.
        """
        law, origin, lane = self._law, bracket.family.origin, bracket.lanes[0][:, : self._parting(bracket)[0]]
        if lane.shape[1] < 2 or not law.sonic_distance(lane[X, -1:], lane[STATE, -1:])[0] < _NEAR_CONTROL:
            return False
        x = lane[X, -1] - np.array([0.02, 0.01]) * (lane[X, -1] - lane[X, 0])
        states = joined(law, [lane]).at(np.zeros(2, dtype=np.int64), x)
        speeds = law.speeds(x, states)[self._field]
        share = speeds[0] / (speeds[0] - speeds[1])
        sonic = table(
            x[0] + share * (x[1] - x[0]), states[:, :1] + share * np.diff(states), Role.SONIC | Role.REGULAR
        )
        if not (share > 1.0 and law.start < sonic[X, 0] < law.end):
            return False
        own = [*parts, lane[:, self._heading * (lane[X] - x[1]) < 0.0], table(x[1], states[:, 1:])]
        sketch = np.concatenate([*origin.before, *own, sonic], axis=1)[:, :: self._heading]
        with suppress(Rejected):
            profile = refined_solution(law, self._ends, sketch, tolerances.HOLDS).profile
            nodes = table(profile.x, profile.w)
            nodes[ROLE, profile.mesh.events] = profile.arrangement.roles
            nodes = nodes[:, :: self._heading]
            (control,) = with_departures(law, [nodes[:, -1:].copy()])
            control.nodes[ROLE] = Role.SONIC | Role.REGULAR
            # The whole flow so far has been solved for again, so it hangs from the inlet.
            fresh = Origin(self._inlet.side, self._heading)
            self._reach(
                fresh,
                [nodes[:, :-1]],
                origin.shocks + bracket.family.shocks,
                control,
                unstable,
                is_stiff=True,
            )
            return True
        return False

    def _reach(
        self,
        origin: Origin,
        parts: list[Array],
        shocks: int,
        control: Control,
        unstable: int,
        is_stiff: bool = False,
    ) -> None:
        """Add a control and the edge to it, and leave it on the fast branch."""
        law, heading, vertex = self._law, self._heading, self._graph.add_vertex(control.nodes)
        self._graph.add(Edge(origin.vertex, vertex, parts, shocks, unstable * bool(shocks)), heading)
        node = control.nodes[:, [-1 if heading > 0 else 0]]
        if node[X, 0] == self._outlet.x:
            self._graph.add(Edge(vertex, self._outlet.side, []), heading)
            return
        start = control.starts.get(heading)
        if start is None or is_stiff:
            step = heading * 1e-3 * law.stations.cell(node[X])[0]
            count = 0 if heading > 0 else law.size
            start = table(node[X] + step, implicit_departure(law, node[X, 0], node[STATE], step, count))
        before = (*origin.before, *parts, control.nodes[:, ::heading])
        onward = Origin(vertex, heading, origin.shocks + shocks, before)
        self._leave(onward, [], start, unstable, True)
        # The flow may also touch the control and stay slow, which is the limit of a shock that fades.
        slow = departure(law, node[X], node[STATE], np.array([float(heading)]), np.array([-float(heading)]))
        if self._outlet.given and np.isfinite(slow.states).all() and not is_stiff:
            swept = sweep_through(law, table(slow.x, slow.states), self._outlet.x)
            if swept.endings[0] == Ending.ARRIVED:
                slack = (tolerances.SKETCHED, tolerances.NOISE)
                self._graph.add(
                    Edge(vertex, self._outlet.side, [swept[0]], slack=slack, tentative=True), heading
                )

    def _leave(self, origin: Origin, lead: list[Array], start: Array, unstable: int, is_fast: bool) -> None:
        law, outlet = self._law, self._outlet
        swept = sweep_through(law, start, outlet.x)
        nodes, ending, last = swept[0], Ending(swept.endings[0]), swept.last
        if ending == Ending.ARRIVED:
            self._graph.add(Edge(origin.vertex, outlet.side, [*lead, nodes]), self._heading)
        else:
            self._findings.dead_ends.append(DeadEnd(self._inlet.side, nodes, ending))
        if ending == Ending.CHOKED and abs(last[X, 0] - outlet.x) < tolerances.NEARBY * law.span(outlet.x):
            sonic = table(
                outlet.x, PointEquations(law, sonic=True).project(outlet.x, last[STATE]), Role.SONIC
            )
            self._graph.add(
                Edge(origin.vertex, outlet.side, [*lead, nodes, sonic], tentative=True), self._heading
            )
        if is_fast and np.isfinite(start).all():
            self._pending.append(FastBranch(origin, lead, nodes, unstable))
