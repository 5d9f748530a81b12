"""One steady state as a function of a parameter: natural continuation, with dense output."""

from bisect import bisect_left, insort
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError, SolveError
from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.newton import shares_mesh
from symsweep.runtime.line.bvp.refinement import Refined
from symsweep.runtime.line.continuation.comparison import arrangement_of
from symsweep.runtime.line.continuation.corrector import corrected
from symsweep.runtime.line.continuation.predictor import Predictor
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.result.acceptance import accepted, check_conditions
from symsweep.runtime.line.result.state import LineState

_STENCIL = 10
# A branch is cheaper to search for once so many steps have failed only for their length, as where a narrow
# feature moves.
_MOST_FALSE_FAILURES = 8
# This many successes in a row suggest that a value failed only for the length of its step.
_RETRY_AFTER = 3
# Refinement only adds nodes. Once it has multiplied them so often, and added so many, a search is cheaper.
_MOST_GROWTH, _SPARE_NODES = 2, 150
_FAILURES = (Rejected, ModelError, SolveError, np.linalg.LinAlgError)


class ParameterFamily(NamedTuple):
    """A problem for each value of one parameter."""

    parameter: int
    """Its index among the model's."""
    tolerance: float
    least_scale: float
    """Changes of the parameter are measured against its value, or near zero against this."""
    is_at_ends: bool
    """Whether the parameter, and any unknown, appears only in the conditions at the ends."""

    def scale(self, value: float) -> float:
        return max(abs(value), self.least_scale)

    def resolution(self, value: float) -> float:
        """How closely a transition near this value is located."""
        return max(0.5 * self.tolerance, 8 * tolerances.ROUNDING) * self.scale(value)


class Continuation:
    """It keeps the states that Newton's method has solved for, and interpolates between them where that is
    within the tolerance. Every state that it gives has passed the checks of a searched one."""

    def __init__(
        self, family: ParameterFamily, value: float, state: LineState, is_given_up: bool = False
    ) -> None:
        """A branch that `is_given_up` takes no steps."""
        self._family, self._origin, self._arrangement = family, value, arrangement_of(state)
        self._values, self.states = [value], {value: state}
        self._predictors: dict[int, Predictor] = {}
        """For each interval between the values, until there is a new one."""
        self._failures: dict[int, float] = {}
        """For the directions -1 and 1, the nearest value beyond the solved ones at which a step failed."""
        self._is_given_up = (
            is_given_up or not state.isolated or bool((state.profile.arrangement.roles & Role.LIMIT).any())
        )
        self._false_failures = 0
        self._most_nodes = _MOST_GROWTH * len(state.profile.x) + _SPARE_NODES

    @property
    def is_followable(self) -> bool:
        """Whether a step that fails means that the branch ends."""
        return not self._is_given_up and (len(self._values) > 1 or self._takes_a_short_step)

    @cached_property
    def _takes_a_short_step(self) -> bool:
        step = tolerances.SHORT_STEP * self._family.scale(self._origin)
        trial = Continuation(self._family, self._origin, self.states[self._origin])
        return any(trial._step(self._origin + way * step) for way in (1, -1))

    def at(self, target: float, least_step: float) -> LineState | None:
        """The state at a value, or None if steps down to `least_step` do not get there.

        After a failure the steps bisect the way to the value that failed. That value is tried again from time
        to time and at the end, since the step to it may only have been too long.
        """
        if target in self.states or self._is_given_up:
            return self.states.get(target)
        value = min(self._neighbours(target), key=lambda each: abs(each - target))
        way, is_outside = 1 if target > value else -1, not self._values[0] < target < self._values[-1]
        failed = self._failures.get(way) if is_outside else None
        if failed is not None and way * failed > way * target:
            failed = None
        step, successes = target - value, 0
        while not self._is_given_up:
            if failed is None:
                trial = value + step if abs(step) < abs(target - value) else target
            elif successes >= (_RETRY_AFTER if abs(failed - value) > least_step else 1):
                trial = failed
            elif abs(failed - value) > least_step and self.is_followable:
                trial = (value + failed) / 2
            else:
                break
            if not (state := self._step(trial)):
                failed, successes = trial, 0
                continue
            if way * trial >= way * self._failures.get(way, way * np.inf):
                del self._failures[way]
            if trial == target:
                return state
            value, step, successes = trial, 2 * (trial - value), successes + 1
            if trial == failed:
                failed, self._false_failures = None, self._false_failures + 1
                self._is_given_up |= self._false_failures > _MOST_FALSE_FAILURES
        if is_outside and failed is not None:
            self._failures[way] = failed
        return None

    def end_before(self, target: float, resolution: float) -> float | None:
        """The last value at which the branch exists on the way to `target`, if it is followed to an end."""
        if self.at(target, resolution) or not self.is_followable:
            return None
        return (
            self._values[-1]
            if target > self._values[-1]
            else self._values[0]
            if target < self._values[0]
            else None
        )

    def without_slack(self, end: float) -> float:
        """Where the inequality that ends the branch holds exactly. The checks allow it a slack."""
        beyond = _margins(self.states[end])
        for value in sorted(self._values, key=lambda each: abs(each - end)):
            if abs(value - end) > 2 * tolerances.BESIDE_TRANSITION * self._family.scale(end):
                break
            within = _margins(self.states[value])
            if (crossed := (beyond < 0.0) & (within > 0.0)).any():
                return value + (end - value) * float((within[crossed] / (within - beyond)[crossed]).min())
        return end

    def _neighbours(self, value: float) -> list[float]:
        """The solved values on either side."""
        place = bisect_left(self._values, value)
        return self._values[max(place - 1, 0) : place + 1]

    def _step(self, value: float) -> LineState | None:
        tolerance = self._family.tolerance
        try:
            with np.errstate(all="ignore"):
                is_inside = self._values[0] < value < self._values[-1]
                profile, error = self._predictor(value)(value, is_inside and self._family.is_at_ends)
                if is_inside and error < tolerance and profile.errors.max() <= tolerance:
                    with suppress(Rejected):
                        return self._checked(Refined(profile, 0.0, True))
                state = self._checked(corrected(profile, tolerance))
        except _FAILURES:
            return None
        self._is_given_up |= len(state.profile.x) > self._most_nodes
        insort(self._values, value)
        self.states[value], self._predictors = state, {}
        return state

    def _checked(self, found: Refined) -> LineState:
        state = accepted(found, self._family.tolerance, False)
        if arrangement_of(state) != self._arrangement:
            raise Rejected("its arrangement has changed")
        check_conditions(state, state.kernels.conditions, self._family.tolerance)
        return state

    def _predictor(self, value: float) -> Predictor:
        """Through the nearest states that are on the finer of the two neighbours' meshes."""
        place = bisect_left(self._values, value)
        if place not in self._predictors:
            neighbours = self._neighbours(value)
            finer = max((self.states[each].profile for each in neighbours), key=lambda each: len(each.x))
            middle = sum(neighbours) / len(neighbours)
            nearby = self._values[max(place - _STENCIL, 0) : place + _STENCIL]
            values = [each for each in nearby if shares_mesh(self.states[each].profile, finer)]
            values = sorted(values, key=lambda each: abs(each - middle))[:_STENCIL]
            self._predictors[place] = Predictor(
                self._family.parameter, [self.states[each].profile for each in values]
            )
        return self._predictors[place]


def _margins(state: LineState) -> Array:
    """By how much a state meets each of the model's assumptions and each inequality of its structures, and
    keeps to its side of sonic."""
    profile, law = state.profile, state.profile.law
    margins = [law.evaluate("margins", profile.points, profile.values).min(axis=(1, 2))]
    for event, index, alternative in profile.arrangement.interfaces:
        left, right = (profile.w[:, [node]] for node in profile.mesh.events[event : event + 2])
        greater, lesser = law.interfaces[index].alternatives[alternative].margins(left, right)[..., 0]
        margins.append(greater - lesser)
    return np.concatenate([*margins, _sonic_margins(state)])


def _sonic_margins(state: LineState) -> Array:
    """The slowest wave's speed, in its own direction, on each segment that has no sonic point at an end."""
    profile, arrangement = state.profile, state.profile.arrangement
    segments = profile.mesh.segments[profile.mesh.collocated]
    speeds = profile.law.speeds(profile.points[:, 1], profile.stages[..., 0])
    runs_left = np.arange(len(speeds))[:, None] < arrangement.counts[segments]
    margins = np.full(len(arrangement.counts), np.inf)
    np.minimum.at(margins, segments, np.where(runs_left, -speeds, speeds).min(axis=0))
    is_sonic = arrangement.fields >= 0
    return np.asarray(margins[(arrangement.counts >= 0) & ~is_sonic[1:] & ~is_sonic[:-1]])
