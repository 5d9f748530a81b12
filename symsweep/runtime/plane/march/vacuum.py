"""Telling a vacuum from a strong expansion.

The cells never empty, so a march runs straight through a vacuum. What it leaves there is set by the cells'
width, and halves with it, where a true expansion settles to its value.
"""

from contextlib import suppress

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.runtime.plane.geometry import cell_centres
from symsweep.runtime.plane.march.failures import Breakdown, vacuum_cause
from symsweep.runtime.plane.march.inflow import on_cells
from symsweep.runtime.plane.march.marching import Marched, march

_SAMPLED_COLUMNS = 8
_THIN = 0.03
"""A margin below this share of the inflow's is in doubt."""
_SETTLED, _HALVED = 1.2, 1.8
"""By what factor the least margin falls on twice the cells."""


def check_for_vacuum(marched: Marched) -> None:
    """A `Breakdown` if the least margin of a strict bound is thin, and halves on twice the cells."""
    direction, cells = marched.inflow.direction, marched.last.cells
    bounds = direction.kernels.facts["bounds"]
    margins, x, y = _sampled_margins(marched)
    least = margins.min(axis=1)
    thin = (least < _THIN * margins[:, :cells].min(axis=1)) & np.array([b["strict"] for b in bounds], bool)
    if not thin.any():
        return

    def change_on(count: int) -> Array:
        ratio = _sampled_margins(_repeated(marched, count))[0].min(axis=1)[thin] / least[thin]
        return np.maximum(ratio, 1 / ratio)

    # Coarser cells are cheaper, but prove nothing by failing.
    with suppress(SolveError):
        if (change_on(max(6, cells // 4 * 2)) < _SETTLED).all():
            return
    halved = np.flatnonzero(thin)[change_on(2 * cells) > _HALVED]
    if halved.size:
        worst = margins[halved[0]].argmin()
        failure = Breakdown(
            "The flow thins without limit as the cells are refined, at "
            f"{direction.place(x[worst], y[worst])}: {vacuum_cause([bounds[k]['text'] for k in halved])} "
            "If it only comes near that, use a finer grid."
        )
        failure.along = float(direction.swapped(x, y)[0][worst])
        raise failure


def _repeated(marched: Marched, cells: int) -> Marched:
    """On a grid of the same shape with that many cells across. Only the sampled columns are stored."""
    columns = -(-(len(marched.shares) - 2) * cells // marched.last.cells)
    inflow = on_cells(marched.inflow, cells, marched.order)
    return march(inflow, columns, marched.order, marched.last.numerical_flux, _sampled(columns + 2))


def _sampled(count: int) -> Indices:
    """A few of that many columns, from the first to the last."""
    gaps = min(_SAMPLED_COLUMNS, count - 1)
    return np.arange(gaps + 1) * (count - 1) // gaps


def _sampled_margins(marched: Marched) -> tuple[Array, Array, Array]:
    """At the centres of the inlet's cells, then of a few columns up to the outlet. Also their coordinates."""
    direction, values = marched.inflow.direction, marched.values
    columns = _sampled(len(marched.shares))
    along = direction.along(marched.shares[columns])
    x, y = (each.ravel() for each in direction.points(along[:, None], cell_centres(marched.last.cells)))
    return direction.kernels.evaluate("bounds", x, y, values[:, columns, 1:-1].reshape(len(values), -1)), x, y
