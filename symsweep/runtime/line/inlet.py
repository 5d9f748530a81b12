"""The states that meet the inlet's conditions, found with no guess and in any units."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.line import Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import Law
from symsweep.runtime.line.nodes import Chain, Node, Role

_MOST_STATES = 8
_SIZES = np.logspace(-12, 12, 49)


class Cloud(NamedTuple):
    """Scattered states that meet a side's conditions, those from the plainest seeds first."""

    states: Array
    speeds: Array
    """NaN where they are not real."""


def cloud(law: Law, side: str, kept: Indices, size: int) -> Cloud:
    seeds = _seeds(tuple(law.positive), size)
    floors = 1e-6 * np.abs(seeds)
    states = law.meet(side, kept, seeds, floors, iterations=25)
    states[(np.abs(states) < 1e-8 * floors) & ~law.positive[:, None]] = 0.0
    states = states[:, np.isfinite(states[0])]
    return Cloud(states, law.speeds(law.place(side), states))


@lru_cache(maxsize=32)
def _seeds(positive: tuple[bool, ...], size: int) -> Array:
    """States whose components span many decades. Most are positive, as undeclared densities need."""
    random = np.random.default_rng(0)
    shape = (len(positive), size)
    decades = random.uniform(-1.0, 1.0, shape) * np.geomspace(0.3, 12.0, size)
    flipped = random.random(shape) < np.resize([0.0, 0.5, 1 / len(positive), 0.0, 1.0], size)
    return np.asarray(10.0**decades * np.where(flipped & ~np.array(positive)[:, None], -1.0, 1.0))


def distinct(states: Array) -> list[Array]:
    """The isolated states that a full set of conditions allows."""
    found: list[Array] = []
    while states.size and len(found) < _MOST_STATES:
        first = states[:, :1]
        found.append(first[:, 0])
        states = states[
            :, (np.abs(states - first) > 1e-6 * np.abs(first) + 1e-13 * np.abs(first).max()).any(axis=0)
        ]
    return found


def central(speeds: Array, count: int) -> int:
    """The state of a cloud to take as typical: fairly near sonic, where the flow sets its own scale."""
    plainness = np.linspace(0.0, 0.1, speeds.shape[1])
    if len(speeds) == 1:
        return 0
    nearest = np.abs(speeds[[max(count - 1, 0), min(count, len(speeds) - 1)]]).min(axis=0)
    ratios = nearest / np.abs(speeds).max(axis=0)
    return int(np.argmin(np.nan_to_num(np.abs(np.log(ratios / 0.3)), nan=1e3, posinf=1e3) + plainness))


def natural_scale(law: Law, x: float, state: Array, unknown: Mask) -> Array:
    """Each component's size. Where that is zero or `unknown`, the least value that matters to some flux."""
    scale = np.abs(state)
    across = law.start + law.length * np.array([0.07, 0.31, 0.55, 0.73, 0.94])
    for j in np.nonzero((unknown | (state == 0.0)) & ~law.positive)[0]:
        trial = np.repeat(state[:, None], len(_SIZES) + 1, axis=1)
        trial[j, 0], trial[j, 1:] = 0.0, np.copysign(_SIZES, state[j])
        flux = law.evaluate("flux", x, trial)
        reference = np.abs(flux[:, :1]) + law.length * np.abs(
            law.evaluate("source", across, trial[:, 0])
        ).mean(axis=1, keepdims=True)
        matters = ((np.abs(flux[:, 1:] - flux[:, :1]) > 0.3 * reference) & (reference > 0.0)).any(axis=0)
        scale[j] = _SIZES[matters.argmax()] if matters.any() else scale[j] or 1.0
    return scale


def spread(course: Course, centre: Array, offsets: Array) -> Array:
    """States that meet the inlet's conditions, at these offsets from `centre` along its free directions."""
    law, side, n = course.law, course.sides[0], course.law.size
    kept, scale, positive = course.kept[side], course.scale[:, None], law.positive[:, None]

    def state_at(displacements: Array) -> Array:
        # Logarithmic far from zero, so that a bounded offset reaches any size.
        signed = scale * np.sinh(np.arcsinh(centre[:, None] / scale) + displacements)
        return np.where(positive, centre[:, None] * np.exp(displacements), signed)

    directions = np.eye(n)
    if kept.any():
        left, right = law.conditions(side, state_at(1e-7 * np.eye(n, n + 1, 1)))[:, kept != 0]
        gradients = np.nan_to_num((left - right)[:, 1:] - (left - right)[:, :1])
        gradients /= np.abs(gradients).max(axis=1, keepdims=True) + 1e-300
        directions = np.linalg.svd(gradients)[2]
    return law.meet(side, kept, state_at(directions[n - len(offsets) :].T @ offsets), course.floors[:, None])


@lru_cache
def _offsets(density: int) -> Array:
    half = np.concatenate(
        (np.linspace(0.0, 1.2, 14 * density + 1)[1:], np.geomspace(1.4, 25.0, 10 * density))
    )
    return np.concatenate((-half[::-1], [0.0], half))[None]


class InletFamily:
    """The inlet's states of one count, where one value is missing: a curve through sampled states."""

    prefix: Chain = ()

    def __init__(self, course: Course, centre: Array, count: int) -> None:
        self.course, self.count = course, count
        self._vertices = spread(course, centre, _offsets(course.effort.density))
        counts = course.count(course.inlet, self._vertices)
        proper = counts == count
        self.states = self._vertices[:, proper]
        beside = proper | np.concatenate((proper[1:], [False])) | np.concatenate(([False], proper[:-1]))
        samples = [np.nonzero(beside)[0].astype(float)]
        self.sonic_states: list[Array] = []
        """Where the curve ends because the slowest backward wave stands still."""
        for i in np.nonzero((counts[:-1] + counts[1:] == 2 * count - 1) & (proper[:-1] | proper[1:]))[0]:
            inner, outer = (i, i + 1) if proper[i] else (i + 1, i)
            if self._end_at_sonic(inner, outer):
                # A throat just inside the domain chokes only the states this near to sonic.
                samples.append(outer + (inner - outer) * np.array([1e-3]))
        self.samples = np.unique(np.concatenate(samples))

    def _end_at_sonic(self, inner: int, outer: int) -> bool:
        course, side = self.course, self.course.sides[0]
        pair = self._vertices[:, [inner, outer]]
        a, b = course.speeds(course.inlet, pair)[self.count - 1]
        guess = pair[:, :1] + a / (a - b) * (pair[:, 1:] - pair[:, :1])
        state = course.law.meet(side, course.kept[side], guess, course.floors[:, None], Sonic.SPEED)
        if not course.distance(state, guess)[0] <= course.distance(pair[:, 0], pair[:, 1]):
            return False
        self.sonic_states.append(state[:, 0])
        # Just past sonic, so that this vertex is surely no member.
        self._vertices[:, outer] = state[:, 0] + 1e-7 * (state[:, 0] - pair[:, 0])
        return True

    def nodes(self, t: Array) -> Chain:
        course, side = self.course, self.course.sides[0]
        cell = np.minimum(t.astype(int), self._vertices.shape[1] - 2)
        a, b, share = self._vertices[:, cell], self._vertices[:, cell + 1], t - cell
        w = np.where(share == 0.0, a, np.where(share == 1.0, b, a + share * (b - a)))
        w = course.law.meet(side, course.kept[side], w, course.floors[:, None])
        w[:, course.count(course.inlet, w) != self.count] = np.nan
        return (Node(Role.PLAIN, np.full(len(t), course.inlet), w),)
