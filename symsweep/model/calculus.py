"""Derivatives of piecewise smooth expressions, away from their kinks and steps.

A derivative is undefined where the choice of a formula is, and a formula that is not chosen plays no part in
it. Each distinct subexpression is differentiated once, however often it occurs.
"""

from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.model.traversal import distinct_nodes, symbols_in

_PARTIAL = (sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh, sp.LambertW, Tabulated)


@lru_cache(maxsize=1 << 16, typed=True)
def derivative(node: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    if symbol not in symbols_in(node):
        return sp.S.Zero
    if node.is_Add:
        return sp.Add(*(derivative(term, symbol) for term in node.args))
    if node.is_Mul:
        factors = node.args
        slopes = enumerate(derivative(factor, symbol) for factor in factors)
        return sp.Add(*(sp.Mul(*factors[:i], slope, *factors[i + 1 :]) for i, slope in slopes if slope != 0))
    if node.is_Pow:
        return _of_power(node, symbol)
    if isinstance(node, sp.Piecewise):
        return _of_pieces(node, symbol)
    if isinstance(node, sp.sign | sp.Heaviside):
        return _zero_where(_is_decided(node.args[0] > 0)) if _may_be_undefined(node) else sp.S.Zero
    if isinstance(node, sp.Abs):
        return _of_magnitude(node.args[0], symbol)
    if isinstance(node, sp.Max | sp.Min):
        return sp.Add(*(_of_extreme(node, index, symbol) for index in range(len(node.args))))
    if isinstance(node, Tabulated):
        table, order, argument = node.args
        return Tabulated(table, order + 1, argument) * derivative(argument, symbol)
    if isinstance(node, sp.LambertW):
        # sympy's own form is 0/0 at zero.
        return derivative(node.args[0], symbol) * sp.exp(-node) / (1 + node)
    if isinstance(node, sp.Function) and type(node)._eval_derivative is sp.Function._eval_derivative:
        slopes = enumerate((derivative(argument, symbol) for argument in node.args), 1)
        return sp.Add(*(node.fdiff(index) * slope for index, slope in slopes if slope != 0))
    return node.diff(symbol)


def _of_power(node: sp.Pow, symbol: sp.Symbol) -> sp.Expr:
    base, exponent = node.args
    rate, growth = derivative(base, symbol), derivative(exponent, symbol)
    slope = node * (rate * exponent / base + (growth * sp.log(base) if growth != 0 else 0))
    if _rests_at_zero(base) and not exponent.is_nonpositive and not (exponent - 1).is_nonnegative:
        # As in sqrt(Max(h, 0)), where the rule gives 0/0 on a whole range.
        return sp.Piecewise((0, sp.Eq(base, 0, evaluate=False)), (slope, True))
    return slope


def _rests_at_zero(node: sp.Expr) -> bool:
    if isinstance(node, sp.Piecewise):
        return any(piece == 0 for piece, _ in node.args)
    if isinstance(node, sp.Max | sp.Min):
        return sp.S.Zero in node.args
    return isinstance(node, sp.Heaviside) or (node.is_Mul and any(map(_rests_at_zero, node.args)))


def _of_magnitude(inner: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    slope = derivative(inner, symbol)
    if inner.is_extended_real:
        return slope * sp.sign(inner)
    # sympy cannot tell that, say, log(u) is real, and would take its sign in the complex plane.
    return sp.Piecewise((slope, inner > 0), (-slope, inner < 0), (0, True))


def _of_extreme(node: sp.Expr, index: int, symbol: sp.Symbol) -> sp.Expr:
    slope = derivative(node.args[index], symbol)
    if slope == 0:
        return slope
    weight = node.fdiff(index + 1)
    if isinstance(weight, sp.Heaviside) and _may_be_infinite(slope):
        # As in Min(1/x, 10) at 0, where the product would be 0 * inf.
        return sp.Piecewise((0, weight.args[0] < 0), (weight * slope, True))
    return weight * slope


def _of_pieces(node: sp.Piecewise, symbol: sp.Symbol) -> sp.Expr:
    slope = sp.Piecewise(*((derivative(piece, symbol), condition) for piece, condition in node.args))
    conditions = [condition for _, condition in node.args]
    merged = not isinstance(slope, sp.Piecewise) or len(slope.args) < len(conditions)
    if not (merged and any(map(_may_be_undefined, conditions))):
        return slope
    # sympy has merged pieces of equal slope, and dropped the test between them.
    chosen = sp.false
    for condition in reversed(conditions):
        chosen = _is_decided(condition) & (condition | chosen)
    return slope + _zero_where(chosen)


def _is_decided(condition: Boolean) -> Boolean:
    """A condition that holds wherever this one is true or false, in a form that sympy does not reduce."""
    if condition.is_Relational:
        return (condition.lhs > condition.rhs) | (condition.lhs < condition.rhs + 1 + abs(condition.rhs))
    return condition | ~condition


def _zero_where(condition: Boolean) -> sp.Expr:
    return sp.Piecewise((0, condition))


def _may_be_undefined(expression: sp.Basic) -> bool:
    return any(
        isinstance(node, _PARTIAL)
        or (node.is_Pow and not node.exp.is_integer and not node.base.is_nonnegative)
        or (isinstance(node, sp.Piecewise) and node.args[-1].cond is not sp.true)
        for node in distinct_nodes(expression)
    )


def _may_be_infinite(expression: sp.Expr) -> bool:
    return any(
        isinstance(node, sp.exp | sp.sinh | sp.cosh)
        or (node.is_Pow and not node.exp.is_nonnegative and not node.base.is_positive)
        for node in distinct_nodes(expression)
    )
