"""Derivatives by the chain rule on common subexpressions, whose cost grows only with a formula's length."""

from collections.abc import Sequence

import sympy as sp

from symsweep.symbolic.calculus import derivative

Steps = list[tuple[sp.Symbol, sp.Expr]]


def with_gradients(
    expressions: Sequence[sp.Expr], variables: Sequence[sp.Symbol]
) -> tuple[Steps, list[list[sp.Expr]]]:
    """The named steps, and in their terms a row for each expression: its value, then its derivatives."""
    names = (sp.Dummy(f"s{index}", real=True) for index in range(10**9))
    shared, reduced = sp.cse(list(expressions), symbols=names, order="none")
    gradients = {each: [sp.Integer(each == other) for other in variables] for each in variables}
    steps: Steps = []
    for name, value in shared:
        steps.append((name, value))
        if isinstance(value, sp.Expr) and value.free_symbols & gradients.keys():
            gradients[name] = _gradient(value, gradients, len(variables))
            for index, entry in enumerate(gradients[name]):
                if not entry.is_Atom:
                    gradients[name][index] = sp.Dummy(f"{name.name}_{variables[index].name}", real=True)
                    steps.append((gradients[name][index], entry))
    return steps, [[value, *_gradient(value, gradients, len(variables))] for value in reduced]


def _gradient(value: sp.Expr, gradients: dict[sp.Symbol, list[sp.Expr]], size: int) -> list[sp.Expr]:
    """The chain rule is applied inside a Piecewise, so that a piece which is not taken may be undefined."""
    inputs = sorted(value.free_symbols & gradients.keys(), key=sp.default_sort_key)
    rates = {symbol: sp.Dummy(real=True) for symbol in inputs}
    differential = _differential(value, rates)
    return [
        differential.xreplace({rate: gradients[symbol][index] for symbol, rate in rates.items()})
        if any(gradients[symbol][index] != 0 for symbol in inputs)
        else sp.S.Zero
        for index in range(size)
    ]


def _differential(node: sp.Expr, rates: dict[sp.Symbol, sp.Symbol]) -> sp.Expr:
    if node.is_Atom:
        return rates.get(node, sp.S.Zero)
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((_differential(value, rates), holds) for value, holds in node.args))
    changes = [_differential(each, rates) for each in node.args]
    if node.is_Add:
        return sp.Add(*changes)
    terms = []
    for index, change in enumerate(changes):
        if change == 0:
            continue
        before, after = node.args[:index], node.args[index + 1 :]
        if node.is_Mul:
            terms.append(sp.Mul(*before, change, *after))
        elif node.is_Pow and index == 0:
            terms.append(node.exp * node.base ** (node.exp - 1) * change)
        else:
            argument = sp.Dummy(real=True)
            partial = derivative(node.func(*before, argument, *after), argument)
            terms.append(partial.xreplace({argument: node.args[index]}) * change)
    return sp.Add(*terms)
