"""Bringing one expression of a model into the form that the compiler can differentiate and print."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.calculus import derivative
from symsweep.model.curve import Table, Tabulated
from symsweep.model.floats import exact
from symsweep.model.surface import TabulatedSurface
from symsweep.model.traversal import distinct_nodes

ELEMENTARY = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.atan2),
    *(sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.erfc, sp.LambertW),
)
SWITCHING = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside, sp.Piecewise)
_LONGEST_QUOTE = 80
_STRUCTURE = (
    *(sp.Symbol, sp.Number, sp.NumberSymbol, sp.Add, sp.Mul, sp.Pow, Table, Tabulated, TabulatedSurface),
    *(sp.core.relational.Relational, sp.And, sp.Or, sp.Not, sp.ITE, sp.logic.boolalg.BooleanAtom),
    sp.functions.elementary.piecewise.ExprCondPair,
)
_REWRITES: dict[type, Callable[..., sp.Expr]] = {
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sech: lambda z: 1 / sp.cosh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.coth: lambda z: 1 / sp.tanh(z),
    sp.acot: lambda z: sp.atan(1 / z),
    sp.sinc: lambda z: sp.Piecewise((1, sp.Eq(z, 0)), (sp.sin(z) / z, True)),
    sp.UnevaluatedExpr: lambda z: z,
}


def as_expression(value: Any, part: str) -> sp.Expr:
    """A sympy expression from a number or an expression. Text is never evaluated."""
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        raise ModelError(f"{part} must be a number or a sympy expression, not {value!r}.{slip_behind(value)}")
    return expression


def slip_behind(value: Any) -> str:
    """The end of a message about a value that is no expression, if a common slip explains it."""
    if isinstance(value, sp.Xor):
        return " In Python, ^ is no power. Write ** instead, as in q**2."
    if isinstance(value, sp.FunctionClass) and getattr(sp, name := value.__name__, None) is value:
        return f' That is a function. After the imports, write {name} = Symbol("{name}", positive=True).'
    return ""


def normalised(
    expression: sp.Expr, real_symbols: Mapping[sp.Symbol, sp.Symbol], part: str, point_sources: bool = False
) -> sp.Expr:
    """The expression in real symbols and exact numbers, or a `ModelError` if it cannot be compiled.

    `point_sources` says whether it may hold a `DiracDelta`.
    """
    expression = _with_whole_exponents(expression)
    _refuse_non_numbers(expression, part)
    floats = {number: exact(float(number)) for number in expression.atoms(sp.Float)}
    result = expression.xreplace({**floats, **real_symbols})
    if result.has(sp.Derivative, sp.Subs, sp.Sum, sp.Product):
        result = result.doit()
    kinds = set(map(type, distinct_nodes(result)))
    for function, rewrite in _REWRITES.items():
        if function in kinds:
            result = result.replace(function, rewrite)
    result = _without_empty_deltas(result, part, point_sources)
    if any(map(_is_special_constant, distinct_nodes(result))):
        result = result.replace(_is_special_constant, lambda node: exact(float(node)))
    _refuse_non_numbers(result, part)
    for node in reversed(distinct_nodes(result)):
        if not isinstance(node, (*_STRUCTURE, *ELEMENTARY, *SWITCHING, sp.DiracDelta)):
            known = ", ".join(function.__name__ for function in (*ELEMENTARY, *SWITCHING))
            raise ModelError(
                f"{part} uses {node.func.__name__}, in {node}, which symsweep cannot turn into code. "
                f"Write it with arithmetic, powers, sqrt, {known}, or give its values with tabulated()."
            )
        if isinstance(node, sp.LambertW) and node.args[1:] not in ((), (-1,)):
            raise ModelError(f"{part} uses {node}. Only the branches 0 and -1 of LambertW are real.")
        if isinstance(node, sp.Pow | sp.Function) and node.is_number and not node.evalf().is_real:
            raise ModelError(f"{part} is complex: {node} has no real value. Check the signs.")
    return result


def _is_special_constant(node: sp.Basic) -> bool:
    """Such as gamma(4/3), which needs no code for its function."""
    special = isinstance(node, sp.Function | sp.Integral) and not isinstance(node, (*_STRUCTURE, *ELEMENTARY))
    value = node.evalf() if special and node.is_number else None
    return isinstance(value, sp.Float) and math.isfinite(value)


def _with_whole_exponents(expression: sp.Expr) -> sp.Expr:
    """sympy splits exp(1000.0 - x) into 2e434 * exp(-x): one factor overflows and the other vanishes."""

    def is_split(node: sp.Basic) -> bool:
        extreme = node.is_Mul and node.args[0].is_Float and not 1e-30 < abs(node.args[0]) < 1e30
        return bool(extreme) and any(isinstance(factor, sp.exp) for factor in node.args)

    def joined(node: sp.Mul) -> sp.Expr:
        number, *factors = node.args
        growth = next(factor for factor in factors if isinstance(factor, sp.exp))
        factors.remove(growth)
        return sp.Mul(sp.sign(number), sp.exp(growth.exp + exact(float(sp.log(abs(number))))), *factors)

    return (
        expression.replace(is_split, joined) if any(map(is_split, distinct_nodes(expression))) else expression
    )


def _refuse_non_numbers(expression: sp.Expr, part: str) -> None:
    if expression.has(sp.nan):
        raise ModelError(f"{part} holds NaN. Look for 0/0 or a missing value in {expression}.")
    too_large = any(not math.isfinite(float(number)) for number in expression.atoms(sp.Number))
    if too_large or expression.has(sp.oo, -sp.oo, sp.zoo):
        raise ModelError(f"{part} holds an infinity, in {expression}. Use finite numbers.")
    if expression.has(sp.I):
        raise ModelError(f"{part} is complex: {expression}. Look for a root of a negative number.")


def _without_empty_deltas(expression: sp.Expr, part: str, point_sources: bool) -> sp.Expr:
    """Drop terms like (x - 1) DiracDelta(x - 1), which come from differentiating a kink."""
    for delta in expression.atoms(sp.DiracDelta):
        marker = sp.Dummy()
        weight = derivative(expression.xreplace({delta: marker}), marker)
        if len(delta.args) == 1 and _vanishes_at_roots(weight, delta.args[0]):
            expression = expression.xreplace({delta: sp.S.Zero})
        elif not point_sources:
            raise ModelError(
                f"{part} holds {brief(delta)}, the derivative of a step. Only the source of a 1D model can "
                "hold such a point source. Elsewhere a steep ramp, such as a tanh, can stand in for it. "
                "That changes the physics: it spreads the step over the ramp's width."
            )
        elif len(delta.args) > 1 or weight.has(marker) or any(map(_is_point_source, distinct_nodes(weight))):
            raise ModelError(
                f"{part} holds {brief(delta)} other than as a plain factor of a term, so it has no limit as "
                "a ramp steepens. Write the term as a coefficient times DiracDelta, or as an interface."
            )
    return expression


def _is_point_source(node: sp.Basic) -> bool:
    return isinstance(node, sp.DiracDelta)


def _vanishes_at_roots(weight: sp.Expr, argument: sp.Expr) -> bool:
    for symbol in sorted(argument.free_symbols, key=str):
        polynomial = argument.as_poly(symbol)
        if polynomial is not None and polynomial.degree() <= 2:
            roots = sp.roots(polynomial)
            if roots and all(_is_zero(weight.xreplace({symbol: root})) for root in roots):
                return True
    return False


def _is_zero(expression: sp.Expr) -> bool:
    return any(sp.expand(factor) == 0 for factor in sp.Mul.make_args(expression))


def brief(expression: sp.Basic) -> str:
    """An expression for a message: in decimals, and cut short where it is long."""
    fractions = (each for each in expression.atoms(sp.Rational) if each.q > 1 and abs(each) != sp.S.Half)
    text = sp.sstr(expression.xreplace({each: sp.Float(each, 6) for each in fractions}), full_prec=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 4]} ..."


def switches(expression: sp.Expr) -> list[sp.Expr]:
    """The functions at whose zeros the expression changes from one formula to another."""
    nodes = reversed(distinct_nodes(expression))
    return list(dict.fromkeys(switch for node in nodes for switch in own_switches(node)))


def own_switches(node: sp.Basic) -> list[sp.Expr]:
    """Those of the outermost function or comparison alone."""
    if node.is_Relational:
        return [node.lhs - node.rhs]
    if isinstance(node, sp.Max | sp.Min):
        return [a - b for i, a in enumerate(node.args) for b in node.args[:i]]
    return [node.args[0]] if isinstance(node, sp.Abs | sp.sign | sp.Heaviside) else []
