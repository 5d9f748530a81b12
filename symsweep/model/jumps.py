"""The check that no flux and no wall jumps in 2D. A jump differentiates to zero, and drops out unseen."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.equations import Equations
from symsweep.model.expressions import SWITCHING, switches
from symsweep.model.numeric import Values, crossings, located, scan_lines, trial_states, value_of

# Of the expression's size. It forgives pieces that meet but for rounded coefficients.
NEGLIGIBLE = 1e-6
_NEAR, _FAR = 1e-12, 1e-7
RAMP_ADVICE = (
    "replace the step by a steep ramp, such as a tanh. That changes the physics: the flow then passes the "
    "step smoothly, with none of the loss that a sharp edge causes."
)


class Seam(NamedTuple):
    """The zeros of `switch`, where the expressions in `parts` change formula."""

    switch: sp.Expr
    parts: list[tuple[str, sp.Expr]]


def seams(equations: Equations) -> list[Seam]:
    found: dict[sp.Expr, Seam] = {}
    for part, expression in equations.parts():
        if part.startswith(("flux", "domain")) and expression.has(*SWITCHING):
            for switch in switches(expression):
                if switch.has(*equations.coordinates) and not switch.has(*equations.state):
                    found.setdefault(switch, Seam(switch, [])).parts.append((part, expression))
    return list(found.values())


def check_seam(equations: Equations, seam: Seam, values: Values) -> None:
    if jump := find_jump(equations, seam, values):
        raise ModelError(
            f"{jump[0]} jumps at {jump[1]}: it is discontinuous in a coordinate, and the equations do not "
            f"say what happens at such a step. If the pieces should meet, correct them. If not, {RAMP_ADVICE}"
        )


def find_jump(equations: Equations, seam: Seam, values: Values) -> tuple[str, str] | None:
    """The first part that jumps at the seam, and the place in words."""
    # A seam on the boundary itself is harmless.
    lines = np.clip(scan_lines(equations.dimension), 2 * _FAR, 1 - 2 * _FAR)
    before, after = crossings(lines, lambda at: value_of(seam.switch, located(equations, values, at)) > 0)
    if not before.size:
        return None
    direction = np.sign(after - before)
    states = {symbol: trials[:, None] for symbol, trials in trial_states(equations, 8).items()}

    def at(expression: sp.Expr, fractions: Array) -> Array:
        result = value_of(expression, located(equations, {**values, **states}, fractions))
        return np.broadcast_to(result, (8, fractions.shape[1]))

    for part, expression in seam.parts:
        with np.errstate(all="ignore"):
            near, far = (
                np.abs(at(expression, after + gap * direction) - at(expression, before - gap * direction))
                for gap in (_NEAR, _FAR)
            )
            spread = np.concatenate((lines[..., ::16].reshape(len(lines), -1), before, after), axis=1)
            size = np.nan_to_num(np.abs(at(expression, spread)), posinf=0).max(axis=1, keepdims=True)
            # A steep but continuous piece changes less over the shorter gap.
            jumps = np.nonzero((near > NEGLIGIBLE * size) & (near > far / 2))[1]
        if jumps.size:
            point = located(equations, values, before[:, jumps[0]] + _NEAR * direction[:, jumps[0]] / 2)
            named = [each for each in equations.coordinates if seam.switch.has(each)]
            place = ", ".join(
                f"{each} = {_rounded(equations, values, each, point[each]):.8g}" for each in named
            )
            return part, place
    return None


def _rounded(equations: Equations, values: Values, coordinate: sp.Symbol, position: float) -> float:
    """Zero for a position that only the search's last digits keep from it."""
    ends = located(equations, values, np.array([[0.0, 1.0]] * equations.dimension))[coordinate]
    return 0.0 if abs(position) < 10 * _NEAR * np.ptp(ends) else float(position)
