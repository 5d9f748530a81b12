"""A shooting scan: sweep a family's members, and close in on each place where neighbours end differently."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import Ending
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.search.families import Family
from symsweep.runtime.line.search.fates import Outcome, fates_of, leads
from symsweep.runtime.line.search.findings import DeadEnd, Findings
from symsweep.runtime.line.search.zeros import about_secant
from symsweep.runtime.line.segments.passages import sweep_through
from symsweep.runtime.line.segments.sweeps import sweep

_EVEN = np.arange(1, 16) / 16
_ABOUT_EDGE = (-4.0, -1.0, -0.25, 0.0, 0.25, 1.0, 4.0)
_ROUNDS = 32
# Two lanes this close all along are within the reach of Newton's method.
_CLOSE = 3e-3
_MOST_BRACKETS = 256
# Lanes whose margins from sonic differ by less than this share have none between them that chokes.
_EVEN_MARGIN = 0.25


class Bracket(NamedTuple):
    family: Family
    outcome: Outcome
    members: Array
    """Two, in the family's order. They are the same for a root that is hit."""
    lanes: tuple[Array, Array]
    """Their nodes. Across an edge, the first is the one that gets further."""
    defects: Array
    is_reversed: bool = False
    """Whether the lanes are not in the family's order."""
    estimate: tuple[float, float] | None = None
    """Of an edge: the share of the way from the first lane to the second at which it is expected, and the
    error."""

    @property
    def member(self) -> Array:
        """The member whose lane comes first."""
        return self.members[:, [int(self.is_reversed)]]


def _extrapolated(shares: Array, squares: Array) -> tuple[float, float] | None:
    """Where the least squares of three lanes' wave speeds, which fall linearly towards an edge, reach
    zero."""
    (t0, t1, t2), (y0, y1, y2) = shares.tolist(), squares.tolist()
    if not 0.0 < y0 < y1 < y2 < np.inf:
        return None
    near, far = (t1 - t0) / (y1 - y0), (t2 - t1) / (y2 - y1)
    correction = (far - near) / (y2 - y0) * y0 * y1
    expected, error = t0 - near * y0 + correction, 0.5 * abs(correction) + 1e-4
    return (expected, error) if 0.0 < expected < 1.0 and error < 0.1 else None


class Scan:
    def __init__(self, outlet: End, findings: Findings, field: int, is_matched: bool = True) -> None:
        """`field` is the one that chokes. Only a scan that `is_matched` with the waves looks for edges."""
        self._law, self._outlet, self._findings = outlet.law, outlet, findings
        self._heading, self._field, self._is_matched = -outlet.inward, field, is_matched
        self._condition: int | None = None

    def brackets(self, samples: list[tuple[Family, Array]]) -> list[Bracket]:
        """The roots and edges of families, each given with its members, as narrow as is of use."""
        found: list[Bracket] = []
        if not (self._outlet.given or self._law.interfaces):
            samples = [each for each in samples if not self._is_far_from_choking(*each)]
        for depth in range(_ROUNDS):
            if not samples:
                break
            brackets, samples = list(self._examined(samples, depth == 0)), []
            if len(brackets) > _MOST_BRACKETS:
                self._findings.unexplored.append("a shooting scan has too many changes of sign to follow")
            for bracket in brackets[:_MOST_BRACKETS]:
                if not self._is_narrow(bracket):
                    samples.append((bracket.family, self._divided(bracket)))
                elif bracket.outcome not in (Outcome.DIP, Outcome.BORDER):
                    found.append(bracket)
        return found

    def _is_far_from_choking(self, family: Family, members: Array) -> bool:
        """Whether one member for each stop shows that no shock of a long family makes the flow choke, which
        alone could hold it before an outlet with no conditions."""
        law = self._law
        cells = np.searchsorted(law.stations.stops, members[X], side="right")
        few = members[:, np.unique(cells[:-1], return_index=True)[1]]
        if not family.shocks or 4 * few.shape[1] > members.shape[1] or not np.isfinite(members).all():
            return False
        swept = sweep(law, family.starts(few), self._outlet.x, tolerances.LOOSEST)
        speeds = np.abs(law.speeds(swept.nodes[X], swept.nodes[STATE]))
        margins = np.minimum.reduceat(speeds[self._field] / speeds.max(axis=0), swept.offsets[:-1])
        return bool(
            (swept.endings == Ending.ARRIVED).all() and np.ptp(margins) < _EVEN_MARGIN * margins.min()
        )

    def _is_narrow(self, bracket: Bracket) -> bool:
        width = bracket.family.width(bracket.members)
        if bracket.outcome is Outcome.ROOT and width < _CLOSE and self.is_close(bracket):
            return True
        return width < (tolerances.SAME_STATE if bracket.outcome is Outcome.DIP else tolerances.BRACKET)

    def is_close(self, bracket: Bracket) -> bool:
        """Whether the two lanes end close together, and come about equally near to sonic."""
        law, (a, b) = self._law, bracket.lanes
        least = [np.abs(law.speeds(lane[X], lane[STATE])[self._field]).min() for lane in (a, b)]
        return bool(
            law.distance(a[X, -1], a[STATE, -1:], b[STATE, -1:])[0] < _CLOSE
            and min(least) >= 0.8 * max(least)
        )

    def _divided(self, bracket: Bracket) -> Array:
        before, after = bracket.defects[:: -1 if bracket.is_reversed else 1]
        shares = _EVEN
        if bracket.outcome is Outcome.ROOT and max(abs(before), abs(after)) < 0.5:
            shares = np.unique(about_secant(np.array([before / (before - after)])))
        elif bracket.estimate is not None:
            expected, error = bracket.estimate
            inside = {0.5, *(share for each in _ABOUT_EDGE if 0.0 < (share := expected + error * each) < 1.0)}
            shares = np.array(sorted(1.0 - each if bracket.is_reversed else each for each in inside))
        inner = bracket.family.between(bracket.members, shares)
        return np.concatenate((bracket.members[:, :1], inner, bracket.members[:, 1:]), axis=1)

    def _examined(self, samples: list[tuple[Family, Array]], is_first: bool) -> Iterator[Bracket]:
        law, outlet, findings = self._law, self._outlet, self._findings
        swept = sweep_through(
            law, np.concatenate([family.starts(members) for family, members in samples], axis=1), outlet.x
        )
        arrived, given = (
            swept.endings == Ending.ARRIVED.value,
            np.concatenate([each for _, each in samples], axis=1),
        )
        every = fates_of(swept, given, self._defects(swept.last[STATE], arrived), self._heading)
        for lane in (swept.endings == Ending.GOING.value).nonzero()[0][:1]:
            findings.dead_ends.append(DeadEnd(1 - outlet.side, swept[lane], Ending.GOING))
        if self._is_matched:
            findings.reached[outlet.side].append(swept.last[STATE][:, arrived])
        else:
            every.chokes[:] = every.nearness[:] = np.inf
        first = 0
        for family, members in samples:
            own = slice(first, first := first + members.shape[1])
            fates = every.of(own)
            t = np.arange(members.shape[1], dtype=float)
            if not is_first and np.isfinite(members).all():
                t = family.shares(np.concatenate((members[:, [0, -1]], members), axis=1))
            found = list(leads(fates, members, t, float(law.span(members[X, 0])), is_first))
            if is_first and self._is_matched and not (found or arrived[own].any()):
                lane = own.start + int((self._heading * swept.last[X, own]).argmax())
                findings.dead_ends.append(DeadEnd(1 - outlet.side, swept[lane], Ending(swept.endings[lane])))
            if is_first and self._is_matched and law.interfaces:
                is_beside = np.convolve(arrived[own], [1, 0, 1])[1:-1] > 0
                places = swept.last[X, own][is_beside & (swept.endings[own] == Ending.LOST.value)]
                findings.barriers.update(places[np.isin(places, law.walls[1:-1])].tolist())
            # Within the noise of the sweeps, a bracket falls apart into several.
            if (
                len(found) > 1
                and not is_first
                and family.width(members[:, [0, -1]]) < 1e3 * tolerances.BRACKET
            ):
                found = list({lead[0]: lead for lead in found}.values())
            for outcome, i, j in found:
                estimate, passing = None, [i, 2 * i - j, 3 * i - 2 * j]
                if outcome is Outcome.EDGE and 0 <= passing[2] < members.shape[1]:
                    estimate = _extrapolated(
                        family.shares(members[:, [i, j, *passing]]), fates.nearness[passing]
                    )
                lanes = swept[own.start + i], swept[own.start + j]
                yield Bracket(
                    family, outcome, members[:, sorted((i, j))], lanes, fates.defects[[i, j]], j < i, estimate
                )

    def _defects(self, states: Array, arrived: Array) -> Array:
        """Of the first of the outlet's conditions that does not hold for every lane. NaN for those that stop
        short."""
        if not (self._outlet.given and arrived.any()):
            return np.full(len(arrived), np.nan)
        defects = np.where(arrived, self._outlet.defects(states), np.nan)
        if self._condition is None:
            self._condition = int((np.abs(defects) > tolerances.NOISE).any(axis=1).argmax())
        return np.asarray(defects[self._condition])
