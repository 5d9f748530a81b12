"""The sign of an expression with logarithms or powers, from its derivatives along the shock curve."""

from collections.abc import Iterator

import sympy as sp

from symsweep.proof.facts import sign_facts
from symsweep.proof.jump import Jump
from symsweep.proof.prover import Prover, canonical
from symsweep.proof.smoothness import defined
from symsweep.symbolic.masking import factored, factors, linear_root
from symsweep.symbolic.typesetting import text

_HIGHEST_ORDER = 3
"""A weak shock's entropy jump is of the third order in its strength."""


def is_algebraic(expression: sp.Expr) -> bool:
    powers = expression.atoms(sp.Pow)
    return not expression.atoms(sp.Function) and all(p.exp.is_Rational and p.exp.q <= 12 for p in powers)


def negative_by_taylor(change: sp.Expr, jump: Jump, prover: Prover) -> list[str] | None:
    """A proof that `change` is negative, by Taylor's theorem about the jump of zero strength."""
    parts = factors(change)
    core = sp.Mul(*(part**power for part, power in parts if not is_algebraic(part)))
    cofactor = sp.Mul(*(part**power for part, power in parts if is_algebraic(part)))
    if core.has(sp.Piecewise):
        return None
    for t, start, divisor in _trivial_points(jump):
        if not core.has(t) or factored(canonical(core.xreplace({t: start}))) != 0:
            continue
        # The segment must lie where the formula is smooth, and where the symbol's own sign holds.
        unsigned, middle = sp.Dummy(real=True), jump.law.names.copies((t,), "mid")[0]
        signs = [fact.xreplace({unsigned: start}) for fact in sign_facts(unsigned, t)]
        if not prover.never(sp.Eq(divisor, 0)) or not prover.always(sp.And(*signs)):
            continue
        segment = prover.assuming(sp.Or((start <= middle) & (middle <= t), (t <= middle) & (middle <= start)))
        if not segment.always(sp.And(*defined(core)).xreplace({t: middle})):
            continue
        inside = prover.assuming(sp.Or((start < middle) & (middle < t), (t < middle) & (middle < start)))
        if not prover.never(sp.Eq(t, start)):
            continue
        slopes = [core]
        while len(slopes) <= _HIGHEST_ORDER and factored(canonical(slopes[-1].xreplace({t: start}))) == 0:
            slopes.append(factored(slopes[-1].diff(t)))
        for order in range(len(slopes) - 1, 0, -1) if not is_algebraic(slopes[1]) else (1,):
            remainder = cofactor * (t - start) ** order * slopes[order].xreplace({t: middle})
            if how := inside.always(remainder < 0):
                lower = "" if order == 1 else f", with its derivatives below order {order},"
                return [
                    f"Write this as ({text(cofactor)}) G. As a function of {t}, G{lower} vanishes at "
                    f"{t} = {text(start)}, where the jump is trivial.",
                    f"Its derivative of order {order} is {text(slopes[order])}.",
                    f"By Taylor's theorem, the change has the sign of ({text(cofactor)}) "
                    f"({text(t - start)})**{order} times that derivative at some point between. "
                    f"This is negative ({how}).",
                ]
    return None


def _trivial_points(jump: Jump) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Variables, each with a value at which the jump may vanish, and the divisor in that value."""
    left, right = jump.law.sides
    for before, after in zip(left, right, strict=True):
        if after not in jump.solved:
            yield after, before, sp.S.One
    gaps = (jump.solved[b] - a for a, b in zip(left, right, strict=True) if b in jump.solved)
    for gap in dict.fromkeys(part for each in gaps for part, power in factors(each) if power > 0):
        for symbol in reversed(left):
            if gap.is_Add and (found := linear_root(gap, symbol)):
                yield symbol, *found
