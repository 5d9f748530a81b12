"""Towards an endless end: whether a state's conditions are limits, and its values beyond the cut-off."""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.nodes import X, table
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.sweeps import sweep


class NotALimit(Rejected):
    """The state depends on where an endless domain is cut off."""


def check_limits(profile: Profile) -> None:
    """What is imposed at a cut-off must already hold well before it, and no event may lie in between."""
    law, arrangement = profile.law, profile.arrangement
    for end in (each for each in arrangement.ends if law.chart.endless[each.side]):
        inner = np.array([end.x + end.inward * _margin(law)])
        is_event = (arrangement.roles > 0) & (end.inward * (profile.x[profile.mesh.events] - inner) < 0.0)
        if is_event.any() and not arrangement.plateaus.size:
            raise NotALimit(
                f"it is sonic, or has a shock, only where the domain is cut off on the {end.name}"
            )
        kept, state = arrangement.kept[end.side], profile.at(inner)
        left, right = law.evaluate(f"{end.name}_conditions", inner, state)[..., 0][:, kept]
        sizes = (
            np.abs(left[:, 0])
            + np.abs(right[:, 0])
            + np.abs(left - right)[:, 1:] @ law.weights(inner, state)[:, 0]
        )
        for index in np.flatnonzero(~(np.abs(left - right)[:, 0] <= tolerances.SETTLED_TAIL * sizes)):
            raise NotALimit(
                f"{end.labels[kept[index]]} does not tend to {right[index, 0]:.9g} on the {end.name}: it is "
                f"{left[index, 0]:.9g} at {law.named(inner[0])}"
            )


def _margin(law: Law) -> float:
    """In e-folds of x: a fifth of those up to the cut-off."""
    return float(0.2 * np.log(law.kernels.posing.reach))


def beyond_cut_off(profile: Profile, side: int, x: Array) -> Array:
    """The states at positions beyond an endless end's cut-off.

    A state that has reached its limit keeps it. Any other is swept on. Where that fails, since a formula
    overflows or the pressure of a very fast wind is lost in rounding, it goes on as a power of x.
    """
    law, cut = profile.law, profile.law.place(side)
    state, way = profile.w[:, [-side]], 2 * side - 1
    inner = profile.at(np.array([cut - way * _margin(law)]))
    if (
        law.distance(cut, state, inner)[0] < tolerances.SETTLED_TAIL
        and not (np.abs(inner) > 2 * np.abs(state))[law.facts["one_signed"]].any()
    ):
        return state.repeat(len(x), axis=1)
    posing = law.kernels.posing
    reach = min(2 * posing.reach * float(np.abs(x / law.chart.bounds[side]).max()), 1e250)
    longer = Law(law.kernels.posed(posing._replace(reach=reach, knots=())))
    s, start = longer.chart.along(x), longer.chart.along(law.chart.bounds[side])
    branch = sweep(longer, table(start, state), s[(way * s).argmax()])
    states = branch.at(np.zeros(len(x), dtype=np.int64), s)
    is_short = way * (s - branch.last[X]) > 0.0
    if is_short.any():
        states[:, is_short] = _power_law(profile, side, way * (s[is_short] - start))
    return states


def _power_law(profile: Profile, side: int, distances: Array) -> Array:
    """The states so many e-folds beyond a cut-off, if each component is tending to a power of x, else NaN.

    Its logarithm is fitted by a + b t + c exp(-k t), as in Aitken's extrapolation.
    """
    law, spacing = profile.law, _margin(profile.law) / 4
    states = profile.at(law.place(side) + (2 * side - 1) * spacing * np.arange(-3.0, 1.0))
    rises = np.nan_to_num(np.log(states[:, 1:] / states[:, :-1]))
    earlier, later = np.diff(rises).T[..., None]
    ratio = np.where(np.abs(later) > tolerances.SWEEP, later / earlier, 0.0)
    tail, steps = later * ratio / (1.0 - ratio), distances / spacing
    logarithms = (rises[:, -1:] + tail) * steps - tail * ratio / (1.0 - ratio) * (
        1.0 - np.abs(ratio) ** steps
    )
    is_settled = (np.abs(tail) < tolerances.NEARBY) & (np.abs(ratio) < 1.0)
    return np.where(is_settled.all(), states[:, -1:] * np.exp(logarithms), np.nan)
