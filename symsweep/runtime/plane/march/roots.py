"""The states that meet n conditions, found without a guess and in any units."""

from collections.abc import Callable

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.linear_algebra import solved_in_any_units

Conditions = Callable[[Array], Array]
"""From states (n, points) to each condition's expression, value and gradient, (m, n + 2, points)."""

_STARTS = 160
_ITERATIONS = 60
_TOLERANCE = 1e-11


def scaled_defects(rows: Array, size: Array) -> Array:
    """By what share each condition is missed, where the unknowns have the given size."""
    reach = np.abs(rows[:, 1]) + (np.abs(rows[:, 2:]) * size).sum(axis=1)
    return np.abs(rows[:, 0] - rows[:, 1]) / (reach + 1e-100)


def newton_step(conditions: Conditions, state: Array) -> Array:
    """The states after one step of Newton's method, which solves linear conditions exactly."""
    rows = conditions(state)
    return state + _change(rows, rows[:, 1] - rows[:, 0])


def _change(rows: Array, wanted: Array) -> Array:
    gradients = rows[:, 2:]
    # Linear conditions mostly have one matrix for all the points.
    if gradients.size and (gradients == gradients[..., :1]).all():
        return solved_in_any_units(gradients[None, ..., 0], wanted[None])[0]
    return solved_in_any_units(gradients.transpose(2, 0, 1), wanted.T[..., None])[..., 0].T


def converged(conditions: Conditions, state: Array, signs: Array) -> tuple[Array, Mask]:
    """Newton's method from each state, and where it met the conditions.

    It takes the logarithm of each condition, and of each unknown of one sign, which makes a power law linear.
    """
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            rows = conditions(state)
            size = np.abs(state) + 1e-8 * np.abs(state).max(axis=0)
            defects = scaled_defects(rows, size).max(axis=0)
            if not (defects > _TOLERANCE).any():
                break
            expression, value = rows[:, 0], rows[:, 1]
            wanted = np.where(
                expression * value > 0, expression * np.log(value / expression), value - expression
            )
            change = _change(rows, wanted)
            change /= np.maximum(1, np.where(signs[:, None], np.abs(change / state) / 4, 0).max(axis=0))
            moved = np.where(signs[:, None], state * np.exp(change / state), state + change)
            state = np.where(defects > _TOLERANCE, moved, state)
        return newton_step(conditions, state), defects <= _TOLERANCE


def all_roots(conditions: Conditions, signs: Array) -> Array:
    """The distinct isolated roots that many scattered starts lead to, (n, count)."""
    generator = np.random.default_rng(0)
    shape = (len(signs), _STARTS)
    decades = generator.uniform(-1, 1.5, shape) * np.linspace(0.3, 5, _STARTS)
    starts = np.where(signs[:, None], signs[:, None], generator.choice([-1, 1], shape)) * 10**decades
    states, met = converged(conditions, starts, signs)
    found = states[:, met & np.isfinite(states).all(axis=0)]
    roots = []
    while found.size:
        roots.append(found[:, 0])
        size = np.abs(found[:, :1])
        found = found[
            :, (np.abs(found - found[:, :1]) > 1e-5 * size + 1e-11 * size.max() + 1e-90).any(axis=0)
        ]
    return np.array(roots).reshape(-1, len(signs)).T
