"""Telling a vacuum from a strong expansion.

The cells never empty, so a march runs straight through a vacuum. What it leaves there is set by the cells'
width, and halves with it, where a true expansion settles to its value.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.march.course import stored_shares
from symsweep.runtime.plane.march.failures import vacuum_cause
from symsweep.runtime.plane.march.marching import Marched

_SAMPLED_COLUMNS = 8
_THIN = 0.03
"""A margin below this share of the inflow's is in doubt."""
_SETTLED, _HALVED = 1.2, 1.8
"""By what factor the least margin falls on twice the cells."""


def check_for_vacuum(marched: Marched, marched_on: Callable[[int], Marched]) -> None:
    """`marched_on` repeats the march on a grid of the same shape, with another number of cells across."""
    course, cells = marched.inflow.course, marched.last.cells
    bounds = course.kernels.facts["bounds"]
    margins, x, y = _sampled_margins(marched)
    least = margins.min(axis=1)
    thin = (least < _THIN * margins[:, :cells].min(axis=1)) & np.array([b["strict"] for b in bounds], bool)
    if not thin.any():
        return

    def change_on(count: int) -> Array:
        ratio = _sampled_margins(marched_on(count))[0].min(axis=1)[thin] / least[thin]
        return np.maximum(ratio, 1 / ratio)

    # Coarser cells are cheaper, but prove nothing by failing.
    with suppress(SolveError):
        if (change_on(max(6, cells // 4 * 2)) < _SETTLED).all():
            return
    halved = np.flatnonzero(thin)[change_on(2 * cells) > _HALVED]
    if halved.size:
        worst = margins[halved[0]].argmin()
        raise SolveError(
            f"The flow thins without limit as the cells are refined, at {course.place(x[worst], y[worst])}: "
            f"{vacuum_cause([bounds[k]['text'] for k in halved])} "
            "If it only comes near that, use a finer grid."
        )


def _sampled_margins(marched: Marched) -> tuple[Array, Array, Array]:
    """At the centres of the inlet's cells, then of a few columns up to the outlet. Also their coordinates."""
    course, values = marched.inflow.course, marched.values
    columns = np.arange(_SAMPLED_COLUMNS + 1) * (values.shape[1] - 1) // _SAMPLED_COLUMNS
    along = course.along(stored_shares(values.shape[1] - 2)[columns])
    x, y = (each.ravel() for each in course.points(along[:, None], stored_shares(marched.last.cells)[1:-1]))
    return course.kernels.evaluate("bounds", x, y, values[:, columns, 1:-1].reshape(len(values), -1)), x, y
