"""One-parameter families of branches, for shooting. A member is known by a node, and lies between its
neighbours."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.events.critical import departure
from symsweep.runtime.line.events.shocks import hugoniot_states
from symsweep.runtime.line.nodes import STATE, Role, X, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.curves import interpolated
from symsweep.runtime.line.segments.sweeps import joined
from symsweep.runtime.runs import runs

# Beside a zero of a component the members come closer by these factors: a cold wind starts at Mach 1e-80.
_TOWARDS_ZERO = 10.0 ** -np.array([1.0, 2.5, 5.0, 12.0, 40.0, 150.0])
_FEWEST_SHOCKS, _MOST_SHOCKS = 24, 400
_WEAK = 0.05
_MOST_FIELDS = 4


@dataclass(frozen=True)
class Origin:
    """The vertex from which a family's members come, and what lies before it."""

    vertex: int
    heading: int
    shocks: int = 0
    before: tuple[Array, ...] = ()
    """All nodes from the inlet up to and including the vertex, in the order of the heading."""


def backward_waves(law: Law, heading: int, x: Array | float, w: Array) -> Array:
    """How many waves run against the heading, or -1 where that is undefined."""
    speeds = law.speeds(x, w)
    return np.where(np.isnan(speeds[-1]), -1, (heading * speeds < 0.0).sum(axis=0))


class Family(ABC):
    shocks = 0

    def __init__(self, law: Law, origin: Origin) -> None:
        self.law, self.origin = law, origin

    @abstractmethod
    def between(self, pair: Array, shares: Array) -> Array:
        """The members at these shares of the way between two. Their states are NaN where there is none."""

    def width(self, pair: Array) -> float:
        """How far apart two members are."""
        return float(self.law.distance(pair[X, 0], pair[STATE, :1], pair[STATE, 1:])[0])

    def shares(self, members: Array) -> Array:
        """How far members are on the way from the first of them to the second, but for those two."""
        along = members[X]
        if along[0] == along[1]:
            a, b = members[STATE, 0], members[STATE, 1]
            along = members[STATE][(np.abs(b - a) / (np.abs(a) + np.abs(b) + 1e-300)).argmax()]
            along = np.log(along / along[0]) if along[0] * np.sign(along[1]) > 0.0 else along
        return np.asarray((along[2:] - along[0]) / (along[1] - along[0]))

    def starts(self, members: Array) -> Array:
        """The nodes at which their sweeps start."""
        return members

    def parts(self, member: Array) -> list[Array]:
        """The nodes between the origin and a member's start, in the order of the heading."""
        return []


class InletFamily(Family):
    """The states that meet n - 1 conditions at the inlet, and have `count` waves that run out of the
    domain."""

    def __init__(self, end: End, count: int) -> None:
        super().__init__(end.law, Origin(end.side, end.inward))
        self.end, self._count = end, count
        self._is_sonic = end.is_sonic and not len(end.standing)

    def between(self, pair: Array, shares: Array) -> Array:
        return table(
            self.end.x, self.end.equations.between(self.end.x, pair[STATE, :1], pair[STATE, 1:], shares)
        )

    def width(self, pair: Array) -> float:
        components = pair[STATE].tolist()
        if any((a == 0.0) != (b == 0.0) for a, b in components):
            return 0.0
        return float(np.max([abs(b - a) / (max(abs(a), abs(b)) + 1e-300) for a, b in components]))

    def starts(self, members: Array) -> Array:
        law, heading = self.law, np.full(members.shape[1], float(self.end.inward))
        if self._is_sonic:
            sides = [
                departure(law, members[X], members[STATE], heading, sign * heading) for sign in (1.0, -1.0)
            ]
            first = backward_waves(law, self.end.inward, sides[0].x, sides[0].states) == self._count
            members = np.where(first, *(table(each.x, each.states) for each in sides))
        fits = backward_waves(law, self.end.inward, members[X], members[STATE]) == self._count
        fits &= law.is_admissible(members[X], members[STATE])
        return np.concatenate((members[: STATE.start], np.where(fits, members[STATE], np.nan)))

    def parts(self, member: Array) -> list[Array]:
        return [table(member[X], member[STATE], Role.SONIC)] if self._is_sonic else []


def inlet_curves(end: End) -> list[Array]:
    """Members along each curve of states that meet an end's n - 1 conditions."""
    curves = end.equations.traced(np.full(end.states.shape[1], end.x), end.states)
    found = []
    for curve in sorted(set(curves.curve.tolist())):
        states = curves.states[:, curves.curve == curve]
        components, cells = np.nonzero(np.sign(states[:, 1:]) * np.sign(states[:, :-1]) < 0.0)
        for cell, component in sorted(
            dict(zip(cells.tolist(), components.tolist(), strict=True)).items(), reverse=True
        ):
            a, b = states[:, cell, None], states[:, cell + 1, None]
            zero = interpolated(a, b, a[component] / (a - b)[component])
            zero[component] = 0.0
            ladder = np.concatenate((_TOWARDS_ZERO, [0.0], _TOWARDS_ZERO[::-1]))
            guesses = zero + ladder * np.where(
                np.arange(len(ladder)) < len(_TOWARDS_ZERO), a - zero, b - zero
            )
            inner = end.equations.project(end.x, guesses, np.where(zero[:, 0] == 0.0, 1e-300, end.law.floors))
            states = np.concatenate(
                (states[:, : cell + 1], inner[:, np.isfinite(inner[0])], states[:, cell + 1 :]), axis=1
            )
        found.append(table(end.x, states))
    return found


def inlet_families(end: End, curves: list[Array], count: int) -> Iterator[tuple[Family, Array]]:
    """The stretches of the inlet's curves with that count, each with the member beyond it on either side."""
    family = InletFamily(end, count)
    for members in curves:
        for first, last in runs(np.isfinite(family.starts(members)[-1])):
            yield family, members[:, max(first - 1, 0) : last + 2]


class ShockFamily(Family):
    """The states beyond one kind of shock, as it stands at each position along a branch with no backward
    wave."""

    shocks = 1

    def __init__(
        self, law: Law, origin: Origin, lead: list[Array], branch: Array, field: int, root: int
    ) -> None:
        super().__init__(law, origin)
        self._lead, self._branch, self._field, self._root = lead, joined(law, [branch]), field, root

    def _before(self, x: Array) -> Array:
        return self._branch.at(np.zeros(len(x), dtype=np.int64), x)

    def at(self, x: Array) -> Array:
        states = hugoniot_states(self.law, x, self._before(x), self._field)[:, self._root]
        return table(
            x, np.where(backward_waves(self.law, self.origin.heading, x, states) == 1, states, np.nan)
        )

    def between(self, pair: Array, shares: Array) -> Array:
        return self.at(pair[X, 0] + shares * (pair[X, 1] - pair[X, 0]))

    def width(self, pair: Array) -> float:
        x = pair[X]
        return float(
            max(abs(x[1] - x[0]) - 20 * tolerances.ROUNDING * abs(x[0]), 0.0) / self.law.stations.cell(x)[0]
        )

    def parts(self, member: Array) -> list[Array]:
        nodes, x = self._branch.nodes, member[X]
        passed = nodes[:, self.origin.heading * (nodes[X] - x) <= 0.0]
        return [
            *self._lead,
            passed,
            table(x, np.concatenate((self._before(x), member[STATE]), axis=1), Role.SHOCK),
        ]


def shock_families(
    law: Law, origin: Origin, lead: list[Array], branch: Array
) -> Iterator[tuple[Family, Array]]:
    """The families along a branch. Its own steps are short wherever it, or the geometry, changes quickly."""
    if branch.shape[1] < 2:
        return
    # Steps are also short beside a sonic point, where shocks are too weak to differ much.
    ends = (law.distance(branch[X], branch[STATE], branch[STATE][:, [end]]) for end in (0, -1))
    is_weak = (np.minimum(*ends) < _WEAK) & (
        np.abs(np.gradient(branch[X])) < _WEAK * law.stations.cell(branch[X])
    )
    x = branch[X, ~is_weak | (np.arange(len(is_weak)) % 4 == 0) | np.isin(branch[X], branch[X, [0, -1]])]
    lanes = len(x) - 1 if len(x) > _FEWEST_SHOCKS else (len(x) - 1) * (_FEWEST_SHOCKS // len(x) + 1)
    x = np.interp(np.linspace(0.0, len(x) - 1, min(lanes, _MOST_SHOCKS) + 1), np.arange(len(x)), x)
    for rank in range(min(law.size, _MOST_FIELDS)):
        for root in (0, 1):
            family = ShockFamily(
                law, origin, lead, branch, rank if origin.heading > 0 else law.size - 1 - rank, root
            )
            if rank + root and not np.isfinite(family.at(x[::4])[-1]).any():
                break
            yield family, family.at(x)


class ChordFamily(Family):
    """The states between two branches that have stayed close so far. Shooting starts afresh from these where
    its errors grow too fast for one parameter to have digits enough."""

    def __init__(self, parent: Family, parts: list[Array]) -> None:
        super().__init__(parent.law, parent.origin)
        self.shocks, self._parts = parent.shocks, parts

    def between(self, pair: Array, shares: Array) -> Array:
        return table(pair[X, 0], interpolated(pair[STATE, :1], pair[STATE, 1:], shares))

    def parts(self, member: Array) -> list[Array]:
        return self._parts
