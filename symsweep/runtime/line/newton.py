"""Solving a chain's matching equations, for a batch of candidates at once.

The steps are Levenberg and Marquardt's, damped by the defect itself. They are Newton's near an isolated
solution, and still converge on a continuum, or where some of the conditions repeat the others.
"""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.course import Course, Stepping
from symsweep.runtime.line.law import solved
from symsweep.runtime.line.matching import NUDGE, Matching
from symsweep.runtime.line.nodes import Chain

_LARGEST_SVD = 80
_LONGEST_STATE_STEP = 0.7
_LONGEST_SHIFT = 0.15


class Outcome(NamedTuple):
    chain: Chain
    converged: Mask
    firmness: Array
    """The Jacobian's least singular value."""
    slack: Array
    """Its singular vector, shaped like the points."""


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
    best = trial = matching.points
    count = best.shape[2]
    noise = 10 * max(stepping.tolerance, 1e-14)
    # The end of a fixed step does not quite move along the branch's own slope.
    inexact, iterations = (1e-6, iterations) if stepping.tolerance else (1.0, 3 * iterations)
    best_norm, nudges, share = np.full(count, np.inf), np.full(count, NUDGE), np.ones(count)
    step, slack, firmness = np.zeros(best.shape), np.zeros(best.shape), np.ones(count)
    going, converged = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    best_measures = matching.measures(best)
    nodes, components = np.nonzero(matching.free)
    for iteration in range(iterations):
        measures = matching.measures(trial) if iteration else best_measures
        defects, jacobians = matching.linearised(np.where(going, trial, np.nan), measures, stepping, nudges)
        norm = np.sqrt((defects**2).sum(axis=1))
        better = going & (norm < best_norm)
        done = going & ~better & (best_norm <= noise)
        if better.any():
            solution, left_over, least, vector = _steps(
                defects[better], jacobians[better], norm[better], noise
            )
            # Rounding must not push a state off an exact zero, beyond which a root may be undefined.
            solution[np.abs(solution) < 1e-17] = 0.0
            for target, values in ((step, solution), (slack, vector)):
                target[components, nodes, np.flatnonzero(better)[:, None]] = values
            best, best_measures = np.where(better, trial, best), np.where(better, measures, best_measures)
            best_norm[better], firmness[better] = norm[better], least
            size = np.abs(solution).max(axis=1)
            # What is left after this step: its square, and the error of the differenced Jacobian.
            left = size * (size + inexact) / np.minimum(50 * least, 1.0)
            done[better] = ((left <= accuracy) & (left_over <= max(noise, accuracy))) | (
                norm[better] <= 0.1 * noise
            )
            going[better] &= done[better] | (left_over < 0.999 * norm[better]) | (norm[better] <= noise)
        longest = np.maximum(
            np.abs(step[:-1]).max(axis=(0, 1)) / _LONGEST_STATE_STEP,
            np.abs(step[-1]).max(axis=0) / _LONGEST_SHIFT,
        )
        share = np.where(better, 1.0 / np.maximum(longest, 1.0), 0.3 * share)
        # A nudged copy may choke where the point itself does not.
        nudges = np.where(np.isnan(norm), -0.3 * nudges, nudges)
        # A last step is worth taking, unless it only follows rounding along a direction that is free.
        sound = better & (longest < 0.1) & ((firmness > 1e-7) | (best_norm > 0.1 * noise))
        taken = np.where(done & ~sound, 0.0, share)
        trial = np.where(going, matching.moved(best, best_measures, taken * step), trial)
        converged |= done & np.isfinite(trial).all(axis=(0, 1))
        going &= ~done & np.where(np.isfinite(best_norm), share > 2e-3, iteration < 1)
        if not going.any():
            break
    return Outcome(matching.nodes(trial), converged, firmness, slack)


def _steps(defects: Array, jacobians: Array, norms: Array, noise: float) -> tuple[Array, Array, Array, Array]:
    """The step, the defect that it leaves in the linear model, and the least singular value and vector."""
    rows, unknowns = jacobians.shape[1:]
    damping = (0.01 * np.minimum(norms, 1.0)[:, None] + 0.1 * noise) ** 2
    if unknowns > _LARGEST_SVD:
        normal = jacobians.swapaxes(1, 2) @ jacobians + (1e-4 * damping[..., None] + 1e-15) * np.eye(unknowns)
        step = -solved(normal, jacobians.swapaxes(1, 2) @ defects[..., None])[..., 0]
        least, vector = np.full(len(step), 0.01), np.zeros_like(step)
    else:
        if rows < unknowns:
            defects = np.pad(defects, ((0, 0), (0, unknowns - rows)))
            jacobians = np.pad(jacobians, ((0, 0), (0, unknowns - rows), (0, 0)))
        left, values, right = np.linalg.svd(jacobians, full_matrices=False)
        step = -((values / (values**2 + damping) * (defects[:, None] @ left)[:, 0])[:, None] @ right)[:, 0]
        least, vector = values[:, -1], right[:, -1]
    left_over = np.sqrt(((defects + (jacobians @ step[..., None])[..., 0]) ** 2).sum(axis=1))
    return step, left_over, least, vector


def roughly(course: Course, chain: Chain, closed: bool = True) -> Chain | None:
    """One candidate, solved to the accuracy of the search's own sweeps."""
    outcome = converge(course, chain, course.rough, 30 * course.effort.tolerance, closed)
    return outcome.chain if outcome.converged[0] else None


def is_isolated(course: Course, outcome: Outcome, stepping: Stepping, accuracy: float) -> bool:
    """False if the equations still hold after a push along the Jacobian's weakest direction."""
    if outcome.firmness[0] > 1e-5:
        return True
    pushes = np.array([-1e-2, 1e-2, -1e-3, 1e-3])
    matching = Matching(
        course, tuple(node.columns(np.zeros(len(pushes), int)) for node in outcome.chain), True
    )
    measures, direction = matching.measures(matching.points), outcome.slack / np.abs(outcome.slack).max()
    pushed = converge(
        course,
        matching.nodes(matching.moved(matching.points, measures, pushes * direction)),
        stepping,
        accuracy,
    )
    shift = (Matching(course, pushed.chain, True).points - matching.points) / measures
    along = (shift * direction).sum(axis=(0, 1)) / (direction**2).sum()
    return not (pushed.converged & (np.abs(along / pushes - 1.0) < 0.2)).any()
