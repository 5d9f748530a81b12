"""Parameter values, and the checks on a model that need them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.errors import ModelError, offer
from symsweep.model.arguments import read_number
from symsweep.model.conditions import fixed_states
from symsweep.model.coverage import check_coverage, table_uses
from symsweep.model.equations import SIDES, Constraint, Equations, sign_constraint
from symsweep.model.gaps import check_known, knowns
from symsweep.model.jumps import check_seam, seams
from symsweep.model.numeric import Values, located, value_of
from symsweep.model.vanishing import vanishing

_ALONG_SIDE = np.linspace(0, 1, 33)


@dataclass
class _Check:
    """A test of one subject. It runs again only when a parameter that it depends on has changed."""

    run: Callable[[Equations, Any, Values], None]
    subject: Any
    depends_on: list[int]
    passed: list[float] | None = None


_checks: WeakKeyDictionary[Equations, list[_Check]] = WeakKeyDictionary()


def parameter_values(equations: Equations, overrides: Mapping[Any, Any] | None) -> tuple[float, ...]:
    """The defaults with the overrides put in, in the model's order, checked against the model.

    An unknown that has no starting value is NaN.
    """
    values = equations.defaults
    if overrides is not None or equations.unset:
        unset = {symbol.name: math.nan for symbol in equations.unset}
        given = given_values(equations, {} if overrides is None else overrides)
        values = tuple((default_values(equations) | unset | given).values())
    check_values(equations, values)
    return values


def check_values(equations: Equations, values: Sequence[float]) -> None:
    """Makes the checks that depend on no value which is NaN."""
    if equations not in _checks:
        _checks[equations] = list(_all_checks(equations))
    for check in _checks[equations]:
        relevant = [values[index] for index in check.depends_on]
        if relevant != check.passed and not any(map(math.isnan, relevant)):
            check.run(equations, check.subject, dict(zip(equations.parameters, values, strict=True)))
            check.passed = relevant


def default_values(equations: Equations) -> dict[str, float]:
    return dict(zip((symbol.name for symbol in equations.parameters), equations.defaults, strict=True))


def given_values(equations: Equations, overrides: Mapping[Any, Any]) -> dict[str, float]:
    if not isinstance(overrides, Mapping):
        raise ModelError(f'parameters must be a dict, such as {{"gamma": 1.4}}, not {overrides!r}.')
    named = by_name(equations, overrides, "parameters")
    return {name: read_number(value, f"The parameter {name}") for name, value in named.items()}


def by_name(equations: Equations, given: Mapping[Any, Any], argument: str) -> dict[str, Any]:
    """The same entries under the parameters' names, where the keys may be names or symbols."""
    known, named = default_values(equations), {}
    for key, value in given.items():
        name = key.name if isinstance(key, sp.Symbol) else key
        if name not in known:
            raise ModelError(f"The model has no parameter {name!r}. {offer(name, known)}")
        if name in named:
            raise ModelError(f"{argument} gives {name} twice, by name and by symbol. Keep one.")
        named[name] = value
    return named


def _all_checks(equations: Equations) -> Iterator[_Check]:
    def check(run: Callable[..., None], subject: Any, expressions: Iterable[sp.Basic]) -> _Check:
        symbols = set().union(*(expression.free_symbols for expression in expressions))
        return _Check(run, subject, [i for i, symbol in enumerate(equations.parameters) if symbol in symbols])

    bounds = [bound for pair in equations.domain for bound in pair]
    for symbol in equations.parameters:
        if symbol.is_integer or (symbol.is_nonzero and sign_constraint(symbol) is None):
            yield check(_check_kind, symbol, [symbol])
    for constraint in equations.constraints:
        if constraint.margin.free_symbols <= set(equations.parameters):
            yield check(_check_assumption, constraint, [constraint.margin])
    for use in table_uses(equations):
        yield check(check_coverage, use, [*bounds, use.argument, *(guard for guard, _ in use.guards)])
    for axis in range(equations.dimension):
        yield check(_check_extent, axis, bounds)
    for known in knowns(equations):
        yield check(check_known, known, [*bounds, known.expression])
    for seam in seams(equations) if equations.dimension > 1 else ():
        yield check(check_seam, seam, [*bounds, *(expression for _, expression in seam.parts)])
    # Conditions that are there for the sake of unknowns need not make sense as those of a side.
    for side in equations.boundary if len(equations.conditions) >= len(equations.unknowns) else ():
        fixed = fixed_states(waived.equations if (waived := vanishing(equations)) else equations, side)
        for constraint in equations.state_constraints:
            if not constraint.margin.has(*set(equations.state) - fixed.keys()):
                used = {symbol: value for symbol, value in fixed.items() if constraint.margin.has(symbol)}
                yield check(
                    _check_side, (side, used, constraint), [*bounds, constraint.margin, *used.values()]
                )


def _check_kind(equations: Equations, symbol: sp.Symbol, values: Values) -> None:
    """sympy has already simplified the model by these assumptions, so a value must meet them."""
    value = values[symbol]
    facts = {"integer": value % 1 == 0, "even": value % 2 == 0, "odd": value % 2 == 1, "nonzero": value != 0}
    for fact, holds in facts.items():
        if symbol.assumptions0.get(fact) and not holds:
            raise ModelError(
                f"The parameter value {symbol} = {value:g} contradicts its symbol's assumption {fact}=True. "
                "Change the value, or the symbol."
            )


def _check_assumption(equations: Equations, constraint: Constraint, values: Values) -> None:
    margin = value_of(constraint.margin, values)
    if not (margin > 0 if constraint.strict else margin >= 0):
        symbols = sorted(constraint.margin.free_symbols, key=str)
        given = ", ".join(f"{symbol} = {values[symbol]:g}" for symbol in symbols)
        raise ModelError(
            f"The parameter value {given} contradicts the model's assumption {constraint}. "
            "Change the value, or the assumption."
        )


def _check_extent(equations: Equations, axis: int, values: Values) -> None:
    coordinate, bounds = equations.coordinates[axis], equations.domain[axis]
    # Curved walls are checked on the grid, by the runtime.
    if not any(bound.has(*equations.coordinates) for bound in bounds):
        start, end = (float(value_of(bound, values)) for bound in bounds)
        is_endless = any(bound in (sp.oo, -sp.oo) for bound in bounds)
        if not (start < end and (is_endless or math.isfinite(end - start))):
            raise ModelError(
                f"domain[{coordinate}] is empty: it runs from {start:g} to {end:g}. "
                "Give the smaller bound first."
            )


def _check_side(
    equations: Equations, subject: tuple[str, Mapping[sp.Symbol, sp.Expr], Constraint], values: Values
) -> None:
    side, fixed, constraint = subject
    axis, end = divmod(SIDES.index(side), 2)
    fractions = np.array([_ALONG_SIDE] * equations.dimension)
    fractions[axis] = end
    point = located(equations, values, fractions)
    point |= {symbol: value_of(value, point) for symbol, value in fixed.items()}
    margin = value_of(constraint.margin, point)
    # Data that is wrong along only part of a side may lie where the flow leaves, and be set aside.
    if not np.any(margin > 0 if constraint.strict else margin >= 0):
        given = ", ".join(f"{symbol} = {np.ravel(point[symbol])[0]:g}" for symbol in fixed)
        raise ModelError(
            f"boundary[{side!r}] sets {given}, which contradicts the model's assumption {constraint}. "
            "Change the value, or the assumption."
        )
