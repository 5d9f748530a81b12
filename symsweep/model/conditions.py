"""The checks on one side's boundary conditions: none may repeat or contradict the others."""

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.calculus import derivative
from symsweep.model.equations import Condition, Equations
from symsweep.model.expressions import SWITCHING


def fixed_states(equations: Equations, side: str) -> dict[sp.Symbol, sp.Expr]:
    """The unknowns that the side's conditions plainly fix, in terms of parameters and coordinates."""
    part, conditions = f"boundary[{side!r}]", equations.boundary[side]
    for expression, value in conditions:
        if not (expression - value).has(*equations.state):
            raise ModelError(
                f"{part}: {expression} = {value} says nothing about the state. Remove or correct it."
            )
    _check_pairs(equations, part, conditions)
    fixed: dict[sp.Symbol, sp.Expr] = {}
    pending = list(conditions)
    while pending:
        residuals = {each: (each.expression - each.value).xreplace(fixed) for each in pending}
        solved = {each: _solved(equations, part, each, residual) for each, residual in residuals.items()}
        condition = next((each for each in pending if solved[each]), None)
        if condition is None:
            break
        fixed |= solved[condition]
        pending.remove(condition)
    if len(conditions) > len(equations.state):
        raise ModelError(
            f"{part} has {len(conditions)} conditions on {len(equations.state)} unknowns, so they are "
            "redundant or contradictory. Remove the extra ones."
        )
    return fixed


def _check_pairs(equations: Equations, part: str, conditions: tuple[Condition, ...]) -> None:
    """No two conditions prescribe the same quantity."""
    seen: dict[sp.Expr, tuple[Condition, sp.Expr]] = {}
    for condition in conditions:
        known, unknown = (condition.expression - condition.value).as_independent(
            *equations.state, as_Add=True
        )
        factor, quantity = unknown.as_independent(*equations.state, as_Add=False)
        if quantity in seen:
            earlier, value = seen[quantity]
            fault = "repeats" if value == known / factor else "contradicts"
            raise ModelError(
                f"{part}: {_shown(condition)} {fault} {_shown(earlier)}. Keep the one that is meant."
            )
        seen[quantity] = (condition, known / factor)


def _solved(
    equations: Equations, part: str, condition: Condition, residual: sp.Expr
) -> dict[sp.Symbol, sp.Expr]:
    """The value of the one unknown that is left in the condition, if the condition is linear in it."""
    unknowns = [symbol for symbol in equations.state if residual.has(symbol)]
    if not unknowns:
        fault = "follows from" if residual == 0 else "contradicts, or at best repeats,"
        raise ModelError(f"{part}: {_shown(condition)} {fault} the side's other conditions. Remove one.")
    if residual.is_positive or residual.is_negative:
        raise ModelError(
            f"{part}: {_shown(condition)} can never hold. It contradicts the signs of its symbols, or the "
            "side's other conditions. Change the value or the symbol."
        )
    if len(unknowns) > 1 or any(node.has(unknowns[0]) for node in residual.atoms(*SWITCHING)):
        return {}
    slope = derivative(residual, unknowns[0])
    if slope.has(unknowns[0], *equations.coordinates) or not slope.is_nonzero:
        return {}
    return {unknowns[0]: -residual.xreplace({unknowns[0]: sp.S.Zero}) / slope}


def _shown(condition: Condition) -> str:
    def short(expression: sp.Expr) -> str:
        return f"{float(expression):g}" if expression.is_Number else str(expression)

    return f"{short(condition.expression)} = {short(condition.value)}"
