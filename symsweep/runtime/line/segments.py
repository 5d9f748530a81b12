"""Smooth states that no long sweep can follow, since errors grow fast along it.

Counterflows with strong exchange are like that. Many short sweeps are matched at once, from uniform starts.
"""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import nudged_copies, solved, stacked
from symsweep.runtime.line.newton import converge
from symsweep.runtime.line.nodes import Chain, Node, Role, columns

_LONGEST_GROWTH = 8.0
"""The logarithm of the factor by which one sweep may magnify an error."""
_MOST_SEGMENTS = 400
_STARTS = 4
_ACROSS = np.array([0.1, 0.5, 0.9])


def segment_count(course: Course, state: Array, either_way: bool) -> int:
    """How many sweeps a flow near this state needs. One, if they are stable along the heading.

    With `either_way`, it is enough that they are stable against it.
    """
    law = course.law
    nudges = 1e-6 * course.weights(state)
    copies = state[:, None] + nudged_copies(law.size) * nudges[:, None]
    systems = stacked(law.evaluate("steady_system", law.start + law.length * _ACROSS[:, None], copies))
    slopes = solved(systems[..., :-1], systems[..., -1:])[..., 0]
    matrices = (slopes[:, 1:] - slopes[:, :1]) / nudges[:, None]
    if not np.isfinite(matrices).all():
        return 1
    growths = law.length * np.linalg.eigvals(matrices).real
    along, against = ((way * course.heading * growths).max(axis=1).mean() for way in (1, -1))
    if along < _LONGEST_GROWTH or (either_way and against < _LONGEST_GROWTH):
        return 1
    return min(int((course.heading * growths).max() / 3) + 1, _MOST_SEGMENTS)


def smooth_chains(course: Course, states: Array, count: int) -> list[Chain]:
    """Those that Newton's method reaches from uniform flows in the first of these states."""
    states = states[:, : _STARTS if count < 100 else 1]
    places = np.linspace(course.inlet, course.outlet, count + 1)
    chain = tuple(Node(Role.PLAIN, np.full(states.shape[1], x), states) for x in places)
    outcome = converge(course, chain, course.rough, course.effort.noise, iterations=40)
    return [columns(outcome.chain, slice(i, i + 1)) for i in np.flatnonzero(outcome.converged)]
