"""A mesh between the events of a steady state, and a piecewise polynomial on it."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Kernels, Mask
from symsweep.kernels.line import LOOP_CONSTANTS
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Arrangement
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.collocation import Interval, Rule, gauss_rule, unstretched
from symsweep.runtime.line.segments.fixed_steps import stepped

# Between the knots of a long table, fewer stages are enough.
_STAGES, _FEWER_STAGES, _MANY_BREAKS = int(LOOP_CONSTANTS["MOST_STAGES"][0]), 4, 3000
# A break point this close to a saddle, as a share of the span, matters less than the rounding in so short an
# interval.
_BESIDE_SADDLE = 2e-5
# Unless the flow gets this far from sonic in so short a way, as it may between the knots of a rough table.
_NEARLY_SONIC = 1e-5
# The share of a component's largest value below which its error is measured absolutely.
_TAIL = 1e-3
_BATCH = 100_000


def rule_for(law: Law) -> Rule:
    return gauss_rule(_STAGES if len(law.stations.breaks) < _MANY_BREAKS else _FEWER_STAGES)


class FixedSteps(NamedTuple):
    order: int
    grid: Array
    adaptive: Array
    """The edges of the stretches that stay with collocation, in pairs."""
    forward: Mask
    """For each segment, whether its steps go to the right."""


class Mesh:
    """Nodes between two anchors keep their relative places. An anchor is an event, or a point that must
    stay."""

    def __init__(
        self, arrangement: Arrangement, places: Array, inner: Array, fixed: FixedSteps | None = None
    ):
        """`places` are the events' positions, and `inner` the other nodes that are wanted."""
        self.arrangement, self.law, self.fixed = arrangement, arrangement.law, fixed
        stations = self.law.stations
        self.rule = rule_for(self.law)
        anchors = (
            stations.anchors
            if fixed is None
            else np.unique([*stations.anchors, *fixed.grid, *fixed.adaptive])
        )
        anchors = self._clear_of_events(anchors, places)
        inner = _clear_of(np.sort(np.concatenate((anchors, places))), self._inside(inner, places))
        x = np.concatenate((places, anchors, inner))
        order = x.argsort(kind="stable")
        self.x, self.events = x[order], np.flatnonzero(order < len(places))
        self.is_anchor = order < len(places) + len(anchors)
        self.segments = np.repeat(np.arange(len(places) - 1), np.diff(self.events))
        self.kinds = self._kinds()
        self.collocated = np.flatnonzero(self.kinds <= Interval.LINK)
        self.explicit = np.flatnonzero(self.kinds > Interval.LINK)

    def _inside(self, x: Array, places: Array) -> Array:
        x = x[(x > places[0]) & (x < places[-1])]
        return np.asarray(x[~self.arrangement.is_link[np.searchsorted(places, x) - 1]])

    def _clear_of_events(self, anchors: Array, places: Array) -> Array:
        anchors = _clear_of(places, self._inside(anchors, places))
        saddles = places[self.arrangement.roles & Role.REGULAR != 0]
        if not (saddles.size and anchors.size):
            return anchors
        gaps, stations = _gaps(saddles, anchors), self.law.stations
        cells = stations.cell(anchors)
        close = gaps < np.minimum(_BESIDE_SADDLE * self.law.span(anchors), 0.1 * cells)
        if close.any():
            close[close] = ~(_flux_change(self.law, saddles, anchors[close]) > _NEARLY_SONIC**2)
        if self.fixed is None and len(anchors) > len(stations.breaks):
            close |= (gaps < 0.02 * cells) & (_gaps(np.append(stations.breaks, np.inf), anchors) > 0.0)
        return np.asarray(anchors[~close])

    def _kinds(self) -> Indices:
        arrangement, kinds = self.arrangement, np.zeros(len(self.x) - 1, dtype=np.int64)
        if self.fixed is not None:
            stepping = np.searchsorted(self.fixed.adaptive, (self.x[1:] + self.x[:-1]) / 2) % 2 == 0
            kinds[stepping] = np.where(self.fixed.forward, Interval.FORWARD, Interval.BACKWARD)[
                self.segments[stepping]
            ]
        turning = self.events[arrangement.roles & (Role.SONIC | Role.REGULAR) == Role.SONIC]
        kinds[turning[turning < len(kinds)]] = Interval.ROOT_LEFT
        kinds[turning[turning > 0] - 1] = Interval.ROOT_RIGHT
        kinds[self.events[:-1][arrangement.is_link]] = Interval.LINK
        return kinds

    @cached_property
    def motion(self) -> tuple[Indices, Array]:
        """How the intervals follow the unknown positions.

        For each interval: the indices of those of its two anchors, (m, 2), where one more than the last
        stands for a fixed anchor; and its shift and its stretch for a unit move of each, (m, 2, 2).
        """
        arrangement, anchors = self.arrangement, np.flatnonzero(self.is_anchor)
        columns = np.full(len(self.x), arrangement.positions)
        columns[self.events[arrangement.is_free]] = arrangement.columns[arrangement.is_free]
        owner = np.cumsum(self.is_anchor[:-1]) - 1
        pairs = np.array([anchors[owner], anchors[owner + 1]])
        low, high = self.x[pairs]
        start, length = np.array([self.x[:-1] - low, np.diff(self.x)]) / np.where(
            high > low, high - low, np.inf
        )
        return columns[pairs].T, np.array([[1.0 - start, start], [-length, length]]).transpose(2, 0, 1)

    def points(self, x: Array) -> Array:
        """The points of the collocated intervals, (m, s + 2), when the nodes are at x."""
        low, high = x[self.collocated], x[self.collocated + 1]
        points = low[:, None] + (high - low)[:, None] * self.rule.theta[self.kinds[self.collocated]]
        points[:, -1] = high
        return np.asarray(points)

    def filled(self, states: Array, guess: Callable[[Array], Array]) -> "Profile":
        """The profile with these states at the events, and elsewhere those that `guess` gives."""
        values = guess(np.concatenate((self.x, self.points(self.x)[:, 1:-1].ravel())))
        w, stages = (
            values[:, : len(self.x)],
            values[:, len(self.x) :].reshape(len(values), -1, self.rule.stages),
        )
        w[:, self.events] = states
        links = self.kinds[self.collocated] == Interval.LINK
        stages[:, links] = w[:, self.collocated[links], None]
        return Profile(self, self.x, w, stages)


def _gaps(points: Array, x: Array) -> Array:
    """The distance from each x to the nearest of the points, which ascend."""
    after = np.minimum(points.searchsorted(x), len(points) - 1)
    return np.asarray(np.minimum(np.abs(points[after] - x), np.abs(x - points[after - 1])))


def _flux_change(law: Law, saddles: Array, x: Array) -> Array:
    """About how much the source changes the flux from the nearest saddle to each x, as a share of it."""
    ways = saddles[np.abs(saddles - x[:, None]).argmin(axis=1)] - x
    places, state = x + ways * np.array([[0.01], [1.0]]), law.sizes[:, None, None]
    system = law.evaluate("steady_system", places, state)
    scales = np.abs(law.evaluate("flux", x, state[..., 0])) + np.abs(system[:, :-1, 0] * state[..., 0]).sum(
        axis=1
    )
    return np.asarray((np.abs((system[:, -1, 1] - system[:, -1, 0]) * ways) / (scales + 1e-300)).max(axis=0))


def _clear_of(points: Array, x: Array) -> Array:
    """Those of x that rounding cannot confuse with one of the points, or with each other."""
    x = np.sort(x)
    least = 0.4 * tolerances.SHORTEST * np.abs(x)
    return np.asarray(x[(_gaps(points, x) > least) & (x - np.concatenate(([-np.inf], x[:-1])) > least)])


@dataclass(frozen=True)
class Profile:
    """A state along x: its nodes, (n, m + 1), and the stage values of the collocated intervals, (n, m, s)."""

    mesh: Mesh
    x: Array
    w: Array
    stages: Array

    @property
    def law(self) -> Law:
        return self.mesh.law

    @property
    def arrangement(self) -> Arrangement:
        return self.mesh.arrangement

    @cached_property
    def points(self) -> Array:
        return self.mesh.points(self.x)

    @cached_property
    def values(self) -> Array:
        """The states at `points`, (n, m, s + 2)."""
        left = self.mesh.collocated
        return np.concatenate((self.w[:, left, None], self.stages, self.w[:, left + 1, None]), axis=2)

    @cached_property
    def floors(self) -> Array:
        """For each component, the value below which its error is measured absolutely."""
        law = self.law
        largest = np.minimum(np.maximum(np.abs(self.w).max(axis=1), 1e-6 * law.sizes), law.sizes)
        is_relative = law.positive | (
            law.facts["one_signed"] & (np.abs(np.sign(self.w).sum(axis=1)) == len(self.x))
        )
        return np.where(is_relative, 0.0, _TAIL * largest)

    @cached_property
    def errors(self) -> Array:
        """An estimate of each component's relative error in each collocated interval, (n, m)."""
        weights = self.law.weights(self.points, self.values, self.floors).max(axis=2)
        errors = np.abs(self.values @ self.mesh.rule.tail).max(axis=2) / weights
        return np.where(self.mesh.kinds[self.mesh.collocated] == Interval.LINK, 0.0, errors)

    @cached_property
    def coefficients(self) -> Array:
        """Of the powers of 2 t - 1 in each collocated interval, (n, m, s + 2).

        On a link, and where the polynomial is wild, as beside a pole, a line through the stage values stands
        in for it.
        """
        rule, values = self.mesh.rule, self.values
        coefficients = (values - values[..., 1:2]) @ rule.monomials
        coefficients[..., 0] += values[..., 1]
        (wild,) = np.nonzero(
            (self.errors.max(axis=0) > 0.01) | (self.mesh.kinds[self.mesh.collocated] == Interval.LINK)
        )
        if wild.size:
            first, last = self.stages[:, wild, 0], self.stages[:, wild, -1]
            coefficients[:, wild] = 0.0
            coefficients[:, wild, 0], coefficients[:, wild, 1] = (first + last) / 2, (last - first) / 2
        return np.asarray(coefficients)

    def at(self, x: Array) -> Array:
        """The states at positions in the domain. On a shock it is the one to the right."""
        if len(x) > _BATCH:
            return np.concatenate([self.at(x[i : i + _BATCH]) for i in range(0, len(x), _BATCH)], axis=1)
        interval = np.searchsorted(self.x[1:-1], x, side="right")
        low, high, kinds = self.x[interval], self.x[interval + 1], self.mesh.kinds[interval]
        theta = np.minimum(np.maximum((x - low) / (high - low), 0.0), 1.0)
        if self.mesh.fixed is None:
            states = self._interpolated(interval, kinds, theta)
        else:
            states, explicit = np.empty((self.law.size, len(x))), kinds > Interval.LINK
            rows = np.searchsorted(self.mesh.collocated, interval[~explicit])
            states[:, ~explicit] = self._interpolated(rows, kinds[~explicit], theta[~explicit])
            origin = (interval + (kinds == Interval.BACKWARD))[explicit]
            states[:, explicit] = stepped(
                self.law, self.mesh.fixed.order, self.x[origin], self.w[:, origin], x[explicit]
            )
        return np.where((theta == 0.0) | (theta == 1.0), self.w[:, interval + (theta == 1.0)], states)

    def _interpolated(self, rows: Indices, kinds: Indices, theta: Array) -> Array:
        powers = np.vander(2.0 * unstretched(kinds, theta) - 1.0, self.mesh.rule.stages + 2, increasing=True)
        return np.asarray(np.einsum("ipk,pk->ip", self.coefficients[:, rows], powers))

    def on(self, inner: Array, fixed: FixedSteps | None = None) -> "Profile":
        """The same function on a mesh with these inner nodes."""
        events = self.mesh.events
        return Mesh(self.arrangement, self.x[events], inner, fixed).filled(self.w[:, events], self.at)


def with_kernels(mesh: Mesh, kernels: Kernels) -> Mesh:
    """A copy whose law has other kernels, but keeps its scales and stations."""
    mesh, arrangement, law = copy(mesh), copy(mesh.arrangement), copy(mesh.law)
    law.kernels, law.evaluate = kernels, kernels.evaluate
    mesh.arrangement, mesh.law, arrangement.law = arrangement, law, law
    return mesh
