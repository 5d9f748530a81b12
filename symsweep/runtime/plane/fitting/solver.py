"""A fitted march from one inflow: exactly for as far as that is possible, and then on cells."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.reporting import logger
from symsweep.runtime.plane.fitting.breaks import SideData
from symsweep.runtime.plane.fitting.history import History
from symsweep.runtime.plane.fitting.inlet import inlet_zones, start_waves
from symsweep.runtime.plane.fitting.interactions import Interactions
from symsweep.runtime.plane.fitting.loci import OffCurve
from symsweep.runtime.plane.fitting.mesh import Resolution
from symsweep.runtime.plane.fitting.refusals import CannotFit
from symsweep.runtime.plane.fitting.state import FittedState
from symsweep.runtime.plane.fitting.stepping import Stepper
from symsweep.runtime.plane.fitting.system import System
from symsweep.runtime.plane.fitting.tracking import track_exactly
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.narrow import warn_of_narrow_features

_LEAST_CELLS = 16
"""On a coarser grid the march still uses so many, since each zone needs a few."""
_MOST_CORNERS = 50
_THIN = 0.03
"""A bound's margin below this share of the inflow's may be a vacuum that the cells have filled."""
_SETTLED = 1.5
"""It is none if half as many cells change it by less than this factor."""


def fitted_state(inflow: Inflow, columns: int, order: int, flux: str) -> FittedState:
    """A `CannotFit` where capturing may do better. Any `SolveError` has the part that was solved."""
    system, history, cells = System(inflow), History(), inflow.flux.shape[1]
    counts = inflow.direction.swapped(columns, cells)
    stations = system.start + system.length * stored_shares(columns)
    cells = max(cells, _LEAST_CELLS)
    try:
        imbalance = _march(system, history, stations, cells, order, flux)
        if history.cells and (thinnest := history.least_margins(system)).min(initial=1) < _THIN:
            coarse = History()
            _march(system, coarse, stations[::2], cells // 2, order, flux)
            if (coarse.least_margins(system) > _SETTLED * thinnest)[thinnest < _THIN].any():
                raise CannotFit("the flow thins further as the cells are refined")
    except SolveError as failure:
        if history.stages:
            failure.partial = FittedState(system, history, counts, stations)
        raise
    state = FittedState(system, history, counts, stations)
    state.check(imbalance)
    if history.cells:
        on_cells = sorted((system.sense * history.cells[0].start, system.sense * system.end))
        warn_of_narrow_features(
            inflow, state, counts, None if inflow.direction.axis else (on_cells[0], on_cells[1])
        )
    return state


@contextmanager
def _giving_way() -> Iterator[None]:
    """Arithmetic that breaks down outside any one search still leaves capturing to try."""
    try:
        yield
    except (OffCurve, ArithmeticError, np.linalg.LinAlgError) as error:
        raise CannotFit(f"a wave could not be followed ({type(error).__name__})") from error


def crowded_side(inflow: Inflow) -> str | None:
    """A clause that names a side with more corners than are worth fitting unasked, as a linear table has."""
    direction = inflow.direction
    for side in direction.laterals:
        if direction.kernels.facts["sides"][side]["may_jump"] and direction.kernels.knots:
            count = len(SideData(System(inflow), side).breaks)
            if count > _MOST_CORNERS:
                return f'the {side} has {count} corners, and fronts="fit" would take long to follow them all'
    return None


def _march(system: System, history: History, stations: Array, cells: int, order: int, flux: str) -> float:
    """Gives the scaled defect in the balance of the fluxes, over the part that needed cells."""
    with np.errstate(all="ignore"), _giving_way():
        interactions = Interactions(system, inlet_zones(system, Resolution(cells)))
        start_waves(interactions)
        laterals = [SideData(system, side) for side in system.direction.laterals]
        track_exactly(interactions, laterals, history)
        logger.debug(
            "the march is exact over %.3g of the way", (interactions.section.s - system.start) / system.length
        )
        if interactions.section.s == system.end:
            return 0.0
        return Stepper(interactions, history, cells, order, flux).march(stations, laterals)
