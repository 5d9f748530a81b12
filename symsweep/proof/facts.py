"""Polynomial facts about functions. z3 sees a function's value as a variable that obeys them.

Every fact is true of the function, so a formula that contradicts them has no solution. A solution that z3
finds may be spurious, and counts only once it has been checked.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.lambert import branch_of
from symsweep.proof.intervals import IntervalEvaluation, Undefined
from symsweep.proof.pieces import is_undefined

_ODD_AND_RISING = (sp.sinh, sp.tanh, sp.atan, sp.asin, sp.asinh, sp.atanh, sp.erf)
Sample = tuple[sp.Expr, sp.Expr]
"""An argument, and the function's value there."""


def sign_facts(variable: sp.Symbol, node: sp.Expr) -> Iterator[Boolean]:
    """What sympy knows of the node's sign, said of a variable that has none."""
    if node.is_nonnegative:
        yield variable > 0 if node.is_positive else variable >= 0
    elif node.is_nonpositive:
        yield variable < 0 if node.is_negative else variable <= 0
    elif node.is_nonzero:
        yield sp.Ne(variable, 0)


def signs_for(value: sp.Expr, symbol: sp.Symbol) -> list[Boolean]:
    """The conditions for `value` to have the sign that `symbol` is declared to have."""
    return [fact.func(value, 0) for fact in sign_facts(sp.Dummy(real=True), symbol)]


def own_facts(value: sp.Symbol, node: sp.Expr) -> Iterator[Boolean]:
    """The facts on `value`, which stands for `node`."""
    yield from sign_facts(value, node)
    if node.is_Pow and is_root(node):
        yield sp.Implies(node.base >= 0, sp.And(value >= 0, sp.Eq(value**node.exp.q, node.base)))
    elif node.is_number:
        yield from _decimal_bounds(value, node)
    elif node.is_Pow:
        yield sp.Implies(node.base > 0, value > 0)
        if node.exp.is_positive:
            yield sp.Implies(sp.Eq(node.base, 0), sp.Eq(value, 0))
    elif isinstance(node, sp.Piecewise):
        earlier = sp.false
        for branch, condition in node.args:
            # sympy would make the equation false, and so rule out the points of that piece.
            if not is_undefined(branch):
                yield sp.Implies(sp.And(condition, ~earlier), sp.Eq(value, branch))
            earlier |= condition
    elif isinstance(node, sp.LambertW):
        x = node.args[0]
        if branch_of(node):
            yield sp.Implies(sp.And(sp.E * x + 1 > 0, x < 0), value < -1)
        else:
            yield sp.Implies(
                sp.E * x + 1 > 0, sp.And(value > -1, _rising((x, value), (sp.S.Zero, sp.S.Zero)))
            )
    elif len(node.args) == 1:
        yield from _function_facts(value, node.func, node.args[0])


def is_root(power: sp.Pow) -> bool:
    return bool(power.exp.is_Rational and power.exp.p == 1 and power.exp.q <= 60)


def _decimal_bounds(value: sp.Symbol, number: sp.Expr) -> Iterator[Boolean]:
    try:
        bounds = IntervalEvaluation({})(number)
    except Undefined:
        return
    if not 1e-300 < abs(bounds).b < 1e300:
        return
    middle = sp.Rational(f"{float(bounds.mid):.11e}")
    margin = abs(middle) / 10**10 + 2 * sp.Rational(float(bounds.delta))
    yield sp.And(value >= middle - margin, value <= middle + margin)


def _function_facts(value: sp.Symbol, function: type, x: sp.Expr) -> Iterator[Boolean]:
    if function is sp.exp:
        yield sp.And(value > 0, _rising((x, value), (sp.S.Zero, sp.S.One)))
    elif function is sp.log:
        yield sp.Implies(x > 0, _rising((x, value), (sp.S.One, sp.S.Zero)))
    elif function is sp.Abs:
        yield sp.And(value >= 0, sp.Eq(value**2, x**2))
    elif function is sp.cosh:
        yield sp.And(value >= 1, sp.Eq(value**2, 1 + sp.sinh(x) ** 2))
    elif function is sp.tan:
        yield sp.Implies(sp.Ne(sp.cos(x), 0), sp.Eq(value * sp.cos(x), sp.sin(x)))
    elif function in (sp.sin, sp.cos):
        other = sp.cos(x) if function is sp.sin else sp.sin(x)
        yield sp.Eq(value**2 + other**2, 1)
        phase = x if function is sp.sin else x + sp.pi / 2
        for turn in range(-2, 3):
            inside = sp.And(phase > turn * sp.pi, phase < (turn + 1) * sp.pi)
            yield sp.Implies(inside, value < 0 if turn % 2 else value > 0)
    elif function in _ODD_AND_RISING:
        yield _rising((x, value), (sp.S.Zero, sp.S.Zero))
        limit = {sp.tanh: 1, sp.erf: 1, sp.atan: sp.pi / 2}.get(function)
        if limit is not None:
            yield sp.And(value < limit, value > -limit)


def relating_facts(hidden: Mapping[sp.Symbol, sp.Expr], tangents: bool) -> Iterator[Boolean]:
    """How the values of one function at two arguments compare. `tangents` adds what convexity says."""
    groups: dict[object, list[Sample]] = {}
    for value, node in hidden.items():
        if node.is_Pow and not is_root(node) and node.base.is_number and node.base.is_positive:
            groups.setdefault(sp.exp, []).append((node.exp * sp.log(node.base), value))
        elif node.is_Pow and not is_root(node):
            groups.setdefault(node.exp, []).append((node.base, value))
        elif node.func in (sp.exp, sp.log, *_ODD_AND_RISING):
            groups.setdefault(node.func, []).append((node.args[0], value))
        elif node == sp.E:
            groups.setdefault(sp.exp, []).append((sp.S.One, value))
    for kind, samples in groups.items():
        if tangents and kind not in _ODD_AND_RISING:
            anchor = (0, 1) if kind is sp.exp else (1, 0) if kind is sp.log else (1, 1)
            samples.append(sp.sympify(anchor))
        yield from (_comparison(kind, *pair, tangents) for pair in combinations(samples, 2))


@lru_cache(maxsize=1024)
def _comparison(kind: object, first: Sample, second: Sample, tangents: bool) -> Boolean:
    facts = [_order(kind, first, second)]
    if tangents:
        facts += [*_tangents(kind, first, second), *_tangents(kind, second, first)]
    needs_positive = kind is sp.log or isinstance(kind, sp.Expr)
    return sp.Implies(sp.And(first[0] > 0, second[0] > 0) if needs_positive else sp.true, sp.And(*facts))


def _rising(first: Sample, second: Sample) -> Boolean:
    run, rise = second[0] - first[0], second[1] - first[1]
    return sp.Or(sp.And(run > 0, rise > 0), sp.And(run < 0, rise < 0), sp.And(sp.Eq(run, 0), sp.Eq(rise, 0)))


def _order(kind: object, first: Sample, second: Sample) -> Boolean:
    if not isinstance(kind, sp.Expr):
        return _rising(first, second)
    falling = _rising((first[0], second[1]), (second[0], first[1]))
    return sp.And(sp.Implies(kind > 0, _rising(first, second)), sp.Implies(kind < 0, falling))


def _tangents(kind: object, first: Sample, second: Sample) -> Iterator[Boolean]:
    (a, at_a), (b, at_b) = first, second
    apart = sp.Ne(a, b)
    if kind is sp.exp:
        yield sp.Implies(apart, at_b > at_a * (1 + b - a))
    elif kind is sp.log:
        yield sp.Implies(apart, a * (at_b - at_a) < b - a)
    elif isinstance(kind, sp.Expr):
        # Bernoulli's inequality, in the base and in its reciprocal. A fraction stands for 1 + fraction too.
        forms = [(kind, at_a, at_b), *([(kind + 1, a * at_a, b * at_b)] if kind.is_Rational else [])]
        for exponent, start, end in forms:
            for power, ratio in ((exponent, b / a), (-exponent, a / b)):
                gap = end - start * (1 + power * (ratio - 1))
                yield sp.Implies(sp.And(apart, power * (power - 1) > 0), gap > 0)
                yield sp.Implies(sp.And(apart, power * (power - 1) < 0), gap < 0)
