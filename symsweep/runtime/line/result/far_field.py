"""Towards an endless end: whether a state's conditions are limits, and its values beyond the cut-off."""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.nodes import X, table
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.sweeps import sweep

# In e-folds of x: between the points of a fit, and before the end of a sweep that has stalled.
_SPACING, _NOISY = 0.5, 2.0
# A power law is being approached if its exponents change by less than the first, and ever less by the second.
_SETTLING, _SLOWEST = 1e-2, 0.85


class NotALimit(Rejected):
    """The state depends on where an endless domain is cut off."""

    is_final = False
    """Whether it has reached another limit, so that no other cut-off would help."""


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
            failure = NotALimit(
                f"{end.labels[kept[index]]} does not tend to {right[index, 0]:.9g} on the {end.name}: it is "
                f"{left[index, 0]:.9g} at {law.named(inner[0])}"
            )
            earlier = profile.at(inner + end.inward * _margin(law))
            failure.is_final = bool(law.distance(inner, state, earlier)[0] < tolerances.NOISE)
            raise failure


def varying_part(law: Law, x: Array, w: Array, slack: float) -> slice:
    """The points, less the tails towards infinity in which the state is within `slack` of its limit."""
    ends = [0, len(x) - 1]
    for side in np.flatnonzero(law.chart.endless).tolist():
        (varying,) = np.nonzero(law.distance(x, w, w[:, [-side]]) > slack)
        ends[side] = int(varying[-side]) + 2 * side - 1 if varying.size else ends[side]
    return slice(ends[0], ends[1] + 1)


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
        # The last of a sweep that stalls is noise.
        origin = float(way * max(way * start, way * branch.last[X, 0] - _NOISY))
        points = origin + way * _SPACING * np.arange(-3.0, 1.0)
        is_inside = way * (points - start) <= 0.0
        swept = branch.at(np.zeros(4, dtype=np.int64), np.where(is_inside, start, points))
        tail = _PowerLaw(
            np.where(is_inside, profile.at(np.where(is_inside, points - start + cut, cut)), swept)
        )
        states[:, is_short] = (
            tail.at(way * (s[is_short] - origin)) if tail.miss < tolerances.NEARBY else np.nan
        )
    return states


def tends_to_powers(profile: Profile, side: int) -> bool:
    """Whether each component is settling on a power of x at an endless end's cut-off."""
    points = profile.law.place(side) + (2 * side - 1) * _SPACING * np.arange(-3.0, 1.0)
    return _PowerLaw(profile.at(points)).miss < _SETTLING


class _PowerLaw:
    """Fits a + b t + c exp(-k t) to each component's logarithm at four points, as Aitken's method does."""

    def __init__(self, states: Array) -> None:
        self._last, rises = (
            states[:, -1:],
            np.where(states.any(axis=1, keepdims=True), np.log(states[:, 1:] / states[:, :-1]), 0.0),
        )
        earlier, later = np.diff(rises).T[..., None]
        self._ratio = np.where(np.abs(later) > tolerances.NOISE, later / earlier, 0.0)
        self._tail = later * self._ratio / (1.0 - self._ratio)
        self._rise = rises[:, -1:] + self._tail
        self.miss = float(
            np.where((self._ratio >= 0.0) & (self._ratio < _SLOWEST), np.abs(self._tail), np.inf).max()
        )
        """How much the exponents have still to change. The fit errs by about its square."""

    def at(self, distances: Array) -> Array:
        """So many e-folds beyond the last point."""
        steps, ratio = distances / _SPACING, self._ratio
        return np.asarray(
            self._last
            * np.exp(self._rise * steps - self._tail * ratio / (1.0 - ratio) * (1.0 - ratio**steps))
        )
