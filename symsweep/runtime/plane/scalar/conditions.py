"""The states that meet a side's condition, found without a guess."""

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.law import ScalarLaw

_SIZES = np.logspace(-12, 12, 145)
_SCAN = np.concatenate((-_SIZES[::-1], [0.0], _SIZES))


def condition_states(law: ScalarLaw, side: str, x: Array, y: Array) -> Array:
    """The admissible states at each point, (count, points): ascending, then NaN. All NaN without data."""
    if law.kernels.facts["linear_conditions"][side]:
        defect, slope = law.kernels.evaluate(f"{side}_condition", x, y, 0.0)
        with np.errstate(all="ignore"):
            states = (0.0 - defect / slope)[None]
        stated = np.isfinite(states[0])
        states[0, ~stated] = np.nan
        if not law.kernels.facts["constraints"]:
            return states
    else:
        states, stated = _roots(law, side, x, y)
    if law.kernels.facts["constraints"]:
        # The slack lets data touch a strict bound, as sin(pi x) does at both ends of a side.
        states = np.where((law.margins(x, y, states) >= -1e-12).all(axis=0), states, np.nan)
    unmet = stated & np.isnan(states).all(axis=0)
    if unmet.any():
        at, labels = int(unmet.argmax()), law.kernels.labels
        bounds = "".join(f" and {each}" for each in law.kernels.facts["constraints"])
        raise ModelError(
            f"No value of {labels.state[0]} meets boundary[{side!r}]{bounds} at {law.place(x[at], y[at])}. "
            f"Check the condition on {labels.conditions[side][0]}{', and the assumptions' if bounds else ''}."
        )
    return np.sort(np.where(np.isfinite(states), states, np.nan), axis=0)


def _roots(law: ScalarLaw, side: str, x: Array, y: Array) -> tuple[Array, Mask]:
    """The roots at each point, by a scan over all sizes, and whether the condition is defined there."""

    def evaluate(point: Indices, states: Array) -> Array:
        return law.kernels.evaluate(f"{side}_condition", x[point], y[point], states)

    # Move a scanned state to each turning point, so that close and double roots are not stepped over.
    scan = np.tile(_SCAN[:, None], len(x))
    defects, slopes = evaluate(np.arange(len(x)), scan)
    row, point = np.nonzero(slopes[:-1] * slopes[1:] < 0)
    if row.size:
        rising = slopes[row, point] > 0
        turns = narrowed(
            lambda u: (evaluate(point, u)[1] > 0) == rising, _SCAN[row], _SCAN[row + 1], parts=4
        )[0]
        depths = evaluate(point, turns)[0]
        scan[row, point] = turns
        defects[row, point] = np.where(np.abs(depths) <= 1e-14 * np.abs(defects[row + 1, point]), 0.0, depths)

    # A root may also lie just short of where the condition stops being defined.
    signs = np.sign(defects)
    row, point = np.nonzero((signs[:-1] * signs[1:] < 0) | (np.isnan(signs[:-1]) != np.isnan(signs[1:])))
    inner = row + np.isnan(signs[row, point])
    outer = 2 * row + 1 - inner
    sign = signs[inner, point]
    near, far = narrowed(
        lambda u: evaluate(point, u)[0] * sign > 0, scan[inner, point], scan[outer, point], parts=4
    )
    # So near a scanned state the defect has no room to fall, and a change of sign is the only evidence.
    is_root = (np.abs(evaluate(point, near)[0]) <= 1e-6 * np.abs(defects[inner, point])) | (
        (np.abs(far - scan[inner, point]) <= 1e-6 * np.abs(far)) & ~np.isnan(evaluate(point, far)[0])
    )
    # Of a run of exact zeros, which rounding makes where the slope is slight, the smallest stands for all.
    roots = np.where(defects == 0, scan, np.nan)
    middle = len(_SIZES)
    roots[middle + 1 :][defects[middle:-1] == 0] = roots[:middle][defects[1 : middle + 1] == 0] = np.nan
    is_root &= sign != 0
    roots[inner[is_root], point[is_root]] = near[is_root]
    count = max(1, int(np.isfinite(roots).sum(axis=0).max()))
    return np.sort(roots, axis=0)[:count], np.asarray(~np.isnan(defects).all(axis=0))
