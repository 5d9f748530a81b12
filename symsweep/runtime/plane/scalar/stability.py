"""The stability in time of a matched state. docs/method-2d-scalar.md gives the arguments."""

from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.scalar import EXIT, NEVER, STALL
from symsweep.runtime.plane.scalar.branch import ScalarBranch, cut_table
from symsweep.runtime.plane.scalar.law import ScalarLaw

_STEADY_PACE = 0.25
"""A velocity that changes by less than this share from point to point does not vanish in between."""
_CHARACTERISTICS = 64
"""About so many characteristics of a branch are looked at."""


def stability(law: ScalarLaw, branches: Sequence[ScalarBranch], shocks: Sequence[Array]) -> str:
    """Stable if differences cannot grow, or characteristics and `shocks` carry all away. Else unknown."""
    if law.kernels.facts["damped"]:
        return "stable"
    carried = all(_keeps_moving(law.chord(*curve.T[:4])).all() for curve in shocks)
    return (
        "stable"
        if carried and all(_characteristics_keep_moving(law, each) for each in branches)
        else "unknown"
    )


def _characteristics_keep_moving(law: ScalarLaw, branch: ScalarBranch) -> bool:
    """Whether every characteristic reaches a shock or a side, at a speed that stays away from zero."""
    lives = np.minimum(branch.marks[EXIT], np.interp(np.arange(branch.last + 1), *cut_table(branch.cuts)))
    if ((branch.marks[STALL] < lives) | (lives >= NEVER)).any():
        return False
    characteristics = slice(None, None, 1 + branch.last // _CHARACTERISTICS)
    x, y, state = np.moveaxis(branch.nodes[:, characteristics], -1, 0)
    alive = np.arange(1, len(x))[:, None] <= lives[characteristics]
    return bool(_keeps_moving(law.chord(x, y, state, state))[alive].all())


def _keeps_moving(velocities: Array) -> Mask:
    """For each pair of successive velocities, which are (2, points, ...)."""
    speeds, changes = np.hypot(*velocities), np.hypot(*np.diff(velocities, axis=1))
    return np.asarray(changes < _STEADY_PACE * np.minimum(speeds[1:], speeds[:-1]))
