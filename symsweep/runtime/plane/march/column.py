"""The line of cells that a march has reached, and the generated loop that moves it on."""

from dataclasses import dataclass, replace

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Indices
from symsweep.kernels.march import MarchOutcome, MarchReport, report_size
from symsweep.runtime.plane.geometry import cell_centres
from symsweep.runtime.plane.march.failures import breakdown
from symsweep.runtime.plane.march.inflow import Inflow

NUMERICAL_FLUXES = {"hllem": (1.0, 0.0), "hll": (0.0, 0.0), "rusanov": (0.0, 1.0)}
"""Each one's `sharp` and `symmetric`."""
DEFAULT_FLUX = "hllem"
_NOWHERE = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False)
class MarchColumn:
    """The loop changes these arrays in place. See `symsweep.kernels.march` for their meaning."""

    inflow: Inflow
    numerical_flux: str
    settings: tuple[float, ...]
    """The order, sense, orientation and root."""
    scale: Array
    totals: Array
    state: Array
    exterior: Array
    budget: Array
    report: Array

    @classmethod
    def at_inlet(cls, inflow: Inflow, order: int, numerical_flux: str) -> "MarchColumn":
        direction, exterior = inflow.direction, inflow.exterior()
        scale, report = inflow.scale(exterior), np.zeros(report_size(len(inflow.state)))
        report[MarchReport.ALONG] = direction.along(0.0)
        settings = order, float(direction.sense), float(inflow.orientation), closed_root(inflow, scale)
        totals = np.ascontiguousarray(direction.height(report[MarchReport.ALONG]) * inflow.flux)
        state = inflow.state[:, 1:-1].copy()
        budget = np.zeros((2, len(scale)))
        return cls(inflow, numerical_flux, settings, scale, totals, state, exterior, budget, report)

    def copy(self, numerical_flux: str) -> "MarchColumn":
        arrays = (self.scale, self.totals, self.state, self.exterior, self.budget, self.report)
        return MarchColumn(self.inflow, numerical_flux, self.settings, *(each.copy() for each in arrays))

    @property
    def along(self) -> float:
        return float(self.report[MarchReport.ALONG])

    @property
    def cells(self) -> int:
        return self.totals.shape[1]

    def run(self, stops: Array, slots: Indices, out: Array = _NOWHERE) -> None:
        """March through one stop for each slot."""
        direction, last_state = self.inflow.direction, np.zeros_like(self.scale)
        memory = (
            self.scale,
            self.totals,
            self.state,
            self.exterior,
            self.budget,
            self.report,
            last_state,
            out,
        )
        way = (self.cells, len(slots), stops, slots, out.shape[1])
        scheme = (*self.settings, *NUMERICAL_FLUXES[self.numerical_flux])
        outcome = MarchOutcome.PAUSED
        while outcome == MarchOutcome.PAUSED:
            outcome = MarchOutcome(direction.kernels.run(f"march_{direction.name}", *way, *scheme, *memory))
        if outcome == MarchOutcome.NO_MEMORY:
            raise no_memory()
        if outcome != MarchOutcome.DONE:
            raise breakdown(self.inflow, outcome, self.along, self.report[MarchReport.ACROSS], last_state)

    def reach(self, towards: float) -> float:
        """The longest stable step from here."""
        self.run(np.array([towards]), np.empty(0, dtype=np.int64))
        return float(self.report[MarchReport.REACH])

    def split(self, factor: int) -> "MarchColumn":
        """With each cell divided, and its mean flux kept."""
        direction, state = self.inflow.direction, self.state.repeat(factor, axis=1)
        points = direction.points(self.along, cell_centres(self.cells * factor))
        totals = direction.height(self.along) * direction.marching_flux(*points, state)
        totals += (self.totals - _means(totals, factor)).repeat(factor, axis=1)
        return replace(self, totals=totals, state=state)

    def merged(self, factor: int) -> "MarchColumn":
        return replace(self, totals=_means(self.totals, factor), state=_means(self.state, factor))


def _means(rows: Array, count: int) -> Array:
    return rows.reshape(len(rows), -1, count).mean(axis=2)


def closed_root(inflow: Inflow, scale: Array) -> float:
    """The root of the closed inverse that gives back the inflow, or 0 if Newton's method must serve."""
    direction, kernels = inflow.direction, inflow.direction.kernels
    if kernels.facts["frames"][direction.name]["closed_inverse"]:
        (x, y), state = (each[1:-1] for each in inflow.points), inflow.state[:, 1:-1]
        flux = direction.marching_flux(x, y, state)
        for root in (1.0, -1.0):
            found = kernels.evaluate(f"inverse_{direction.name}", *direction.swapped(x, y), root, flux)
            if (np.abs(found - state) <= 1e-9 * scale[:, None]).all():
                return root
    return 0.0


def no_memory() -> SolveError:
    return SolveError("There is not enough memory for this grid. Use a coarser one.")
