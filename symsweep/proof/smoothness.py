"""Where formulas are defined and smooth, and whether they are continuous across their kinks."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.model.floats import exact
from symsweep.model.lambert import branch_of
from symsweep.model.surface import table_steps
from symsweep.proof.pieces import is_undefined, kinks, piece_of
from symsweep.proof.prover import Prover
from symsweep.symbolic.calculus import jacobian

_MOST_KINKS = 4


class SmoothnessNeed(NamedTuple):
    """What one function in a formula asks of its argument, at the points where it is `reached`."""

    reached: Boolean
    smooth: Boolean
    continuous: Boolean
    """The weaker condition for it to be real and continuous, such as u >= 0 for sqrt(u)."""
    edge: sp.Expr | None = None
    """Vanishes wherever the function may have a value without being smooth."""

    def condition(self, smooth: bool = True) -> Boolean:
        return sp.Or(~self.reached, self.smooth if smooth else self.continuous)


def requirements(node: sp.Basic, reached: Boolean = sp.true) -> Iterator[SmoothnessNeed]:
    """What each function in an expression or a formula asks of its argument, innermost first."""
    if isinstance(node, sp.Piecewise):
        earlier = sp.false
        for piece, condition in node.args:
            decided = _decided(condition)
            yield SmoothnessNeed(reached & ~earlier, decided, decided)
            yield from requirements(piece, reached & ~earlier & condition)
            earlier |= condition
        yield SmoothnessNeed(reached, earlier, earlier)
    elif is_undefined(node):
        yield SmoothnessNeed(reached, sp.false, sp.false)
    else:
        for part in node.args:
            yield from requirements(part, reached)
        if own := _own_requirement(node, reached):
            yield own


def _own_requirement(node: sp.Basic, reached: Boolean) -> SmoothnessNeed | None:
    if not node.args:
        return None
    first = node.args[0]
    if node.is_Pow and not node.exp.is_Integer and not node.exp.is_negative:
        return SmoothnessNeed(reached, first > 0, first >= 0 if node.exp.is_Rational else first > 0, first)
    if isinstance(node, sp.asin | sp.acos):
        return SmoothnessNeed(reached, (first > -1) & (first < 1), (first >= -1) & (first <= 1), first**2 - 1)
    if isinstance(node, sp.acosh):
        return SmoothnessNeed(reached, first > 1, first >= 1, first - 1)
    if isinstance(node, sp.LambertW):
        gap, below_pole = sp.E * first + 1, first < 0 if branch_of(node) else sp.true
        return SmoothnessNeed(reached, (gap > 0) & below_pole, (gap >= 0) & below_pole, gap)
    if isinstance(node, sp.atan2):
        off_cut = sp.Or(node.args[1] > 0, sp.Ne(first, 0))
        return SmoothnessNeed(reached, off_cut, off_cut, first)
    if isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer):
        needed = first > 0
    elif node.is_Pow and node.exp < 0:
        needed = sp.Ne(first, 0)
    elif isinstance(node, sp.tan):
        needed = sp.Ne(sp.cos(first), 0)
    elif isinstance(node, sp.atanh):
        needed = (first > -1) & (first < 1)
    else:
        return None
    return SmoothnessNeed(reached, needed, needed)


def _decided(condition: Boolean) -> Boolean:
    """Where a condition is true or false. (u > 0) & (log(u) > 1) is false for u < 0, whatever log(u) is."""
    if isinstance(condition, sp.ITE):
        choice, first, second = condition.args
        return _decided(choice) & (~choice | _decided(first)) & (choice | _decided(second))
    if isinstance(condition, sp.Not):
        return _decided(condition.args[0])
    if not isinstance(condition, sp.And | sp.Or):
        return defined(condition, smooth=False)
    parts = [(_decided(part), part if isinstance(condition, sp.Or) else ~part) for part in condition.args]
    return sp.Or(sp.And(*(known for known, _ in parts)), *(known & decisive for known, decisive in parts))


def defined(node: sp.Basic, smooth: bool = True) -> Boolean:
    """The condition for the piece of an expression that holds at a point to be real and smooth there.

    Without `smooth`, it need only be real and continuous.
    """
    return sp.And(*(each.condition(smooth) for each in requirements(node)))


def within_tables(
    node: sp.Basic, state: Sequence[sp.Symbol], reached: Boolean = sp.true
) -> Iterator[SmoothnessNeed]:
    """The requirements that each table of the state is read inside its data."""
    if isinstance(node, sp.Piecewise):
        for piece, condition in node.args:
            yield from within_tables(condition, state, reached)
            yield from within_tables(piece, state, reached & condition)
            reached &= ~condition
        return
    for part in node.args:
        yield from within_tables(part, state, reached)
    if isinstance(node, Tabulated) and node.has(*state):
        table, _, argument = node.args
        first, last = (exact(float(knot)) for knot in table.knots[[0, -1]])
        for margin in (argument - first, last - argument):
            yield SmoothnessNeed(reached, margin > 0, margin > 0, margin)


def continuous(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], prover: Prover) -> bool:
    """Whether each piece is shown to be continuous, and to equal the whole, on the closure of its set."""
    for expression in expressions:
        switches = kinks([expression], symbols)
        if len(switches) > _MOST_KINKS or any(each.has(*symbols) for _, _, each in table_steps(expression)):
            return False
        for signs in product((1, -1), repeat=len(switches)):
            side = dict(zip(switches, signs, strict=True))
            piece = piece_of(expression, side)
            region = prover.assuming(*(sign * switch >= 0 for switch, sign in side.items()))
            if not region.always(defined(piece, smooth=False)):
                return False
            if not is_undefined(piece) and not region.vanishes(piece - expression):
                return False
    return True


def differentiable(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], prover: Prover) -> bool:
    """Whether they and their first derivatives are shown to be continuous."""
    slopes = [each.replace(lambda node: node.is_Mul, _joined) for each in jacobian(expressions, symbols)]
    return continuous([*expressions, *slopes], symbols, prover)


def _joined(product: sp.Mul) -> sp.Expr:
    """sympy writes the slope of (-u)**1.5 with (-u)**1.5 / u, which hides that it has a limit at 0."""
    for base, exponent in product.as_powers_dict().items():
        if exponent.is_Rational and not exponent.is_Integer and exponent > 1 and -1 / base in product.args:
            rest = sp.Mul(*(each for each in product.args if each not in (-1 / base, base**exponent)))
            if rest * (-1 / base) * base**exponent == product:
                return -rest * base ** (exponent - 1)
    return product
