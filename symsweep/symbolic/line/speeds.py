"""The wave speeds in closed form.

A large system is first deflated. If k rows of the flux are v times their conserved quantities, the ratios of
those quantities are carried unchanged at the speed v. That gives k - 1 fields, and the others are those of
the remaining rows at fixed ratios.
"""

from collections import Counter

import sympy as sp

from symsweep.model.equations import Equations
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.limits import within_steps
from symsweep.symbolic.line import cramer
from symsweep.symbolic.line.chain_rule import Steps
from symsweep.symbolic.pencil import characteristics
from symsweep.symbolic.routine import Routine, at_point

_MOST_STEPS = 3_000_000


def speeds_routine(
    equations: Equations, flux_jacobian: sp.Matrix, conserved_jacobian: sp.Matrix
) -> Routine | None:
    """None where no closed form is found."""
    is_large = len(equations.state) > cramer.LARGEST_SYSTEM
    found = within_steps(_MOST_STEPS, lambda: _deflated_speeds(equations)) if is_large else None
    if not found and (fields := characteristics(flux_jacobian, conserved_jacobian, equations, vectors=False)):
        found = list(fields.steps), list(fields.speeds)
    return found and Routine("speeds", "The wave speeds.", at_point(equations), found[1], steps=found[0])


def _deflated_speeds(equations: Equations) -> tuple[Steps, list[sp.Expr]] | None:
    """The steps and the speeds, if no more than two of those differ from v."""
    (flux,), conserved, state = equations.flux, equations.conserved, equations.state
    ratios = [entry / held if held != 0 else sp.nan for entry, held in zip(flux, conserved, strict=True)]
    ((speed, _),) = Counter(ratios).most_common(1)
    carried = [row for row, ratio in enumerate(ratios) if ratio == speed]
    base = next(
        (row for row in carried if conserved[row].as_independent(*state, as_Add=False)[1].is_positive), None
    )
    if base is None or speed is sp.nan:
        return None
    rows = [row for row in range(len(state)) if row == base or row not in carried]
    basis = _at_fixed([conserved[row] / conserved[base] for row in carried if row != base], state)
    if basis is None or len(rows) not in (2, 3):
        return None
    # J - v U', from what is left of the flux beside v U. So its large terms cancel before any rounding.
    held = sp.Matrix([sp.Dummy(f"U{row}", real=True) for row in rows])
    rest = [sp.factor_terms(sp.expand_mul(flux[row] - speed * conserved[row])) for row in rows]
    relative = (jacobian(rest, state) + held * jacobian([speed], state)) * basis
    if len(rows) == 3 and sp.expand(cramer.determinant(relative)) != 0:
        return None
    steps: Steps = [(name, conserved[row]) for name, row in zip(held, rows, strict=True)]

    def named(entry: sp.Expr, name: str) -> sp.Expr:
        if not entry.is_Atom:
            steps.append((sp.Dummy(name, real=True), entry))
        return entry if entry.is_Atom else steps[-1][0]

    a = relative.applyfunc(lambda entry: named(entry, "a"))
    b = (jacobian([conserved[row] for row in rows], state) * basis).applyfunc(lambda entry: named(entry, "b"))
    # det(a - mu b), less a factor mu if it has three rows, is a quadratic in mu.
    leading = named(cramer.determinant(b), "leading")
    mean = named(_mixed_determinant(b, a) / (2 * leading), "mean")
    product = (cramer.determinant(a) if len(rows) == 2 else _mixed_determinant(a, b)) / leading
    root = named(sp.sqrt(mean**2 - product, evaluate=False), "c")
    return steps, [speed + mean - root, *[speed] * (len(state) - 2), speed + mean + root]


def _at_fixed(ratios: list[sp.Expr], state: tuple[sp.Symbol, ...]) -> sp.Matrix | None:
    """A basis, as columns, of the changes of state that keep these ratios.

    None unless each is proportional to a component that no other holds.
    """
    owns = []
    for ratio in ratios:
        others = set().union(*(each.free_symbols for each in ratios if each is not ratio))
        owns += [each for each in state if each not in others and not (ratio / each).has(each)][:1]
    if len(owns) < len(ratios):
        return None
    free = [each for each in state if each not in owns]
    basis = jacobian(state, free).as_mutable()
    for own, ratio in zip(owns, ratios, strict=True):
        basis[state.index(own), :] = -jacobian([ratio], free) / derivative(ratio, own)
    return basis


def _mixed_determinant(most: sp.Matrix, one: sp.Matrix) -> sp.Expr:
    """The sum of the determinants that take one column from `one`, and the others from `most`."""
    both, size = most.row_join(one), most.cols
    return sp.Add(
        *(cramer.determinant(both[:, [j + size * (j == k) for j in range(size)]]) for k in range(size))
    )
