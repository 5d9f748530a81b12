"""What the searches find, as a graph. Its vertices are the two ends and the controls, its edges run from left
to right, and each path from end to end is the sketch of a steady state."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import X

LEFT, RIGHT = 0, 1


@dataclass(eq=False)
class Edge:
    source: int
    target: int
    parts: list[Array]
    """Tables of the nodes between the two vertices, in the order of x."""
    shocks: int = 0
    unstable: int = 0
    """How many of the shocks would be pushed further if they were displaced."""
    slack: tuple[float, float] = (tolerances.SKETCHED, tolerances.SKETCHED)
    """By how much the sketch may miss the conditions at either end, and still count as meeting them."""
    singular: bool = False
    """Whether the matching equation holds on a whole interval."""
    continuum: bool = False
    """Whether it passes one of a continuum of sonic points, or leaves a repelling node."""
    tentative: bool = False
    """Whether it is a guess, whose failure says nothing about the problem."""


Path = list[Edge]


class Graph:
    def __init__(self, size: int) -> None:
        self.vertices: list[Array] = [np.empty((size + 3, 0))] * 2
        self.places = [-np.inf, np.inf]
        self.incoming: list[list[Edge]] = [[], []]
        self.outgoing: list[list[Edge]] = [[], []]

    def add_vertex(self, nodes: Array) -> int:
        self.vertices.append(nodes)
        self.places.append(float(nodes[X, 0]))
        self.incoming.append([])
        self.outgoing.append([])
        return len(self.vertices) - 1

    def add(self, edge: Edge, heading: int = 1) -> None:
        """With a `heading` of -1 the edge, its parts and its slacks are given from right to left."""
        if heading < 0:
            edge.source, edge.target, edge.slack = edge.target, edge.source, edge.slack[::-1]
            edge.parts = [part[:, ::-1] for part in reversed(edge.parts)]
        self.outgoing[edge.source].append(edge)
        self.incoming[edge.target].append(edge)

    def end_node(self, edge: Edge, side: int) -> Array:
        """The node, (n + 3, 1), at which an edge meets that end of the domain."""
        tables = [self.vertices[edge.source], *edge.parts, self.vertices[edge.target]][:: 1 - 2 * side]
        return next(each for each in tables if each.size)[:, [-side]]

    def sketch(self, path: Path) -> Array:
        return np.concatenate(
            [each for edge in path for each in (*edge.parts, self.vertices[edge.target])], axis=1
        )


class Paths:
    """The paths from end to end along the edges that are `allowed`."""

    def __init__(self, graph: Graph, allowed: Callable[[Edge], bool]) -> None:
        self._onward: dict[int, list[Edge]] = {}
        # From each vertex to the right end: the fewest and most shocks, and the fewest unstable ones.
        self._fewest, self._most, self._unstable = {RIGHT: 0}, {RIGHT: 0}, {RIGHT: 0}
        order = sorted(range(len(graph.places)), key=graph.places.__getitem__)
        reached = {LEFT}
        for vertex in order:
            if vertex in reached:
                reached.update(edge.target for edge in graph.outgoing[vertex])
        for vertex in reversed(order):
            edges = [
                e
                for e in graph.outgoing[vertex]
                if vertex in reached and e.target in self._most and allowed(e)
            ]
            if edges:
                self._onward[vertex] = edges
                self._fewest[vertex] = min(edge.shocks + self._fewest[edge.target] for edge in edges)
                self._most[vertex] = max(edge.shocks + self._most[edge.target] for edge in edges)
                self._unstable[vertex] = min(edge.unstable + self._unstable[edge.target] for edge in edges)
        self.most_shocks = self._most.get(LEFT, 0)

    def __call__(self, most_shocks: float) -> Iterator[Path]:
        """Those with no more shocks than that. Those with the fewest unstable ones come first."""
        # Each entry is the bounds on its path's counts, then the latest first, then its vertex, counts and
        # edges.
        queue: list[tuple] = [(0, 0, 0, LEFT, 0, 0, None)]
        tickets = count(1)
        while queue:
            *_, vertex, unstable, shocks, taken = heapq.heappop(queue)
            if vertex == RIGHT:
                path = []
                while taken:
                    path.append(taken[0])
                    taken = taken[1]
                yield path[::-1]
            for edge in self._onward.get(vertex, ()):
                counts, target = (unstable + edge.unstable, shocks + edge.shocks), edge.target
                if counts[1] + self._fewest[target] <= most_shocks:
                    bounds = (counts[0] + self._unstable[target], counts[1] + self._fewest[target])
                    heapq.heappush(queue, (*bounds, -next(tickets), target, *counts, (edge, taken)))
