"""The states on a side whose conditions fix them."""

from functools import partial

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Kernels, Mask
from symsweep.runtime.plane.march.direction import MarchDirection
from symsweep.runtime.plane.march.roots import all_roots, converged, newton_step
from symsweep.runtime.plane.march.waves import Waves

_RESEEDS = 12


def is_complete(kernels: Kernels, side: str) -> bool:
    """Whether a side has a condition for each unknown."""
    return len(kernels.labels.conditions[side]) == len(kernels.labels.state)


def admissible(kernels: Kernels, x: Array | float, y: Array | float, state: Array) -> Mask:
    """Which states are finite and within the model's bounds."""
    strict = np.array([bound["strict"] for bound in kernels.facts["bounds"]], dtype=bool)
    margins = kernels.evaluate("bounds", x, y, state)
    within = np.where(strict[:, None], margins > 0, margins >= -1e-14 * np.abs(state).max(axis=0))
    return np.asarray(within.all(axis=0) & np.isfinite(state).all(axis=0))


def roots_at(direction: MarchDirection, side: str, x: float, y: float) -> Array:
    """Every admissible state that meets a side's conditions at one point, (n, count). Never empty."""
    kernels = direction.kernels
    conditions = partial(kernels.evaluate, f"conditions_{side}", x, y)
    signs = np.array(kernels.facts["signs"])
    if kernels.facts["affine"][side]:
        roots = newton_step(conditions, np.zeros((len(signs), 1)))
    else:
        roots = all_roots(conditions, signs)
    roots = roots[:, admissible(kernels, x, y, roots)]
    if not roots.size:
        raise _unmet(direction, side, x, y)
    return roots


def profiles(direction: MarchDirection, side: str, x: Array, y: Array) -> list[Array]:
    """Each way to meet a side's conditions at all the points, as states (n, points)."""
    kernels, middle = direction.kernels, len(x) // 2
    if not kernels.facts["affine"][side]:
        roots = roots_at(direction, side, x[middle], y[middle])
        return [_continued(direction, side, x, y, root) for root in roots.T]
    count = len(x) if kernels.facts["sides"][side]["varying"] else 1
    conditions = partial(kernels.evaluate, f"conditions_{side}", x[:count], y[:count])
    state = newton_step(conditions, np.zeros((len(kernels.labels.state), count))).repeat(
        len(x) // count, axis=1
    )
    if not (good := admissible(kernels, x, y, state)).all():
        raise _unmet(direction, side, x[good.argmin()], y[good.argmin()])
    return [state]


def nearest(roots: Array, state: Array) -> int:
    """Which of some states is most like another."""
    distances = np.abs(roots - state[:, None]) / (np.abs(roots) + np.abs(state[:, None]) + 1e-100)
    return int(distances.sum(axis=0).argmin())


def _continued(direction: MarchDirection, side: str, x: Array, y: Array, root: Array) -> Array:
    """A root carried along the side. Where the data is too far from it, the search starts afresh."""
    kernels, middle = direction.kernels, len(x) // 2
    own = Waves(direction, x[middle], y[middle], root[:, None]).verdicts()[0]
    state, pending, seed = np.empty((len(root), len(x))), np.arange(len(x)), root
    for _ in range(_RESEEDS):
        at = x[pending], y[pending]
        conditions = partial(kernels.evaluate, f"conditions_{side}", *at)
        found, met = converged(
            conditions, np.tile(seed[:, None], len(pending)), np.array(kernels.facts["signs"])
        )
        state[:, pending] = np.where(met & admissible(kernels, *at, found), found, np.nan)
        kept = np.isfinite(state[0, pending]) & (Waves(direction, *at, found).verdicts() <= own)
        if not (pending := pending[~kept]).size:
            return state
        first = pending[0]
        roots = roots_at(direction, side, x[first], y[first])
        verdicts = Waves(direction, x[first], y[first], roots).verdicts()
        best = roots[:, verdicts == verdicts.min()]
        seed = best[:, nearest(best, root)]
        own = max(own, verdicts.min())
    raise _unmet(direction, side, x[pending[0]], y[pending[0]])


def _unmet(direction: MarchDirection, side: str, x: float, y: float) -> ModelError:
    names = ", ".join(direction.kernels.labels.conditions[side])
    bounds = ", ".join(bound["text"] for bound in direction.kernels.facts["bounds"])
    return ModelError(
        f"The conditions of boundary[{side!r}], on {names}, fix no "
        f"state{f' with {bounds}' if bounds else ''} at {direction.place(x, y)}. They contradict each other, "
        "repeat each other, or are not defined there. Give one independent condition for each unknown."
    )
