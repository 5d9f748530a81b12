"""The steady states of a 2D system: choose a side, march from it, check."""

from functools import partial

import numpy as np

from symsweep.errors import ModelError, SolveError, offer
from symsweep.kernels import Array, Kernels
from symsweep.results import SteadyState
from symsweep.runtime.options import Options
from symsweep.runtime.plane.geometry import Region
from symsweep.runtime.plane.march.checks import checked
from symsweep.runtime.plane.march.course import Course
from symsweep.runtime.plane.march.front import DEFAULT_FLUX, NUMERICAL_FLUXES
from symsweep.runtime.plane.march.inflow import (
    Inflow,
    curved_inlet,
    inflows,
    on_cells,
    refusal,
    too_few_conditions,
)
from symsweep.runtime.plane.march.interpolation import interpolated
from symsweep.runtime.plane.march.marching import Marched, march
from symsweep.runtime.plane.march.narrow import warn_of_narrow_features
from symsweep.runtime.plane.march.sides import is_complete
from symsweep.runtime.plane.march.vacuum import check_for_vacuum
from symsweep.runtime.plane.march.waves import Verdict

DEFAULT_GRID = (300, 300)
LEAST_CELLS = {1: 4, 2: 4, 5: 6}
"""For each order, across the march."""
_TELLING_CELLS = 64
"""Fewer cells across can smear a subsonic pocket away, so a march on this many looks for one."""
_FADED = 0.75
"""The flux on a flank over that at the nearest centre, for one state, below which the flux is vanishing."""


class MarchedState(SteadyState):
    captured = True

    def __init__(self, marched: Marched) -> None:
        course = marched.inflow.course
        self.kernels = course.kernels
        self.residual, self.ignored = checked(marched)
        self.steps, self._scale = marched.steps, marched.last.scale
        self._region, self._order, self._verdict = course.region, marched.order, marched.inflow.verdict
        values = marched.values[:, :: course.sense]
        self._values = values.swapaxes(1, 2) if course.axis else values
        self._grid = (self._values.shape[1] - 2, self._values.shape[2] - 2)

    def state_at(self, *points: Array) -> Array:
        return interpolated(self._values, *self._region.unit_coordinates(*points), self._order, self._scale)

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self._region.centres(*self._grid), self._values[:, 1:-1, 1:-1]

    def corners(self) -> tuple[Array, Array]:
        return self._region.corners(*self._grid)

    def stability(self) -> str:
        # Where every wave runs downstream, any disturbance has left after a finite time.
        return "stable" if self._verdict == Verdict.FORWARD else "unknown"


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
    nx, ny = options.grid or DEFAULT_GRID
    start, end = kernels.evaluate("extent")
    region = Region(kernels.labels.coordinates, start, end, partial(kernels.evaluate, "walls"))
    region.check_walls(nx)
    courses = [Course(kernels, region, axis, sense) for axis in (0, 1) for sense in (1, -1)]
    if not any(is_complete(kernels, course.inlet) for course in courses):
        raise too_few_conditions(courses[0])

    failures: list[SolveError] = []
    unused: list[Inflow] = []

    def marched_from(choices: list[Inflow]) -> list[SteadyState]:
        states: list[SteadyState] = []
        for inflow in choices:
            try:
                states.append(_solved(inflow, inflow.course.swapped(nx, ny)[0], order, flux))
            except SolveError as failure:
                failures.append(failure)
        return states

    for course in courses:
        if is_complete(kernels, course.inlet) and course.name in kernels.facts["frames"]:
            found = inflows(course, course.swapped(nx, ny)[1], order)
            unused += [inflow for inflow in found if inflow.verdict != Verdict.FORWARD]
            if states := marched_from([inflow for inflow in found if inflow.verdict == Verdict.FORWARD]):
                return states
    for course in [] if failures else courses:
        formal = [inflow for inflow in unused if inflow.course is course and inflow.verdict == Verdict.FORMAL]
        if states := marched_from(formal):
            return states
    if failures:
        raise failures[0]
    if unused:
        raise refusal(min(unused, key=lambda inflow: inflow.verdict))
    raise curved_inlet(next(course for course in courses if is_complete(kernels, course.inlet)))


def _solved(inflow: Inflow, columns: int, order: int, flux: str) -> MarchedState:
    cells = inflow.flux.shape[1]
    if cells < LEAST_CELLS[order]:
        raise ModelError(
            f"Order {order} needs at least {LEAST_CELLS[order]} cells across the flow. Use a finer grid."
        )
    if order == 5:
        _check_weights(inflow, cells)
    if cells < _TELLING_CELLS or order == 1:
        march(on_cells(inflow, _TELLING_CELLS, 2), _TELLING_CELLS, 2, DEFAULT_FLUX)
    marched = march(inflow, columns, order, flux)
    check_for_vacuum(marched)
    state = MarchedState(marched)
    warn_of_narrow_features(inflow, state, inflow.course.swapped(columns, cells))
    return state


def _check_weights(inflow: Inflow, cells: int) -> None:
    """Where the flux fades out at a flank, its conditions lose their hold, and order 5 is unstable."""
    course = inflow.course
    for index, side in enumerate(course.flanks):
        shares = np.abs(index - np.array([0.0, 0.5 / cells]))
        points = course.points(course.along(np.array([[0.1], [0.5], [0.9]])), shares)
        flux = course.marching_flux(*points, inflow.state[:, -index])
        edge, centre = np.moveaxis(np.abs(flux), -1, 0)
        if (edge < _FADED * centre).any(axis=0).all():
            raise ModelError(
                f"Order 5 is unstable where the flux vanishes, as it does on the {side}. If it is weighted "
                "by the radius, divide that out and put the geometry in the source. Or use order 2."
            )
