"""Reading `interfaces`: structures whose own relations replace the continuity of the flux."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.equations import Alternative, Condition, Constraint, DeclaredInterface, Equations
from symsweep.model.expressions import as_expression
from symsweep.model.functionals.forms import At, OneSided

_EXAMPLE = "{100: [sp.Eq(left(q), right(q)), sp.Eq(left(h), right(h) + 0.1)]}"


def read_interfaces(interfaces: Any) -> tuple[DeclaredInterface, ...]:
    if not isinstance(interfaces, Mapping | None):
        raise ModelError(f"interfaces must be a dict, such as {_EXAMPLE}, not {interfaces!r}.")
    return tuple(_structure(position, given) for position, given in (interfaces or {}).items())


def _structure(position: Any, given: Any) -> DeclaredInterface:
    part = f"interfaces[{position}]"
    listed = list(given) if isinstance(given, list | tuple) else [given]
    is_nested = bool(listed) and all(isinstance(each, list | tuple) for each in listed)
    alternatives = tuple(_alternative(each, part) for each in (listed if is_nested else [listed]))
    return DeclaredInterface(as_expression(position, "Each key of interfaces"), alternatives)


def _alternative(claims: Any, part: str) -> Alternative:
    relations, bounds, pending = [], [], list(claims)
    while pending:
        claim = pending.pop(0)
        if isinstance(claim, sp.And):
            pending += claim.args
        elif isinstance(claim, sp.Eq):
            relations.append(Condition(claim.lhs, claim.rhs))
        elif isinstance(claim, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            bounds.append(Constraint(claim.gts - claim.lts, isinstance(claim, sp.Gt | sp.Lt)))
        else:
            raise ModelError(
                f"{part} holds {claim!r}, which is no relation. Give a list of equations and inequalities, "
                f"as in {_EXAMPLE}, or a list of such lists. Python's == does not make an equation."
            )
    return Alternative(tuple(relations), tuple(bounds))


def written(structure: DeclaredInterface) -> list[Any]:
    """A structure's relations, as `interfaces` takes them."""
    alternatives = [
        [
            *(sp.Eq(*each, evaluate=False) for each in relations),
            *((sp.Gt if strict else sp.Ge)(margin, 0, evaluate=False) for margin, strict in bounds),
        ]
        for relations, bounds in structure.alternatives
    ]
    return alternatives if len(alternatives) > 1 else alternatives[0]


def with_each_side(expression: sp.Expr, change: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The expression with a change made inside each `left` and `right`, and to what stands around them."""
    sided = {node: sp.Dummy(real=True) for node in expression.atoms(OneSided)}
    restored = {
        marker: OneSided(with_each_side(node.args[0], change), node.args[1]) for node, marker in sided.items()
    }
    return change(expression.xreplace(sided)).xreplace(restored)


def check_interfaces(equations: Equations) -> None:
    n = len(equations.state)
    if equations.interfaces and equations.dimension > 1:
        raise ModelError("interfaces are for 1D models. Leave them out.")
    for position, alternatives in equations.interfaces:
        part = f"interfaces[{position}]"
        if not position.free_symbols <= set(equations.parameters):
            raise ModelError(f"{part}: each key of interfaces is a position, and may hold only parameters.")
        for relations, bounds in alternatives:
            for expression in (*(a - b for a, b in relations), *(each.margin for each in bounds)):
                _check_sides(equations, part, expression)
            if len(relations) not in (n, n + 1):
                raise ModelError(
                    f"{part} has {len(relations)} equation{'s' * (len(relations) != 1)} for {n} "
                    f"unknown{'s' * (n != 1)}. Give one for each wave that "
                    f"leaves the structure: as a rule {n}, and {n + 1} where it makes a slow flow fast."
                )


def _check_sides(equations: Equations, part: str, expression: sp.Expr) -> None:
    if expression.has(At, sp.Integral):
        raise ModelError(f"{part} holds at() or an integral. It may only relate left(...) and right(...).")
    outer = expression.xreplace({node: sp.Dummy() for node in expression.atoms(OneSided)})
    for symbol in (each for each in equations.state if outer.has(each)):
        raise ModelError(
            f"{part} holds {symbol}, which differs on the two sides. Write left({symbol}) or right({symbol})."
        )
