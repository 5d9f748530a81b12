"""Which of a system's formulas are checked for features that the march steps over."""

from functools import partial

from symsweep.kernels import Array
from symsweep.results import SteadyState
from symsweep.runtime.plane.features import FeatureCheck
from symsweep.runtime.plane.march.inflow import Inflow


def warn_of_narrow_features(
    inflow: Inflow, state: SteadyState, grid: tuple[int, int], span: tuple[float, float] | None = None
) -> None:
    """`span` is the range of x in which cells were used, if that is not the whole domain."""
    direction, kernels = inflow.direction, inflow.direction.kernels
    check = FeatureCheck(kernels, direction.region, grid, span)
    if not check.is_needed:
        return

    def defects(side: str, x: Array, y: Array) -> Array:
        rows = kernels.evaluate(f"conditions_{side}", x, y, inflow.state[:, inflow.state.shape[1] // 2])
        return rows[:, 0] - rows[:, 1]

    walls = [] if direction.axis else check.walls(direction.lateral_geometry)
    for side in (direction.inlet, *direction.laterals):
        # A condition that holds the wall's slope would only repeat that warning.
        if kernels.labels.conditions[side] and side not in walls:
            check.side(side, partial(defects, side), f"boundary[{side!r}]")
    check.interior(partial(kernels.evaluate, "fluxes"), state.state_at)
