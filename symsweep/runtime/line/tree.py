"""The systematic search, for structures whose freedom never exceeds one.

Such a flow alternates between branches that are known outright and families with one parameter. Each family
is scanned over its whole range, and each sonic point that it leads to starts another known branch.
"""

from collections.abc import Collection

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.fan import Family
from symsweep.runtime.line.findings import Findings
from symsweep.runtime.line.folds import has_several_folds, sonic_shocks
from symsweep.runtime.line.inlet import InletFamily
from symsweep.runtime.line.jumps import shock_families
from symsweep.runtime.line.nodes import DOWNSTREAM, Chain, plain
from symsweep.runtime.line.pursuit import Pursuit
from symsweep.runtime.line.sinks import SinkFamily, drains, sink_family
from symsweep.runtime.line.structures import JUMP, SONIC
from symsweep.runtime.line.throats import chokes_at_once
from symsweep.runtime.line.touches import legs


class Tree:
    def __init__(self, course: Course, words: Collection[str], findings: Findings) -> None:
        self._course, self._words, self._findings = course, words, findings
        self.chains: list[Chain] = []

    def _allows(self, word: str) -> bool:
        return any(each.startswith(word) for each in self._words)

    def from_state(self, state: Array, count: int, is_sonic: bool) -> None:
        """Search from an inlet state that the conditions fix."""
        course = self._course
        if is_sonic:
            self._from_sonic_inlet(state, count + 1, "")
        else:
            self._known((plain(course.inlet, state),), "", count)

    def from_family(self, family: InletFamily) -> None:
        if len(family.samples) > 1:
            self._scan(family, "")
        for state in family.sonic_states:
            self._from_sonic_inlet(state, family.count, SONIC)

    def _from_sonic_inlet(self, state: Array, count: int, word: str) -> None:
        course = self._course
        if word and chokes_at_once(course, course.inlet, state[:, None]):
            return
        node = sonic.sonic_node(course, np.array([course.inlet]), state[:, None], count, free=False)
        assert node.passage is not None
        if sonic.ends_at_outlet(course, node):
            self._finish((node,), word)
        elif np.isfinite(node.passage.steps[DOWNSTREAM, 0]):
            self._known((node,), word, count - 1)

    def _finish(self, chain: Chain, word: str) -> None:
        if word in self._words:
            self.chains.append(chain)

    def _known(self, prefix: Chain, word: str, count: int) -> None:
        course = self._course
        for leg in legs(course, prefix, count, count + 1):
            if self._allows(word + JUMP):
                for family in shock_families(course, leg.prefix, leg.path, count):
                    self._scan(family, word + JUMP)
        self._findings.branches.append((course, leg.path, leg.ending))
        # A sink undoes the sonic point before it, and so uses up none of the shocks.
        drained = word[:-1] if word.endswith(SONIC) else word + JUMP
        chokes = leg.ending is End.CHOKED and self._allows(drained)
        sink = sink_family(course, leg.prefix, leg.path, count) if chokes else None
        if sink is not None:
            self._scan(sink, drained)
        elif not self._allows(word):
            self._findings.unfollowed.append(float(prefix[-1].x[0]))
        if leg.ending is End.ARRIVED:
            self._finish(leg.closed(course), word)

    def _scan(self, family: Family, word: str) -> None:
        course = self._course
        pursuit = Pursuit(course, family, matches_outlet=word in self._words)
        self._findings.note_pursuit(pursuit)
        closed, passing = pursuit.closed, pursuit.sonic
        if isinstance(family, SinkFamily):
            closed, passing = (
                [each for each in chains if drains(course, family, each)] for chains in (closed, passing)
            )
        elif word.endswith(JUMP) and has_several_folds(course):
            passing = passing + sonic_shocks(course, pursuit.fan)
        self.chains += closed
        for chain in passing:
            if not sonic.ends_at_outlet(course, chain[-1]):
                self._known(chain, word + SONIC, family.count - 1)
            elif word not in self._words:
                self._finish(chain, word + SONIC)
            elif abs(course.outlet_defect(chain[-1].w)[0]) < pursuit.fan.noise:
                # The outlet's own condition makes the flow sonic there.
                self.chains.append(chain)
