"""The steps just after a sharp corner, taken on finer cells.

The first steps from a corner leave an error in the cells on the wall, which the flow carries along it for
good. Its size does not fall with the cells' width, but its thickness does. So it is made on cells far thinner
than those that are kept.
"""

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.kernels.march import MarchReport
from symsweep.runtime.plane.march.column import MarchColumn

_LEAST_ZOOM, _ZOOM = 16, 64
_COLUMNS_PER_ZOOM = 4
"""Less zoom on a grid of few columns keeps the time and the memory in proportion to the output."""
STEPS_PER_ZOOM = 24
"""Before pairs of cells are merged."""
_MOST_ZOOMED_CELLS = 500_000
"""A step on more would keep an interruption waiting."""
_MAX_ZOOMED_STEPS = 2000
_WORK_PER_ZOOM = 512
"""The finest cells take fewer steps, so that their steps times their zoom stay below this."""


def zoom_for(columns: int, cells: int) -> int:
    """Into how many parts each cell is first divided."""
    zoom = _ZOOM
    while zoom > _LEAST_ZOOM and zoom * _COLUMNS_PER_ZOOM > columns + 2:
        zoom //= 2
    while zoom > 1 and zoom * cells > _MOST_ZOOMED_CELLS:
        zoom //= 2
    return zoom


def from_corner(
    column: MarchColumn, zoom: int, stops: Array, slots: Indices, values: Array
) -> tuple[MarchColumn, int]:
    """The column once the corner's waves have spread, and how many stops it has passed."""
    try:
        return _zoomed(column.copy(column.numerical_flux), zoom, stops, slots, values)
    except SolveError as failure:
        # While a strong fan is thinner than a cell, an upwind flux can drain the cell on the wall.
        try:
            later, passed = _zoomed(column.copy("rusanov"), zoom, stops, slots, values)
        except SolveError:
            raise failure from None
        return later.copy(column.numerical_flux), passed


def _zoomed(
    column: MarchColumn, zoom: int, stops: Array, slots: Indices, values: Array
) -> tuple[MarchColumn, int]:
    """March on divided cells, and merge them in pairs every few steps."""
    sense, passed = column.inflow.direction.sense, 0
    column = column.split(zoom)
    reach = column.reach(stops[0])
    saved = max(0, column.report[MarchReport.STEPS_LEFT] - _MAX_ZOOMED_STEPS - len(stops))
    column.report[MarchReport.STEPS_LEFT] -= saved
    while zoom > 1:
        if passed < len(stops):
            end = column.along + sense * min(STEPS_PER_ZOOM, _WORK_PER_ZOOM / zoom) * reach
            while passed < len(stops) and sense * (stops[passed] - end) <= 0:
                _store(column, zoom, stops[passed], slots[passed], values)
                passed += 1
            if passed < len(stops):
                column.run(np.array([end]), np.array([-1]))
        column, zoom, reach = column.merged(2), zoom // 2, 2 * column.report[MarchReport.REACH]
    column.report[MarchReport.STEPS_LEFT] += saved
    # Merged states are only guesses, until the loop has found them from the totals.
    column.run(np.array([column.along]), np.array([-1]))
    return column, passed


def _store(column: MarchColumn, zoom: int, stop: float, slot: int, values: Array) -> None:
    """March divided cells to a stop. Their means are stored, with their own values on the boundaries."""
    stops = np.array([stop])
    column.run(stops, np.array([-1]))
    if slot < 0:
        return
    merged, fine = column.merged(zoom), np.empty((len(values), 1, column.cells + 2))
    try:
        column.run(stops, np.array([0]), fine)
    except SolveError:
        # The thin cell on the wall may be dry for a while, and then the mean serves.
        merged.run(stops, np.array([slot]), values)
    else:
        merged.run(stops, np.array([-1]))
        values[:, slot] = np.hstack((fine[:, 0, :1], merged.state, fine[:, 0, -1:]))
