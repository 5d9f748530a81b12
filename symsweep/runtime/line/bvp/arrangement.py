"""The events of a steady state, in order, and the equations that each one brings.

A segment with k negative wave speeds takes k conditions from its right and n - k from its left. A shock adds
its position as an unknown. A sonic point adds det J = 0, and compatibility if its position is free. Where a
branch runs into a sonic point, as into a node or the second of two equal throats, one of its flux equations
holds by itself and is dropped. At an end, as many conditions are imposed as that count leaves room for.
"""

from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved
from symsweep.runtime.line.nodes import ROLE, STATE, Role, X
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.totals import free_totals

_MOST_SUBSETS = 200
# Even a rough sketch meets a condition this closely, if it meets it at all.
_ROUGHLY = 0.05


class Rejected(Exception):
    """A sketch leads to no steady state. The message says why, as a clause."""


class Vanished(Rejected):
    """A shock or sonic point leaves the domain or fades, so the state belongs to another arrangement."""


class OtherAlternative(Vanished):
    """It breaks the inequalities of some structures. `sketch` is that state in their next alternatives."""

    sketch: Array


class TooFewConditions(Rejected):
    """More waves enter than there are conditions."""


class Arrangement:
    """The events are the sketch's ends and its nodes with a role. Segment i runs from event i to event i +
    1."""

    def __init__(self, law: Law, ends: Sequence[End], sketch: Array) -> None:
        self.law, self.ends = law, ends
        roles = sketch[ROLE].astype(np.int64)
        self.indices = np.concatenate(([0], roles[1:-1].nonzero()[0] + 1, [len(roles) - 1]))
        """Of the events in the sketch."""
        self.roles, x, w = roles[self.indices], sketch[X, self.indices], sketch[STATE][:, self.indices]
        self.shocks, self.plateaus = (
            np.flatnonzero(self.roles & each)[::2] for each in (Role.SHOCK, Role.PLATEAU)
        )
        """The left event of each."""
        self.interfaces = self._interfaces(x)
        """For each structure: its left event, its index, and that of its alternative."""
        self.cyclic_rows = free_totals(law).cyclic_rows if law.periodic else np.empty(0, dtype=np.int64)
        self.is_link = np.zeros(len(x) - 1, dtype=bool)
        self.is_link[self.shocks] = self.is_link[self.plateaus] = self.is_link[self.interfaces[:, 0]] = True
        self.is_free: Mask = self.roles & (Role.SHOCK | Role.REGULAR) != 0
        self.columns = np.cumsum(self.is_free) - 1
        """For each free event, the index of its position among the unknown ones."""
        self.columns -= np.searchsorted(self.shocks, np.arange(len(x)))
        self.positions = int(self.is_free.sum()) - len(self.shocks)
        self.counts = np.where(self.is_link, -1, self._counts(sketch))
        """The number of negative speeds on each segment."""
        self.is_imposed: Mask = self.roles & Role.SONIC != 0
        """For each event, whether det J = 0 is one of its equations."""
        self.fields = np.full(len(x), -1)
        """For each sonic event, whose speed vanishes."""
        if (sonic := self.is_imposed).any():
            self.fields[sonic] = np.abs(law.speeds(x[sonic], w[:, sonic])).argmin(axis=0)
        before, after = self.fields[:-1], self.fields[1:]
        self.runs_right = np.flatnonzero((after >= 0) & (self.counts >= 0) & (self.counts <= after))
        self.runs_left = np.flatnonzero((before >= 0) & (self.counts > before))
        """The segments that run into the sonic event at their right end, and at their left."""
        self._choose_conditions(w[:, [0, -1]], [x[0] > law.start, x[-1] < law.end])

    def _interfaces(self, x: Array) -> Indices:
        sides = self.law.walls[1:-1]
        if not sides.size:
            return np.empty((0, 3), dtype=np.int64)
        events, (wanted,) = (
            np.flatnonzero(self.roles & Role.INTERFACE),
            np.nonzero((sides >= x[0]) & (sides <= x[-1])),
        )
        if not (np.array_equal(x[events], sides[wanted]) and (np.diff(events)[::2] == 1).all()):
            raise Vanished("it passes a structure without meeting its relations")
        alternatives = self.roles[events].reshape(-1, 2).max(axis=1) // Role.ALTERNATIVE
        return np.column_stack((events[::2], wanted[::2] // 2, alternatives))

    def _counts(self, sketch: Array) -> Indices:
        """Each is taken halfway along its segment's nodes, clear of the sonic states."""
        middles = self.indices[:-1] + self.indices[1:]
        nodes = (sketch[:, middles // 2] + sketch[:, (middles + 1) // 2]) / 2
        exact = np.diff(self.indices) > 1
        nodes[:, exact] = sketch[:, middles[exact] // 2]
        return self.law.negative_speeds(nodes[X], nodes[STATE])

    def _choose_conditions(self, states: Array, is_open: list[bool]) -> None:
        """`is_open` says for each end whether the sketch stops short of it, at a sonic point."""
        n, last = self.law.size, len(self.roles) - 1
        self.entering, self.standing, self.offsets = (
            [0, 0],
            [0, 0],
            [np.zeros(end.given) for end in self.ends],
        )
        self.inflowing = [0, 0]
        """How many of the fields that stand still at an end run into it, and so need no condition."""
        for end, event in zip(self.ends, (0, last), strict=True):
            side, state, field = end.side, states[:, end.side, None], self.fields[event]
            count = self.counts[-side] if field < 0 else field + 1 - side
            self.entering[side] = int(count if side else n - count)
            self.entering[side] *= not self.law.periodic
            if is_open[side]:
                continue
            if self.roles[event] & Role.LIMIT:
                self.offsets[side] = end.excess(state)[:, 0]
            elif end.given and end.is_sonic and end.met_by(state, _ROUGHLY).all():
                if len(end.standing):
                    self.standing[side] = len(end.standing)
                    leaving = max(self.entering[side] - end.entering(end.states[:, :1]), 0)
                    self.inflowing[side] = max(len(end.standing) - leaving, 0)
                    self.entering[side] -= len(end.standing) - self.inflowing[side]
                elif field >= 0:
                    # The conditions already say that the end is sonic.
                    self.is_imposed[event], self.entering[side] = False, self.entering[side] + 1
        given = [0 if is_open[end.side] else end.given for end in self.ends]
        if sum(given) < sum(self.entering):
            raise TooFewConditions("more waves enter than there are conditions")
        wanted = [
            min(given[i], self.entering[i] + max(self.entering[1 - i] - given[1 - i], 0)) for i in (0, 1)
        ]
        self.kept = [_independent(end, states[:, end.side, None], wanted[end.side]) for end in self.ends]
        """The conditions that are imposed at each end."""

    @property
    def touches(self) -> bool:
        """Whether the flow is sonic somewhere without passing through, or stays so."""
        return bool(self.plateaus.size) or set(self.runs_right + 1) != set(self.runs_left)


def _independent(end: End, state: Array, count: int) -> Indices:
    """That many of an end's conditions: those that the state meets best, and that best fix the entering
    waves."""
    if count in (0, end.given):
        return np.arange(count)
    law, weights = end.law, end.law.weights(end.x, state)[:, 0]
    jacobian = law.evaluate("steady_system", end.x, state)[:, :-1, 0] * weights
    inertia = law.evaluate("conserved_jacobian", end.x, state)[..., 0] * weights
    rows = np.abs(inertia).sum(axis=1, keepdims=True)
    speeds, vectors = np.linalg.eig(np.nan_to_num(solved(inertia / rows, jacobian / rows)))
    waves = vectors[:, np.argsort(-end.inward * speeds.real)[:count]]
    gradients = np.nan_to_num(end.excess(state)[:, 1:] * weights)
    control = gradients / (np.abs(gradients).sum(axis=1, keepdims=True) + 1e-300) @ waves
    misses = np.nan_to_num(np.abs(end.defects(state)[:, 0]), nan=np.inf) + tolerances.NEARBY
    subsets = np.array(list(islice(combinations(range(end.given), count), _MOST_SUBSETS)))
    return np.asarray(
        subsets[(np.abs(np.linalg.det(control[subsets])) / misses[subsets].sum(axis=1)).argmax()]
    )
