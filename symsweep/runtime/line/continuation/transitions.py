"""What becomes of the steady states between two values of a parameter.

Continuation locates the end of each branch, since a search cannot tell a fading shock from none. Searches on
both sides of that end confirm it, and find the states that take over. Where states cannot be followed, as
on a continuum, the change is located by bisection on searches.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError, NoSteadyState
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.continuation.branch import Continuation, ParameterFamily, arrangement_of
from symsweep.runtime.line.result.selection import distinct
from symsweep.runtime.line.result.state import LineState

# After this many searches between two points, the ends of branches are no longer trusted.
_MOST_PROBES = 100
_SHARES = (np.arange(64) + 0.37) / 64

Search = Callable[[float], Sequence[LineState] | Exception]


class BranchEnd(NamedTuple):
    """A state where its branch begins or ends."""

    state: LineState
    place: int | None
    """Its branch's place among the states at the outer value on its side, if it gets there."""


class Transition(NamedTuple):
    value: float
    is_fold: bool
    ending: list[BranchEnd]
    beginning: list[BranchEnd]


class Correspondence(NamedTuple):
    """Between two values."""

    joins: dict[int, int]
    """From the place of a state at the lower value to that of the same branch at the upper one."""
    transitions: list[Transition]


class _Sample(NamedTuple):
    """What a search found at one value."""

    value: float
    states: Sequence[LineState]
    branches: list[Continuation]
    error: Exception | None


def place_among(state: LineState | None, states: Sequence[LineState]) -> int | None:
    """Which of the states at the same parameter values is this one."""
    if state is None:
        return None
    alike = (k for k, other in enumerate(states) if arrangement_of(other) == arrangement_of(state))
    with np.errstate(all="ignore"):
        return next((k for k in alike if len(distinct([state, states[k]])) == 1), None)


def changes_between(family: ParameterFamily, search: Search, low: float, high: float) -> Correspondence:
    locator = _Locator(family, search)
    first = locator.sample(low, [])
    return locator.between(first, locator.sample(high, first.branches))


class _Locator:
    def __init__(self, family: ParameterFamily, search: Search) -> None:
        self._family, self._search, self._probes = family, search, 0

    def sample(self, value: float, known: Sequence[Continuation]) -> _Sample:
        """A state that is on none of the known branches starts one of its own."""
        found = self._search(value)
        if isinstance(found, Exception):
            return _Sample(value, [], [], found)
        owners = {place_among(self._continued(branch, value), found): branch for branch in known}
        branches = [
            owners.get(k) or Continuation(self._family, value, state) for k, state in enumerate(found)
        ]
        return _Sample(value, found, branches, None)

    def _continued(self, branch: Continuation, value: float) -> LineState | None:
        return branch.at(value, self._blur(value) / 4) if self._probes < _MOST_PROBES else None

    def _blur(self, value: float) -> float:
        """Within this distance, two ends of branches are one."""
        return tolerances.SAME_VALUE * self._family.scale(value)

    def between(self, low: _Sample, high: _Sample) -> Correspondence:
        joins = {i: high.branches.index(each) for i, each in enumerate(low.branches) if each in high.branches}
        for j, branch in enumerate(high.branches):
            if j not in joins.values():
                i = place_among(self._continued(branch, low.value), low.states)
                joins |= {} if i is None or i in joins else {i: j}
        ending = {i: self._limit(low, i, high) for i in range(len(low.states)) if i not in joins}
        beginning = {j: self._limit(high, j, low) for j in range(len(high.states)) if j not in joins.values()}
        ends = [[end for end, _ in side.values() if end is not None] for side in (ending, beginning)]

        if (probe := self._next_probe(low, high, sorted(ends[0] + ends[1]))) is not None:
            self._probes += 1
            middle = self.sample(probe, list(dict.fromkeys([*low.branches, *high.branches])))
            return _composed(self.between(low, middle), self.between(middle, high))

        pairs = sorted(
            (_distance(one, other), i, j)
            for i, (_, one) in ending.items()
            for j, (_, other) in beginning.items()
            if arrangement_of(one) == arrangement_of(other)
        )
        for distance, i, j in pairs:
            if i in ending and j in beginning and (distance < tolerances.MERGED or not any(ends)):
                joins[i] = j
                del ending[i], beginning[j]
        is_located = any(ends) or self._needs_bisection(low, high)
        if not (is_located and (ending or beginning)) or any(_is_refused(each) for each in (low, high)):
            return Correspondence(joins, [])
        sides = [[BranchEnd(state, k) for k, (_, state) in side.items()] for side in (ending, beginning)]
        is_fold = any(
            _distance(one.state, other.state) < tolerances.MERGED
            for side in sides
            for one, other in combinations(side, 2)
        )
        # A branch that sets a condition aside ends only as sharply as that condition holds.
        located = [
            (state.fit, -way * end, way, sample.branches[k])
            for way, sample, side in ((1, low, ending), (-1, high, beginning))
            for k, (end, state) in side.items()
            if end is not None
        ]
        value = (low.value + high.value) / 2
        if located:
            _, end, way, branch = min(located, key=lambda each: each[:2])
            value = self._sharpened(branch, -way * end, *(low, high)[::way])
        return Correspondence(joins, [Transition(value, is_fold, *sides)])

    def _sharpened(self, branch: Continuation, end: float, near: _Sample, far: _Sample) -> float:
        """The end of a branch that comes from the `near` sample, to the family's resolution.

        If a search finds nothing changed just beyond it, continuation has failed early, and searches bisect.
        """
        resolution = self._family.resolution(end)
        beyond, outer = end + float(np.copysign(self._blur(end), far.value - near.value)), far.value
        if not (beyond - near.value) * (outer - beyond) > 0.0 or not self._is_as_at(beyond, near, far):
            sharper = branch.end_before(beyond, resolution)
            return end if sharper is None else sharper
        while abs(outer - beyond) > resolution:
            middle = (beyond + outer) / 2
            beyond, outer = (middle, outer) if self._is_as_at(middle, near, far) else (beyond, middle)
        return beyond

    def _is_as_at(self, value: float, near: _Sample, far: _Sample) -> bool:
        """Whether a search finds the arrangements of the one sample, and not those of the other."""
        found = self._search(value)
        counts = _census([] if isinstance(found, Exception) else found)
        return counts == _census(near.states) != _census(far.states)

    def _limit(self, sample: _Sample, place: int, other: _Sample) -> tuple[float | None, LineState]:
        """The value at which a state's branch ends on the way to another sample, and its state there."""
        branch, way = sample.branches[place], 1 if other.value > sample.value else -1
        # A search may already leave out a state that is about to end.
        blur = self._blur(other.value)
        end = branch.end_before(other.value + way * blur, blur / 4) if self._probes < _MOST_PROBES else None
        if end is None:
            return None, sample.states[place]
        return end, branch.states[end]

    def _next_probe(self, low: _Sample, high: _Sample, ends: Sequence[float]) -> float | None:
        """Where to search next, until the two samples closely bracket one transition."""
        if not ends:
            middle = (low.value + high.value) / 2
            is_wide = high.value - low.value > 2 * self._family.resolution(middle)
            return middle if is_wide and self._needs_bisection(low, high) else None
        scale = self._family.scale(ends[0])
        if ends[-1] - ends[0] > self._blur(ends[0]):
            widest = int(np.diff(ends).argmax())
            if low.value < (middle := (ends[widest] + ends[widest + 1]) / 2) < high.value:
                return middle
        beside = tolerances.BESIDE_TRANSITION * scale
        if ends[0] - low.value > 2 * beside:
            return ends[0] - beside
        return ends[-1] + beside if high.value - ends[-1] > 2 * beside else None

    def _needs_bisection(self, low: _Sample, high: _Sample) -> bool:
        """Whether the arrangements differ in a state that cannot be followed. One that can, and that does not
        end, was only missed or passed over by a search."""
        if any(each.error and not isinstance(each.error, NoSteadyState) for each in (low, high)):
            return False
        counts = [_census(each.states) for each in (low, high)]
        return any(
            counts[0][arrangement_of(state)] != counts[1][arrangement_of(state)]
            and (self._probes >= _MOST_PROBES or not branch.is_followable)
            for each in (low, high)
            for state, branch in zip(each.states, each.branches, strict=True)
        )


def _census(states: Sequence[LineState]) -> Counter[tuple[object, ...]]:
    return Counter(map(arrangement_of, states))


def _is_refused(sample: _Sample) -> bool:
    return isinstance(sample.error, ModelError)


def _composed(lower: Correspondence, upper: Correspondence) -> Correspondence:
    """The changes over two intervals that meet."""
    origins = {j: i for i, j in lower.joins.items()}

    def carried(limits: list[BranchEnd], places: dict[int, int]) -> list[BranchEnd]:
        return [BranchEnd(state, None if place is None else places.get(place)) for state, place in limits]

    return Correspondence(
        {i: upper.joins[j] for i, j in lower.joins.items() if j in upper.joins},
        [each._replace(beginning=carried(each.beginning, upper.joins)) for each in lower.transitions]
        + [each._replace(ending=carried(each.ending, origins)) for each in upper.transitions],
    )


def _distance(one: LineState, other: LineState) -> float:
    """The mean relative difference between two states, at equal shares of their domains."""
    laws = one.profile.law, other.profile.law
    x, y = (law.start + (law.end - law.start) * _SHARES for law in laws)
    with np.errstate(all="ignore"):
        return float(laws[0].distance(x, one.profile.at(x), other.profile.at(y)).mean())
