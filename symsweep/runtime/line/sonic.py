"""Nodes at sonic points: making them, and starting sweeps from them."""

from dataclasses import replace

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import Goal, Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import DOWNSTREAM, FAST_UPSTREAM, RETURNING, UPSTREAM, Node, Passage, Role
from symsweep.runtime.line.passages import STRENGTH, bracketed_passage, passages

# Well above the level at which a drive counts as faded, since that was judged on another state.
_NO_DRIVE = 2e-8


def sonic_node(course: Course, x: Array, w: Array, count: int, free: bool) -> Node:
    """A node at these sonic points. Its steps are NaN where a needed branch does not exist."""
    steps, offsets, border = passages(course, x, w, count)
    passage = Passage(count, free, steps, offsets, border)
    if (
        not free
        and len(x) == 1
        and np.isnan(steps[DOWNSTREAM, 0])
        and (rest := resting_distance(course, x[0], w))
    ):
        onward_steps, onward_offsets, _ = passages(course, x + rest, w, count)
        ways = [DOWNSTREAM, RETURNING]
        steps[ways], offsets[ways] = onward_steps[ways], onward_offsets[ways]
        passage = replace(passage, rest=rest)
    if course.law.size == len(x) == 1 and x[0] == course.inlet and np.isnan(steps[DOWNSTREAM, 0]):
        steps[DOWNSTREAM], offsets[DOWNSTREAM] = bracketed_passage(course, x, w)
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
    return np.fmin(np.abs(passage.steps[UPSTREAM]) / STRENGTH, course.law.span(x))


def settled(course: Course, x: Array, w: Array, passage: Passage, measure: Array) -> tuple[Array, Array]:
    """The nearest points at which the sonic conditions hold. `measure` is that of x."""
    sonic = Sonic.SADDLE if passage.free else Sonic.SPEED
    return course.settle(x, w, sonic=sonic, data=(passage.border, measure), iterations=60)
