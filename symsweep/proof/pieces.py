"""Formulas with `Piecewise` as their only switching function, and the kinks between their pieces."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsweep.model.floats import exact
from symsweep.symbolic.masking import factored

UNDEFINED = sp.Dummy("undefined", real=True)
"""Stands for a piece with no real value. Unlike sympy's zoo and nan, it can be compared."""
_SWITCHING = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min)
_WITH_BRANCH_POINTS = (sp.asin, sp.acos, sp.acosh, sp.atan2, sp.LambertW)
_MOST_NESTED_SWITCHES = 5
# sympy takes a root of a number by raising its prime factors to powers as high as the root's order.
LARGEST_EXACT_ROOT = 20_000


def is_undefined(node: sp.Basic) -> bool:
    """Whether sympy knows an expression to have no real value. The pieces of a `Piecewise` are not judged."""
    if not isinstance(node, sp.Expr) or isinstance(node, sp.Piecewise):
        return False
    if node in (UNDEFINED, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        return True
    if node.is_Pow and node.base.is_negative and node.exp.is_integer is False:
        return True
    return (node.is_Function and node.is_extended_real is False) or any(map(is_undefined, node.args))


def in_pieces(node: sp.Basic, values: Mapping[sp.Expr, sp.Expr]) -> sp.Basic:
    """The node with `values` put in, and with `Piecewise` in place of `Abs`, `Max` and their kin.

    A root of a `Piecewise` becomes a `Piecewise` of roots, so that Max(0, u)**1.5 is plainly 0 for u < 0.
    """
    if node in values or not node.args:
        return values.get(node, node)
    parts = [in_pieces(part, values) for part in node.args]
    if isinstance(node, sp.Expr) and not isinstance(node, sp.Piecewise):
        return _applied(node.func, parts)
    return node.func(*parts)


def _applied(function: type, parts: Sequence[sp.Expr]) -> sp.Expr:
    if UNDEFINED in parts:
        return UNDEFINED
    if function in _SWITCHING:
        return _as_piecewise(function, parts)
    is_root = function is sp.Pow and not parts[1].is_Integer and not parts[0].is_positive
    if is_root or function in _WITH_BRANCH_POINTS:
        for inner in (each for part in parts for each in sp.preorder_traversal(part)):
            if isinstance(inner, sp.Piecewise):
                cases = (
                    (_applied(function, [in_pieces(part, {inner: piece}) for part in parts]), condition)
                    for piece, condition in inner.args
                )
                return sp.Piecewise(*cases)
        parts = [factored(part) if factored(part).is_number else part for part in parts]
    result = _power(*parts) if function is sp.Pow else function(*parts)
    if result.is_Float:
        return exact(float(result))
    # sympy may bring in a switch, as in sqrt(u**2), or take a power into the pieces.
    if result.has(*_SWITCHING):
        return in_pieces(result, {})
    if isinstance(result, sp.Piecewise):
        return sp.Piecewise(*((_marked(piece), condition) for piece, condition in result.args))
    return _marked(result)


def _marked(expression: sp.Expr) -> sp.Expr:
    return UNDEFINED if is_undefined(expression) else expression


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    number, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > LARGEST_EXACT_ROOT and abs(number) not in (0, 1):
        return sp.Rational(str(abs(number).n(30) ** exponent)) * (sp.sign(number) * rest) ** exponent
    return base**exponent


def _as_piecewise(function: type, parts: Sequence[sp.Expr]) -> sp.Expr:
    first = parts[0]
    if function is sp.Abs:
        return sp.Piecewise((first, first >= 0), (-first, True))
    if function is sp.sign:
        return sp.Piecewise((1, first > 0), (-1, first < 0), (0, True))
    if function is sp.Heaviside:
        return sp.Piecewise((1, first > 0), (0, first < 0), (parts[1], True))
    for other in parts[1:]:
        wins = first >= other if function is sp.Max else first <= other
        first = sp.Piecewise((first, wins), (other, True))
    return first


def kinks(expressions: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The functions of `symbols` at whose zeros a formula may switch."""
    relations = {each for expression in expressions for each in expression.atoms(Relational)}
    found = {_switch(each)[0] for each in relations if each.has(*symbols)}
    return sorted(found, key=sp.default_sort_key)


def _switch(relation: Relational) -> tuple[sp.Expr, int]:
    """The function whose sign decides a relation, and 1 or -1 for its sign in `lhs - rhs`."""
    difference = (relation.lhs - relation.rhs).as_content_primitive()[1]
    return (-difference, -1) if difference.could_extract_minus_sign() else (difference, 1)


def piece_of(expression: sp.Expr, signs: Mapping[sp.Expr, int]) -> sp.Expr:
    """The formula that holds where some of its switches have the given signs."""
    choices = {
        relation: relation.func(signs[switch] * orientation, 0)
        for relation in expression.atoms(Relational)
        for switch, orientation in [_switch(relation)]
        if switch in signs
    }
    return expression.xreplace(choices)


def switches_at(expressions: Iterable[sp.Expr], switch: sp.Expr) -> Boolean:
    """Where on the zeros of `switch` some formula changes. Max(a, b, c) has no kink at a = b below c."""
    terms = {term for expression in expressions for term in sp.Add.make_args(expression)}
    sides = (tuple(piece_of(term, {switch: sign}) for sign in (1, 0, -1)) for term in terms)
    return sp.Or(*(_differ(pieces, _MOST_NESTED_SWITCHES) for pieces in sides))


@lru_cache(maxsize=1024)
def _differ(pieces: tuple[sp.Expr, ...], depth: int) -> Boolean:
    """The closure of the set on which the formulas are not all the same, by cases of their switches."""
    if len(set(pieces)) == 1:
        return sp.false
    relations = (each for piece in pieces for each in sp.preorder_traversal(piece) if each.is_Relational)
    if depth == 0 or (relation := next(relations, None)) is None:
        return sp.true
    switch = _switch(relation)[0]
    above, on, below = (
        _differ(tuple(piece_of(piece, {switch: sign}) for piece in pieces), depth - 1) for sign in (1, 0, -1)
    )
    if above == on == below:
        return on
    exactly = sp.false if on in (above, below) else sp.Eq(switch, 0) & on
    return sp.Or((switch >= 0) & above, exactly, (switch <= 0) & below)
