"""The steady state of a scalar law whose shocks are captured by one paraxial sweep."""

from collections.abc import Sequence

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.geometry import Region, cell_centres
from symsweep.runtime.plane.interpolation import interpolated
from symsweep.runtime.plane.scalar.boundary import Side
from symsweep.runtime.plane.scalar.checks import check_constraints, wrong_way
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.paraxial import Blocked, Paraxial
from symsweep.runtime.plane.scalar.vectors import cross
from symsweep.runtime.plane.state import PlaneState

_NOTICEABLE = 1e-2
"""The share of a side, or of the state's range, that is more than the smearing of a shock."""
_SHOCK_CELLS = 3


class CapturedScalarState(PlaneState):
    captured = True

    def __init__(self, law: ScalarLaw, region: Region, values: Array, residual: float) -> None:
        """`values` holds the centres, framed by the four sides."""
        self.kernels, self.region, self.residual = law.kernels, region, residual
        self._values, self._scale = values[None], np.array([law.scale])
        self.counts = (len(values) - 2, values.shape[1] - 2)

    def state_at(self, *points: Array) -> Array:
        return interpolated(self._values, *self.region.unit_coordinates(*points), 2, self._scale)

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self.region.centres(*self.counts), self._values[:, 1:-1, 1:-1]

    def stability(self) -> str:
        # Every characteristic advances with the sweep, so any disturbance has left after a finite time.
        return "stable"


def captured_state(
    law: ScalarLaw, region: Region, sides: Sequence[Side], grid: tuple[int, int]
) -> CapturedScalarState:
    """The state from one sweep. The sides that the characteristics enter most steeply are tried first."""
    named, faults = {side.name: side for side in sides}, []
    axes = (0, 1) if law.kernels.facts["rectangular"] else (0,)
    sweeps = [Paraxial(law, named, axis, sense) for axis in axes for sense in (1, -1)]
    inflow = {side.name: side.data(cell_centres(64)) for side in sides}
    characteristics = np.concatenate(
        [law.characteristic(*starts[:, enters]) for starts, enters in inflow.values()], axis=1
    )
    sweeps = [sweep for sweep in sweeps if inflow[sweep.inlet][1].all()]
    for sweep in sorted(sweeps, key=lambda each: -(each.sense * characteristics[each.axis]).min()):
        try:
            with np.errstate(all="ignore"):
                values, residual = sweep.swept(*grid[:: 1 - 2 * sweep.axis])
            values = values[:: sweep.sense].T if sweep.axis else values[:: sweep.sense]
            state = CapturedScalarState(law, region, values, residual)
            state.ignored = [
                name for name in law.kernels.labels.conditions if _sets_aside(sweep, name, values)
            ]
        except Blocked as fault:
            faults.append(str(fault))
            continue
        for x, states in zip(cell_centres(grid[0]), values[1:-1, 1:-1], strict=True):
            low, high = law.walls(x)[:2]
            check_constraints(
                law, np.full_like(states, x), low + (high - low) * cell_centres(grid[1]), states
            )
        return state
    found = "; ".join(faults) or "the data enters all along no straight side"
    raise SolveError(
        f'fronts="capture" needs one coordinate along which every characteristic advances, but {found}. The '
        "default method has no such need."
    )


def _sets_aside(sweep: Paraxial, name: str, values: Array) -> bool:
    """Whether the flow leaves through some of a side's data. `Blocked` if that would send waves upstream."""
    law, side = sweep.law, sweep.sides[name]
    if not side.has_data:
        return False
    trace = (values.T if name in ("bottom", "top") else values)[-(name in ("right", "top")), 1:-1]
    trace, position = trace if name in ("bottom", "right") else trace[::-1], cell_centres(len(trace))
    (points, tangents), data = side.geometry(position), side.data(position)[0][2]
    data = np.where(np.isnan(data), trace, data)
    speed = np.hypot(*law.chord(*points, trace, trace)).max()
    upstream = wrong_way(law, points, tangents, trace, data) > _NOTICEABLE * law.scale * speed
    smeared = max(_NOTICEABLE * len(trace), min(_SHOCK_CELLS, len(trace) / 2))
    is_outlet = name != sweep.inlet and (name in ("bottom", "top")) == bool(sweep.axis)
    if is_outlet and upstream.sum() > smeared:
        place = law.place(*points[:, upstream.argmax()])
        raise Blocked(f"from the {sweep.inlet}, the data on the {name} sends waves upstream at {place}")
    return bool((cross(tangents, law.characteristic(*points, trace)) < -1e-6).sum() > smeared)
