"""Tidying the curves between branches, each of which is rows of X, Y and the states on its two sides."""

from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.plane.scalar.law import ScalarLaw

_SAME_POINT = 1e-8
_STUB = 2.0  # In strides.


def jumps(law: ScalarLaw, curves: Sequence[Array]) -> list[Array]:
    """The curves across which the state changes by more than its error, without repeated points."""
    least = (1e-6 + law.blur) * law.scale
    thinned = (curve[np.r_[_steps(curve) > _SAME_POINT, True]] for curve in curves)
    return [curve for curve in thinned if len(curve) > 1 and np.abs(curve[:, 2] - curve[:, 3]).max() > least]


def without_stubs(law: ScalarLaw, curves: Sequence[Array]) -> list[Array]:
    """The curves without the stubs that errors start where bent characteristics focus."""
    kept = list(curves)
    if law.straight:
        return kept
    while (stub := next((curve for curve in kept if _is_stub(law, curve, kept)), None)) is not None:
        kept = [curve for curve in kept if curve is not stub]
    return joined(kept, 0.01 * law.stride, at_junctions=False)


def _is_stub(law: ScalarLaw, curve: Array, curves: Sequence[Array]) -> bool:
    """Whether a short curve starts from nothing and runs into another."""
    return bool(
        _steps(curve).sum() < _STUB * law.stride
        and not any(_leads_into(other, curve, 0.01 * law.stride) for other in curves)
        and any(_leads_into(curve, other, _STUB * law.stride) for other in curves)
    )


def joined(curves: list[Array], gap: float, at_junctions: bool = True) -> list[Array]:
    """The curves, with those that continue each other made one."""
    pairs = [(a, b) for a in curves for b in curves if _leads_into(a, b, gap)]
    for a, b in pairs:
        if at_junctions or sum(first is a or second is b for first, second in pairs) == 1:
            rest = [curve for curve in curves if curve is not a and curve is not b]
            return joined([np.vstack((a[:-1], (a[-1] + b[0]) / 2, b[1:])), *rest], gap, at_junctions)
    return curves


def _leads_into(a: Array, b: Array, gap: float) -> bool:
    return a is not b and bool(np.hypot(*(a[-1, :2] - b[0, :2])) < gap)


def _steps(curve: Array) -> Array:
    return np.hypot(*np.diff(curve[:, :2], axis=0).T)
