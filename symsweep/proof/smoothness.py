"""Where formulas are defined, where they have kinks, and whether they are continuous across them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.model.expressions import exact
from symsweep.proof.prover import Prover

_MOST_KINKS = 4


def in_pieces(node: sp.Basic) -> sp.Basic:
    """With `Piecewise` as the only switching function."""
    return node.replace(
        lambda part: isinstance(part, sp.Abs | sp.sign | sp.Heaviside | sp.Max | sp.Min), _pieces
    )


def _pieces(node: sp.Expr) -> sp.Expr:
    first = node.args[0]
    if isinstance(node, sp.Abs):
        return sp.Piecewise((first, first >= 0), (-first, True))
    if isinstance(node, sp.sign):
        return sp.Piecewise((1, first > 0), (-1, first < 0), (0, True))
    if isinstance(node, sp.Heaviside):
        return sp.Piecewise((1, first > 0), (0, first < 0), (node.args[1], True))
    for other in node.args[1:]:
        wins = first >= other if isinstance(node, sp.Max) else first <= other
        first = sp.Piecewise((first, wins), (other, True))
    return first


def defined(node: sp.Basic) -> Iterator[Boolean]:
    """The conditions under which each piece of an expression is real and smooth."""
    if isinstance(node, sp.Piecewise):
        earlier = sp.false
        for branch, condition in node.args:
            yield sp.Or(earlier, sp.And(*defined(condition)))
            yield sp.Or(earlier, ~condition, sp.And(*defined(branch)))
            earlier |= condition
        yield earlier
        return
    for part in node.args:
        yield from defined(part)
    if node.is_Pow and not node.exp.is_Integer:
        yield node.base > 0
    elif node.is_Pow and node.exp < 0:
        yield sp.Ne(node.base, 0)
    elif isinstance(node, sp.log):
        yield node.args[0] > 0
    elif isinstance(node, sp.tan):
        yield sp.Ne(sp.cos(node.args[0]), 0)
    elif isinstance(node, sp.asin | sp.acos | sp.atanh):
        yield sp.And(node.args[0] > -1, node.args[0] < 1)
    elif isinstance(node, sp.acosh):
        yield node.args[0] > 1
    elif isinstance(node, sp.atan2):
        yield sp.Or(node.args[1] > 0, sp.Ne(node.args[0], 0))


def within_tables(node: sp.Basic, state: Sequence[sp.Symbol]) -> Iterator[Boolean]:
    """The conditions under which each table of the state is read inside its data."""
    for call in sp.ordered(node.atoms(Tabulated)):
        table, _, argument = call.args
        if argument.has(*state):
            first, last = (exact(float(knot)) for knot in table.knots[[0, -1]])
            yield from (argument > first, argument < last)


def kinks(expressions: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The functions of `symbols` at whose zeros a formula switches."""
    relations = {each for expression in expressions for each in expression.atoms(Relational)}
    found = {_switch(each)[0] for each in relations if each.has(*symbols)}
    return sorted(found, key=sp.default_sort_key)


def _switch(relation: Relational) -> tuple[sp.Expr, int]:
    difference = (relation.lhs - relation.rhs).as_content_primitive()[1]
    return (-difference, -1) if difference.could_extract_minus_sign() else (difference, 1)


def continuous(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], prover: Prover) -> bool:
    """Whether each piece is shown to agree with the whole on the closure of its region."""
    for expression in expressions:
        tables = [each for each in expression.atoms(Tabulated) if each.has(*symbols)]
        switches = kinks([expression], symbols)
        if len(switches) > _MOST_KINKS or any(each.args[1] > each.args[0].smoothness for each in tables):
            return False
        for signs in product((1, -1), repeat=len(switches)) if switches else ():
            side = dict(zip(switches, signs, strict=True))
            choices = {
                each: each.func(side[switch] * sign, 0)
                for each in expression.atoms(Relational)
                for switch, sign in [_switch(each)]
                if switch in side
            }
            piece = expression.xreplace(choices)
            region = prover.assuming(*(sign * switch >= 0 for switch, sign in side.items()))
            if piece.has(sp.nan) or not region.always(sp.And(*defined(piece))):
                return False
            if not region.vanishes(piece - expression):
                return False
    return True
