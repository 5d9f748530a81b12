"""A model's `unknowns` and `conditions`: reading them, and counting them."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.arguments import listed
from symsweep.model.equations import Condition, Equations
from symsweep.model.expressions import as_expression, brief, slip_behind
from symsweep.model.functionals.reading import Equality, read_functional


def read_unknowns(unknowns: Any) -> tuple[sp.Symbol, ...]:
    if isinstance(unknowns, Mapping):
        raise ModelError("unknowns must be a list of symbols. Give their starting values in parameters.")
    symbols = [] if unknowns is None else listed(unknowns)
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol):
            raise ModelError(
                f"unknowns must hold sympy symbols, made by sp.symbols(...), not "
                f"{symbol!r}.{slip_behind(symbol)}"
            )
        if symbols.count(symbol) > 1:
            raise ModelError(f"unknowns lists {symbol} twice.")
        if symbol.is_integer:
            raise ModelError(
                f"The unknown {symbol} is declared to be whole, but only real ones can be found."
            )
    return tuple(symbols)


def with_placeholders(
    parameters: Mapping[sp.Symbol, float], unknowns: Sequence[sp.Symbol]
) -> dict[sp.Symbol, float]:
    """The parameters, and after them the unknowns that have no starting value."""
    for symbol in unknowns:
        if symbol not in parameters and symbol.name in map(str, parameters):
            raise ModelError(
                f"unknowns and parameters use two different symbols named {symbol}. Create it once, and use "
                "it everywhere."
            )
    return {
        **parameters,
        **{each: -1.0 if each.is_nonpositive else 1.0 for each in unknowns if each not in parameters},
    }


def read_conditions(conditions: Any) -> tuple[Condition, ...]:
    if isinstance(conditions, Mapping):
        conditions = [
            sp.Eq(*(as_expression(half, "conditions") for half in pair)) for pair in conditions.items()
        ]
    read = []
    for index, each in enumerate([] if conditions is None else listed(conditions)):
        if each is sp.true or each is sp.false:
            raise ModelError(f"conditions[{index}] is always {each}, whatever the flow. Check its two sides.")
        if not isinstance(each, sp.Eq):
            raise ModelError(
                f"conditions[{index}] is {each!r}, which is no equation. Write it as in sp.Eq(at(u, 0.5), "
                "1); Python's == does not make one."
            )
        read.append(Condition(*(as_expression(half, f"conditions[{index}]") for half in each.args)))
    return tuple(read)


def equalities(
    conditions: Sequence[Condition], declared: Equations, equations: Equations
) -> tuple[Equality, ...]:
    """`declared` is the model as it was written, and `equations` its normal form."""
    if equations.dimension > 1 and (conditions or equations.unknowns):
        raise ModelError("unknowns and conditions are for 1D models. In 2D, vary a parameter with study.")
    read = []
    for index, halves in enumerate(conditions):
        left, right = halves[:: -1 if halves.expression.is_number else 1]
        sides = (read_functional(half, f"conditions[{index}]", declared, equations) for half in (left, right))
        read.append(Equality(brief(left), *sides))
        if not (read[-1].left.terms or read[-1].right.terms or (left - right).has(*declared.unknowns)):
            raise ModelError(
                f"conditions[{index}] holds neither the state nor an unknown. Remove or correct it."
            )
    formulas = [
        *(part for name, part in declared.parts() if not name.startswith(("outputs", "assume"))),
        *sum(conditions, ()),
    ]
    for symbol in declared.unknowns:
        if not any(formula.has(symbol) for formula in formulas):
            raise ModelError(f"The unknown {symbol} is in no equation or condition, so nothing can fix it.")
    return tuple(read)


def check_count(equations: Equations) -> None:
    """What can be told without the flow, whose shocks and sonic points change the number that it needs."""
    surplus, size = len(equations.conditions) - len(equations.unknowns), len(equations.state)
    given = [len(each) for each in equations.boundary.values()]
    if surplus < 0 and sum(given) + surplus < 1:
        raise miscount(equations)
    if surplus > 0 and not equations.periodic and min(given) > 0 and sum(given) + surplus > size:
        raise miscount(equations)


def miscount(equations: Equations) -> ModelError:
    def counted(count: int, noun: str) -> str:
        return f"{count} {noun}{'s' * (count != 1)}"

    conditions, unknowns = len(equations.conditions), len(equations.unknowns)
    names = f" ({', '.join(map(str, equations.unknowns))})" if unknowns else ""
    ends = counted(sum(map(len, equations.boundary.values())), "boundary condition")
    cure = (
        "Add one to conditions for each unknown."
        if conditions < unknowns
        else "Give one for each unknown: list a parameter in unknowns, or remove a condition."
    )
    return ModelError(
        f"There are too {'few' if conditions < unknowns else 'many'} conditions: "
        f"{counted(conditions, 'condition')} for "
        f"{counted(unknowns, 'unknown')}{names}, beside the {ends} that the flow takes up. {cure}"
    )
