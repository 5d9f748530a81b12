"""Choices and comparisons as nodes that sympy leaves alone.

A model's `Max` or `Piecewise` is undefined where what it compares is undefined. sympy takes every value to
be a number, and would settle such a test as exp(t) > 0 unasked. So the printers get these nodes instead.
"""

from functools import reduce

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from symsweep.model.overflow import without_overflow


class Inert(sp.Function):
    is_commutative = True
    is_real = True

    def _eval_evalf(self, precision: int) -> None:
        return None


class Select(Inert):
    """`Select(test, chosen, otherwise)`. A comparison with NaN gives `otherwise`."""


class QuickMin(Inert):
    """The smaller of two, in one instruction. It may drop a NaN, so it is for a scheme's own values."""


class QuickMax(Inert):
    """The larger of two, likewise."""


class Call(Inert):
    """A switching function of a model. It keeps a NaN."""


class Smaller(Call): ...


class Larger(Call): ...


class Magnitude(Call): ...


class Sign(Call): ...


class UnitStep(Call): ...


class Truth(Inert):
    """True or false. A comparison with NaN is false."""


class Less(Truth): ...


class AtMost(Truth): ...


class Equal(Truth): ...


class Both(Truth): ...


class Member(Truth): ...


class Opposite(Truth): ...


_CALLS = {sp.Abs: Magnitude, sp.sign: Sign, sp.Heaviside: UnitStep}
_FOLDS = {sp.Min: Smaller, sp.Max: Larger}


class Spelling:
    """Rewrites expressions in these nodes. `defined` holds the symbols that are never NaN."""

    def __init__(self, defined: set[sp.Symbol]) -> None:
        self._defined = defined
        self._done: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, node: sp.Basic) -> sp.Basic:
        if node.is_Atom:
            return node
        if node not in self._done:
            self._done[node] = self._spelled(node)
        return self._done[node]

    def _spelled(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Boolean):
            return self._known_as(True, node)
        if isinstance(node, sp.Piecewise):
            return self._pieces(node)
        if node.is_Mul:
            node = without_overflow(node)
        arguments = tuple(map(self, node.args))
        if node.func in _FOLDS:
            return reduce(_FOLDS[node.func], arguments)
        if node.func in _CALLS:
            return _CALLS[node.func](*arguments)
        if arguments == node.args:
            return node
        return node.func(*arguments)

    def _pieces(self, node: sp.Piecewise) -> sp.Expr:
        rest = sp.nan
        for piece, condition in reversed(node.args):
            if condition is sp.true:
                rest = self(piece)
                continue
            if rest is not sp.nan and not self._is_decided(condition):
                rest = Select(self._known_as(False, condition), rest, sp.nan)
            rest = Select(self._known_as(True, condition), self(piece), rest)
        return rest

    def _is_decided(self, condition: Boolean) -> bool:
        """Whether it is true or false everywhere."""
        if condition.is_Relational:
            return condition.free_symbols <= self._defined and all(
                side.is_polynomial() and not side.atoms(sp.Function) for side in condition.args
            )
        return all(map(self._is_decided, condition.args))

    def _known_as(self, truth: bool, condition: Boolean) -> sp.Basic:
        """The test that a condition has this truth value. One that is undefined has neither."""
        if isinstance(condition, BooleanAtom):
            return sp.true if bool(condition) == truth else sp.false
        if condition.is_Symbol:
            return condition if truth else Opposite(condition)
        if condition.is_Relational:
            return _compared(condition.rel_op, truth, self(condition.lhs), self(condition.rhs))
        if isinstance(condition, sp.Not):
            return self._known_as(not truth, condition.args[0])
        if isinstance(condition, sp.ITE):
            test, chosen, otherwise = condition.args
            cases = ((True, chosen), (False, otherwise))
            return Member(*(Both(self._known_as(way, test), self._known_as(truth, on)) for way, on in cases))
        joint = Both if isinstance(condition, sp.And) == truth else Member
        return joint(*(self._known_as(truth, part) for part in condition.args))


def _compared(relation: str, truth: bool, left: sp.Expr, right: sp.Expr) -> Truth:
    if relation in ("==", "!="):
        return (
            Equal(left, right)
            if (relation == "==") == truth
            else Member(Less(left, right), Less(right, left))
        )
    low, high = (left, right) if relation.startswith("<") == truth else (right, left)
    return AtMost(low, high) if relation.endswith("=") == truth else Less(low, high)
