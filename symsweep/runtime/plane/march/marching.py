"""One march from an inflow: its settings, its memory, and the calls to the generated loop."""

from dataclasses import dataclass

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.march import Outcome, Report
from symsweep.progress import progress
from symsweep.runtime.plane.march.failures import breakdown, too_many_steps
from symsweep.runtime.plane.march.inflow import Inflow

NUMERICAL_FLUXES = {"hllem": (1.0, 0.0), "hll": (0.0, 0.0), "rusanov": (0.0, 1.0)}
"""Each one's `sharp` and `symmetric`. The first is the default."""
_MAX_STEPS = 2_000_000
_SLOWDOWN = 300
"""How many times more steps a march may take than its first one promised."""
_CELL_STEPS_PER_CALL = 2_000_000
"""Between calls the progress is shown, and an interruption is noticed."""


@dataclass(frozen=True, eq=False)
class Marched:
    inflow: Inflow
    order: int
    scale: Array
    values: Array
    """(n, columns + 2, cells + 2), in marching order: the centres, framed by the four sides."""
    mean_state: Array
    """The state of each last cell's mean flux."""
    ledger: Array
    steps: int


def march(inflow: Inflow, columns: int, order: int, numerical_flux: str) -> Marched:
    course, (size, cells) = inflow.course, inflow.flux.shape
    stops, slots = course.stops(columns)
    start = float(course.along(0.0))
    low, high = course.rails(start)[:2]
    exterior = inflow.exterior()
    scale = inflow.scale(exterior)
    state, ledger, witness = inflow.state[:, 1:-1].copy(), np.zeros((2, size)), np.zeros(size)
    report = np.zeros(len(Report))
    report[Report.ALONG] = start
    try:
        values = np.empty((size, columns + 2, cells + 2))
    except MemoryError:
        raise _no_memory() from None
    values[:, 0] = inflow.state
    settings = (
        float(course.sense),
        float(inflow.orientation),
        _root(inflow, scale),
        *NUMERICAL_FLUXES[numerical_flux],
    )
    memory = (
        scale,
        np.ascontiguousarray((high - low) * inflow.flux),
        state,
        exterior,
        ledger,
        report,
        witness,
        values,
    )

    def run(first: int, count: int) -> None:
        way = (count, stops[first:], slots[first:], columns + 2)
        outcome = Outcome(course.kernels.run(f"march_{course.name}", cells, *way, order, *settings, *memory))
        if outcome == Outcome.NO_MEMORY:
            raise _no_memory()
        if outcome != Outcome.DONE:
            raise breakdown(inflow, outcome, report[Report.ALONG], report[Report.ACROSS], witness)

    run(0, 0)
    length = abs(stops[-1] - start)
    expected = length / report[Report.REACH] + len(stops)
    if not expected <= _MAX_STEPS + len(stops):
        raise too_many_steps(inflow, expected)
    report[Report.STEPS_LEFT] = allowed = round(_SLOWDOWN * expected)
    report[Report.LEAST_REACH] = length / expected / _SLOWDOWN**2
    batch = max(1, int(_CELL_STEPS_PER_CALL * len(stops) / (expected * cells)))
    with progress("marching", len(stops)) as advance:
        for first in range(0, len(stops), batch):
            count = min(batch, len(stops) - first)
            run(first, count)
            advance(count)
    return Marched(inflow, order, scale, values, state, ledger, int(allowed - report[Report.STEPS_LEFT]))


def _root(inflow: Inflow, scale: Array) -> float:
    """The root of the closed inverse that gives back the inflow, or 0 if Newton's method must serve."""
    course, kernels = inflow.course, inflow.course.kernels
    if kernels.facts["frames"][course.name]["closed_inverse"]:
        (x, y), state = (each[1:-1] for each in inflow.points), inflow.state[:, 1:-1]
        flux = kernels.evaluate("fluxes", x, y, state)[course.axis]
        for root in (1.0, -1.0):
            found = kernels.evaluate(f"inverse_{course.name}", *course.swapped(x, y), root, flux)
            if (np.abs(found - state) <= 1e-9 * scale[:, None]).all():
                return root
    return 0.0


def _no_memory() -> SolveError:
    return SolveError("There is not enough memory for this grid. Use a coarser one.")
