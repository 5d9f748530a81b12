"""The jump operator: the states beyond the stationary shocks that a state admits."""

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import Chain, Node, Role
from symsweep.runtime.line.stations import FEW_BREAKS
from symsweep.runtime.line.sweeps import Path

_MOST_LANES = 400
_CHORD = np.linspace(0.0, 1.0, 129)[:-1]


def hugoniot_states(course: Course, x: Array, w: Array, fields: slice, target: Array | float = 0.0) -> Array:
    """The first states at which a jump from w moves along the heading at the speed `target`, or NaN.

    The shape is (n, fields, 2, points): each field's locus leaves w in two directions.
    """
    n, speeds = len(w), course.law.speeds(x, w)
    chosen = speeds[:: course.heading][fields]
    given, beyond = np.empty((n + 4 + len(chosen), len(x))), np.empty((n, len(chosen), 2, len(x)))
    given[:n], given[n], given[n + 1] = w, x, course.heading * target
    given[n + 2], given[n + 3], given[n + 4 :] = speeds[0], speeds[-1], chosen
    if beyond.size:
        course.law.kernels.run("jump", len(x), len(chosen), given, course.floors, beyond)
    course.clear_absent(beyond)
    return beyond


def lax_states(course: Course, x: Array, w: Array, count: int, fields: slice | None = None) -> Array:
    """The states beyond stationary Lax shocks, (n, fields, 2, points), from states of this count."""
    states = hugoniot_states(course, x, w, fields or slice(count, None))
    states[:, course.count(x, states) != count + 1] = np.nan
    if course.law.size == 1:
        states[:, ~obeys_oleinik(course, x, w[0], states[0], slack=1e-6)] = np.nan
    else:
        # An eigenvector's sign is arbitrary, so a field's only jump always comes first.
        second_only = np.isnan(states[0, :, :1])
        states = np.where(second_only, states[:, :, ::-1], states)
    return states


def obeys_oleinik(course: Course, x: Array, before: Array, after: Array, slack: float) -> Mask:
    """Whether a scalar flux stays on that side of the chord between two values which a shock needs."""
    between = before[..., None] + _CHORD * (after - before)[..., None]
    flux = course.law.evaluate("flux", x[:, None], between[None])[0]
    excess = course.heading * np.sign(after - before)[..., None] * (flux - flux[..., :1])
    rounding = 1e-13 * np.abs(flux[..., 0])
    return np.asarray(excess.min(axis=-1) >= -slack * np.abs(excess).max(axis=-1) - rounding)


class ShockFamily:
    """The states beyond one kind of shock, as it stands at each position along a known branch."""

    def __init__(
        self, course: Course, prefix: Chain, path: Path, count: int, kind: tuple[int, int], first: Chain
    ):
        self.course, self.prefix, self.count = course, prefix, count + 1
        self.path, self.samples = path, first[0].x
        self._kind, self._first = kind, first

    def nodes(self, t: Array) -> Chain:
        if t is self.samples:
            return self._first
        field, root = self._kind
        before = self.path.at(self.course, self.course.rough, t)
        return _shock(
            t, before, lax_states(self.course, t, before, self.count - 1, slice(field, field + 1))[:, 0, root]
        )


def shock_families(course: Course, prefix: Chain, path: Path, count: int) -> list[ShockFamily]:
    if len(path.x) < 2 or count == course.law.size:
        return []
    # The branch's own steps are short wherever it, or the geometry, changes quickly.
    steps = len(path.x) - 1
    breaks = course.stations.breaks
    most = _MOST_LANES if len(breaks) <= FEW_BREAKS else _MOST_LANES // 3
    lanes = min(max(steps * 3 // 2, 24), most) * course.effort.density
    breaks = breaks[(breaks - path.x[0]) * (breaks - path.x[-1]) < 0.0][: _MOST_LANES // 8 + 1]
    x = np.interp(np.arange(lanes + 1) * (steps / lanes), np.arange(steps + 1), path.x)
    if 0 < len(breaks) <= _MOST_LANES // 8:
        # A continuum of shock positions starts and ends on break points, however short it is.
        x = np.unique(np.concatenate((x, breaks, (breaks[1:] + breaks[:-1]) / 2)))[:: course.heading]
    before = path.at(course, course.rough, x)
    after = lax_states(course, x, before, count)
    kinds = zip(*np.isfinite(after[0]).any(axis=-1).nonzero(), strict=True)
    return [
        ShockFamily(
            course, prefix, path, count, (count + field, root), _shock(x, before, after[:, field, root])
        )
        for field, root in kinds
    ]


def _shock(x: Array, before: Array, after: Array) -> Chain:
    return Node(Role.BEFORE_SHOCK, x, before), Node(Role.AFTER_SHOCK, x, after)
