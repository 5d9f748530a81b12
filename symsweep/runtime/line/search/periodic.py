"""Starts for a periodic problem: uniform states that meet its conditions, and have no source on average."""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Arrangement
from symsweep.runtime.line.bvp.mesh import Mesh
from symsweep.runtime.line.bvp.sampling import measured
from symsweep.runtime.line.nodes import X, table
from symsweep.runtime.line.problem.ends import End, distinct_states, seeds
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.guesses import with_interfaces

_SEEDS, _MOST_STARTS, _ITERATIONS = 6, 3, 40
# A start need not be any closer than this.
_CLOSE = 1e-4


def uniform_starts(law: Law, ends: list[End]) -> list[Array]:
    """States, each (n, 1), by Gauss and Newton's method from a few seeds. Those that do best come first."""
    sketch = next(
        with_interfaces(law, table(np.array([law.start, law.end]), law.sizes[:, None].repeat(2, axis=1)))
    )
    arrangement = Arrangement(law, ends, sketch)
    mesh = Mesh(arrangement, sketch[X, arrangement.indices], law.stations.stops)
    found = sorted(
        (_improved(mesh, seed[:, None]) for seed in seeds(law, _SEEDS, 1.0).T), key=lambda each: each[0]
    )
    good = [state for miss, state in found if miss <= max(2 * found[0][0], _CLOSE)]
    states = np.concatenate(good, axis=1)
    states[np.abs(states) < _CLOSE * law.floors[:, None]] = 0.0
    coarse = distinct_states(law, law.start, states, 100 * _CLOSE)
    starts = list(coarse.T[:_MOST_STARTS, :, None])
    if law.interfaces and (at_rest := np.abs(starts[0]) < 100 * _CLOSE * law.floors[:, None]).any():
        # A structure may drive the flow, as a pump does, and at rest Newton's method cannot tell how.
        starts += [np.where(at_rest, sign * law.floors[:, None], starts[0]) for sign in (1.0, -1.0)]
    return starts


def _improved(mesh: Mesh, state: Array) -> tuple[float, Array]:
    """The largest scaled defect that is left, and the state."""
    law, best = mesh.law, (np.inf, state)
    for _ in range(_ITERATIONS):
        weights = law.weights(law.start, state)
        rows = _equations(mesh, state, weights[:, 0])
        if not (np.isfinite(rows).all() and law.is_admissible(law.start, state)[0]):
            state = (state + best[1]) / 2
            continue
        best = (float(np.abs(rows[:, 0]).max()), state)
        step = np.linalg.lstsq(rows[:, 1:], -rows[:, :1], rcond=_CLOSE)[0]
        if np.abs(step).max() < tolerances.SKETCHED:
            break
        step *= weights / max(1.0, np.abs(step).max())
        state = np.where(law.positive[:, None], state * np.exp(step / state), state + step)
    return best


def _equations(mesh: Mesh, state: Array, weights: Array) -> Array:
    """The mean of the source, and the conditions that have a value, each beside its gradient."""
    law = mesh.law
    profile = mesh.filled(state, lambda x: state.repeat(len(x), axis=1))
    x = np.union1d(law.stations.samples, law.stations.evenly(256)[1:-1])
    source = law.evaluate("linearised", x, state)[1, :, :-1] * np.append(1.0, weights)[:, None]
    mean, size = (np.trapezoid(each, x) for each in (source, np.abs(source)))
    rows = list(mean / (size.sum(axis=1, keepdims=True) + 1e-300))
    # What is left of a source that only a parameter's or the geometry's mean could make zero is no guide.
    rows = [row * (np.abs(row[1:]).sum() > 100 * _CLOSE) for row in rows]
    for condition in law.kernels.conditions:
        value, gradient, _ = measured(profile, condition)
        rates = (gradient.w.sum(axis=1) + gradient.stages.sum(axis=(1, 2))) * weights
        if np.isfinite(value) and rates.any():
            rows.append(np.append(value, rates) / np.abs(rates).sum())
    return np.array(rows)
