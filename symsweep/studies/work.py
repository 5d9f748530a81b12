"""The work on a chunk of points, wherever it runs."""

import pickle
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from symsweep.api import solve
from symsweep.errors import CompileError, ModelError, SymsweepError
from symsweep.model.declaration import Model
from symsweep.output.bars import showing
from symsweep.output.record import Record, plain
from symsweep.reporting import in_study
from symsweep.results import Shock, ShockCurve
from symsweep.runtime.options import Options
from symsweep.solution import Solution, record_of
from symsweep.studies.columns import OK, Columns, Row

CURVE_POINTS = 17
"""A row keeps this many points of each 2D shock curve, both ends among them."""

Point = tuple[int, Mapping[str, float]]


@dataclass(frozen=True)
class Job:
    """All that a worker needs, beside the points. It travels as bytes, and is unpacked once in each."""

    model: Model
    fixed: Mapping[str, float]
    options: Options
    backend: str
    columns: Columns

    def packed(self) -> bytes:
        # A model file's own sympy functions exist in no module that a worker could import.
        import cloudpickle

        try:
            return cloudpickle.dumps(self)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ModelError(
                f"The model cannot be sent to other processes: {error}. Use a ThreadPoolExecutor."
            ) from error

    def rows(self, point: Point) -> list[Row]:
        """One for each steady state at the point, or one that says why there is none."""
        index, values = point
        try:
            found = [self._findings(record_of(solution)) for solution in self._solve(values, self.options)]
        except CompileError:
            raise
        except Exception as error:
            if isinstance(error, ModelError) and self._only_options_fail(values):
                raise
            return [self.failure(point, error)]
        return [
            self._blank(index, values) | findings | {"solution": number, "solutions": len(found)}
            for number, findings in enumerate(found, start=1)
        ]

    def failure(self, point: Point, error: BaseException) -> Row:
        kind = type(error).__name__
        reason = str(error) if isinstance(error, SymsweepError) else f"{kind}: {error}"
        return self._blank(*point) | {"status": " ".join(reason.split()) or kind, "error": kind}

    def _solve(self, values: Mapping[str, float], options: Options) -> list[Solution]:
        return solve(self.model, parameters={**self.fixed, **values}, backend=self.backend, **vars(options))

    def _only_options_fail(self, values: Mapping[str, float]) -> bool:
        """Each method checks its own orders and fluxes. A wrong one is the study's fault, not the point's."""
        usual = replace(self.options, grid=None, order=None, numerical_flux=None, fronts="auto")
        if usual == self.options:
            return False
        try:
            self._solve(values, usual)
        except Exception as error:
            return not isinstance(error, ModelError)
        return True

    def _blank(self, index: int, values: Mapping[str, float]) -> Row:
        parameters = {
            self.columns.parameters[name]: value for name, value in {**self.fixed, **values}.items()
        }
        nothing = {"shocks": [], "sonic_points": [], "ignored": [], "solution": 0, "solutions": 0}
        return (
            dict.fromkeys(self.columns.kinds)
            | parameters
            | nothing
            | {"point": index, self.columns.notes: {}}
        )

    def _findings(self, record: Record) -> Row:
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
            **{key: steady.quantities[name] for name, key in self.columns.quantities.items()},
        }
        return plain(findings | {key: sides[side][name] for (side, name), key in self.columns.ends.items()})


def _position(shock: Shock | ShockCurve) -> Any:
    if isinstance(shock, Shock):
        return shock.x
    kept = np.linspace(0, len(shock.x) - 1, CURVE_POINTS).round().astype(int)
    return np.column_stack([shock.x[kept], shock.y[kept]])


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Job:
    return pickle.loads(packed)


def run_chunk(job: Job | bytes, points: Sequence[Point]) -> tuple[list[Row], float]:
    """The points' rows, and the seconds that they took."""
    ready = _unpacked(job) if isinstance(job, bytes) else job
    start = time.perf_counter()
    token = in_study.set(True)
    try:
        with showing(None):
            rows = [row for point in points for row in ready.rows(point)]
    finally:
        in_study.reset(token)
    return rows, time.perf_counter() - start
