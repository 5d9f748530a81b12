"""The steady state of a march that captures its fronts on a fixed grid."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from symsweep.errors import ModelError, SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.geometry import cell_centres, stored_shares
from symsweep.runtime.plane.interpolation import interpolated
from symsweep.runtime.plane.march.checks import Evidence, PointStates, checked
from symsweep.runtime.plane.march.column import DEFAULT_FLUX
from symsweep.runtime.plane.march.failures import Breakdown
from symsweep.runtime.plane.march.inflow import Inflow, on_cells
from symsweep.runtime.plane.march.marching import Marched, march
from symsweep.runtime.plane.march.narrow import warn_of_narrow_features
from symsweep.runtime.plane.march.vacuum import check_for_vacuum
from symsweep.runtime.plane.state import PlaneState

_TELLING_CELLS = 64
"""Fewer cells across can smear a subsonic pocket away, so a march on this many looks for one."""
_FADED = 0.75
"""The flux on a side over that at the nearest centre, for one state, below which the flux is vanishing."""
_PARTIAL_SHARES = (0.99, 0.9)
"""Of the way to a breakdown, how far the march is repeated for a partial solution, until one gets through."""


class MarchedState(PlaneState):
    """The checked result of a captured march, interpolated between the cells' centres."""

    captured = True

    def __init__(self, marched: Marched, is_whole: bool = True) -> None:
        direction = marched.inflow.direction
        self.kernels = direction.kernels
        self.residual, self.ignored = checked(_evidence(marched, is_whole))
        self.steps, self._scale = marched.steps, marched.last.scale
        self.region, self._order, self._stability = direction.region, marched.order, marched.inflow.stability
        values = marched.values[:, :: direction.sense]
        self._values = values.swapaxes(1, 2) if direction.axis else values
        self.counts = (self._values.shape[1] - 2, self._values.shape[2] - 2)

    def state_at(self, *points: Array) -> Array:
        return interpolated(self._values, *self.region.unit_coordinates(*points), self._order, self._scale)

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self.region.centres(*self.counts), self._values[:, 1:-1, 1:-1]

    def stability(self) -> str:
        return self._stability


def captured_state(inflow: Inflow, columns: int, order: int, flux: str) -> MarchedState:
    cells = inflow.flux.shape[1]
    if order == 5:
        _check_weights(inflow, cells)
    try:
        marched = _checked_march(inflow, columns, order, flux)
    except Breakdown as failure:
        # Its traceback holds the field, which must go before the march is repeated.
        failure.__traceback__ = None
        raise failure.with_partial(_partial(inflow, failure.along, columns, order, flux)) from None
    state = MarchedState(marched)
    warn_of_narrow_features(inflow, state, state.counts)
    return state


def _checked_march(inflow: Inflow, columns: int, order: int, flux: str) -> Marched:
    """A `Breakdown` also for a subsonic pocket or a vacuum that this grid would hide."""
    if inflow.flux.shape[1] < _TELLING_CELLS or order == 1:
        march(on_cells(inflow, _TELLING_CELLS, 2), _TELLING_CELLS, 2, DEFAULT_FLUX)
    marched = march(inflow, columns, order, flux)
    check_for_vacuum(marched)
    return marched


def _partial(inflow: Inflow, along: float, columns: int, order: int, flux: str) -> MarchedState | None:
    """None if the march stopped within its first column."""
    direction = inflow.direction
    first, last = direction.along(np.array([0.0, 1.0]))
    for share in _PARTIAL_SHARES if (along - first) / (last - first) > 1 / columns else ():
        shorter = replace(direction, region=direction.region_until(first + share * (along - first)))
        with suppress(SolveError):
            return MarchedState(
                march(replace(inflow, direction=shorter), columns, order, flux), is_whole=False
            )
    return None


def _check_weights(inflow: Inflow, cells: int) -> None:
    """Where the flux fades out at a boundary, its conditions lose their hold, and order 5 is unstable."""
    direction = inflow.direction
    for index, side in enumerate(direction.laterals):
        shares = np.abs(index - np.array([0.0, 0.5 / cells]))
        points = direction.points(direction.along(np.array([[0.1], [0.5], [0.9]])), shares)
        flux = direction.marching_flux(*points, inflow.state[:, -index])
        edge, centre = np.moveaxis(np.abs(flux), -1, 0)
        if (edge < _FADED * centre).any(axis=0).all():
            raise ModelError(
                f"Order 5 is unstable where the flux vanishes, as it does on the {side}. If it is weighted "
                "by the radius, divide that out and put the geometry in the source. Or use order 2."
            )


def _evidence(marched: Marched, is_whole: bool) -> Evidence:
    inflow, direction = marched.inflow, marched.inflow.direction
    sides = {side: partial(_on_lateral, marched, index) for index, side in enumerate(direction.laterals)}
    sides[direction.inlet] = partial(PointStates, *inflow.points, marched.values[:, 0])
    if is_whole:
        sides[direction.outlet] = partial(_on_outlet, marched)
    return Evidence(direction, marched.last.scale, _imbalance(marched), sides, partial(_inside, marched))


def _on_lateral(marched: Marched, index: int) -> PointStates:
    direction, values, shares = marched.inflow.direction, marched.values[:, 1:], marched.shares
    # The traces were taken just upstream of each column, in case it lies on a kink.
    points = direction.points(direction.along(shares[1:] - 1e-9 * np.diff(shares)), index)
    beside = values[..., -5:-1] if index else values[..., 1:5]
    blur = (np.abs(np.diff(beside)).sum(axis=2) / marched.last.scale[:, None]).max(axis=0)
    return PointStates(*points, values[..., -index], blur)


def _on_outlet(marched: Marched) -> PointStates:
    direction, cells = marched.inflow.direction, marched.last.cells
    chosen = np.array([1, 3, 5]) * cells // 6
    return PointStates(
        *direction.points(direction.along(1.0), (chosen + 0.5) / cells), marched.last.state[:, chosen]
    )


def _inside(marched: Marched) -> PointStates:
    direction, values = marched.inflow.direction, marched.values
    every = max(1, values.shape[1] // 50)
    along = direction.along(marched.shares)[::-every][::-1]
    return PointStates(
        *direction.points(along[:, None], stored_shares(values.shape[2] - 2)), values[:, ::-every][:, ::-1]
    )


def _imbalance(marched: Marched) -> float:
    """The flux out of the outlet, computed afresh from the state there, against all that came in."""
    inflow, direction = marched.inflow, marched.inflow.direction
    ends = direction.along(np.array([0.0, 1.0]))
    first, last = direction.height(ends)
    points = direction.points(ends[1], cell_centres(inflow.flux.shape[1]))
    out = direction.marching_flux(*points, marched.last.state)
    gained, traffic = marched.last.budget
    defect = last * out.mean(axis=1) - first * inflow.flux.mean(axis=1) - gained
    # A flux that is zero throughout is measured by what a typical state would give.
    middle = out.shape[1] // 2
    jacobian = direction.kernels.evaluate(
        "jacobians", *(each[middle] for each in points), marched.last.state[:, middle]
    )
    size = last * (np.abs(out).mean(axis=1) + np.abs(jacobian[direction.axis]) @ marched.last.scale) + traffic
    return float(np.max(np.abs(defect) / size))
