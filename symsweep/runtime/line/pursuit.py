"""Following a fan's leads until each ends in a solved chain, or in nothing."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End, Sonic
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.fan import ChordFamily, Family, Fan
from symsweep.runtime.line.leads import Lead, Sign, continua, leads_of
from symsweep.runtime.line.newton import roughly
from symsweep.runtime.line.nodes import Chain, Node, Role, plain
from symsweep.runtime.line.throats import Throats
from symsweep.runtime.line.touches import legs

_ZOOM_LANES = 25
_MOST_FANS = 400
_MOST_THROATS = 6
_DEEPEST_BRINK = 9
_MOST_LEADS = 6
_DRY = 2e-3
_MOST_GAIN = 1e5


class Task(NamedTuple):
    fan: Fan
    lead: Lead
    depth: int = 0
    throat_found: bool = False
    ended_at: float = np.nan
    """Where the lead's first lane ended, one zoom earlier."""


class Parting(NamedTuple):
    """The last point at which two lanes still run together."""

    x: float
    states: tuple[Array, Array]


class Pursuit:
    """Finds all that one family leads to: chains closed at the outlet, and chains that end sonic."""

    def __init__(self, course: Course, family: Family, matches_outlet: bool) -> None:
        self._course, self._matches_outlet = course, matches_outlet
        self.closed: list[Chain] = []
        self.sonic: list[Chain] = []
        self.unresolved = False
        """Whether a lead was dropped that a more thorough search might follow."""
        self.fan = Fan(course, family, family.samples, matches_outlet)
        settled = [lead for lead in continua(self.fan) if self._continuum(lead)]
        tasks = deque(Task(self.fan, lead) for lead in leads_of(self.fan, first=True, settled=settled))
        for _ in range(_MOST_FANS * course.effort.density):
            if not tasks:
                return
            tasks.extend(self._follow(tasks.popleft()))
        self.unresolved = True

    def _continuum(self, lead: Lead) -> bool:
        """Solve for the member in the middle."""
        course, fan, lane = self._course, self.fan, (lead.i + lead.j) // 2
        if lead.sign is Sign.FLAT:
            return self._close(fan.through_chain(lane, lane, 0.0)) is not None
        end = fan.sweeps.w[:, lane, None]
        x, w = course.settle(course.outlet, end, sonic=Sonic.SPEED)
        node = sonic.sonic_node(course, x, w, fan.family.count, free=False)
        solved = roughly(course, (*fan.chain(lane, lane, 0.0), node), closed=False)
        if solved is not None:
            self.sonic.append(solved)
        return solved is not None

    def _follow(self, task: Task) -> list[Task]:
        fan, (sign, i, _) = task.fan, task.lead
        if sign is Sign.FLAT:
            self.unresolved |= not self._continuum(task.lead)
            return []
        if sign is Sign.DIP and abs(fan.defects[i + 1]) < fan.noise:
            self._close(fan.through_chain(i + 1, i + 1, 0.0))
            self.unresolved = True
            return []
        is_deep = task.depth >= _DEEPEST_BRINK * self._course.effort.density
        if sign is Sign.BRINK and is_deep and not self._advances(task):
            return []
        if sign is Sign.ROOT and self._root(task):
            return []
        if sign is Sign.EDGE:
            return self._edge(task)
        return self._zoom(task)

    def _close(self, chain: Chain) -> Chain | None:
        solved = roughly(self._course, chain)
        if solved is not None:
            self.closed.append(solved)
        return solved

    def _root(self, task: Task) -> bool:
        fan, (_, i, j) = task.fan, task.lead
        if not task.depth and (chain := fan.interpolated_root(i)):
            self.closed.append(chain)
            return True
        if self._course.distance(fan.sweeps.w[:, i], fan.sweeps.w[:, j]) < 0.2 or not _is_due(task.depth):
            share = fan.defects[i] / (fan.defects[i] - fan.defects[j]) if fan.defects[i] else 0.0
            solved = self._close(fan.through_chain(i, j, share))
            if solved is not None and fan.brackets(i, j, solved):
                return True
        return _is_due(task.depth) and self._from_outlet(
            task, j if abs(fan.defects[j]) < abs(fan.defects[i]) else i
        )

    def _from_outlet(self, task: Task, lane: int) -> bool:
        """Sweep back from the outlet, which is the stable direction where lanes part exponentially."""
        course, (_, i, j) = self._course, task.lead
        side = course.sides[1]
        state = course.meet(side, task.fan.sweeps.w[:, lane, None])
        if course.count(course.outlet, state)[0] != task.fan.family.count:
            return False
        solved = self._close(
            (*self._approach(task, course.outlet), plain(course.outlet, state, backward=True))
        )
        return solved is not None and task.fan.brackets(i, j, solved)

    def _approach(self, task: Task, x: float) -> Chain:
        """The nodes up to where a sweep back from x meets the lead's lanes."""
        fan, (_, i, j) = task.fan, task.lead
        chain = fan.chain(i, j, 0.5)
        parting = self._parting(fan, i, j) if task.depth else None
        if parting is None or self._course.heading * (x - parting.x) <= 0.0:
            return chain
        return (*chain, plain(parting.x, (parting.states[0] + parting.states[1]) / 2))

    def _edge(self, task: Task) -> list[Task]:
        course, fan, (_, choked, survivor) = self._course, task.fan, task.lead
        if not _is_due(task.depth):
            return self._zoom(task)
        if not task.throat_found:
            ends = fan.sweeps
            earliest = course.heading * (course.heading * ends.x[fan.choked]).min()
            choke = (ends.x[choked], ends.w[:, choked])
            throats = Throats(course, fan.family.count, choke, ends.path(survivor))
            nodes: Iterable[Node] = throats.nodes(earliest, _MOST_THROATS, closely=task.depth > 0)
            if self._runs_dry(task) and not (nodes := list(nodes)):
                return []
            limit = self._limit(task, nodes)
            if limit is not None and not limit * fan.defects[survivor] < 0.0:
                return []
            task = task._replace(throat_found=limit is not None)
        has_root = (task.throat_found or task.depth >= 2) and np.isfinite(fan.defects[survivor])
        if has_root and self._from_outlet(task, survivor) and task.throat_found:
            return []
        return self._zoom(task)

    def _advances(self, task: Task) -> bool:
        """Whether the last zoom got the lead's first lane much further."""
        x = task.fan.sweeps.x[task.lead.i]
        return bool(abs(x - task.ended_at) > 0.02 * np.abs(x - self.fan.nodes[-1].x).min() > 0.0)

    def _runs_dry(self, task: Task) -> bool:
        """Whether the lanes choke at one place, ever nearer to a vacuum: the shore of a lake at rest."""
        positive = self._course.law.positive
        sizes = self.fan.sweeps.w[positive][:, self.fan.choked]
        if not (task.depth and sizes.size) or self._advances(task):
            return False
        return bool((task.fan.sweeps.w[positive, task.lead.i] < _DRY * sizes.max(axis=1)).any())

    def _limit(self, task: Task, nodes: Iterable[Node]) -> float | None:
        """Solve for the sonic points near an edge.

        If one of them is the edge, the result is the outlet's defect in the limit there (NaN without one).
        """
        course, fan, (_, choked, survivor) = self._course, task.fan, task.lead
        for node in nodes:
            # What relaxes along the flow grows in a sweep back. A closer fan makes that sweep shorter.
            solved = roughly(
                course, (*self._approach(task, node.x[0]), node), closed=False, most_gain=_MOST_GAIN
            )
            if solved is None:
                continue
            self._note_sonic(solved)
            if fan.brackets(choked, survivor, solved):
                limit = self._beyond(solved)
                if limit is not None or not fan.reached[survivor]:
                    return limit if fan.reached[survivor] else np.nan
        return None

    def _note_sonic(self, chain: Chain) -> None:
        course, node = self._course, chain[-1]
        for known in self.sonic:
            same_place = abs(known[-1].x[0] - node.x[0]) < 1e-4 * course.law.length
            if same_place and course.distance(known[-1].w, node.w)[0] < 1e-4:
                shock = len(self.fan.family.prefix)
                if abs(known[shock].x[0] - chain[shock].x[0]) < 1e-4 * course.law.length:
                    return
        self.sonic.append(chain)

    def _beyond(self, chain: Chain) -> float | None:
        """The outlet's defect for the branch that touches a sonic point. None if it does not get there."""
        course, count, last = self._course, self.fan.family.count, chain[-1]
        if not sonic.ends_at_outlet(course, last):
            for leg in legs(course, (*chain[:-1], sonic.returning(last)), count, count):
                if leg.touch:
                    self._note_sonic(leg.touch)
            if leg.ending is not End.ARRIVED:
                return None
            chain = leg.closed(course)
        defect = float(course.outlet_defect(chain[-1].w)[0]) if self._matches_outlet else np.nan
        if abs(defect) < self.fan.noise and chain[-1].role is Role.PLAIN:
            self.closed.append(chain)
        return defect

    def _zoom(self, task: Task) -> list[Task]:
        course, fan, (sign, i, j) = self._course, task.fan, task.lead
        family, t = fan.family, np.linspace(fan.t[i], fan.t[j], _ZOOM_LANES)
        parts = sign in (Sign.ROOT, Sign.EDGE) or (sign is Sign.BRINK and self._advances(task))
        if parts and fan.gap(i, j) < course.effort.gap:
            parting = self._parting(fan, i, j)
            if parting is not None and course.distance(*parting.states) > 3 * fan.gap(i, j):
                family = ChordFamily(
                    fan.chain(i, j, 0.5), family.count, parting.x, parting.states, _ZOOM_LANES
                )
                t = family.samples
            elif fan.gap(i, j) < 0.05 * course.effort.gap:
                self.unresolved = True
                return []
        if t[0] == t[1]:
            return []
        closer = Fan(course, family, t, self._matches_outlet)
        leads = leads_of(closer, first=False)
        if len(leads) > _MOST_LEADS:
            # So narrow a fan shows only the sweeps' own error.
            self.unresolved |= sign is not Sign.BRINK
            return []
        return [Task(closer, lead, task.depth + 1, task.throat_found, fan.sweeps.x[i]) for lead in leads]

    def _parting(self, fan: Fan, i: int, j: int) -> Parting | None:
        course, count = self._course, fan.family.count
        path, other = fan.sweeps.path(i), fan.sweeps.path(j)
        shared = (path.x - other.x[0]) * (path.x - other.x[-1]) < 0.0
        shared[0] = False
        x, w = path.x[shared], path.w[:, shared]
        beside = other.at(course, course.rough, x)
        a, b = course.leeway(x, np.stack((w, beside), axis=1), count)
        together = (course.distance(w, beside) < course.effort.chord) & (
            np.abs(a - b) < 0.2 * np.maximum(a, b)
        )
        if not together.any():
            return None
        last = np.nonzero(together)[0][-1]
        return Parting(float(x[last]), (w[:, last], beside[:, last]))


def _is_due(depth: int) -> bool:
    """Whether to try the shortcuts, which seldom begin to work late in a long pursuit."""
    return depth < 4 or depth % 6 == 0
