"""What becomes of the steady states between two values of a parameter.

Continuation locates the end of each branch, since a search cannot tell a fading shock from none. Searches on
both sides of that end confirm it, and find the states that take over. Where states cannot be followed, as
on a continuum, the change is located by bisection on searches.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError, NoSteadyState
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.continuation.branch import Continuation, ParameterFamily
from symsweep.runtime.line.continuation.comparison import (
    arrangement_of,
    arrangements_of,
    place_among,
    separation,
)
from symsweep.runtime.line.result.state import LineState

# After this many searches between two points, no further branch is followed.
_MOST_PROBES = 60
# From beside a fold to the ends of its two branches, their separation falls to well below this share.
_CLOSING = 0.25

SearchAtValue = Callable[[float], Sequence[LineState] | Exception]


class BranchEnd(NamedTuple):
    """A state where its branch begins or ends."""

    state: LineState
    place: int | None
    """Its branch's place among the states at the outer value on its side, if it gets there."""


class Transition(NamedTuple):
    value: float
    doubt: float
    """How far off the value may be, if the searches were in doubt around it. Else zero."""
    is_fold: bool
    ending: list[BranchEnd]
    beginning: list[BranchEnd]


class Correspondence(NamedTuple):
    """Between the states at two values."""

    joins: dict[int, int]
    """From the place of a state at the lower value to that of the same branch at the upper one."""
    transitions: list[Transition]
    is_guessed: bool
    """Whether continuation failed to make some join, which was then made by nearness."""


class _Census(NamedTuple):
    """What a search found at one value."""

    value: float
    states: Sequence[LineState]
    branches: list[Continuation]
    error: Exception | None


class _Unjoined(NamedTuple):
    """A state of one census that has no counterpart in the other."""

    branch: Continuation
    found: LineState
    end: float | None
    """The value at which its branch ends, if continuation found one."""
    last: LineState
    """The state there, or else the one that was found."""


_ByPlace = dict[int, _Unjoined]


def correspondence(family: ParameterFamily, search: SearchAtValue, low: float, high: float) -> Correspondence:
    locator = _Locator(family, search)
    first = locator.census(low, [])
    return locator.between(first, locator.census(high, first.branches))


class _Locator:
    def __init__(self, family: ParameterFamily, search: SearchAtValue) -> None:
        self._family, self._search, self._probes = family, search, 0

    def census(self, value: float, known: Sequence[Continuation], follows: bool = True) -> _Census:
        """A state that is on none of the known branches starts one of its own, which it `follows` or not."""
        found, family = self._search(value), self._family
        if isinstance(found, Exception):
            # Close to a transition, continuation knows better than a search that fails.
            states: list[LineState] = []
            census = _Census(value, states, [], found)
            for branch in known if self._probes else ():
                if (state := self._continued(branch, value)) and place_among(state, states) is None:
                    states.append(state)
                    census.branches.append(branch)
            return census._replace(error=None) if states else census
        owners = {place_among(self._continued(branch, value), found): branch for branch in known}
        branches = [
            owners.get(k) or Continuation(family, value, state, not follows) for k, state in enumerate(found)
        ]
        return _Census(value, found, branches, None)

    def between(self, low: _Census, high: _Census) -> Correspondence:
        """Further searches divide the interval, until each part closely brackets one transition or none."""
        joins = self._joins(low, high)
        ending = {i: self._unjoined(low, i, high) for i in range(len(low.states)) if i not in joins}
        beginning = {
            j: self._unjoined(high, j, low) for j in range(len(high.states)) if j not in joins.values()
        }
        ends = _ends(low, high, [*ending.values(), *beginning.values()])
        is_located = bool(ends) or _needs_bisection(low, high)
        probe = self._next_probe(low, high, ends) if is_located else None
        doubt = 0.0
        if probe is not None:
            self._probes += 1
            follows = bool(ends) and self._probes < _MOST_PROBES
            known = list(dict.fromkeys([*low.branches, *high.branches])) if follows else []
            middle = self.census(probe, known, follows)
            if ends or not self._is_in_doubt(low, middle, high):
                return _composed(self.between(low, middle), self.between(middle, high))
            doubt = probe - low.value

        carried = len(joins)
        _join_the_alike(joins, ending, beginning, tolerances.MERGED if ends else np.inf)
        is_guessed = len(joins) > carried
        is_refused = any(isinstance(each.error, ModelError) for each in (low, high))
        if is_refused or not (is_located and (ending or beginning)):
            return Correspondence(joins, [], is_guessed)
        return Correspondence(joins, [self._transition(low, high, ending, beginning, doubt)], is_guessed)

    def _transition(
        self, low: _Census, high: _Census, ending: _ByPlace, beginning: _ByPlace, doubt: float
    ) -> Transition:
        """The one that two close censuses bracket."""
        # A branch that sets a condition aside ends only as sharply as that condition holds.
        candidates = [
            (each.last.fit, -way * each.end, way, each.end, each.branch)
            for way, side in ((1, ending), (-1, beginning))
            for each in side.values()
            if each.end is not None
        ]
        value = (low.value + high.value) / 2
        if candidates:
            way, end, branch = min(candidates, key=lambda each: each[:2])[2:]
            value, doubt = self._sharpened(branch, end, *(low, high)[::way])
        pairs = (pair for side in (ending, beginning) for pair in combinations(side.values(), 2))
        sides = ([BranchEnd(each.last, k) for k, each in side.items()] for side in (ending, beginning))
        doubt = doubt if doubt > self._blur(value) / 10 else 0.0
        return Transition(value, doubt, any(_merge(*pair) for pair in pairs), *sides)

    def _blur(self, value: float) -> float:
        """Within this distance, two ends of branches are one."""
        return tolerances.SAME_VALUE * self._family.scale(value)

    def _continued(self, branch: Continuation, value: float) -> LineState | None:
        return branch.at(value, self._blur(value) / 4)

    def _joins(self, low: _Census, high: _Census) -> dict[int, int]:
        """The states that continuation carries from one census to the other, in either direction."""
        joins = {i: high.branches.index(each) for i, each in enumerate(low.branches) if each in high.branches}
        for j, branch in enumerate(high.branches):
            if j not in joins.values():
                i = place_among(self._continued(branch, low.value), low.states)
                joins |= {} if i is None or i in joins else {i: j}
        return joins

    def _unjoined(self, census: _Census, place: int, other: _Census) -> _Unjoined:
        branch, found, blur = census.branches[place], census.states[place], self._blur(other.value)
        # A search may already leave out a state that is about to end.
        end = branch.end_before(other.value + float(np.copysign(blur, other.value - census.value)), blur / 4)
        return _Unjoined(branch, found, end, found if end is None else branch.states[end])

    def _next_probe(self, low: _Census, high: _Census, ends: Sequence[float]) -> float | None:
        """Where to search next: between two ends of branches, beside one, or else in the middle."""
        if not ends:
            return self._middle(low, high)
        if ends[-1] - ends[0] > self._blur(ends[0]):
            widest = int(np.diff(ends).argmax())
            if low.value < (middle := (ends[widest] + ends[widest + 1]) / 2) < high.value:
                return middle
        beside = tolerances.BESIDE_TRANSITION * self._family.scale(ends[0])
        if ends[0] - low.value > 2 * beside:
            return ends[0] - beside
        return ends[-1] + beside if high.value - ends[-1] > 2 * beside else None

    def _middle(self, one: _Census, other: _Census) -> float | None:
        """None once the two are as close as the tolerance asks, or as a search can tell."""
        middle = (one.value + other.value) / 2
        least = max(2 * self._family.resolution(middle), tolerances.NOISE * self._family.scale(middle))
        return middle if abs(other.value - one.value) > least else None

    def _is_in_doubt(self, low: _Census, middle: _Census, high: _Census) -> bool:
        """Whether a search very close to a transition finds what neither side has."""
        is_close = abs(high.value - low.value) < tolerances.BESIDE_TRANSITION * self._family.scale(
            middle.value
        )
        sides = [arrangements_of(each.states) for each in (low, high)]
        return is_close and arrangements_of(middle.states) not in sides

    def _sharpened(
        self, branch: Continuation, end: float, near: _Census, far: _Census
    ) -> tuple[float, float]:
        """The end of a branch that comes from the `near` census, to the family's resolution, and its doubt.

        If a search finds nothing changed just beyond it, continuation has failed early, and searches bisect.
        """
        beyond, own = (
            end + float(np.copysign(self._blur(end), far.value - near.value)),
            arrangements_of(near.states),
        )
        if (beyond - near.value) * (far.value - beyond) > 0.0 and own != arrangements_of(far.states):
            near = self.census(beyond, [], follows=False)
        if near.value != beyond or arrangements_of(near.states) != own:
            sharper = branch.end_before(beyond, self._family.resolution(end))
            return branch.without_slack(end if sharper is None else sharper), 0.0
        while (value := self._middle(near, far)) is not None:
            middle = self.census(value, [], follows=False)
            if self._is_in_doubt(near, middle, far):
                return value, abs(value - near.value)
            near, far = (middle, far) if arrangements_of(middle.states) == own else (near, middle)
        return (near.value + far.value) / 2, 0.0


def _ends(low: _Census, high: _Census, unjoined: Sequence[_Unjoined]) -> list[float]:
    """Where branches end, ascending. That means little if nothing seems to change, and one was given up."""
    is_alike = arrangements_of(low.states) == arrangements_of(high.states)
    if is_alike and not all(each.branch.is_followable for each in unjoined):
        return []
    return sorted(each.end for each in unjoined if each.end is not None)


def _needs_bisection(low: _Census, high: _Census) -> bool:
    """Whether the arrangements differ in a state that cannot be followed. One that can, and that does not
    end, was only missed or passed over by a search."""
    if any(each.error and not isinstance(each.error, NoSteadyState) for each in (low, high)):
        return False
    counts = [arrangements_of(each.states) for each in (low, high)]
    return any(
        counts[0][arrangement_of(state)] != counts[1][arrangement_of(state)] and not branch.is_followable
        for each in (low, high)
        for state, branch in zip(each.states, each.branches, strict=True)
    )


def _join_the_alike(joins: dict[int, int], ending: _ByPlace, beginning: _ByPlace, limit: float) -> None:
    """Moves pairs of one arrangement into `joins`, the nearest first, up to a `limit` of separation."""
    pairs = sorted(
        (separation(one.last, other.last), i, j)
        for i, one in ending.items()
        for j, other in beginning.items()
        if arrangement_of(one.last) == arrangement_of(other.last)
    )
    for distance, i, j in pairs:
        if i in ending and j in beginning and distance < limit:
            joins[i] = j
            del ending[i], beginning[j]


def _merge(one: _Unjoined, other: _Unjoined) -> bool:
    """Whether two branches that end together end in one state."""
    return separation(one.last, other.last) < max(
        tolerances.MERGED, _CLOSING * separation(one.found, other.found)
    )


def _composed(lower: Correspondence, upper: Correspondence) -> Correspondence:
    """That over two intervals which meet."""
    origins = {j: i for i, j in lower.joins.items()}

    def carried(ends: list[BranchEnd], places: dict[int, int]) -> list[BranchEnd]:
        return [BranchEnd(state, None if place is None else places.get(place)) for state, place in ends]

    return Correspondence(
        {i: upper.joins[j] for i, j in lower.joins.items() if j in upper.joins},
        [each._replace(beginning=carried(each.beginning, upper.joins)) for each in lower.transitions]
        + [each._replace(ending=carried(each.ending, origins)) for each in upper.transitions],
        lower.is_guessed or upper.is_guessed,
    )
