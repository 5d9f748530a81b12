"""The states that meet the inlet's conditions, found with no guess and in any units."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.line import Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import Law, nudged_copies, stacked
from symsweep.runtime.line.nodes import Chain, Node, Role

_MOST_STATES = 8
_MOST_BENDS = 12
_REACH = 25.0
_SIZES = np.logspace(-12, 12, 49)
_ACROSS = np.array([0.07, 0.31, 0.55, 0.73, 0.94])


class Cloud(NamedTuple):
    """Scattered states that meet a side's conditions, those from the plainest seeds first."""

    states: Array
    speeds: Array
    """NaN where they are not real."""


def cloud(law: Law, side: str, kept: Indices, size: int) -> Cloud:
    seeds = _seeds(tuple(law.positive), size)
    rough = law.meet(side, kept, seeds, 1e-6 * np.abs(seeds), iterations=25)
    # A second pass resolves what is tiny beside its seed.
    states = law.meet(side, kept, rough, 1e-6 * np.abs(rough) + 1e-200, iterations=4)
    trusted = np.abs(seeds).max(axis=0) < 1e4 * np.abs(rough).max(axis=0)
    states = np.where(np.isnan(states) & (trusted | np.isnan(states).all()), rough, states)
    # What has shrunk to rounding is zero, if the conditions hold no worse for it.
    shrunk = (np.abs(states) < 1e-14 * np.abs(seeds)) & ~law.positive[:, None]
    for component in np.flatnonzero(shrunk.any(axis=1)):
        pair = np.stack((states, states), axis=1)
        pair[component, 1, shrunk[component]] = 0.0
        left, right = law.conditions(side, pair)[:, kept != 0]
        misses = np.abs(left - right)
        states = np.where(
            (misses[:, 1] <= misses[:, 0] + 1e-12 * np.abs(right[:, 0])).all(axis=0), pair[:, 1], states
        )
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
    plainness = np.arange(speeds.shape[1]) * (0.1 / max(speeds.shape[1] - 1, 1))
    if len(speeds) == 1:
        return 0
    nearest = np.abs(speeds[[max(count - 1, 0), min(count, len(speeds) - 1)]]).min(axis=0)
    ratios = nearest / np.abs(speeds).max(axis=0)
    return int(np.argmin(np.fmin(np.abs(np.log(ratios / 0.3)), 1e3) + plainness))


def natural_scale(law: Law, x: float, state: Array, unknown: Mask) -> Array:
    """Each component's size. Where that is zero or `unknown`, the least value that matters to some flux."""
    scale = np.abs(state)
    for j in np.nonzero((unknown | (state == 0.0)) & ~law.positive)[0]:
        trial = np.repeat(state[:, None], len(_SIZES) + 1, axis=1)
        trial[j, 0], trial[j, 1:] = 0.0, np.copysign(_SIZES, state[j])
        flux = law.evaluate("flux", x, trial)
        change = np.abs(flux[:, 1:] - flux[:, :1])
        matters = ((change > 0.3 * np.abs(flux[:, :1])) & (flux[:, :1] != 0.0)).any(axis=0)
        if not (matters.any() and unknown[j]):
            sources = np.abs(law.evaluate("source", law.start + law.length * _ACROSS, trial[:, 0]))
            supply = law.length * sources.mean(axis=1, keepdims=True)
            matters |= ((change > 0.3 * supply) & (supply > 0.0)).any(axis=0)
        scale[j] = _SIZES[matters.argmax()] if matters.any() else scale[j] or 1.0
    return scale


def absent_components(law: Law, state: Array, scale: Array, zero: Mask) -> tuple[int, ...]:
    """Which of the components that are given as `zero` have no slope, whatever the others are."""
    if law.size == 1 or not zero.any():
        return ()
    shifts = np.cos(np.arange(1.0, 1 + law.size * len(_ACROSS))).reshape(law.size, -1)
    states = np.where(zero[:, None], 0.0, state[:, None] + 0.3 * scale[:, None] * shifts)
    systems = stacked(law.evaluate("steady_system", law.start + law.length * _ACROSS, states))
    # A flux and a source that both vanish with a component hold it at zero, as they do a species.
    idle = (law.evaluate("flux", law.start + law.length * _ACROSS, states) == 0.0).all(axis=1)
    idle &= (systems[..., -1] == 0.0).all(axis=0)
    held = zero & (systems[:, idle, :-1] != 0.0).all(axis=0).any(axis=0)
    if (held == zero).all():
        return tuple(np.flatnonzero(held).tolist())
    # One that is made may in turn make another.
    return absent_components(law, state, scale, held)


class Chart:
    """Coordinates that are logarithmic far from zero, so that a bounded step reaches any size."""

    def __init__(self, course: Course) -> None:
        self._course, self._side = course, course.sides[0]
        self._scale, self._positive = course.scale[:, None], course.law.positive[:, None]

    def of(self, states: Array) -> Array:
        return np.where(self._positive, np.log(states), np.arcsinh(states / self._scale))

    def states(self, points: Array) -> Array:
        return np.where(self._positive, np.exp(points), self._scale * np.sinh(points))

    def nearest(self, points: Array) -> Array:
        """The states near these points that meet the inlet's conditions."""
        return self._course.meet(self._side, self.states(points), iterations=12)

    def free_directions(self, point: Array) -> Array:
        """As columns, the directions from a point in which the inlet's conditions go on holding."""
        law, kept = self._course.law, self._course.conditions[self._side]
        if not kept.size:
            return np.eye(law.size)
        values = law.excesses(self._side, self.states(point + 1e-7 * nudged_copies(law.size)))[kept]
        gradients = np.fmax(np.fmin(values[:, 1:] - values[:, :1], 1e300), -1e300)
        gradients /= np.abs(gradients).max(axis=1, keepdims=True) + 1e-300
        return np.asarray(np.linalg.svd(gradients)[2][len(values) :].T)


def spread(course: Course, centre: Array, offsets: Array) -> Array:
    """States that meet the inlet's conditions, at about these offsets along its free directions."""
    chart = Chart(course)
    point = chart.of(centre[:, None])
    return chart.nearest(point + chart.free_directions(point) @ offsets)


@lru_cache
def _strides(density: int) -> Array:
    near, middle = np.linspace(0.0, 1.2, 12 * density + 1), np.linspace(1.2, 5.0, 10 * density + 1)
    return np.concatenate((near[1:], middle[1:], np.geomspace(5.0, _REACH, 4 * density + 1)[1:]))


def _traced(course: Course, centre: Array, count: int) -> Array:
    """The curve of states that one missing value leaves, as far each way as they have this count."""
    chart, strides = Chart(course), _strides(course.effort.density)
    origin = chart.of(centre[:, None])
    direction = chart.free_directions(origin)
    halves: list[list[Array]] = [[], []]
    fronts = [(0, origin, -direction), (1, origin, direction)]
    for _ in range(_MOST_BENDS):
        predicted = np.concatenate([point + way * strides for _, point, way in fronts], axis=1)
        states = chart.nearest(predicted)
        points, proper = chart.of(states), course.count(course.inlet, states) == count
        # A straight prediction is trusted only until the curve bends away from it, or falls behind it.
        misses = (points - predicted).reshape(len(points), len(fronts), -1)
        close = np.abs(misses).max(axis=0) < 0.25 * np.minimum(strides, 2.0)
        lags = np.add.reduce(misses * np.array([way for *_, way in fronts]).swapaxes(0, 1))
        close[:, 1:] &= lags[:, 1:] - lags[:, :-1] > -0.5 * (strides[1:] - strides[:-1])
        # Past a bound on the state the prediction stands in, so that a scan can close in on that bound.
        if np.isnan(states[0]).any():
            states = np.where(np.isnan(states), chart.states(predicted), states)
        onward = []
        for index, (half, point, way) in enumerate(fronts):
            first, good = index * len(strides), int(np.cumprod(close[index]).sum())
            last = first + max(good, 1) - 1
            beyond = good < len(strides) and np.isnan(points[0, first + good])
            halves[half].append(states[:, first : last + 1])
            if proper[last] and good < len(strides) and np.abs(points[:, last, None] - origin).max() < _REACH:
                secant = points[:, last, None] - (points[:, last - 1, None] if good > 1 else point)
                if (secant * way).sum() > 0.0:
                    onward.append((half, points[:, last, None], secant / np.sqrt((secant**2).sum())))
            elif beyond and good:
                halves[half].append(states[:, last + 1, None])
        fronts = onward
        if not fronts:
            break
    before, after = (np.concatenate(half, axis=1) for half in halves)
    return np.concatenate((before[:, ::-1], centre[:, None], after), axis=1)


class InletFamily:
    """The inlet's states of one count, where one value is missing: a curve through sampled states."""

    prefix: Chain = ()

    def __init__(self, course: Course, centre: Array, count: int) -> None:
        self.course, self.count = course, count
        self._vertices = _traced(course, centre, count)
        counts = course.count(course.inlet, self._vertices)
        proper = counts == count
        self.states = self._vertices[:, proper]
        beside = proper | np.concatenate((proper[1:], [False])) | np.concatenate(([False], proper[:-1]))
        samples = [np.nonzero(beside)[0].astype(float)]
        if proper.sum() < 8:
            cells = np.nonzero(proper[:-1] | proper[1:])[0]
            samples.append((cells[:, None] + np.arange(1, 4) / 4).ravel())
        self.sonic_states: list[Array] = []
        """Where the curve ends because the slowest backward wave stands still."""
        crossings = (counts[:-1] + counts[1:] == 2 * count - 1) & (proper[:-1] | proper[1:])
        for i in np.flatnonzero(crossings).tolist():
            inner, outer = (i, i + 1) if proper[i] else (i + 1, i)
            if self._end_at_sonic(inner, outer):
                # A throat just inside the domain chokes only the states this near to sonic.
                samples.append(outer + (inner - outer) * np.array([1e-3]))
        self.samples = np.array(sorted(set(np.concatenate(samples).tolist())))

    def _end_at_sonic(self, inner: int, outer: int) -> bool:
        course, side = self.course, self.course.sides[0]
        pair = self._vertices[:, [inner, outer]]
        a, b = course.speeds(course.inlet, pair)[self.count - 1]
        guess = pair[:, :1] + a / (a - b) * (pair[:, 1:] - pair[:, :1])
        state = course.meet(side, guess, Sonic.SPEED)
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
        w = course.meet(side, w)
        w[:, course.count(course.inlet, w) != self.count] = np.nan
        return (Node(Role.PLAIN, np.full(len(t), course.inlet), w),)
