"""Fixed explicit Runge-Kutta steps, as the equations of a mesh's intervals."""

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.line import LOOP_CONSTANTS
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.tableaus import FIXED


def stepped(law: Law, order: int, start: Array, w: Array, end: Array) -> Array:
    """The states after one step of J w' = b, from the states w at `start` to `end`."""
    tableau, h = FIXED[order], end - start
    # A kink at either end is seen from inside the step.
    inset = np.minimum(LOOP_CONSTANTS["INSET"][0] * (np.abs(start) + np.abs(end)) / np.abs(h), 0.5)
    slopes: list[Array] = []
    state = w
    for stage, node in enumerate(tableau[-3, :-1]):
        slopes.append(law.slope(start + h * np.clip(node, inset, 1.0 - inset), state)[:-1])
        state = w + h * np.tensordot(tableau[stage + 1, : stage + 1], slopes, axes=1)
    return state


def step_rows(
    law: Law, order: int, forward: Mask, x: Array, w: Array, weights: Array, movable: Mask
) -> Array:
    """The linearised equation w_end = step(w_start) of m intervals, laid out as `Condensed.rows` is.

    `x` is (m, 2), and the states and weights are (n, m, 2). Derivatives are differences, and those in x are
    taken only for the ends that are `movable`, (m, 2), since the others may stand on kinks.
    """
    n, lanes, first = law.size, np.arange(len(x)), np.where(forward, 0, 1)
    start, end, before, after = (
        x[lanes, first],
        x[lanes, 1 - first],
        w[:, lanes, first],
        w[:, lanes, 1 - first],
    )
    step = 0.1 * tolerances.DIFFERENCE
    shifts = step * np.eye(n + 2, n + 3, 1)[..., None]
    span = np.maximum(np.abs(end - start), 1e-3 * law.span(start))
    found = stepped(
        law,
        order,
        start + shifts[n] * span * movable[lanes, first],
        before[:, None] + shifts[:n] * weights[:, None, lanes, first],
        end + shifts[n + 1] * span * movable[lanes, 1 - first],
    )
    found = ((found - after[:, None]) / weights[:, None, lanes, 1 - first]).transpose(2, 0, 1)
    rates, own = (found[..., 1:] - found[..., :1]) / step, np.broadcast_to(-np.eye(n), (len(x), n, n))
    ahead, along = forward[:, None, None], rates[..., n:] / span[:, None, None]
    ends = np.where(ahead, rates[..., :n], own), np.where(ahead, own, rates[..., :n])
    stretch = np.where(ahead, along[..., 1:], along[..., :1])
    return np.concatenate((*ends, along.sum(axis=2, keepdims=True), stretch, found[..., :1]), axis=2)
