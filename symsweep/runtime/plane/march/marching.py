"""One march from an inflow to the outlet, on finer cells just after each sharp corner.

The first steps from a corner leave an error in the cells on the wall, which the flow carries along it for
good. Its size does not fall with the cells' width, but its thickness does. So it is made on cells far thinner
than those that are kept.
"""

from dataclasses import dataclass

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.kernels.march import Report
from symsweep.progress import progress
from symsweep.runtime.plane.march.failures import too_many_steps
from symsweep.runtime.plane.march.front import Front, no_memory
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.stops import planned_stops

_MAX_STEPS = 2_000_000
_SLOWDOWN = 300
"""How many times more steps a march may take than its first one promised."""
_CELL_STEPS_PER_CALL = 2_000_000
"""Between calls the progress is shown, and an interruption is noticed."""
_LEAST_ZOOM, _ZOOM = 16, 64
_COLUMNS_PER_ZOOM = 4
"""Less zoom on a grid of few columns keeps the time and the memory in proportion to the output."""
_STEPS_PER_ZOOM = 24
"""Before pairs of cells are merged."""
_MAX_ZOOMED_STEPS = 2000
_WORK_PER_ZOOM = 512
"""The finest cells take fewer steps, so that their steps times their zoom stay below this."""


@dataclass(frozen=True, eq=False)
class Marched:
    inflow: Inflow
    order: int
    values: Array
    """(n, columns + 2, cells + 2), in marching order: the centres, framed by the four sides."""
    last: Front
    steps: int


def march(inflow: Inflow, columns: int, order: int, numerical_flux: str) -> Marched:
    front = Front.at_inlet(inflow, order, numerical_flux)
    stops, slots, corners = planned_stops(inflow, columns, front.scale)
    try:
        values = np.empty((len(front.scale), columns + 2, front.cells + 2))
    except MemoryError:
        raise no_memory() from None
    values[:, 0] = inflow.state

    length = abs(stops[-1] - front.along)
    expected = length / front.reach(stops[0]) + len(stops)
    if not expected <= _MAX_STEPS + len(stops):
        raise too_many_steps(inflow, expected)
    allowed = round(_SLOWDOWN * (expected + _STEPS_PER_ZOOM * len(corners)))
    front.report[[Report.STEPS_LEFT, Report.LEAST_REACH]] = allowed, length / expected / _SLOWDOWN**2
    batch = max(1, int(_CELL_STEPS_PER_CALL * len(stops) / (expected * front.cells)))

    with progress("marching", len(stops)) as advance:
        for first, last in zip([0, *corners], [*corners, len(stops)], strict=True):
            if first < last and first in corners:
                front, passed = _from_corner(front, stops[first:last], slots[first:last], values)
                first += passed
                advance(passed)
            for start in range(first, last, batch):
                part = slice(start, min(start + batch, last))
                front.run(stops[part], slots[part], values)
                advance(len(stops[part]))
    return Marched(inflow, order, values, front, int(allowed - front.report[Report.STEPS_LEFT]))


def _from_corner(front: Front, stops: Array, slots: Indices, values: Array) -> tuple[Front, int]:
    """The front once the corner's waves have spread, and how many stops it has passed."""
    try:
        return _zoomed(front.copy(front.numerical_flux), stops, slots, values)
    except SolveError as failure:
        # While a strong fan is thinner than a cell, an upwind flux can drain the cell on the wall.
        try:
            later, passed = _zoomed(front.copy("rusanov"), stops, slots, values)
        except SolveError:
            raise failure from None
        return later.copy(front.numerical_flux), passed


def _zoomed(front: Front, stops: Array, slots: Indices, values: Array) -> tuple[Front, int]:
    """March on divided cells, and merge them in pairs every few steps."""
    zoom, sense, passed = _ZOOM, front.inflow.course.sense, 0
    while zoom > _LEAST_ZOOM and zoom * _COLUMNS_PER_ZOOM > values.shape[1]:
        zoom //= 2
    front = front.split(zoom)
    reach = front.reach(stops[0])
    saved = max(0, front.report[Report.STEPS_LEFT] - _MAX_ZOOMED_STEPS - len(stops))
    front.report[Report.STEPS_LEFT] -= saved
    while zoom > 1:
        if passed < len(stops):
            end = front.along + sense * min(_STEPS_PER_ZOOM, _WORK_PER_ZOOM / zoom) * reach
            while passed < len(stops) and sense * (stops[passed] - end) <= 0:
                _store(front, zoom, stops[passed], slots[passed], values)
                passed += 1
            if passed < len(stops):
                front.run(np.array([end]), np.array([-1]))
        front, zoom, reach = front.merged(2), zoom // 2, 2 * front.report[Report.REACH]
    front.report[Report.STEPS_LEFT] += saved
    # Merged states are only guesses, until the loop has found them from the totals.
    front.run(np.array([front.along]), np.array([-1]))
    return front, passed


def _store(front: Front, zoom: int, stop: float, slot: int, values: Array) -> None:
    """March divided cells to a stop. Their means are stored, with their own values on the flanks."""
    stops = np.array([stop])
    front.run(stops, np.array([-1]))
    if slot < 0:
        return
    merged, fine = front.merged(zoom), np.empty((len(values), 1, front.cells + 2))
    try:
        front.run(stops, np.array([0]), fine)
    except SolveError:
        # The thin cell on the wall may be dry for a while, and then the mean serves.
        merged.run(stops, np.array([slot]), values)
    else:
        merged.run(stops, np.array([-1]))
        values[:, slot] = np.hstack((fine[:, 0, :1], merged.state, fine[:, 0, -1:]))
