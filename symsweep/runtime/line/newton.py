"""Solving a chain's matching equations, for a batch of candidates at once.

The steps are Levenberg and Marquardt's, damped by the defect itself. They are Newton's near an isolated
solution, and still converge on a continuum, or where some of the conditions repeat the others.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.law import solved
from symsweep.runtime.line.matching import NUDGE, Matching
from symsweep.runtime.line.nodes import Chain, columns, stacked_points

_LARGEST_SVD = 80
_LONGEST_STATE_STEP = 0.7
_LONGEST_SHIFT = 0.15


class Outcome(NamedTuple):
    chain: Chain
    converged: Mask
    firmness: Array
    """The Jacobian's least singular value."""
    slack: Array
    """Its singular vector, for each candidate."""
    gain: float
    """By how much the last sweep magnifies errors."""


class _Aim(NamedTuple):
    accuracy: float
    noise: float
    """The sweeps' own error."""
    inexact: float
    """The Jacobian's relative error."""


@dataclass(slots=True)
class _Progress:
    """How one candidate is getting on. Each trial is a share of the step from its best point so far."""

    aim: _Aim
    norm: float = math.inf
    firmness: float = 1.0
    share: float = 1.0
    nudge: float = NUDGE
    going: bool = True
    converged: bool = False

    def improve(self, norm: float, left_over: float, firmness: float, size: float, length: float) -> None:
        """At a new best point. Its step has this `size`, and this `length` beside the longest allowed."""
        accuracy, noise, inexact = self.aim
        self.norm, self.firmness, self.share = norm, firmness, 1.0 / max(length, 1.0)
        # What is left after this step: its square, and the error of the differenced Jacobian.
        is_last = size * (size + inexact) <= accuracy * min(50 * firmness, 1.0)
        self.converged = (is_last and left_over <= max(noise, accuracy)) or norm <= 0.1 * noise
        self.going = not self.converged and (left_over < 0.999 * norm or norm <= noise) and self.share > 2e-3
        # A last step is worth taking, unless it only follows rounding along a direction that is free.
        if self.converged and not (length < 0.1 and (firmness > 1e-7 or norm > 0.1 * noise)):
            self.share = 0.0

    def retreat(self, norm: float, iteration: int) -> None:
        """From a trial that was no better."""
        self.converged = self.norm <= self.aim.noise
        self.share *= 0.0 if self.converged else 0.3
        self.going = self.share > 2e-3 and (math.isfinite(self.norm) or iteration < 1)
        if math.isnan(norm):
            # A nudged copy may choke where the point itself does not.
            self.nudge *= -0.3


def converge(
    course: Course,
    chain: Chain,
    stepping: Stepping,
    accuracy: float,
    closed: bool = True,
    iterations: int = 16,
) -> Outcome:
    """Iterate until the unknowns are within `accuracy`, or the defects are down to the sweeps' own error."""
    matching = Matching(course, chain, closed)
    # The end of a fixed step does not quite move along the branch's own slope.
    inexact, iterations = (1e-6, iterations) if stepping.tolerance else (1.0, 3 * iterations)
    aim = _Aim(accuracy, 10 * max(stepping.tolerance, 1e-14), inexact)
    limits = np.where(matching.layout.is_position, _LONGEST_SHIFT, _LONGEST_STATE_STEP)
    trial, best = matching.points, matching.points.copy()
    measures = best_measures = matching.measures(best)
    everyone = [_Progress(aim) for _ in range(best.shape[2])]
    steps, slack = np.zeros((2, len(everyone), len(limits)))
    for iteration in range(iterations):
        # With a nudge of NaN, a candidate that has stopped costs no sweeps.
        nudges = np.array([each.nudge if each.going else np.nan for each in everyone])
        defects, jacobians = matching.linearised(trial, measures, stepping, nudges)
        norms = np.hypot.reduce(defects, axis=1, initial=0.0)
        better = []
        for i, (each, norm) in enumerate(zip(everyone, norms.tolist(), strict=True)):
            if each.going and norm < each.norm:
                better.append(i)
            elif each.going:
                each.retreat(norm, iteration)
        if better:
            chosen = slice(None) if len(better) == len(everyone) else better
            step, left_over, least, slack[chosen] = _steps(
                defects[chosen], jacobians[chosen], norms[chosen], aim.noise
            )
            sizes = np.abs(step)
            # Rounding must not push a state off an exact zero, beyond which a root may be undefined.
            steps[chosen] = step * (sizes >= 1e-17)
            best[..., chosen], best_measures[..., chosen] = trial[..., chosen], measures[..., chosen]
            figures = np.array(
                (norms[chosen], left_over, least, sizes.max(axis=1), (sizes / limits).max(axis=1))
            )
            for i, row in zip(better, figures.T.tolist(), strict=True):
                everyone[i].improve(*row)
        trial = matching.moved(best, best_measures, np.array([[each.share] for each in everyone]) * steps)
        if not any(each.going for each in everyone):
            break
        measures = matching.measures(trial)
    converged = np.array([each.converged for each in everyone]) & np.isfinite(trial).all(axis=(0, 1))
    return Outcome(
        matching.nodes(trial),
        converged,
        np.array([each.firmness for each in everyone]),
        slack,
        matching.last_gain(),
    )


def _steps(defects: Array, jacobians: Array, norms: Array, noise: float) -> tuple[Array, Array, Array, Array]:
    """The step, the defect that it leaves in the linear model, and the least singular value and vector."""
    rows, unknowns = jacobians.shape[1:]
    damping = np.array([[(0.01 * min(norm, 1.0) + 0.1 * noise) ** 2] for norm in norms.tolist()])
    if unknowns > _LARGEST_SVD:
        normal = jacobians.swapaxes(1, 2) @ jacobians + (1e-4 * damping[..., None] + 1e-15) * np.eye(unknowns)
        step = -solved(normal, jacobians.swapaxes(1, 2) @ defects[..., None])[..., 0]
        # So long a chain is taken to be firm, since its singular values would cost more than its sweeps.
        least, vector = np.full(len(step), 0.01), np.zeros_like(step)
    else:
        if rows < unknowns:
            defects = np.pad(defects, ((0, 0), (0, unknowns - rows)))
            jacobians = np.pad(jacobians, ((0, 0), (0, unknowns - rows), (0, 0)))
        left, values, right = np.linalg.svd(jacobians, full_matrices=False)
        step = -((values / (values * values + damping))[:, None] * (defects[:, None] @ left) @ right)[:, 0]
        least, vector = values[:, -1], right[:, -1]
    left_over = np.hypot.reduce(defects + (jacobians @ step[..., None])[..., 0], axis=1, initial=0.0)
    return step, left_over, least, vector


def roughly(course: Course, chain: Chain, closed: bool = True, most_gain: float = math.inf) -> Chain | None:
    """One candidate, solved to the accuracy of the search's own sweeps."""
    outcome = converge(course, chain, course.rough, course.effort.noise, closed)
    return outcome.chain if outcome.converged[0] and not outcome.gain > most_gain else None


def is_isolated(course: Course, outcome: Outcome, stepping: Stepping, accuracy: float) -> bool:
    """False if the equations still hold after a push along the Jacobian's weakest direction."""
    if outcome.firmness[0] > 1e-5:
        return True
    pushes = np.array([-1e-2, 1e-2, -1e-3, 1e-3])
    matching = Matching(course, columns(outcome.chain, np.zeros(len(pushes), int)), closed=True)
    measures, direction = matching.measures(matching.points), outcome.slack[0] / np.abs(outcome.slack).max()
    start = matching.nodes(matching.moved(matching.points, measures, pushes[:, None] * direction))
    pushed = converge(course, start, stepping, accuracy)
    shift = (stacked_points(pushed.chain) - matching.points) / measures
    along = direction @ shift[matching.layout.unknowns] / (direction @ direction)
    return not (pushed.converged & (np.abs(along / pushes - 1.0) < 0.2)).any()
