"""The rows of one subrange of a followed study.

Both ends are searched. If their states correspond, and continuation carries the one set to the other, it also
gives the points between. Else the middle is searched, and each half is treated in the same way.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any, cast

from symsweep.api import solution_of
from symsweep.errors import ModelError
from symsweep.model.declaration import equations_of
from symsweep.output.record import Record
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.continuation.branch import Continuation, ParameterFamily
from symsweep.runtime.line.continuation.comparison import arrangement_of, place_among
from symsweep.runtime.line.continuation.transitions import BranchEnd, correspondence
from symsweep.runtime.line.result.selection import in_order
from symsweep.runtime.line.result.state import LineState
from symsweep.solution import record_of
from symsweep.studies.columns import StudyRow, structure
from symsweep.studies.subranges import Subranges
from symsweep.studies.transitions import described
from symsweep.studies.work import Job, SearchResult, StudyPoint

# Near zero, a change of the parameter is measured against this share of the spacing of its values.
_LEAST_SCALE = 0.1
# The share of that spacing below which a step of continuation costs more than a search.
_LEAST_STEP = 0.25
# The share of it that a branch must be able to step, to be worth following from one point to the next.
_TRIAL_STEP = 0.05
_MOST_PLACES = 3


def followed_rows(job: Job, subranges: Subranges, points: Sequence[StudyPoint]) -> list[StudyRow]:
    """The points lie in one subrange, and share the values of the other parameters."""
    follower = _Follower(job, subranges.parameter, dict(points[0][1]))
    values = subranges.around(points[0][1][subranges.parameter])
    follower.search(values[0])
    follower.search(values[-1], keep=True)
    follower.fill(values)
    return [row for point in points for row in follower.rows(point)]


class _Follower:
    def __init__(self, job: Job, parameter: str, others: dict[str, float]) -> None:
        self._job, self._parameter, self._others = job, parameter, others
        equations = equations_of(job.model)
        self._index = [each.name for each in equations.parameters].index(parameter)
        varying = (equations.parameters[self._index], *equations.unknowns)
        self._is_at_ends = all(
            name.startswith("boundary") or not part.has(*varying) for name, part in equations.parts()
        )
        self._found: dict[float, SearchResult] = {}
        self._continued: dict[float, list[StudyRow]] = {}
        """The findings at the values that were not searched."""
        self._is_hard = False
        """Whether continuation has been given up, and is left to where the states differ."""
        self._gaps: dict[float, dict[str, Any]] = {}
        """What happens between a value and the next, where it is more than that each state goes on."""

    def rows(self, point: StudyPoint) -> list[StudyRow]:
        job, value = self._job, point[1][self._parameter]
        if job.options.grid is not None:
            # Only the exact states are followed.
            rows = job.rows(point)
        elif value in self._continued:
            rows = job.numbered(point, self._continued[value])
        else:
            rows = job.rows_of(point, self._found[value])
        if key := job.columns.continuation:
            for row in rows:
                row[key] = self._gaps.get(value, {}) if row is rows[0] else {}
        return rows

    def fill(self, values: Sequence[float]) -> None:
        """Find the states at ascending values, and what happens between them."""
        low, high = self.search(values[0]), self.search(values[-1])
        is_alike = _are_alike(low, high)
        if len(values) <= 2:
            if (
                len(values) == 2
                and self._job.columns.continuation
                and not (is_alike and self._is_stuck(*values))
            ):
                self._locate(*values)
        elif not is_alike or self._is_hard or not self._continue(values):
            middle = len(values) // 2
            self.fill(values[: middle + 1])
            self.fill(values[middle:])

    def search(self, value: float, keep: bool = False) -> SearchResult:
        if value not in self._found:
            self._found[value] = self._job.exact_states(self._others | {self._parameter: value}, keep)
        return self._found[value]

    def _family(self, low: float, high: float) -> ParameterFamily:
        tolerance = min(self._job.options.tolerance, tolerances.LOOSEST)
        return ParameterFamily(self._index, tolerance, _LEAST_SCALE * (high - low), self._is_at_ends)

    def _is_stuck(self, low: float, high: float) -> bool:
        """Whether continuation is not worth a try between two values whose states are alike: a short step
        fails from both, and a search between them finds no change."""
        family, step = self._family(low, high), _TRIAL_STEP * (high - low)

        def moves(value: float, state: LineState, way: int) -> bool:
            return Continuation(family, value, state).at(value + way * step, 2 * step) is not None

        pairs = zip(*(_states(cast(list[Record], self._found[value])) for value in (low, high)), strict=True)
        if not self._is_hard and not all(
            moves(low, one, 1) or moves(high, other, -1) for one, other in pairs
        ):
            self._is_hard = _are_alike(self._found[low], self.search((low + high) / 2))
        return self._is_hard

    def _continue(self, values: Sequence[float]) -> bool:
        """Try to give the inner values their states by continuation. Those at the ends are alike."""
        low, high = (cast(list[Record], self._found[value]) for value in (values[0], values[-1]))
        family, least = self._family(*values[:2]), _LEAST_STEP * (values[-1] - values[0]) / len(values)
        findings: dict[float, list[StudyRow]] = {value: [] for value in _coarse_to_fine(values)}
        # One branch at a time, since a long river may have a hundred, each on a large mesh.
        before: dict[float, LineState] = {}
        for place, (origin, start) in enumerate(zip(low, _states(low), strict=True)):
            branch = Continuation(family, values[0], start)
            if place_among(branch.at(values[-1], least), _states(high)) != place:
                self._is_hard = not branch.is_followable
                return False
            for value, rows in findings.items():
                state = branch.at(value, least)
                if state is None or (place and in_order([before[value], state])[1] is not state):
                    return False
                # It inherits what the searches at both ends agree on.
                state.notes |= {kind: start.notes[kind] for kind in start.notes.keys() & {"more_states"}}
                try:
                    rows.append(self._job.findings(self._record(state, origin.stability)))
                except ModelError:
                    # A quantity has no value, which a search will report.
                    return False
                before[value] = state
        self._continued |= findings
        return True

    def _record(self, state: LineState, stability: str) -> Record:
        record = record_of(solution_of(self._job.model, state.kernels.values, state))
        # In place of the cached property, which would cost more than all the rest.
        vars(record)["stability"] = stability
        return record

    def _locate(self, low: float, high: float) -> None:
        def search(value: float) -> Sequence[LineState] | Exception:
            found = self.search(value)
            return found if isinstance(found, Exception) else _states(found)

        joins, transitions, is_guessed = correspondence(self._family(low, high), search, low, high)
        self._is_hard |= is_guessed
        counts = [
            0 if isinstance(each := self._found[value], Exception) else len(each) for value in (low, high)
        ]
        if transitions or joins != {k: k for k in range(max(counts))}:
            key = self._job.columns.transition_key(self._parameter)
            self._gaps[low] = {
                "joins": [[i + 1, j + 1] for i, j in sorted(joins.items())],
                "transitions": [
                    described(
                        {key: each.value},
                        each.doubt,
                        each.is_fold,
                        [self._end_row(end) for end in each.ending],
                        [self._end_row(end) for end in each.beginning],
                    )
                    for each in transitions
                ],
            }

    def _end_row(self, end: BranchEnd) -> StudyRow:
        """The findings at a branch's end, under the number that the branch has at the neighbouring point."""
        state = copy(end.state)
        try:
            findings = self._job.findings(self._record(state, "unknown"))
        except ModelError:
            state.quantities, state.unknowns = {}, ()
            findings = self._job.findings(Record(state, self._job.model.name, {}))
        del findings["stability"], findings[self._job.columns.notes]
        findings["status"] = _described(end.state, findings)
        return findings | {"solution": 0 if end.place is None else end.place + 1}


def _states(records: Sequence[Record]) -> list[LineState]:
    return [cast(LineState, record.steady) for record in records]


def _described(state: LineState, findings: StudyRow) -> str:
    """Its structure with the places of its events, and any interface that is not in its first alternative."""
    law = state.profile.law
    parts = [
        structure(findings, _places(state, findings["shocks"]), _places(state, findings["sonic_points"]))
    ]
    for _, index, alternative in state.profile.arrangement.interfaces:
        if alternative:
            place = float(law.chart.position(law.interfaces[index].sides[0]))
            parts.append(f"alternative {alternative + 1} at {place:.10g}")
    return ", ".join(parts)


def _places(state: LineState, positions: Sequence[float]) -> str:
    """A few positions in words, to a hundredth of the domain or so, since two that merge differ by less."""
    law, words = state.profile.law, []
    for x in positions if len(positions) <= _MOST_PLACES else ():
        s = law.chart.along(x)
        length = float(law.span(s) * law.chart.rate(s)) or 1.0
        words.append(f"{round(x, 2 - math.floor(math.log10(length))) + 0.0:.10g}")
    return f" at {' and '.join(words)}" if words else ""


def _are_alike(low: SearchResult, high: SearchResult) -> bool:
    """Whether both searches found states, which agree in all but their numbers."""
    if isinstance(low, Exception) or isinstance(high, Exception):
        return False
    return list(map(_character, low)) == list(map(_character, high))


def _character(record: Record) -> tuple[object, ...]:
    state = cast(LineState, record.steady)
    return arrangement_of(state), record.stability, list(state.notes), state.notes.get("more_states")


def _coarse_to_fine(values: Sequence[float]) -> Iterator[float]:
    """The inner values by repeated halving, so that those solved first can be interpolated for the rest."""
    spans = [(0, len(values) - 1)]
    for first, last in spans:
        if last - first > 1:
            middle = (first + last) // 2
            spans += [(first, middle), (middle, last)]
            yield values[middle]
