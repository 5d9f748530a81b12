"""Exact arguments: identities, signs by factoring, decisions by z3, and interval bounds."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from symsweep.proof.boxes import false_throughout
from symsweep.proof.encoding import Encoding
from symsweep.proof.intervals import IntervalEvaluation, Undefined
from symsweep.proof.solver import Solver
from symsweep.symbolic.limits import within
from symsweep.symbolic.masking import factored, factors

_QUESTION_SECONDS = 2.0
_MOST_BOX_SYMBOLS = 2
BY_FACTORS = "by the signs of the factors"
BY_Z3 = "decided by z3"
BY_Z3_WITH_FACTS = "decided by z3, from the signs, monotonicity and convexity of the functions"
BY_INTERVALS = "by interval arithmetic over the whole range"


class Prover:
    """Decides statements about the points where every `given` formula holds."""

    def __init__(self, solver: Solver, given: Iterable[Boolean] = ()) -> None:
        self.solver = solver
        # Reports quote these, and `And.make_args` would give them in another order in each process.
        parts = (formula.args if isinstance(formula, sp.And) else (formula,) for formula in given)
        self.given = tuple(part for part in chain.from_iterable(parts) if part != sp.true)

    def assuming(self, *more: Boolean) -> "Prover":
        return Prover(self.solver, (*self.given, *more))

    def never(self, formula: Boolean, seconds: float = _QUESTION_SECONDS) -> str | None:
        """How the formula was shown to hold nowhere, or None if it was not."""
        goal = by_signs(sp.sympify(formula))
        if goal == sp.false:
            return BY_FACTORS
        whole = sp.And(goal, *map(by_signs, _connected(goal, self.given)))
        if whole == sp.false:
            return BY_FACTORS
        plain = Encoding(whole)
        status = self.solver.ask(plain.script, seconds).status
        if plain.exact:
            return BY_Z3 if status == "unsat" else None
        if status == "unsat" or self.solver.ask(Encoding(whole, True).script, seconds).status == "unsat":
            return BY_Z3_WITH_FACTS
        if len(whole.free_symbols) <= _MOST_BOX_SYMBOLS and false_throughout(whole):
            return BY_INTERVALS
        return None

    def always(self, formula: Boolean, seconds: float = _QUESTION_SECONDS) -> str | None:
        return self.never(sp.Not(formula), seconds)

    def sign(self, expression: sp.Expr) -> int:
        """1 or -1 if it is shown to have that sign everywhere, else 0."""
        return 1 if self.never(expression <= 0) else -1 if self.never(expression >= 0) else 0

    def vanishes(self, expression: sp.Expr) -> bool:
        """Whether it is shown to be zero everywhere."""
        rest = factored(expression)
        if rest == 0:
            return True
        if rest.is_rational_function() and not rest.atoms(sp.Function):
            return bool(rest.free_symbols) and bool(self.never(sp.Ne(rest, 0)))
        rest = factored(sp.expand_log(canonical(rest)))
        if rest == 0 or self.never(sp.Ne(rest, 0)):
            return True
        # `simplify` is not trusted with cases, and is spared what cannot be an identity.
        if rest.has(sp.Piecewise) or is_nonzero_somewhere(rest):
            return False
        return bool(within(1.0, lambda: sp.simplify(rest)) == 0)

    def candidate(self, formula: Boolean, symbols: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr] | None:
        """A point that z3 offers for the formula. It is unchecked."""
        encoding = Encoding(sp.And(by_signs(formula), *map(by_signs, self.given)))
        answer = self.solver.ask(encoding.script, _QUESTION_SECONDS)
        return encoding.point(answer.values, symbols) if answer.status == "sat" else None


def is_nonzero_somewhere(expression: sp.Expr) -> bool:
    """Whether interval arithmetic shows it to be so at one point with the symbols' signs."""
    symbols = enumerate(sp.ordered(expression.free_symbols))
    point = {
        each: sp.Rational(17 * k + 41, 19 * k + 59) * (-1 if each.is_nonpositive else 1)
        for k, each in symbols
    }
    try:
        return 0 not in IntervalEvaluation(point).signs(expression)
    except Undefined:
        return False


def canonical(expression: sp.Expr) -> sp.Expr:
    """With the insides of functions and roots factored, so that equal ones look alike."""
    if expression.is_Atom or isinstance(expression, sp.Piecewise):
        return expression
    parts = [canonical(part) for part in expression.args]
    if expression.is_Function or (expression.is_Pow and not expression.exp.is_Integer):
        parts = [part if part.is_Atom else factored(part) for part in parts]
    return expression.func(*parts)


@lru_cache(maxsize=4096)
def by_signs(formula: Boolean) -> Boolean:
    """The formula with each side factored, and the factors of known sign taken out."""
    if isinstance(formula, BooleanAtom):
        return formula
    if not formula.is_Relational:
        return formula.func(*map(by_signs, formula.args))
    ordering = formula.rel_op not in ("==", "!=")
    kept = []
    for factor, power in factors(formula.lhs - formula.rhs):
        if factor.is_positive or factor.is_negative:
            kept.append(sp.S.NegativeOne**power if factor.is_negative else sp.S.One)
        elif power > 0:
            kept.append(factor if power % 2 or not ordering else factor**2)
        elif ordering and power % 2:
            kept.append(factor)
    return formula.func(sp.Mul(*kept), 0)


def _connected(goal: Boolean, given: Sequence[Boolean]) -> list[Boolean]:
    """The hypotheses that share symbols with the goal, directly or through each other."""
    if goal == sp.true:
        return list(given)
    symbols, count = set(goal.free_symbols), -1
    while count != len(symbols):
        count = len(symbols)
        symbols.update(*(part.free_symbols for part in given if part.free_symbols & symbols))
    return [part for part in given if part.free_symbols & symbols or not part.free_symbols]
