"""Where a fast flow turns slow with no shock, as a long river does when its slope eases.

Such a *sink* is a sonic point of nodal type: all nearby branches run into it, the fast ones from upstream and
the slow ones from downstream. So, like a shock, it frees one unknown. Sweeps stop at a *verge* on either
side, and a trapezoidal step joins each verge to the sink.
"""

from dataclasses import replace

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.newton import roughly
from symsweep.runtime.line.nodes import UPSTREAM, Chain, Node, Role
from symsweep.runtime.line.passages import singularity
from symsweep.runtime.line.sweeps import Path
from symsweep.runtime.line.throats import saddle_near

_LANES = 10
_NEAR = 5e-3


class SinkFamily:
    """The slow branches that leave a sink, by the logarithm of their speed at the verge."""

    def __init__(self, course: Course, prefix: Chain, count: int) -> None:
        self.prefix, self.count = prefix, count
        before, sink = prefix[-2:]
        assert sink.passage is not None
        width = min(_clearance(course, sink.x[0]), abs(course.outlet - sink.x[0]) / 2)
        self._x = sink.x + course.heading * width
        self._straight = sink.w + (sink.w - before.w) * width / np.abs(sink.x - before.x)
        null = sink.passage.border * course.weights(sink.w) ** 2
        states = np.concatenate((self._straight, self._straight + 1e-6 * null), axis=1)
        speed, nudged = course.speeds(self._x, states)[count - 1]
        size = 1e-6 * speed / (nudged - speed)
        self._offset = size * null
        self.samples = np.linspace(-1.0, np.fmin(np.log(0.05 / abs(size)), 12.0), _LANES)

    def nodes(self, t: Array) -> Chain:
        return (Node(Role.VERGE, np.repeat(self._x, len(t)), self._straight + np.expm1(t) * self._offset),)


def sink_family(course: Course, prefix: Chain, path: Path, count: int) -> SinkFamily | None:
    """For a branch with this count that choked, if it did so in a sink."""
    law, end = course.law, path.w[:, -1:]
    if len(path.x) < 3 or count == law.size:
        return None
    x, w = saddle_near(course, path.x[-1:], end)
    shortfall = course.heading * (x[0] - path.x[-1])
    if not (course.distance(w, end)[0] < _NEAR and abs(shortfall) < _NEAR * law.length):
        return None
    node = sonic.sonic_node(course, x, w, count + 1, free=True)
    assert node.passage is not None
    width = min(max(4 * abs(shortfall), _clearance(course, x[0])), abs(x[0] - path.x[0]) / 2)
    inside = course.heading * (course.outlet - x[0]) > 0.0
    if np.isfinite(node.passage.steps[UPSTREAM, 0]) or not (inside and width > abs(shortfall)):
        return None
    # The equation that a sonic state makes most nearly a combination of the others.
    spare_row = int(np.abs(singularity(course, x, w).covector).argmax())
    passage = replace(node.passage, arrives_fast=True, leaves_slow=True, spare_row=spare_row)
    place = x - course.heading * width
    verge = Node(Role.VERGE, place, path.at(course, course.rough, place))
    chain = roughly(course, (*prefix, verge, replace(node, passage=passage)), closed=False)
    return None if chain is None else SinkFamily(course, chain, count + 1)


def _clearance(course: Course, x: float) -> float:
    """Four times the distance from a sonic point at which a rough sweep may give up."""
    stops = course.rough.stops
    piece = np.diff(stops)[max(int(np.searchsorted(stops[:-1], x)) - 1, 0)]
    return float(4 * np.sqrt(course.effort.tolerance) * max(piece, 1e-3 * course.law.length))


def drains(course: Course, family: SinkFamily, chain: Chain) -> bool:
    """Whether a solved chain's slow branch runs into the sink, and not over it to a shock upstream."""
    before, sink, after = chain[len(family.prefix) - 2 : len(family.prefix) + 1]
    upstream, downstream = (
        course.distance(each.w, sink.w) / abs(each.x - sink.x) for each in (before, after)
    )
    return bool(downstream[0] < 10 * upstream[0])


def narrowed(chain: Chain, share: float) -> Chain:
    """The chain with its verges at that share of their distance. More precise sweeps get closer to a sink."""
    nodes = list(chain)
    for i, sink in enumerate(chain):
        if not sink.is_sink:
            continue
        for j in (i - 1, i + 1):
            x, w = sink.x + share * (chain[j].x - sink.x), sink.w + share * (chain[j].w - sink.w)
            nodes[j] = replace(chain[j], x=x, w=w)
        # So close to a sink, only sweeps towards it are stable.
        nodes[i + 2] = replace(nodes[i + 2], backward=True)
    return tuple(nodes)
