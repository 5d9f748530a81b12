"""The states on the two sides of a structure: Newton's method on its relations.

A *pair* is the state on the left above the state on the right, so pairs have the shape (2 n, count).
"""

from collections.abc import Callable

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.layout import Interface, Relations
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved
from symsweep.runtime.line.problem.law import Law

Linearised = Callable[[Array], Array]
"""Of pairs: some equations' defects, each beside its gradient, (equations, 1 + 2 n, count)."""
_ITERATIONS = 80
# Once a problem has a solution, its other starts get this many more iterations.
_PATIENCE = 10
_LONGEST_STEP = 0.8
# A drowned weir's law is a small power of the fall, which Newton's method overshoots almost threefold.
_RETREAT = 0.3
# One component at a time is changed by these factors, to start on either side of sonic and above any crest.
_FACTORS = np.array([1.02, 1.3, 3.0, 12.0, 150.0, 0.7, 0.25, 0.03])


def side_rows(law: Law, side: int) -> slice:
    """The rows of a pair that hold the left (0) or the right (1) state."""
    return slice(side * law.size, (side + 1) * law.size)


def pair_weights(law: Law, interface: Interface, pairs: Array) -> Array:
    return np.concatenate([law.weights(x, pairs[side_rows(law, i)]) for i, x in enumerate(interface.sides)])


def scaled(rows: Array, weights: Array) -> tuple[Array, Array]:
    """Defects, (count, m), and gradients, (count, m, 2 n), in units of the weights and of each gradient."""
    gradients = rows[:, 1:] * weights
    sizes = np.abs(gradients).sum(axis=1) + 1e-300
    return (rows[:, 0] / sizes).T, (gradients / sizes[:, None]).transpose(2, 0, 1)


def solved_pairs(
    law: Law, interface: Interface, equations: Linearised, pairs: Array, free: slice, problems: int = 0
) -> Array:
    """The solutions that the shortest Newton steps in the `free` rows lead to from these pairs, or NaN.

    The pairs are starts for so many `problems` in turn, by default one each. A step that ends where the
    equations are undefined is shortened.
    """
    found, positive = np.full(pairs.shape, np.nan), np.tile(law.positive, 2)[free, None]
    lanes, pairs, last = np.arange(pairs.shape[1]), pairs.copy(), pairs + np.nan
    deadlines = np.full(problems or len(lanes), _ITERATIONS)
    for iteration in range(_ITERATIONS if lanes.size else 0):
        weights = pair_weights(law, interface, pairs)
        defects, gradients = scaled(equations(pairs), weights)
        gradients = gradients[..., free]
        normal = gradients @ gradients.swapaxes(1, 2) + 1e-15 * np.eye(defects.shape[1])
        steps = -(gradients.swapaxes(1, 2) @ solved(normal, defects[..., None]))[..., 0].T
        sizes, misses = np.abs(steps).max(axis=0), np.abs(defects).max(axis=1, initial=0.0)
        is_defined, is_still = np.isfinite(sizes + misses), sizes < tolerances.SWEEP
        has_converged = is_still & (misses < tolerances.NOISE)
        found[:, lanes[has_converged]] = pairs[:, has_converged]
        steps *= weights[free] / np.maximum(sizes / _LONGEST_STEP, 1.0)
        onward = pairs.copy()
        onward[free] = np.where(positive, pairs[free] * np.exp(steps / pairs[free]), pairs[free] + steps)
        pairs, last = (
            np.where(is_defined, onward, last + _RETREAT * (pairs - last)),
            np.where(is_defined, pairs, last),
        )
        np.minimum.at(deadlines, lanes[has_converged] % len(deadlines), iteration + _PATIENCE)
        going = ~is_still & np.isfinite(pairs).all(axis=0) & (iteration < deadlines[lanes % len(deadlines)])
        lanes, pairs, last = lanes[going], pairs[:, going], last[:, going]
        if not lanes.size:
            break
    return found


def holds(law: Law, interface: Interface, relations: Relations, pairs: Array) -> Mask:
    """Whether both states of each pair are admissible, and the relations' inequalities hold.

    An infinite gradient makes any defect look small, so the two sides of each equation are compared too.
    """
    left, right = pairs[: law.size], pairs[law.size :]
    greater, lesser = relations.margins(left, right)
    within = (greater - lesser >= -tolerances.HOLDS * (np.abs(greater) + np.abs(lesser))).all(axis=0)
    a, b = relations.halves(left, right)
    rates = np.abs(relations.linearised(pairs)[:, 1:] * pair_weights(law, interface, pairs))
    least = np.where(rates > 0.0, rates, np.inf).min(axis=1)
    within &= (np.abs(a - b) <= tolerances.NEARBY * (np.abs(a) + np.abs(b) + least)).all(axis=0)
    return np.asarray(
        within & law.is_admissible(interface.sides[0], left) & law.is_admissible(interface.sides[1], right)
    )


def far_pairs(
    law: Law, interface: Interface, equations: Linearised, way: int, states: Array, counts: Indices
) -> Array:
    """For states that reach a structure heading `way`, (n, count), solutions for the state beyond it.

    The result is (2 n, starts, count), and NaN but where that state has `counts` negative wave speeds.
    """
    n, far = law.size, int(way > 0)
    factors = np.concatenate((np.ones((n, 1)), 1.0 + np.kron(np.eye(n), _FACTORS - 1.0)), axis=1)
    starts = states[:, None] * factors[..., None]
    # A component that is zero, or may change its sign, is also tried at its natural size.
    starts[~law.positive, -2:] = (np.abs(states) + law.sizes[:, None])[~law.positive, None] * [[1.0], [-1.0]]
    pairs = np.concatenate((np.broadcast_to(states[:, None], starts.shape), starts)[::way])
    found = solved_pairs(
        law, interface, equations, pairs.reshape(2 * n, -1), side_rows(law, far), states.shape[1]
    ).reshape(pairs.shape)
    return np.where(
        law.negative_speeds(interface.sides[far], found[side_rows(law, far)]) == counts, found, np.nan
    )


def crossings(
    law: Law, interface: Interface, way: int, states: Array, counts: Indices
) -> tuple[Indices, Array]:
    """The states beyond a structure that those before it determine, as `far_pairs` gives them.

    These are the alternative of each start, and the states, (n, starts, count). They meet the inequalities.
    """
    n, far = law.size, side_rows(law, int(way > 0))
    alternatives, found = [np.empty(0, dtype=np.int64)], [np.empty((n, 0, states.shape[1]))]
    for index, relations in enumerate(interface.alternatives):
        if relations.equations != n:
            continue
        pairs = far_pairs(law, interface, relations.linearised, way, states, counts)
        flat = pairs.reshape(2 * n, -1)
        gradients = scaled(relations.linearised(flat), pair_weights(law, interface, flat))[1][..., far]
        gradients /= np.abs(gradients).max(axis=1, keepdims=True)
        is_fixed = np.abs(np.linalg.det(np.nan_to_num(gradients))) > 1 / tolerances.SINGULAR
        fits = (is_fixed & holds(law, interface, relations, flat)).reshape(pairs.shape[1:])
        found.append(np.where(fits, pairs[far], np.nan))
        alternatives.append(np.full(pairs.shape[1], index))
    return np.concatenate(alternatives), np.concatenate(found, axis=1)
