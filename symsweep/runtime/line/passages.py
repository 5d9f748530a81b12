"""The first step off a sonic point.

J is singular there, so no Runge-Kutta step can start from it. One short trapezoidal step in conservation form
can: along the null vector it is a quadratic equation, whose two roots are the two branches. The same step
serves a saddle, a kink with two slopes, and a fold with an infinite one.
"""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import stacked

# The step ends where J's least singular value, scaled, is about this: near enough for the trapezoid to be
# exact to about 1e-10, and far enough for rounding to stay below that.
STRENGTH = 3e-6
_LADDER = np.logspace(-13, -1, 61)[:, None, None]
_PROBE = 1e-4
_PROBES = np.array([-_PROBE, 0.0, _PROBE])[:, None, None, None]
_WAYS = np.array([[-1.0], [1.0]])
# For each way of leaving: whether it is downstream, and the sign of the speed that was zero.
_SIDES, _SPEED_SIGNS = np.array([0, 1, 1, 0]), np.array([[-1.0], [1.0], [-1.0], [1.0]])
_OFFSETS = np.concatenate((-np.logspace(-1, -14, 131), np.logspace(-14, -1, 131)))


class Singularity(NamedTuple):
    """J at sonic points, in the state's measure and the flux's scale, by its singular vectors."""

    null: Array
    covector: Array
    """The left null vector, of length 1."""
    inverse: Array
    """Of all but the singular direction, (points, n, n)."""
    scale: Array


def singularity(course: Course, x: Array, w: Array) -> Singularity:
    scale = course.flux_scale(x, w)
    jacobian = course.law.evaluate("steady_system", x, w)[:, :-1] * course.weights(w) / scale[:, None]
    left, values, right = np.linalg.svd(stacked(np.where(np.isfinite(jacobian), jacobian, 0.0)))
    inverse = (left[:, :, :-1] / values[:, None, :-1] @ right[:, :-1]).swapaxes(1, 2)
    return Singularity(right[:, -1].T, left[:, :, -1].T, inverse, scale)


def passages(course: Course, x: Array, w: Array, count: int) -> tuple[Array, Array, Array]:
    """The steps, offsets and border of a `Passage` at each of these sonic points."""
    law, weights = course.law, course.weights(w)
    null, covector, inverse, scale = singularity(course, x, w)

    # Arrays below run over (component, [probe,] step length, upstream or downstream, point).
    steps = (x + course.heading * _WAYS * np.maximum(_LADDER * law.length, 100 * law.inset)) - x
    start = w[:, None, None]
    balance = _departure(course, x, start, steps)
    regular = np.einsum(
        "pji,iswp->jswp", inverse / scale.T[:, None], balance - _arrival(course, x, start, steps)
    )
    probes = start[:, None] + weights[:, None, None, None] * (
        regular[:, None] + _PROBES * null[:, None, None, None]
    )
    defects = np.einsum(
        "ip,ikswp->kswp", covector / scale, _arrival(course, x, probes, steps) - balance[:, None]
    )
    below, c, above = defects[0], defects[1], defects[2]
    a, b = (above + below - 2 * c) / (2 * _PROBE**2), (above - below) / (2 * _PROBE)
    # At the point itself b vanishes, so what the shortest step shows of it is the probes' own error.
    b -= b[0]
    discriminant = b * b - 4 * a * c

    # The shortest step that is strong enough, if the branch exists all the way there.
    rung = ((discriminant < STRENGTH**2) & (discriminant > -((STRENGTH / 10) ** 2))).argmin(axis=0)[_SIDES]
    at = (rung, _SIDES[:, None], np.arange(len(x)))
    a, b, c, regular = a[at], b[at], c[at], regular[:, *at]
    strength, step = np.sqrt(discriminant[at]), steps[at]
    ends = x + step
    exists = (ends >= law.start) & (ends <= law.end) & (strength >= STRENGTH)
    exists &= (strength < 30 * STRENGTH) | (rung == 0)
    half = -0.5 * (b + np.copysign(strength, b))
    roots = regular[:, None] + np.array([c / half, half / a]) * null[:, None, None]
    speeds = course.speeds(ends, start + weights[:, None, None] * roots)[count - 1]

    # A root that stays sonic, as u = 0 does under a source proportional to u, is no branch.
    speeds = _SPEED_SIGNS * np.where(np.isnan(speeds), 0.0, speeds)
    first, second = speeds[0], speeds[1]
    exists &= np.maximum(first, second) > 1e-3 * np.abs(first - second)
    offsets = np.where(first >= second, roots[:, 0], roots[:, 1]).swapaxes(0, 1)
    return np.where(exists, step, np.nan), offsets, null / weights


def bracketed_passage(course: Course, x: Array, w: Array) -> tuple[Array, float]:
    """The way downstream for a scalar flux that is not a parabola at its sonic state, such as u^(5/3)."""
    law = course.law
    step = (x + course.heading * max(1e-11 * law.length, 100 * law.inset)) - x
    states = w + course.weights(w) * _OFFSETS
    defects = (_arrival(course, x, states, step) - _departure(course, x, w, step))[0]
    fast = course.speeds(x + step, states)[0] > 0.0
    found = _OFFSETS[1:][(defects[1:] * defects[:-1] < 0.0) & fast[1:] & fast[:-1]]
    return (step, float(found[np.abs(found).argmin()])) if found.size else (step * np.nan, 0.0)


def _departure(course: Course, x: Array, w: Array, step: Array) -> Array:
    """The half of a trapezoidal step that is known at its start."""
    law = course.law
    source = law.evaluate("source", x + np.sign(step) * law.inset, w)
    return np.asarray(law.evaluate("flux", x, w) + step / 2 * source)


def _arrival(course: Course, x: Array, w: Array, step: Array) -> Array:
    """The other half, of the state at its end."""
    law, end = course.law, x + step
    return np.asarray(law.evaluate("flux", end, w) - step / 2 * law.evaluate("source", end, w))
