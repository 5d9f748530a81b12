"""The condition for a smooth passage through a point where a wave speed vanishes."""

from collections.abc import Iterator

import sympy as sp

from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.derivation.waves import Eigensystem
from symsweep.symbolic.limits import within
from symsweep.symbolic.masking import Factors, factors, reduced_by

_SECONDS = 0.5


def sonic_condition(waves: Eigensystem, field: int, right_hand_side: Vector, equations: Equations) -> sp.Expr:
    """The left eigenvector times the right-hand side, simplified with the field's speed set to zero.

    It is 1 if that speed is never zero.
    """
    speed, left = waves.speeds[field], waves.left[field]
    if waves.closed and speed.is_nonzero:
        return sp.S.One
    raw = sp.Add(*(weight * entry for weight, entry in zip(left, right_hand_side, strict=True)))
    if not waves.closed:
        return raw.xreplace({speed: sp.S.Zero})
    reduced = within(_SECONDS, lambda: _reduced(raw, speed, waves, equations))
    return raw if reduced is None else reduced


def _reduced(raw: sp.Expr, speed: sp.Expr, waves: Eigensystem, equations: Equations) -> sp.Expr:
    nonzero = [each.margin for each in equations.constraints if each.strict]
    # The conserved variables determine the state, so no factor that scales one of them can vanish.
    scales = (part for density in equations.conserved for part in sp.Mul.make_args(density))
    nonzero += [part for part in scales if not part.has(*equations.state)]
    vanishing = speed
    for root in speed.free_symbols & waves.definitions.keys():
        mean = speed.xreplace({root: sp.S.Zero})
        raw = raw.xreplace({root: -mean * speed.coeff(root)})
        vanishing = mean**2 - waves.definitions[root].base
        nonzero.append(mean)

    def split(expression: sp.Expr) -> Factors:
        return factors(expression, equations.coordinates, equations.state)

    idle = {sign * part for each in nonzero for part, _ in split(each) for sign in (1, -1)}

    def essential(expression: sp.Expr) -> sp.Expr:
        parts = (part for part, power in split(expression) if power > 0)
        return sp.Mul(*(part for part in parts if part not in idle and not part.is_nonzero))

    equation = essential(vanishing)
    if equation == 1:
        return sp.S.One

    def forms() -> Iterator[sp.Expr]:
        yield essential(raw)
        for symbol in equations.state:
            if (pair := reduced_by(raw, equation, symbol)) and essential(pair[1]) == 1:
                yield essential(pair[0])

    return min(forms(), key=lambda form: (form != 0, sp.count_ops(form)))
