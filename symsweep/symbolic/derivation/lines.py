"""The parts of a derivation's outline."""

from typing import NamedTuple

import sympy as sp


class Line(NamedTuple):
    """Words, and then perhaps a formula: an expression, a relation, a tuple or a matrix."""

    words: str
    formula: sp.Basic | None = None


class Section(NamedTuple):
    title: str
    lines: list[Line]


def equal(left: sp.Expr, right: sp.Expr) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)
