"""What a study is to solve, checked before any work starts."""

import hashlib
import inspect
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from symsweep.api import solve
from symsweep.codegen.driver import check_backend
from symsweep.errors import ModelError, offer
from symsweep.model.arguments import read_number
from symsweep.model.declaration import Model, equations_of
from symsweep.model.equations import Equations
from symsweep.model.parameters import by_name, default_values, given_values
from symsweep.runtime.options import Options, checked_options
from symsweep.studies.columns import Columns

MAX_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """The points are the product of the varied values, numbered from 0, with the last varying fastest."""

    model: Model
    varied: dict[str, list[float]]
    fixed: dict[str, float]
    options: Options
    backend: str

    @property
    def equations(self) -> Equations:
        return equations_of(self.model)

    @property
    def size(self) -> int:
        return math.prod(map(len, self.varied.values()))

    def point(self, index: int) -> dict[str, float]:
        """The varied parameters' values."""
        values = {}
        for name, choices in reversed(self.varied.items()):
            index, place = divmod(index, len(choices))
            values[name] = choices[place]
        return dict(reversed(values.items()))

    @cached_property
    def columns(self) -> Columns:
        return Columns([*self.varied, *self.fixed], self.equations.labels)

    @cached_property
    def identity(self) -> str:
        """Covers all that decides the rows, and nothing of this machine or release, so that files resume."""
        return self.identity_with(self.options.max_shocks)

    def identity_with(self, max_shocks: int | None) -> str:
        equations, options = self.equations, self.options
        parts = (
            [(name, str(part)) for name, part in equations.parts() if name != "entropy"],
            [str(each) for each in (*equations.coordinates, *equations.state, *equations.constraints)],
            [table.digest for table in equations.tables],
            list(self.varied.items()),
            sorted(self.fixed.items()),
            (options.grid, options.order, options.numerical_flux, options.tolerance, max_shocks),
        )
        # The letter keeps a spreadsheet from reading it as a number.
        return "s" + hashlib.sha256(repr(parts).encode()).hexdigest()[:15]


def planned(model: Model, vary: Mapping[Any, Iterable[float]], solve_options: Mapping[str, Any]) -> Plan:
    equations = equations_of(model)
    given = _with_defaults(solve_options)
    backend, overrides = given.pop("backend"), given.pop("parameters")
    check_backend(backend)
    options = checked_options(equations.dimension, **given)

    if not isinstance(vary, Mapping) or not vary:
        raise ModelError(f'vary must map parameters to values, as in {{"a": [0.1, 0.2]}}, not {vary!r}.')
    varied = {name: _values(name, values) for name, values in by_name(equations, vary, "vary").items()}
    check_size(math.prod(map(len, varied.values())))
    chosen = {} if overrides is None else given_values(equations, overrides)
    if both := [name for name in chosen if name in varied]:
        raise ModelError(f"The parameter {both[0]} is both varied and set. Choose one of the two.")
    fixed = {name: value for name, value in default_values(equations).items() if name not in varied} | chosen
    return Plan(model, varied, fixed, options, backend)


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise ModelError(f"A study has at most {MAX_POINTS:,} points. Take fewer values, or split it.")


def _with_defaults(solve_options: Mapping[str, Any]) -> dict[str, Any]:
    keywords = inspect.signature(solve).parameters.values()
    defaults = {each.name: each.default for each in keywords if each.kind is each.KEYWORD_ONLY}
    for name in solve_options:
        if name not in defaults:
            raise ModelError(f"study has no option {name!r}. {offer(name, [*defaults, 'executor'])}")
    return defaults | dict(solve_options)


def _values(name: str, values: Any) -> list[float]:
    flat = not isinstance(values, np.ndarray) or values.ndim == 1
    if not (isinstance(values, Iterable) and flat) or isinstance(values, str | bytes | Mapping):
        raise ModelError(f"vary[{name!r}] must be a sequence of numbers, such as [0.1, 0.2], not {values!r}.")
    listed = list(islice(values, MAX_POINTS + 1))
    check_size(len(listed))
    if not listed:
        raise ModelError(f"vary[{name!r}] is empty. Give at least one value.")
    return [read_number(value, f"Each value in vary[{name!r}]") for value in listed]
