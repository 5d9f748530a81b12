"""The checks on a model that need no parameter values."""

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.equations import Condition, Equations, sign_constraint


def check_symbols(equations: Equations) -> None:
    """Every symbol is declared once, in one role, under a name of its own."""
    roles: dict[str, tuple[sp.Symbol, str]] = {}
    groups = {"domain": equations.coordinates, "state": equations.state, "parameters": equations.parameters}
    for role, symbols in groups.items():
        for symbol in symbols:
            if symbol.name in roles:
                raise ModelError(
                    f"The name {symbol.name} is declared twice: in {roles[symbol.name][1]} and in {role}. "
                    "Give each symbol one role and a name of its own."
                )
            roles[symbol.name] = (symbol, role)
    for part, expression in equations.parts():
        for symbol in sorted(expression.free_symbols, key=str):
            name = getattr(symbol, "name", str(symbol))
            if name not in roles:
                raise ModelError(
                    f"{part} uses the symbol {name}, which is not declared. "
                    f"Give it a value in parameters={{{name}: ...}}, or add it to state."
                )
            if roles[name][0] != symbol:
                raise ModelError(
                    f"There are two different symbols named {name}: one in {roles[name][1]}, and one with "
                    f"other assumptions in {part}. Create the symbol once, and use it everywhere."
                )
    for name in equations.outputs:
        if name in roles and roles[name][1] != "parameters":
            raise ModelError(f"outputs[{name!r}] has the name of a symbol in {roles[name][1]}. Rename it.")


def check_structure(equations: Equations) -> None:
    """Each part depends on what it must, and on nothing that it may not."""
    _check_domain(equations)
    for symbol in equations.state:
        if not any(entry.has(symbol) for flux in equations.flux for entry in flux):
            raise ModelError(
                f"The unknown {symbol} appears in no flux, so the equations do not determine its slope. "
                "Make it a parameter or an output, or correct flux."
            )
        if not any(entry.has(symbol) for entry in equations.conserved):
            raise ModelError(
                f"conserved does not depend on the unknown {symbol}. It must determine the state."
            )
    for side, conditions in equations.boundary.items():
        _check_side(equations, f"boundary[{side!r}]", conditions)


def _check_domain(equations: Equations) -> None:
    for axis, (coordinate, bounds) in enumerate(zip(equations.coordinates, equations.domain, strict=True)):
        allowed = {*equations.parameters, *equations.coordinates[:axis]}
        stray = sorted(map(str, (bounds[0].free_symbols | bounds[1].free_symbols) - allowed))
        if stray:
            raise ModelError(
                f"domain[{coordinate}] depends on {stray[0]}. Bounds may hold parameters, "
                "and those of the second coordinate may hold the first."
            )


def _check_side(equations: Equations, part: str, conditions: tuple[Condition, ...]) -> None:
    seen: dict[sp.Expr, sp.Expr] = {}
    for expression, value in conditions:
        if not (expression - value).has(*equations.state):
            raise ModelError(
                f"{part}: {expression} = {value} says nothing about the state. Remove or correct it."
            )
        if expression in seen and not (value - seen[expression]).has(*equations.state):
            fault = "is repeated" if value == seen[expression] else "has contradictory values"
            raise ModelError(f"{part}: {expression} {fault}: {seen[expression]} and {value}. Keep one.")
        seen[expression] = value
        sign = sign_constraint(expression) if expression in equations.state else None
        if sign is not None and value.is_number:
            margin = sign.margin.xreplace({expression: value})
            if margin.is_negative or (sign.strict and margin.is_zero):
                raise ModelError(
                    f"{part} sets {expression} = {float(value):g}, which contradicts its symbol's assumption "
                    f"{sign}. Change the value or the symbol."
                )
    if len(conditions) > len(equations.state):
        raise ModelError(
            f"{part} has {len(conditions)} conditions on {len(equations.state)} unknowns, so they are "
            "redundant or contradictory. Remove the extra ones."
        )
