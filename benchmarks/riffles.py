"""The bundled `riffles`, by a specialist's own script, which is told the structure. No symsweep here."""

import math
from collections.abc import Callable

from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.exact import GRAVITY

FLOW, MANNING, TAIL, PERIOD, SWING = 2.0, 0.03, 1.3, 60.0, 0.8
CRITICAL = (FLOW**2 / GRAVITY) ** (1 / 3)
CRITICAL_SLOPE = (MANNING * FLOW) ** 2 / CRITICAL ** (10 / 3)
WAVE = 2 * math.pi / PERIOD
OFFSET = 1e-4
"""How far from a control, in metres, the integration starts."""


def fall(x: float) -> float:
    return CRITICAL_SLOPE * (1 - SWING * math.cos(WAVE * x))


def _slope(x: float, h: list[float]) -> float:
    ratio = CRITICAL / abs(h[0])
    return (fall(x) - CRITICAL_SLOPE * ratio ** (10 / 3)) / (1 - ratio**3)


def _branch(start: float, depth: float, end: float) -> tuple[Callable[[float], float], float]:
    """The momentum flux along a branch, and where it stops: at `end`, or just short of critical."""

    def nearly_critical(_: float, h: list[float]) -> float:
        return abs(h[0] / CRITICAL - 1) - 0.01

    nearly_critical.terminal, nearly_critical.direction = True, -1
    run = solve_ivp(
        _slope, (start, end), [depth], "DOP853", dense_output=True, events=nearly_critical, rtol=1e-10, atol=0
    )

    def force(x: float) -> float:
        (h,) = run.sol(x)
        return FLOW**2 / h + GRAVITY * h**2 / 2

    return force, run.t[-1]


def jumps(count: int) -> list[float]:
    """DOP853 away from each control, and Brent's method on the momentum defect between two."""
    # L'Hopital's rule gives a quadratic for the slope of the depth at a control.
    a, b, c = 3 / CRITICAL, 10 * CRITICAL_SLOPE / (3 * CRITICAL), CRITICAL_SLOPE * SWING * WAVE
    drop = OFFSET * (math.sqrt(b * b + 4 * a * c) - b) / (2 * a)

    def jump(k: int) -> float:
        control = PERIOD * (k + 0.25)
        below = (control + PERIOD - OFFSET, CRITICAL + drop) if k + 1 < count else (PERIOD * count, TAIL)
        fast, high = _branch(control + OFFSET, CRITICAL - drop, below[0])
        slow, low = _branch(*below, control + OFFSET)
        return brentq(lambda x: fast(x) - slow(x), low, high, xtol=1e-10)

    return [jump(k) for k in range(count)]
