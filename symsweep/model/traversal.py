"""Walks over expressions that visit each distinct subexpression once.

sympy's own walks visit every occurrence. A reaction mechanism has a few thousand distinct subexpressions, and
its Jacobian has millions of occurrences of them.
"""

from functools import lru_cache

import sympy as sp


def distinct_nodes(*expressions: sp.Basic) -> list[sp.Basic]:
    """Every distinct subexpression, each after all of its own."""
    found: dict[sp.Basic, None] = {}

    def visit(node: sp.Basic) -> None:
        if node not in found:
            for argument in node.args:
                visit(argument)
            found[node] = None

    for expression in expressions:
        visit(expression)
    return list(found)


@lru_cache(maxsize=1 << 16, typed=True)
def symbols_in(node: sp.Basic) -> frozenset[sp.Symbol]:
    """The symbols in an expression that binds none, as a sum or an integral would."""
    return frozenset([node]) if node.is_Symbol else frozenset().union(*map(symbols_in, node.args))
