"""Parameter values, and the checks on a model that need them."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from symsweep.errors import ModelError, offer
from symsweep.model.arguments import read_number
from symsweep.model.equations import Equations


def parameter_values(equations: Equations, overrides: Mapping[Any, Any] | None) -> tuple[float, ...]:
    """The defaults with the overrides put in, in the model's order, checked against the model."""
    if overrides is not None and not isinstance(overrides, Mapping):
        raise ModelError(f'parameters must be a dict, such as {{"gamma": 1.4}}, not {overrides!r}.')
    by_name = {symbol.name: symbol for symbol in equations.parameters}
    values = dict(zip(equations.parameters, equations.defaults, strict=True))
    for key, value in (overrides or {}).items():
        name = key.name if isinstance(key, sp.Symbol) else key
        if name not in by_name:
            raise ModelError(f"The model has no parameter {name!r}. {offer(name, by_name)}")
        values[by_name[name]] = read_number(value, f"The parameter {name}")
    _check_assumptions(equations, values)
    _check_extent(equations, values)
    return tuple(values.values())


def value_of(expression: sp.Expr, values: Mapping[sp.Symbol, float]) -> float:
    """An expression's value, or NaN where it has no real one."""
    if expression in values:
        return values[expression]
    return _value(expression, frozenset((symbol, values[symbol]) for symbol in expression.free_symbols))


@lru_cache(maxsize=1024)
def _value(expression: sp.Expr, values: frozenset[tuple[sp.Symbol, float]]) -> float:
    try:
        return float(expression.xreplace({symbol: sp.Float(value) for symbol, value in values}))
    except (TypeError, ValueError, OverflowError, ZeroDivisionError):
        return math.nan


def _check_assumptions(equations: Equations, values: Mapping[sp.Symbol, float]) -> None:
    for constraint in equations.constraints:
        symbols = constraint.margin.free_symbols
        if symbols <= values.keys():
            margin = value_of(constraint.margin, values)
            if not (margin > 0 if constraint.strict else margin >= 0):
                given = ", ".join(f"{symbol} = {values[symbol]:g}" for symbol in sorted(symbols, key=str))
                raise ModelError(
                    f"The parameter value {given} contradicts the model's assumption {constraint}. "
                    "Change the value, or the assumption."
                )


def _check_extent(equations: Equations, values: Mapping[sp.Symbol, float]) -> None:
    for coordinate, bounds in zip(equations.coordinates, equations.domain, strict=True):
        # Curved walls are checked on the grid, by the runtime.
        if not any(bound.has(*equations.coordinates) for bound in bounds):
            start, end = (value_of(bound, values) for bound in bounds)
            if not (start < end and math.isfinite(end - start)):
                raise ModelError(
                    f"domain[{coordinate}] is empty: it runs from {start:g} to {end:g}. "
                    "Give finite bounds, the smaller first."
                )
