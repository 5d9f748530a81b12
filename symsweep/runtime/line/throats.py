"""Where a flow could pass through a sonic point: the places at which choking gives way to its opposite."""

from collections.abc import Iterator

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.line import Goal, Sonic
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import UPSTREAM, Node
from symsweep.runtime.line.sonic import ends_at_outlet, is_passable, resting_distance, sonic_node
from symsweep.runtime.line.sweeps import Path

_CLOSE_SAMPLES = 400


def regular_direction(course: Course, x: Array, w: Array) -> tuple[Array, Array]:
    """adj(J) b in the state's measure, and det J. If sonic, the first is the null vector times l . b."""
    values = course.law.determinants(x, w)
    return values[:-1] / course.weights(w), values[-1]


def release(course: Course, x: Array, w: Array) -> tuple[Array, Array]:
    """At sonic states, a multiple of d(speed^2)/dx along the heading: negative where flows choke.

    Also the null vector, up to its length.
    """
    direction, determinant = regular_direction(course, x, w)
    size = np.abs(direction).max(axis=0)
    nudged = w + 1e-6 * course.weights(w) * direction / (size + 1e-300)
    change = course.law.determinants(x, nudged)[-1] - determinant
    return course.heading * size * np.sign(change), direction


def chokes_at_once(course: Course, x: float, w: Array) -> bool:
    """Whether a flow that is sonic at x plainly cannot go on, wherever it is next driven."""
    law = course.law
    # Without break points, a flow that is not driven at once never is.
    rest = resting_distance(course, x, w) if course.stations.breaks.size else 0.0
    ahead = x + rest + 1e-6 * course.heading * law.length
    return bool(law.start < ahead < law.end and release(course, np.array([ahead]), w)[0][0] < 0.0)


def saddle_near(course: Course, x: Array, w: Array) -> tuple[Array, Array]:
    """The free sonic points nearest to any states, or NaN."""
    sonic = course.settle(x, w, sonic=Sonic.SPEED)[1]
    sonic = np.where(np.isnan(sonic), w, sonic)
    direction = regular_direction(course, x, sonic)[0]
    border = np.nan_to_num(direction / np.abs(direction).max(axis=0), nan=1.0) / course.weights(sonic)
    return course.settle(x, sonic, sonic=Sonic.SADDLE, data=(border, course.law.span(x) / 10))


class Throats:
    """The sonic points that lie near a pair of branches, of which one chokes and the other goes on."""

    def __init__(self, course: Course, count: int, choke: tuple[float, Array], survivor: Path) -> None:
        self._course, self._count, self._survivor = course, count, survivor
        x, self._choke_state = np.array([choke[0]]), choke[1][:, None]
        beside = survivor.at(course, course.rough, x)
        fluxes = course.law.evaluate("flux", x[:, None], np.concatenate((self._choke_state, beside), axis=1))[
            :, 0
        ]
        # The two differ mainly in the field that chokes, so the rest of the survivor's flux is kept.
        difference = fluxes[:, 0] - fluxes[:, 1]
        self._pivot = int(np.fmax(np.abs(difference) / np.abs(fluxes).sum(axis=1), 0.0).argmax())
        self._active = (difference / difference[self._pivot])[:, None]
        self._active[self._pivot] = 1.0

    def nodes(self, start: float, most: int, closely: bool) -> Iterator[Node]:
        """From `start` on, in order, those that the survivor comes nearest to. The outlet may be one."""
        course, path = self._course, self._survivor
        first = max(int(np.searchsorted(course.heading * path.x, course.heading * start)) - 1, 0)
        places = path.x[first:]
        if closely:
            # The survivor's steps may pass over a short stretch on which a flow could speed up.
            places = np.union1d(places, np.linspace(places[0], places[-1], _CLOSE_SAMPLES))[:: course.heading]
        for x, w, free in self._between(places, most):
            if np.isfinite(w[0, 0]) and self._is_usable(node := sonic_node(course, x, w, self._count, free)):
                yield node

    def _is_usable(self, node: Node) -> bool:
        assert node.passage is not None
        if ends_at_outlet(self._course, node):
            return bool(np.isfinite(node.passage.steps[UPSTREAM, 0]))
        return bool(is_passable(node)[0])

    def _between(self, x: Array, most: int) -> Iterator[tuple[Array, Array, bool]]:
        """Each as (x, state, whether it is a free saddle)."""
        course, law, breaks = self._course, self._course.law, self._course.stations.breaks
        aside = max(1e-11 * law.length, 20 * law.inset)
        breaks = breaks[(breaks - x[0]) * (breaks - x[-1]) <= 0.0]
        if breaks.size:
            middles = (breaks[1:] + breaks[:-1]) / 2
            x = np.concatenate((np.setdiff1d(np.append(x, middles), breaks), breaks - aside, breaks + aside))
            x = np.sort(x)[:: course.heading]
        x = np.minimum(np.maximum(x, law.start + aside), law.end - aside)
        near = self._survivor.at(course, course.rough, x)
        data = (law.evaluate("flux", x, near), float(self._pivot), self._active)
        guess = np.repeat(self._choke_state, len(x), axis=1)
        w = course.settle(x, guess, Goal.SLIDE, Sonic.SPEED, data=data)[1]
        known = np.isfinite(w[0])
        if not known.any():
            return
        x, w, gaps = x[known], w[:, known], course.distance(w, near)[known]
        signs, directions = release(course, x, w)
        reaches_outlet = abs(x[-1] - course.outlet) < 3 * aside
        chokes_on = reaches_outlet and signs[-1] < 0.0
        if course.stations.fades.size:
            signs[course.stations.fades.searchsorted(x) % 2 == 1] = 0.0

        for i in _nearest(_turns(signs), gaps, most):
            if chokes_on and not signs[i + 1 :].any():
                # A tail that fades is narrowest at the outlet, if that can still be told.
                yield self._pinned(course.outlet, w[:, -1])
            inside = breaks[(breaks - x[i]) * (breaks - x[i + 1]) < 0.0]
            if inside.size:
                yield self._pinned(inside[0], w[:, i])
            else:
                yield self._saddle(x[i : i + 2], w[:, i : i + 2], signs[i : i + 2], directions[:, i])
        if reaches_outlet and signs[-1] <= 0.0:
            yield self._pinned(course.outlet, w[:, -1])

    def _pinned(self, x: float, w: Array) -> tuple[Array, Array, bool]:
        course = self._course
        return (*course.settle(x, w[:, None], sonic=Sonic.SPEED), False)

    def _saddle(self, x: Array, w: Array, signs: Array, direction: Array) -> tuple[Array, Array, bool]:
        course, share = self._course, signs[0] / (signs[0] - signs[1])
        guess = w[:, :1] + share * (w[:, 1:] - w[:, :1])
        border = direction[:, None] / np.abs(direction).max() / course.weights(guess)
        # With a long measure for x, it is x that moves, and not the state.
        data = (border, min(30 * abs(x[1] - x[0]), course.law.length))
        place = x[0] + share * (x[1] - x[0])
        return (
            *course.settle(place, guess, sonic=Sonic.SADDLE, data=data, iterations=60),
            True,
        )


def _turns(signs: Array) -> Indices:
    """The last of each run of negative signs, unless a level stretch only leads on to another such run."""
    (driven,) = np.nonzero(signs)
    negative = signs[driven] < 0.0
    negative[:-1] &= ~negative[1:]
    turns = driven[negative]
    return np.asarray(turns[turns < len(signs) - 1])


def _nearest(turns: Indices, gaps: Array, most: int) -> Indices:
    """Those with the least gaps. Of throats that are alike, the first are taken."""
    if len(turns) <= most:
        return turns
    order = np.argsort(np.maximum(gaps[turns], gaps[turns].min() + 1e-5), kind="stable")
    return np.sort(turns[order[:most]])
