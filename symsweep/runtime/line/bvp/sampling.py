"""A profile as measures read it, and the gradients of their results."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.measures import Measure, Points, Varying
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.problem.stations import nearest_among
from symsweep.runtime.line.segments.collocation import Interval, stretched, unstretched

# Within this share of an interval of a regular sonic point, J w' = b gives fewer digits than the polynomial.
_BESIDE_SONIC = 0.03


class Changes(NamedTuple):
    """Of a profile. States change at points that move with the mesh. A gradient has the same form."""

    x: Array
    w: Array
    stages: Array
    parameters: Array

    def dot(self, other: "Changes") -> float:
        return float(sum(np.vdot(a, b) for a, b in zip(self, other, strict=True)))

    def times(self, factor: float) -> "Changes":
        return Changes(*(factor * each for each in self))


class Measured(NamedTuple):
    value: float
    gradient: Changes
    scale: float
    """What a change of everything by its own size could do to the value."""


def value_on(profile: Profile, measure: Measure) -> float:
    return float(measure(ProfileSampler(profile)).value)


def measured(profile: Profile, measure: Measure, varied: Sequence[int] = ()) -> Measured:
    """The gradient covers the `varied` parameters."""
    sampler, law = ProfileSampler(profile, varied), profile.law
    result = measure(sampler)
    result.propagate()
    sizes = Changes(
        law.span(profile.x) + 0.0 * profile.x,
        law.weights(profile.x, profile.w, profile.floors),
        law.weights(profile.points[:, 1:-1], profile.stages, profile.floors),
        np.abs(law.kernels.values),
    )
    return Measured(float(result.value), sampler.gradient, Changes(*map(np.abs, sampler.gradient)).dot(sizes))


def sonic_events(profile: Profile) -> Indices:
    """Those that are reported as sonic points. A plateau is reported at its upstream end."""
    law, sonic, nodes = profile.law, profile.arrangement.fields >= 0, profile.mesh.events
    for i in profile.arrangement.plateaus:
        sonic[
            i + int(law.size == 1 or law.heading(profile.x[nodes[i]], profile.w[:, nodes[i], None])[0] >= 0.0)
        ] = False
    return np.flatnonzero(sonic)


class Located:
    """Flat positions in a profile's mesh. One on a node lies in the interval to that `side` of it."""

    def __init__(self, profile: Profile, x: Array, side: int = 1) -> None:
        self._profile, mesh = profile, profile.mesh
        self.x = np.clip(x, profile.x[0], profile.x[-1])
        self.intervals = np.searchsorted(profile.x[1:-1], self.x, side="right" if side else "left")
        low = profile.x[self.intervals]
        self.widths, self.kinds = profile.x[self.intervals + 1] - low, mesh.kinds[self.intervals]
        self.theta = np.where(self.widths > 0.0, np.clip((self.x - low) / self.widths, 0.0, 1.0), side)
        self._is_node = (self.theta == 0.0) | (self.theta == 1.0)
        self._inner = np.flatnonzero((self.kinds < Interval.LINK) & ~self._is_node)
        self._rows = np.searchsorted(mesh.collocated, self.intervals[self._inner])

    def _basis(self) -> Array:
        """The share of each of an interval's points, (count, s + 2). Linear where it has no polynomial."""
        rule, inner = self._profile.mesh.rule, self._inner
        basis = np.zeros((len(self.x), rule.stages + 2))
        basis[:, 0], basis[:, -1] = 1.0 - self.theta, self.theta
        t = unstretched(self.kinds[inner], self.theta[inner])
        basis[inner] = np.vander(2.0 * t - 1.0, rule.stages + 2, increasing=True) @ rule.monomials.T
        return basis

    def states(self) -> Array:
        nodes = self._profile.w[:, self.intervals + (self.theta == 1.0)]
        return nodes if self._is_node.all() else np.where(self._is_node, nodes, self._profile.at(self.x))

    def slopes(self) -> Array:
        """They are infinite at a turning point."""
        profile, mesh = self._profile, self._profile.mesh
        slopes = profile.law.slope(self.x + self._insets(), self.states())[:-1]
        sonic = np.zeros(len(profile.x), dtype=bool)
        sonic[mesh.events] = profile.arrangement.fields >= 0
        beside = sonic[self.intervals] & (self.theta < _BESIDE_SONIC)
        beside |= sonic[self.intervals + 1] & (self.theta > 1.0 - _BESIDE_SONIC)
        slopes[:, self.kinds == Interval.LINK] = 0.0
        (near,) = np.nonzero((beside | ~np.isfinite(slopes).all(axis=0)) & (self.kinds < Interval.LINK))
        if near.size:
            t, degree = unstretched(self.kinds[near], self.theta[near]), mesh.rule.stages + 1
            powers = np.vander(2.0 * t - 1.0, degree, increasing=True) * np.arange(1, degree + 1)
            terms = profile.coefficients[:, np.searchsorted(mesh.collocated, self.intervals[near]), 1:]
            rates = stretched(self.kinds[near], t)[1] * self.widths[near]
            slopes[:, near] = 2.0 * (terms * powers).sum(axis=2) / rates
        return slopes

    def _insets(self) -> Array:
        """A kink is seen from within the interval."""
        inset = np.minimum(self._profile.law.stations.inset(self.x), self.widths / 4)
        return np.asarray(inset * self._is_node * (1.0 - 2.0 * self.theta))

    def moves(self, changes: Changes) -> Array:
        left, right = changes.x[self.intervals], changes.x[self.intervals + 1]
        return np.asarray((1.0 - self.theta) * left + self.theta * right)

    def state_changes(self, changes: Changes) -> Array:
        basis = self._basis()
        found = changes.w[:, self.intervals] * basis[:, 0] + changes.w[:, self.intervals + 1] * basis[:, -1]
        found[:, self._inner] += (changes.stages[:, self._rows] * basis[self._inner, 1:-1]).sum(axis=2)
        return np.asarray(found)

    def add_to_nodes(self, total: Array, left: Array, right: Array) -> None:
        total[:-1] += np.bincount(self.intervals, left, len(total) - 1)
        total[1:] += np.bincount(self.intervals, right, len(total) - 1)

    def add_state(self, gradient: Changes, component: int, seed: Array) -> None:
        """The transpose of `state_changes`."""
        shares = self._basis() * seed[:, None]
        self.add_to_nodes(gradient.w[component], shares[:, 0], shares[:, -1])
        np.add.at(gradient.stages[component], self._rows, shares[self._inner, 1:-1])


class ProfileSampler:
    """See `Sampler`. What is propagated back to it adds up in `gradient`."""

    def __init__(self, profile: Profile, varied: Sequence[int] = ()) -> None:
        self._profile, self.kernels, self.nodes = profile, profile.law.kernels, profile.x
        shapes = (profile.x.shape, profile.w.shape, profile.stages.shape, (len(self.kernels.values),))
        self.gradient = Changes(*(np.zeros(each) for each in shapes))
        self.parameters = {
            index: Varying(self.kernels.values[index], partial(np.add.at, self.gradient.parameters, index))
            for index in varied
        }

    def place(self, name: str, number: int = 1) -> Varying:
        profile = self._profile
        if name in ("left", "right"):
            node = -int(name == "right")
            return Varying(profile.law.bounds[node], partial(np.add.at, self.gradient.x, node))
        events = profile.arrangement.shocks if name == "shock" else sonic_events(profile)
        if number > len(events):
            return Varying(np.nan)
        nodes = profile.mesh.events[events]
        node = nodes[self.kernels.layout.chart.position(profile.x[nodes]).argsort(kind="stable")[number - 1]]
        return Varying(profile.x[node], partial(np.add.at, self.gradient.x, node))

    def state(self, x: Varying, side: int = 1) -> Sequence[Varying]:
        # A position that rounding has moved off a shock or a sonic point is on it.
        events = self.nodes[self._profile.mesh.events]
        nearest = events[nearest_among(events, x.value)]
        reach = tolerances.SHORTEST * (np.abs(nearest) + self._profile.law.span(nearest))
        points = self.points(np.where(np.abs(x.value - nearest) < reach, nearest, x.value), side)

        def moved(index: int) -> Varying:
            def causes() -> list[tuple[Varying, Array | float]]:
                # A position on a turning point is taken to stay on it.
                slope = np.nan_to_num(self.slopes(points.x.value, side)[index], posinf=0.0, neginf=0.0)
                return [(points.state[index], 1.0), (x, slope), (points.x, -slope)]

            return Varying.of(points.state[index].value, causes)

        return [moved(index) for index in range(len(points.state))]

    def points(self, x: Array, side: int = 1) -> Points:
        at, gradient = Located(self._profile, x.ravel(), side), self.gradient

        def move(seed: Array) -> None:
            at.add_to_nodes(gradient.x, seed.ravel() * (1.0 - at.theta), seed.ravel() * at.theta)

        def stretch(seed: Array) -> None:
            rates = np.where(at.widths > 0.0, seed.ravel() / at.widths, 0.0)
            at.add_to_nodes(gradient.x, -rates, rates)

        def change(component: int, seed: Array) -> None:
            at.add_state(gradient, component, seed.ravel())

        state = [Varying(each.reshape(x.shape), partial(change, i)) for i, each in enumerate(at.states())]
        return Points(Varying(x, move), state, Varying(np.ones(x.shape), stretch))

    def slopes(self, x: Array, side: int = 1) -> Array:
        return Located(self._profile, x.ravel(), side).slopes().reshape(-1, *x.shape)

    def weights(self, x: Array) -> Array:
        return self._profile.law.weights(x, Located(self._profile, x).states(), self._profile.floors)

    def spread(self, low: Array, high: Array, shares: Array) -> tuple[Array, Array]:
        at = Located(self._profile, low)
        start, kinds = self.nodes[at.intervals], at.kinds[:, None]
        first = unstretched(kinds, at.theta[:, None])
        last = unstretched(kinds, np.clip((high - start) / at.widths, 0.0, 1.0)[:, None])
        theta, rates = stretched(kinds, first + (last - first) * shares)
        x = start[:, None] + at.widths[:, None] * theta
        x = np.clip(x, low[:, None], np.nextafter(high, low)[:, None])
        return x, rates * (last - first) * at.widths[:, None]
