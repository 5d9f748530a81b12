"""The totals of a periodic problem: combinations of the conserved quantities that the state cannot change.

The flux of each comes back to its own value by itself. So one of the periodic equations says nothing, and
one of the model's conditions stands in its place.
"""

from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.problem.ends import seeds
from symsweep.runtime.line.problem.law import Law

_FEWEST_SAMPLES = 64


class Totals(NamedTuple):
    projector: Array
    """Takes a change of the conserved quantities to the least one that changes the totals as much, (n, n)."""
    cyclic_rows: Indices
    """The rows of the flux whose periodic equations are kept."""


def free_totals(law: Law) -> Totals:
    """They are the left null vectors of the differences of the source between states, all along x."""
    n, x = (
        law.size,
        np.resize(law.stations.samples, max(len(law.stations.samples), _FEWEST_SAMPLES + 8 * law.size)),
    )
    states = seeds(law, _FEWEST_SAMPLES, 0.5)[:, np.arange(len(x)) % _FEWEST_SAMPLES]
    changes = law.evaluate("source", x, states) - law.evaluate("source", x, np.roll(states, 1, axis=1))
    changes = changes[:, np.isfinite(changes).all(axis=0)]
    units = np.abs(changes).max(axis=1, initial=0.0)
    units[units == 0.0] = 1.0
    scaled = changes / units[:, None]
    vectors, values, _ = np.linalg.svd(
        np.pad(scaled / (np.abs(scaled).max(axis=0) + 1e-300), ((0, 0), (0, n))), full_matrices=False
    )
    null = vectors[:, values < values[0] / tolerances.SINGULAR + 1e-300]
    given = len(law.kernels.conditions) - len(law.kernels.unknowns)
    # A structure may well add to a total, or take from it.
    if given != null.shape[1] and not (law.interfaces and 0 <= given < null.shape[1]):
        raise _miscount(law, null.shape[1])
    projector, dropped = null @ null.T, []
    remainder = projector.copy()
    for _ in range(given):
        dropped.append(row := int(np.diag(remainder).argmax()))
        remainder -= np.outer(remainder[row], remainder[row]) / remainder[row, row]
    return Totals(
        units[:, None] * projector / units, np.delete(np.arange(n), np.array(dropped, dtype=np.int64))
    )


def _miscount(law: Law, totals: int) -> ModelError:
    conditions, unknowns = len(law.kernels.conditions), len(law.kernels.unknowns)
    x = law.kernels.labels.coordinates[0]
    return ModelError(
        f"There are too {'few' if conditions < totals + unknowns else 'many'} conditions: this periodic "
        f"problem leaves {totals} total{'s' * (totals != 1)} free, and conditions has "
        f"{conditions - unknowns} beside those for any unknowns. Give one for each conserved quantity whose "
        f"source does not depend on the state, such as sp.Eq(sp.Integral(density, ({x}, start, end)), mass)."
    )


def check_period(law: Law) -> None:
    """The flux must be the same function of the state at the two ends."""
    sides = law.chart.seam + law.stations.inset(law.chart.seam) * [-1.0, 1.0]
    before, after = np.moveaxis(law.evaluate("flux", sides, seeds(law, 8, 0.5)[..., None]), -1, 0)
    if (np.abs(after - before) > tolerances.SAME_STATE * (np.abs(after) + np.abs(before))).any():
        raise ModelError(
            "The ends are periodic, but the flux is not the same at the two. Check the period. If it steps "
            "there, shift the domain so that the step lies inside."
        )
