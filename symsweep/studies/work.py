"""The work on a chunk of points, wherever it runs."""

import pickle
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from symsweep.api import solve
from symsweep.errors import CompileError, ModelError, SymsweepError
from symsweep.model.declaration import Model
from symsweep.output.bars import showing
from symsweep.output.record import Record, plain
from symsweep.reporting import in_study, logger
from symsweep.results import Shock, ShockCurve
from symsweep.runtime.options import Options
from symsweep.solution import Solution, record_of
from symsweep.studies.columns import OK, RowKeys, StudyRow
from symsweep.studies.subranges import Subranges

CURVE_POINTS = 17
"""A row keeps this many points of each 2D shock curve, both ends among them."""

StudyPoint = tuple[int, Mapping[str, float]]
"""A point's number, and the varied parameters' values there."""
Task = Sequence[StudyPoint]
"""Points that are solved together: one, or in a followed study those of a subrange."""
SearchResult = list[Record] | Exception
"""The steady states at a point, or why there is none."""


@dataclass(frozen=True)
class Job:
    """All that a worker needs, beside the points. It travels as bytes, and is unpacked once in each."""

    model: Model
    fixed: Mapping[str, float]
    options: Options
    backend: str
    columns: RowKeys
    starts: Mapping[str, float]
    """The starting values of unknowns."""
    subranges: Subranges | None = None
    """How a followed study divides its last parameter's values. None for any other."""
    _last_search: dict[tuple[float, ...], SearchResult] = field(default_factory=dict, repr=False)

    def packed(self) -> bytes:
        # A model file's own sympy functions exist in no module that a worker could import.
        import cloudpickle

        try:
            return cloudpickle.dumps(replace(self, _last_search={}))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ModelError(
                f"The model cannot be sent to other processes: {error}. Use a ThreadPoolExecutor."
            ) from error

    def rows(self, point: StudyPoint) -> list[StudyRow]:
        """Searches the point, and gives a row for each steady state, or one that says why there is none."""
        return self.rows_of(point, self._search(point[1], self.options))

    def rows_of(self, point: StudyPoint, found: SearchResult) -> list[StudyRow]:
        if isinstance(found, Exception):
            return [self.failure(point, found)]
        return self.numbered(point, list(map(self.findings, found)))

    def numbered(self, point: StudyPoint, findings: Sequence[StudyRow]) -> list[StudyRow]:
        """The rows of a point whose states have these findings."""
        return [
            self._blank(*point) | each | {"solution": number, "solutions": len(findings)}
            for number, each in enumerate(findings, start=1)
        ]

    def exact_states(self, values: Mapping[str, float], keep: bool = False) -> SearchResult:
        """Searches without a grid. With `keep`, the result is kept for the subrange that starts there."""
        key = tuple(values.values())
        found = self._last_search.get(key) or self._search(
            values, replace(self.options, grid=None, order=None)
        )
        if keep:
            self._last_search.clear()
            self._last_search[key] = found
        return found

    def _search(self, values: Mapping[str, float], options: Options) -> SearchResult:
        try:
            records = list(map(record_of, self._solve(values, options)))
            # Judged here, so that a fault in that fails only this point.
            for record in records:
                _ = record.stability
        except CompileError:
            raise
        except Exception as error:
            if isinstance(error, ModelError) and self._only_options_fail(values, options):
                raise
            return error
        return records

    def failure(self, point: StudyPoint, error: BaseException) -> StudyRow:
        kind = type(error).__name__
        reason = str(error) if isinstance(error, SymsweepError) else f"{kind}: {error}"
        return self._blank(*point) | {"status": " ".join(reason.split()) or kind, "error": kind}

    def _solve(self, values: Mapping[str, float], options: Options) -> list[Solution]:
        parameters = {**self.fixed, **self.starts, **values}
        return solve(self.model, parameters=parameters, backend=self.backend, **vars(options))

    def _only_options_fail(self, values: Mapping[str, float], options: Options) -> bool:
        """Whether the point is accepted under the default options. Then an order or a flux is wrong, which
        each method checks for itself, and the whole study is refused."""
        usual = replace(options, grid=None, order=None, numerical_flux=None, fronts="auto")
        if usual == options:
            return False
        try:
            self._solve(values, usual)
        except Exception as error:
            return not isinstance(error, ModelError)
        return True

    def _blank(self, index: int, values: Mapping[str, float]) -> StudyRow:
        parameters = {
            self.columns.parameters[name]: value for name, value in {**self.fixed, **values}.items()
        }
        nothing = {"shocks": [], "sonic_points": [], "ignored": [], "solution": 0, "solutions": 0}
        return (
            dict.fromkeys(self.columns.kinds)
            | parameters
            | nothing
            | ({self.columns.steps: []} if self.columns.steps else {})
            | {"point": index, self.columns.notes: {}}
            | ({self.columns.continuation: None} if self.columns.continuation else {})
        )

    def findings(self, record: Record) -> StudyRow:
        """The part of a row that describes the steady state."""
        steady, sides = record.steady, record.sides()
        findings = {
            "status": OK,
            "shocks": [_position(shock) for shock in steady.shocks],
            "sonic_points": [point.x for point in steady.sonic_points],
            "stability": record.stability,
            "isolated": steady.isolated,
            "ignored": steady.ignored,
            "captured": steady.captured,
            "residual": steady.residual,
            self.columns.notes: dict(steady.notes),
            **{self.columns.parameters[name]: value for name, value in record.unknowns.items()},
            **{key: steady.quantities.get(name) for name, key in self.columns.quantities.items()},
        }
        if self.columns.steps:
            findings[self.columns.steps] = [step.x for step in steady.given_steps()]
        return plain(findings | {key: sides[side][name] for (side, name), key in self.columns.ends.items()})


def _position(shock: Shock | ShockCurve) -> Any:
    if isinstance(shock, Shock):
        return shock.x
    kept = np.linspace(0, len(shock.x) - 1, CURVE_POINTS).round().astype(int)
    return np.column_stack([shock.x[kept], shock.y[kept]])


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Job:
    return pickle.loads(packed)


def _task_rows(job: Job, task: Task, afresh: bool) -> list[StudyRow]:
    if job.subranges is not None and not afresh:
        # Imported here, so that other studies do not load the 1D runtime.
        from symsweep.studies.following import followed_rows

        try:
            return followed_rows(job, job.subranges, task)
        except Exception as error:
            # No fault ends a study. One that concerns the whole study comes again from the searches.
            logger.debug("continuation failed, and the points are searched: %r", error)
    return [row for point in task for row in job.rows(point)]


def run_chunk(job: Job | bytes, tasks: Sequence[Task], afresh: bool = False) -> tuple[list[StudyRow], float]:
    """The tasks' rows, and the seconds that they took. With `afresh`, every point is searched."""
    ready = _unpacked(job) if isinstance(job, bytes) else job
    start = time.perf_counter()
    token = in_study.set(True)
    try:
        with showing(None):
            rows = [row for task in tasks for row in _task_rows(ready, task, afresh)]
    finally:
        in_study.reset(token)
    return rows, time.perf_counter() - start
