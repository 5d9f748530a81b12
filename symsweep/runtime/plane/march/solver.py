"""The steady states of a 2D system: choose a side, march from it, check."""

from dataclasses import replace
from functools import partial

import numpy as np

from symsweep.errors import ModelError, SolveError, offer
from symsweep.kernels import Kernels
from symsweep.reporting import logger
from symsweep.results import SteadyState
from symsweep.runtime.options import Options
from symsweep.runtime.plane.fitting.refusals import CannotFit
from symsweep.runtime.plane.fitting.solver import crowded_side, fitted_state
from symsweep.runtime.plane.geometry import Region
from symsweep.runtime.plane.march.captured import captured_state
from symsweep.runtime.plane.march.column import DEFAULT_FLUX, NUMERICAL_FLUXES
from symsweep.runtime.plane.march.direction import MarchDirection
from symsweep.runtime.plane.march.inflow import (
    Inflow,
    curved_inlet,
    inflows,
    refusal,
    too_few_conditions,
)
from symsweep.runtime.plane.march.sides import is_complete
from symsweep.runtime.plane.march.waves import Verdict

DEFAULT_GRID = (300, 300)
LEAST_CELLS = {1: 4, 2: 4, 5: 6}
"""For each order, across the march."""


def steady_states(kernels: Kernels, options: Options) -> list[SteadyState]:
    """One for each way to meet the inflow's conditions that can be marched through the domain."""
    order = 2 if options.order is None else options.order
    if order not in LEAST_CELLS:
        raise ModelError(
            f"A 2D system has no order {order}. Choose from: {', '.join(map(str, LEAST_CELLS))}."
        )
    flux = DEFAULT_FLUX if options.numerical_flux is None else options.numerical_flux
    if flux not in NUMERICAL_FLUXES:
        raise ModelError(
            f"There is no numerical_flux {flux!r} for a 2D system. {offer(flux, NUMERICAL_FLUXES)}"
        )
    fronts = _fronts(kernels, options)
    nx, ny = options.grid or DEFAULT_GRID
    start, end = kernels.evaluate("extent")
    region = Region(kernels.labels.coordinates, start, end, partial(kernels.evaluate, "walls"))
    directions = [MarchDirection(kernels, region, axis, sense) for axis in (0, 1) for sense in (1, -1)]
    if kernels.facts["free_sides"]:
        directions = [direction for direction in directions if direction.inlet == kernels.facts["free_inlet"]]
        inlet = float(directions[0].along(0.0))
        replace(region, start=inlet, end=inlet).check_walls(nx)
    elif not _are_straight_and_apart(kernels, region):
        region.check_walls(nx)
    if not any(is_complete(kernels, direction.inlet) for direction in directions):
        raise too_few_conditions(directions[0])

    failures: list[SolveError] = []
    unused: list[Inflow] = []

    def marched_from(choices: list[Inflow]) -> list[SteadyState]:
        states: list[SteadyState] = []
        for inflow in choices:
            try:
                states.append(_solved(inflow, inflow.direction.swapped(nx, ny)[0], order, flux, fronts))
            except SolveError as failure:
                failures.append(failure)
        return states

    for direction in directions:
        if is_complete(kernels, direction.inlet) and direction.name in kernels.facts["frames"]:
            found = inflows(direction, direction.swapped(nx, ny)[1], order)
            unused += [inflow for inflow in found if inflow.verdict != Verdict.FORWARD]
            if states := marched_from([inflow for inflow in found if inflow.verdict == Verdict.FORWARD]):
                return states
    for direction in [] if failures else directions:
        formal = [
            inflow for inflow in unused if inflow.direction is direction and inflow.verdict == Verdict.FORMAL
        ]
        if states := marched_from(formal):
            return states
    if failures:
        raise failures[0]
    if unused:
        raise refusal(min(unused, key=lambda inflow: inflow.verdict))
    raise curved_inlet(next(direction for direction in directions if is_complete(kernels, direction.inlet)))


def _are_straight_and_apart(kernels: Kernels, region: Region) -> bool:
    """Such walls need be looked at only at their ends."""
    if any(
        kernels.facts["sides"][side]["varying"] or kernels.facts["sides"][side]["may_jump"]
        for side in ("bottom", "top")
    ):
        return False
    low, high = region.walls(np.array([region.start, region.end]))
    return bool(((high - low > 0) & (high - low < np.inf)).all())


def _fronts(kernels: Kernels, options: Options) -> str:
    """What is to be done with fronts, given the other options."""
    wants_cells = options.order in (1, 5) or options.numerical_flux is not None
    fronts = "capture" if options.fronts == "auto" and wants_cells else options.fronts
    if fronts == "fit" and options.order == 5:
        raise ModelError('Fronts are fitted at order 1 or 2. For order 5, use fronts="capture".')
    if kernels.facts["free_sides"] and fronts == "capture":
        raise ModelError(
            'A free boundary is a fitted front, so it needs fronts="fit" or the default options, and an '
            "order of 1 or 2."
        )
    return "fit" if kernels.facts["free_sides"] else fronts


def _solved(inflow: Inflow, columns: int, order: int, flux: str, fronts: str) -> SteadyState:
    """The state from one inflow. Where fitting gives up and `fronts` is "auto", it is captured."""
    if inflow.flux.shape[1] < LEAST_CELLS[order]:
        raise ModelError(
            f"Order {order} needs at least {LEAST_CELLS[order]} cells across the flow. Use a finer grid."
        )
    if fronts == "capture":
        return captured_state(inflow, columns, order, flux)
    try:
        if fronts == "auto" and (crowding := crowded_side(inflow)):
            raise CannotFit(crowding)
        return fitted_state(inflow, columns, order, flux)
    except CannotFit as obstacle:
        reason = str(obstacle)
        failure = SolveError(str(obstacle.breakdown or f"The fronts cannot be fitted, since {reason}."))
        failure.partial = obstacle.partial
    except SolveError as refused:
        failure, fronts = SolveError(*refused.args), "fit"
        failure.partial = refused.partial
    if fronts == "fit":
        raise failure
    logger.info("capturing the fronts, since %s", reason)
    state = captured_state(inflow, columns, order, flux)
    state.notes = {
        "captured": f"Shocks and slip lines are spread over cells instead of fitted, since {reason}. The "
        'error is then of first order beside them. Ask for fronts="capture" to accept that.'
    }
    return state
