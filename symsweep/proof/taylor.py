"""The sign of an expression with logarithms or powers, from its derivatives along the shock curve."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.proof.facts import signs_for
from symsweep.proof.jump import Jump
from symsweep.proof.prover import Prover, canonical
from symsweep.proof.smoothness import defined
from symsweep.symbolic.masking import LARGEST_ROOT, factored, factors, linear_root
from symsweep.symbolic.typesetting import text

_HIGHEST_ORDER = 3
"""A weak shock's entropy jump is of the third order in its strength."""


def is_algebraic(expression: sp.Expr) -> bool:
    powers = expression.atoms(sp.Pow)
    return not expression.atoms(sp.Function) and all(
        p.exp.is_Rational and p.exp.q <= LARGEST_ROOT for p in powers
    )


def negative_by_taylor(change: sp.Expr, jump: Jump, prover: Prover) -> list[str] | None:
    """A proof that `change` is negative, by Taylor's theorem about the jump of zero strength."""
    parts = factors(change)
    core = sp.Mul(*(part**power for part, power in parts if not is_algebraic(part)))
    cofactor = sp.Mul(*(part**power for part, power in parts if is_algebraic(part)))
    if core.has(sp.Piecewise, Tabulated):
        return None
    for weight in dict.fromkeys([*_weights(core, jump), sp.S.One]):
        if argument := _by_expansion(core / weight, cofactor * weight, jump, prover):
            return argument
    return None


def _weights(core: sp.Expr, jump: Jump) -> Iterator[sp.Expr]:
    """What multiplies each logarithm. With that divided out, one derivative removes the logarithm."""
    marker = sp.Dummy()
    for logarithm in sp.ordered(core.atoms(sp.log)):
        weight = factored(core.xreplace({logarithm: marker}).diff(marker))
        if weight != 0 and is_algebraic(weight) and not weight.has(marker):
            yield weight.as_independent(*jump.law.sides[0], *jump.law.sides[1], as_Add=False)[1]


def _by_expansion(core: sp.Expr, cofactor: sp.Expr, jump: Jump, prover: Prover) -> list[str] | None:
    for t, start, divisor in _trivial_points(jump):
        # The way from `start` to t might cross a zero that the symbol's own assumptions hide.
        if t.is_nonzero and t.is_positive is None:
            continue
        if not core.has(t) or not _vanishes_at(core, t, start):
            continue
        (middle,) = jump.law.names.copies((t,), "mid")
        closed = sp.Or((start <= middle) & (middle <= t), (t <= middle) & (middle <= start))
        smooth: Boolean = defined(core).xreplace({t: middle})
        if not (
            prover.never(sp.Eq(divisor, 0))
            and prover.always(sp.And(sp.Ne(t, start), *signs_for(start, t)))
            and prover.assuming(closed).always(smooth)
        ):
            continue
        inside = prover.assuming(closed, sp.Ne(middle, start), sp.Ne(middle, t))
        for order, slope in _derivatives(core, t, start):
            if how := inside.always(cofactor * (t - start) ** order * slope.xreplace({t: middle}) < 0):
                lower = "" if order == 1 else f", with its derivatives below order {order},"
                return [
                    f"Write it as G times {text(cofactor)}. As a function of {t}, G{lower} vanishes at "
                    f"{t} = {text(start)}, where the jump is trivial.",
                    f"Its derivative of order {order} is {text(slope)}.",
                    f"By Taylor's theorem, it has the sign of {text(cofactor * (t - start) ** order)} times "
                    f"that derivative at some {t} between. This is negative ({how}).",
                ]
    return None


def _vanishes_at(expression: sp.Expr, t: sp.Symbol, start: sp.Expr) -> bool:
    return bool(factored(canonical(expression.xreplace({t: start}))) == 0)


def _derivatives(core: sp.Expr, t: sp.Symbol, start: sp.Expr) -> Iterator[tuple[int, sp.Expr]]:
    """Those that may stand in the remainder. Any whose sign is a polynomial's come first."""
    slope, harder = core.replace(sp.log, _split_log), []
    for order in range(1, _HIGHEST_ORDER + 1):
        parts = factors(slope.diff(t))
        slope = sp.Mul(*(part**power for part, power in parts))
        if all(is_algebraic(part) or part.is_positive for part, _ in parts):
            yield order, slope
            if is_algebraic(slope):
                return
        else:
            harder.append((order, slope))
        if not _vanishes_at(slope, t, start):
            break
    yield from harder[:1]


def _split_log(argument: sp.Expr) -> sp.Expr:
    """log |argument| as a sum, which is far quicker to differentiate."""
    if argument.is_Mul:
        return sp.Add(*map(_split_log, argument.args))
    if argument.is_Pow or isinstance(argument, sp.exp):
        base, exponent = argument.as_base_exp()
        return exponent * _split_log(base)
    return sp.log(argument) if argument.is_positive else sp.log(argument**2) / 2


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
