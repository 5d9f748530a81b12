"""The states whose characteristics run along a side. One holds there if the flow has set the data aside."""

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.vectors import cross, zeroed


def nearest_sonic_states(law: ScalarLaw, points: Array, tangents: Array, states: Array) -> Array | None:
    """The nearest to each of those outflow states, or NaN. None if there is none at all."""
    reach = (law.scale + np.abs(states)) * np.outer(2.0 ** np.arange(-4, 3), [1, -1]).reshape(-1, 1)
    staying = cross(tangents, law.characteristic(*points, states + reach)) > 0
    if not staying.any():
        return None
    beyond = states + reach[staying.argmax(axis=0), np.arange(len(states))]
    return _sonic_between(law, points, tangents, states, beyond)


def held_states(law: ScalarLaw, points: Array, tangents: Array, data: Array, inside: float) -> Array:
    """The data, or the sonic state that Godunov's flux puts on the side where they meet that state."""
    trials, each = data + np.linspace(0, 1, 65)[:, None] * (inside - data), np.arange(len(data))
    inward = cross(tangents, law.chord(*points, data, trials)) * np.abs(trials - data)
    least = zeroed(inward[:-1]).argmin(axis=0)
    sonic = _sonic_between(
        law, points, tangents, trials[np.maximum(least - 1, 0), each], trials[least + 1, each]
    )
    return np.where(np.isnan(sonic), data, sonic)


def _sonic_between(law: ScalarLaw, points: Array, tangents: Array, leaving: Array, entering: Array) -> Array:
    def leaves(trial: Array) -> Mask:
        return ~(cross(tangents, law.characteristic(*points, trial)) > 0)

    sonic = narrowed(leaves, leaving, entering, bits=54, parts=8)[0]
    return np.where(np.abs(cross(tangents, law.characteristic(*points, sonic))) <= 1e-12, sonic, np.nan)
