"""The bundled `bump`, by a specialist's own script, which is told the structure. No symsweep here."""

import math
from collections.abc import Callable

from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.exact import BUMP_EXIT_DEPTH, BUMP_FLOW, GRAVITY

CRITICAL = (BUMP_FLOW**2 / GRAVITY) ** (1 / 3)
CREST, HALF_WIDTH, CURVATURE = 10.0, 2.0, 0.1
OFFSET = 1e-5
"""How far from the crest, in metres, the integration starts."""


def _slope(x: float, h: list[float]) -> float:
    return CURVATURE * (x - CREST) / (1 - (CRITICAL / h[0]) ** 3)


def _nearly_critical(_: float, h: list[float]) -> float:
    return abs(h[0] / CRITICAL - 1) - 0.01


_nearly_critical.terminal, _nearly_critical.direction = True, -1


def _branch(start: float, depth: float, end: float) -> tuple[Callable[[float], float], float]:
    """The depth along a branch, and where it stops: at `end`, or just short of critical."""
    run = solve_ivp(
        _slope,
        (start, end),
        [depth],
        "DOP853",
        dense_output=True,
        events=_nearly_critical,
        rtol=1e-10,
        atol=0,
    )
    return lambda x: run.sol(x)[0], run.t[-1]


def solution() -> tuple[float, float]:
    """The jump's position and the depth at the inlet. Where the bed is flat the depth is constant."""
    # L'Hopital's rule gives the slope of the depth at the crest.
    drop = OFFSET * math.sqrt(CURVATURE * CRITICAL / 3)
    upstream, _ = _branch(CREST - OFFSET, CRITICAL + drop, CREST - HALF_WIDTH)
    fast, high = _branch(CREST + OFFSET, CRITICAL - drop, CREST + HALF_WIDTH)
    slow, low = _branch(CREST + HALF_WIDTH, BUMP_EXIT_DEPTH, CREST)

    def force(h: float) -> float:
        return BUMP_FLOW**2 / h + GRAVITY * h**2 / 2

    return brentq(lambda x: force(fast(x)) - force(slow(x)), low, high, xtol=1e-10), upstream(
        CREST - HALF_WIDTH
    )
