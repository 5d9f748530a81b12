"""The stationary jump in closed form, for the report."""

import sympy as sp

from symsweep.proof.fields import speeds_of
from symsweep.proof.jump import Jump, jump_of
from symsweep.proof.law import NormalLaw
from symsweep.symbolic.masking import factored, reduced_by
from symsweep.symbolic.typesetting import text


def jump_note(law: NormalLaw) -> dict[str, str]:
    if speeds_of(law) is None:
        return {}
    jump = jump_of(law)
    if jump.prover.never(sp.true, 0.5):
        return {}
    lines = [jump.described()]
    branches = _branches(jump)
    for branch in branches if jump.equations else ():
        solved = ", ".join(f"{symbol} = {text(branch[symbol])}" for symbol in jump.unknowns)
        lines.append(f"{'So' if branch is branches[0] else 'Or'} {solved}.")
    if len(branches) == 1 and (ratios := _in_mach_number(jump, branches[0])):
        lines += ratios
    lines += [sentence for sentence in law.scope if "stands for" in sentence or "Fixed" in sentence]
    return {"The stationary jump": "\n".join(lines)}


def _branches(jump: Jump) -> list[dict[sp.Symbol, sp.Expr]]:
    """The right state from the left one, for each root that is not ruled out. Empty without a closed form."""
    if not jump.unknowns:
        return [jump.solved]
    if len(jump.unknowns) != 1 or len(jump.equations) != 1:
        return []
    (unknown,), (equation,) = jump.unknowns, jump.equations
    if not equation.is_polynomial(unknown) or sp.degree(equation, unknown) != 2:
        return []
    a, b, c = sp.Poly(equation, unknown).all_coeffs()
    if not jump.prover.never(sp.Eq(a, 0)):
        return []
    mean, square = factored(-b / (2 * a)), factored((b**2 - 4 * a * c) / (4 * a**2))
    sides = [side for side in (1, -1) if not jump.prover.never(side * (unknown - mean) >= 0)]
    roots = [{unknown: mean + side * sp.sqrt(square, evaluate=False)} for side in sides]
    return [{symbol: value.xreplace(root) for symbol, value in jump.solved.items()} | root for root in roots]


def _in_mach_number(jump: Jump, right_state: dict[sp.Symbol, sp.Expr]) -> list[str]:
    """The ratios across the jump, if they depend on the left state only through one ratio of speeds."""
    law = jump.law
    left, right = law.sides
    acoustic = [speed for speed in speeds_of(law) or () if speed.side > 0 and speed.mean != 0]
    if len(acoustic) != 1:
        return []
    mach, ratio = (
        law.names.fresh("M", positive=True),
        factored(jump.left(acoustic[0].mean ** 2 / acoustic[0].square)),
    )
    definition = sp.numer(sp.together(ratio - mach**2))

    def reduced(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        roots = [each for each in expression.atoms(sp.Pow) if each.exp == sp.S.Half and each.has(symbol)]
        expression = expression.xreplace({each: sp.sqrt(reduced(each.base, symbol)) for each in roots})
        found = reduced_by(expression, definition, symbol)
        return factored(found[0]) if found else expression

    for symbol in reversed(left):
        ratios = {(a, b): reduced(right_state[b] / a, symbol) for a, b in zip(left, right, strict=True)}
        ratios = {pair: value for pair, value in ratios.items() if not value.has(*left)}
        if any(value.has(mach) for value in ratios.values()):
            return [
                f"With {mach}**2 = {text(ratio)}:",
                *(f"{b}/{a} = {text(_collected(value, mach))}" for (a, b), value in ratios.items()),
            ]
    return []


def _collected(expression: sp.Expr, mach: sp.Symbol) -> sp.Expr:
    return expression.replace(lambda node: node.is_Add, lambda node: sp.collect(node, mach))
