"""What a study is to solve, checked before any work starts."""

import hashlib
import inspect
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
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
from symsweep.model.unfolding import has_steps
from symsweep.runtime.options import Options, checked_options
from symsweep.studies.grid import StudyGrid

MAX_POINTS = 1_000_000
_FORMER_MAX_SHOCKS = 2
"""The default of `max_shocks` in the release whose rows have no notes."""


@dataclass(frozen=True, eq=False)
class Plan(StudyGrid):
    """A study's points, with what it takes to solve at them."""

    model: Model
    backend: str
    follow: bool
    starts: dict[str, float]
    """The starting values of the unknowns that have one."""

    @property
    def equations(self) -> Equations:
        return equations_of(self.model)


def planned(
    model: Model, vary: Mapping[Any, Iterable[float]], solve_options: Mapping[str, Any], follow: bool = False
) -> Plan:
    equations = equations_of(model)
    given = _with_defaults(solve_options)
    backend, overrides = given.pop("backend"), given.pop("parameters")
    check_backend(backend)
    options = checked_options(equations.dimension, **given)
    if not isinstance(follow, bool | np.bool_):
        raise ModelError(f"follow must be True or False, not {follow!r}.")
    if follow and equations.dimension == 2:
        raise ModelError("Only 1D states can be followed, and this model is 2D. Leave out follow.")

    if not isinstance(vary, Mapping) or not vary:
        raise ModelError(f'vary must map parameters to values, as in {{"a": [0.1, 0.2]}}, not {vary!r}.')
    varied = {name: _values(name, values) for name, values in by_name(equations, vary, "vary").items()}
    check_size(math.prod(map(len, varied.values())))
    chosen = {} if overrides is None else given_values(equations, overrides)
    if both := [name for name in chosen if name in varied]:
        raise ModelError(f"The parameter {both[0]} is both varied and set. Choose one of the two.")
    unknowns = tuple(symbol.name for symbol in equations.unknowns)
    if found := [name for name in unknowns if name in varied]:
        raise ModelError(f"{found[0]} is one of the model's unknowns, so it is found, and cannot be varied.")
    left_out = {*varied, *(symbol.name for symbol in equations.unset)}
    fixed = {
        name: value for name, value in default_values(equations).items() if name not in left_out
    } | chosen
    starts = {name: fixed.pop(name) for name in unknowns if name in fixed}
    conditions = [str(each) for each in model.conditions]
    further = (unknowns, starts, conditions, equations.periodic)
    problem = (
        [(name, str(part)) for name, part in equations.parts() if name != "entropy"],
        [str(each) for each in (*equations.coordinates, *equations.state, *equations.constraints)],
        [table.digest for table in equations.tables],
        list(varied.items()),
        sorted(fixed.items()),
        *((name, str(each)) for name, each in model.quantities.items()),
        # Left out where it is empty, so that files keep their identity.
        *([further] if any(further) else []),
    )
    former = replace(options, max_shocks=_FORMER_MAX_SHOCKS) if options.max_shocks is None else options
    identities = _identity(problem, options), _identity(problem, former)
    labels = replace(equations.labels, quantities=tuple(model.quantities))
    settings = (model.name, labels, varied, fixed, options, *identities, model, backend, bool(follow), starts)
    is_one_line = all(len(values) == 1 for values in list(varied.values())[:-1])
    return Plan(
        *settings,
        unknowns=unknowns,
        has_transitions=bool(follow) and is_one_line,
        has_steps=has_steps(equations),
    )


def _identity(problem: tuple[Any, ...], options: Options) -> str:
    chosen = (options.grid, options.order, options.numerical_flux, options.tolerance, options.max_shocks)
    fronts = [] if options.fronts == "auto" else [options.fronts]
    # The letter keeps a spreadsheet from reading it as a number.
    return "s" + hashlib.sha256(repr((*problem, chosen, *fronts)).encode()).hexdigest()[:15]


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise ModelError(f"A study has at most {MAX_POINTS:,} points. Take fewer values, or split it.")


def _with_defaults(solve_options: Mapping[str, Any]) -> dict[str, Any]:
    keywords = inspect.signature(solve).parameters.values()
    defaults = {each.name: each.default for each in keywords if each.kind is each.KEYWORD_ONLY}
    for name in solve_options:
        if name not in defaults:
            raise ModelError(
                f"study has no option {name!r}. {offer(name, [*defaults, 'executor', 'follow'])}"
            )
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
