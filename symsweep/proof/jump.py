"""The stationary jump equations, solved as far as elimination goes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symsweep.proof.facts import signs_for
from symsweep.proof.fields import by_direction, pencil_of
from symsweep.proof.law import Counterexample, NormalLaw, cached_per_law
from symsweep.proof.prover import Prover
from symsweep.proof.witness import WitnessSearch
from symsweep.symbolic.masking import factored, factors, linear_root, reduced_by
from symsweep.symbolic.typesetting import text

_STEP_SECONDS = 0.5


@dataclass(frozen=True)
class Jump:
    """All the non-trivial stationary jumps between admissible states that leave one with no zero speed."""

    law: NormalLaw
    solved: dict[sp.Symbol, sp.Expr]
    """Some of the right state, from the left state and the rest."""
    equations: tuple[sp.Expr, ...]
    """What remains to vanish."""
    conditions: tuple[Boolean, ...]

    @property
    def prover(self) -> Prover:
        return Prover(self.law.prover.solver, [*self.conditions, *(sp.Eq(e, 0) for e in self.equations)])

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return [symbol for symbol in self.law.sides[1] if symbol not in self.solved]

    def left(self, node: Any) -> Any:
        return self.law.at(node, self.law.sides[0])

    def right(self, node: Any) -> Any:
        return self.law.at(node, (self.solved.get(symbol, symbol) for symbol in self.law.sides[1]))

    @cached_property
    def spare(self) -> sp.Symbol | None:
        """A left unknown which the one remaining equation gives, or whose square it gives."""
        for symbol in sorted(self.law.sides[0], key=lambda each: bool(each.is_positive)):
            found = len(self.equations) == 1 and reduced_by(symbol, self.equations[0], symbol)
            if found and self.prover.never(sp.Eq(found[1], 0), _STEP_SECONDS):
                return symbol
        return None

    def reduced(self, expression: sp.Expr) -> sp.Expr:
        """With `spare` eliminated as far as it goes, after which signs tend to show in the factors."""
        spare = self.spare
        usable = spare is not None and expression.has(spare) and expression.is_rational_function(spare)
        found = reduced_by(expression, self.equations[0], spare) if usable else None
        return factored(found[0]) if found else expression

    def restated(self, formula: Boolean) -> Boolean:
        """With its sides reduced. That pays only where the jump equations are polynomial."""
        if not all(equation.is_polynomial() for equation in self.equations):
            return formula
        relations = formula.atoms(Relational)
        return formula.xreplace({each: each.func(self.reduced(each.lhs - each.rhs), 0) for each in relations})

    def described(self) -> str:
        left, right = self.law.sides
        parts = [f"{symbol} = {text(self.solved[symbol])}" for symbol in right if symbol in self.solved]
        parts += [f"{text(by_direction(equation, self.law))} = 0" for equation in self.equations]
        return (
            f"For a non-trivial jump from {text(left)} to {text(right)} with no zero speed on the left, "
            f"the jump equations reduce to {', '.join(parts)}."
        )

    def counterexample(self, reason: str, failure: Boolean) -> Counterexample | None:
        """A jump of visible size at which `failure` holds."""
        law = self.law
        sizes = [(self.left(each), self.right(each)) for each in law.conserved]
        visible = sp.Or(*(10**8 * (a - b) ** 2 > a**2 + b**2 for a, b in sizes))
        first, *rest = self.equations or (None,)
        condition = sp.And(*self.conditions, visible, failure, *(sp.Eq(each, 0) for each in rest))
        symbols = [*self.unknowns, *law.sides[0], *law.position, *law.normal]
        found = WitnessSearch(symbols, condition, law.rounded, first).run(law.prover)
        shown = (*law.sides[0], *law.sides[1], *law.position, *law.normal)
        return found and Counterexample(reason, found, {s: self.solved.get(s, s) for s in shown})


@cached_per_law
def jump_of(law: NormalLaw) -> Jump:
    """Reduces f(right) = f(left), by dropping factors that cannot vanish and eliminating linear unknowns."""
    left, right = law.sides
    pencil = pencil_of(law)
    moving = [sp.Ne(law.at(pencil.mask.reveal(factor[-1]), left), 0) for factor, _ in pencil.factors]
    apart = sp.Or(*(sp.Ne(a, b) for a, b in zip(left, right, strict=True)))
    conditions = (law.at(law.admissible, left), law.at(law.admissible, right), apart, *moving)
    jump = Jump(law, {}, tuple(law.at(flux, right) - law.at(flux, left) for flux in law.flux), conditions)
    while True:
        jump = _without_idle_factors(jump)
        further = next(_eliminations(jump), None)
        if further is None:
            return jump
        jump = further


def _without_idle_factors(jump: Jump) -> Jump:
    """Drops the factors that cannot vanish, such as the one that gives the trivial jump."""
    # The other equations would make each question much harder, and are seldom of help.
    prover = Prover(jump.law.prover.solver, jump.conditions)
    kept = []
    for equation in jump.equations:
        parts = [factor for factor, power in factors(equation) if power > 0]
        if 0 not in parts:
            kept.append(sp.Mul(*(part for part in parts if not prover.never(sp.Eq(part, 0), _STEP_SECONDS))))
    return replace(jump, equations=tuple(kept))


def _eliminations(jump: Jump) -> Iterator[Jump]:
    """The ways to solve one equation for one unknown in which it is linear, simplest first."""
    nonlinear = {s for s in jump.unknowns if not all(e.is_rational_function(s) for e in jump.equations)}
    options = [(equation, symbol) for equation in jump.equations for symbol in jump.unknowns]
    options.sort(key=lambda pair: (pair[1] in nonlinear, sp.count_ops(pair[0]), bool(pair[1].is_positive)))
    for equation, symbol in options:
        found = linear_root(equation, symbol)
        if found is None:
            continue
        value, slope = found
        prover = Prover(jump.law.prover.solver, [*jump.conditions, sp.Eq(equation, 0)])
        if not prover.never(sp.Eq(slope, 0), _STEP_SECONDS):
            continue
        change, signs = {symbol: value}, signs_for(value, symbol)
        if sp.false in signs:
            yield replace(jump, equations=(sp.S.One,))
            continue
        yield Jump(
            jump.law,
            {**{known: factored(each.xreplace(change)) for known, each in jump.solved.items()}, **change},
            tuple(each.xreplace(change) for each in jump.equations if each is not equation),
            (*(each.xreplace(change) for each in jump.conditions), sp.Ne(slope, 0), *signs),
        )
