"""One march from an inflow to the outlet."""

from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.kernels.march import MarchReport
from symsweep.progress import progress
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.column import MarchColumn, no_memory
from symsweep.runtime.plane.march.corners import STEPS_PER_ZOOM, from_corner, zoom_for
from symsweep.runtime.plane.march.failures import too_many_steps
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.stops import planned_stops

MAX_STEPS = 2_000_000
_SLOWDOWN = 300
"""How many times more steps a march may take than its first one promised, or than it has cells across."""
_CELL_STEPS_PER_CALL = 2_000_000
"""Between calls the progress is shown."""


@dataclass(frozen=True, eq=False)
class Marched:
    inflow: Inflow
    order: int
    values: Array
    """(n, columns + 2, cells + 2), in marching order: the centres, framed by the four sides."""
    shares: Array
    """Of the way, for each column of `values`."""
    last: MarchColumn
    steps: int


def march(
    inflow: Inflow, columns: int, order: int, numerical_flux: str, kept: Indices | None = None
) -> Marched:
    """March from the inlet to the outlet, storing each column, or only those that `kept` numbers."""
    column = MarchColumn.at_inlet(inflow, order, numerical_flux)
    stops, slots, corners = planned_stops(inflow, columns, column.scale)
    shares = stored_shares(columns)
    if kept is not None:
        shares, slots = shares[kept], np.where(np.isin(slots, kept), np.searchsorted(kept, slots), -1)
    try:
        values = np.empty((len(column.scale), len(shares), column.cells + 2))
    except MemoryError:
        raise no_memory() from None
    values[:, 0] = inflow.state

    length = abs(stops[-1] - column.along)
    expected = length / column.reach(stops[0]) + len(stops)
    if not expected <= MAX_STEPS + len(stops):
        raise too_many_steps(inflow, expected)
    allowed = round(_SLOWDOWN * (max(expected, column.cells) + STEPS_PER_ZOOM * len(corners)))
    column.report[[MarchReport.STEPS_LEFT, MarchReport.LEAST_REACH]] = (
        allowed,
        length / expected / _SLOWDOWN**2,
    )
    batch = max(1, int(_CELL_STEPS_PER_CALL * len(stops) / (expected * column.cells)))

    with progress("marching", len(stops)) as advance:
        for first, last in zip([0, *corners], [*corners, len(stops)], strict=True):
            if first < last and first in corners:
                part = slice(first, last)
                column, passed = from_corner(
                    column, zoom_for(columns, column.cells), stops[part], slots[part], values
                )
                first += passed
                advance(passed)
            for start in range(first, last, batch):
                part = slice(start, min(start + batch, last))
                column.run(stops[part], slots[part], values)
                advance(len(stops[part]))
    return Marched(
        inflow, order, values, shares, column, int(allowed - column.report[MarchReport.STEPS_LEFT])
    )
