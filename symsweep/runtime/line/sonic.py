"""Leaving a sonic point.

J is singular there, so no Runge-Kutta step can start from it. One short trapezoidal step in conservation form
can: along the null vector it is a quadratic equation, whose two roots are the two branches. The same step
serves a saddle, a kink with two slopes, and a fold with an infinite one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import Goal, Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import stacked
from symsweep.runtime.line.nodes import DOWNSTREAM, FAST_UPSTREAM, RETURNING, UPSTREAM, Node, Passage, Role

# The step ends where J's least singular value, scaled, is about this: near enough for the trapezoid to be
# exact to about 1e-10, and far enough for rounding to stay below that.
_STRENGTH = 3e-6
_LADDER = np.logspace(-13, -1, 61)[:, None, None]
_NO_DRIVE = 2e-8
_PROBE = 1e-4
_PROBES = np.array([-_PROBE, 0.0, _PROBE])[:, None, None, None]
_WAYS = np.array([[-1.0], [1.0]])
# For each way of leaving: whether it is downstream, and the sign of the speed that was zero.
_SIDES, _SPEED_SIGNS = np.array([0, 1, 1, 0]), np.array([[-1.0], [1.0], [-1.0], [1.0]])
_OFFSETS = np.concatenate((-np.logspace(-1, -14, 131), np.logspace(-14, -1, 131)))


def sonic_node(course: Course, x: Array, w: Array, count: int, free: bool) -> Node:
    """A node at these sonic points. Its steps are NaN where a needed branch does not exist."""
    steps, offsets, border = _passages(course, x, w, count)
    passage = Passage(count, free, steps, offsets, border)
    if (
        not free
        and len(x) == 1
        and np.isnan(steps[DOWNSTREAM, 0])
        and (rest := resting_distance(course, x[0], w))
    ):
        onward_steps, onward_offsets, _ = _passages(course, x + rest, w, count)
        ways = [DOWNSTREAM, RETURNING]
        steps[ways], offsets[ways] = onward_steps[ways], onward_offsets[ways]
        passage = replace(passage, rest=rest)
    if course.law.size == len(x) == 1 and x[0] == course.inlet and np.isnan(steps[DOWNSTREAM, 0]):
        steps[DOWNSTREAM], offsets[DOWNSTREAM] = _bracketed_passage(course, x, w)
    return Node(Role.SONIC, x, w, backward=True, passage=passage)


def returning(node: Node) -> Node:
    """The same point, left on the slow side."""
    return replace(node, passage=replace(_taking(node, DOWNSTREAM, RETURNING), leaves_slow=True))


def arriving_fast(node: Node) -> Node:
    return replace(node, passage=replace(_taking(node, UPSTREAM, FAST_UPSTREAM), arrives_fast=True))


def remeasured(course: Course, node: Node) -> Node:
    """The same node, for a course with another scale."""
    assert node.passage is not None
    if node.is_sink:
        return node
    fresh = sonic_node(course, node.x, node.w, node.passage.count, node.passage.free)
    fresh = replace(node, passage=fresh.passage)
    fresh = arriving_fast(fresh) if node.passage.arrives_fast else fresh
    return returning(fresh) if node.passage.leaves_slow else fresh


def _taking(node: Node, way: int, spare: int) -> Passage:
    assert node.passage is not None
    order = np.arange(len(node.passage.steps))
    order[way] = spare
    return replace(node.passage, steps=node.passage.steps[order], offsets=node.passage.offsets[order])


def is_passable(node: Node) -> Array:
    assert node.passage is not None
    return np.asarray(np.isfinite(node.passage.steps[UPSTREAM] + node.passage.steps[DOWNSTREAM]))


def ends_at_outlet(course: Course, node: Node) -> bool:
    rest = node.passage.rest if node.passage else 0.0
    return bool(abs(node.x[0] + rest - course.outlet) <= 50 * course.law.inset)


def resting_distance(course: Course, x: float, w: Array) -> float:
    """How far along the heading nothing drives the flow, so that it stays sonic."""
    law = course.law
    ends = np.concatenate(([law.start], course.stations.breaks, [law.end]))[:: course.heading]
    ends = np.concatenate(([x], ends[course.heading * (ends - x) > 50 * law.inset]))
    inside = ends[:-1] + np.array([[0.11], [0.47], [0.89]]) * np.diff(ends)
    drive = np.abs(law.evaluate("drive", inside, w[:, 0])).max(axis=1)
    still = (drive * law.length <= _NO_DRIVE * course.flux_scale(ends[:1], w)).all(axis=0)
    return float(ends[np.cumprod(still).sum()] - x)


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


def _passages(course: Course, x: Array, w: Array, count: int) -> tuple[Array, Array, Array]:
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
    rung = ((discriminant < _STRENGTH**2) & (discriminant > -((_STRENGTH / 10) ** 2))).argmin(axis=0)[_SIDES]
    chosen = np.concatenate(((a, b, c, discriminant, steps), regular))[
        :, rung, _SIDES[:, None], np.arange(len(x))
    ]
    a, b, c, strength, step, regular = (
        chosen[0],
        chosen[1],
        chosen[2],
        np.sqrt(chosen[3]),
        chosen[4],
        chosen[5:],
    )
    ends = x + step
    exists = (ends >= law.start) & (ends <= law.end) & (strength >= _STRENGTH)
    exists &= (strength < 30 * _STRENGTH) | (rung == 0)
    half = -0.5 * (b + np.copysign(strength, b))
    roots = regular[:, None] + np.array([c / half, half / a]) * null[:, None, None]
    speeds = course.speeds(ends, start + weights[:, None, None] * roots)[count - 1]

    # A root that stays sonic, as u = 0 does under a source proportional to u, is no branch.
    speeds = _SPEED_SIGNS * np.where(np.isnan(speeds), 0.0, speeds)
    first, second = speeds[0], speeds[1]
    exists &= np.maximum(first, second) > 1e-3 * np.abs(first - second)
    offsets = np.where(first >= second, roots[:, 0], roots[:, 1]).swapaxes(0, 1)
    return np.where(exists, step, np.nan), offsets, null / weights


def _bracketed_passage(course: Course, x: Array, w: Array) -> tuple[Array, float]:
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


def leave(course: Course, passage: Passage, ways: slice, x: Array, w: Array) -> tuple[Array, Array, Array]:
    """Where sweeps start from the sonic points (x, w), and their first step lengths.

    The points have the shape (copies, columns), so that nudged copies of a node leave it in one call. The
    results have an axis for `ways` before those.
    """
    step, w = passage.steps[ways, None], w[:, None]
    if passage.rest:
        x = x + passage.rest * (np.arange(len(passage.steps)) != UPSTREAM)[ways, None, None]
    ends = x + step
    guess = w + course.weights(w) * passage.offsets[ways, :, None].swapaxes(0, 1)
    data = (w, (ends - x) / 2, x + np.copysign(course.law.inset, step))
    return *course.settle(ends, guess, Goal.BALANCE, data=data), 2 * np.abs(step)


def onward(course: Course, node: Node) -> tuple[Array, Array, Array | float]:
    """Where a sweep along the heading starts from any node, and its first step length."""
    if node.passage is None:
        return node.x, node.w, 0.0
    x, w, step = leave(course, node.passage, slice(DOWNSTREAM, DOWNSTREAM + 1), node.x[None], node.w[:, None])
    return x[0, 0], w[:, 0, 0], step[0, 0]


def reach(course: Course, x: Array, passage: Passage) -> Array:
    """The length over which the flow changes near a saddle: the measure of its position."""
    return np.fmin(np.abs(passage.steps[UPSTREAM]) / _STRENGTH, course.law.span(x))


def settled(course: Course, x: Array, w: Array, passage: Passage, measure: Array) -> tuple[Array, Array]:
    """The nearest points at which the sonic conditions hold. `measure` is that of x."""
    sonic = Sonic.SADDLE if passage.free else Sonic.SPEED
    return course.settle(x, w, sonic=sonic, data=(passage.border, measure), iterations=60)
