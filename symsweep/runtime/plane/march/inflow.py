"""The choice of the side to march from, and the data there."""

from dataclasses import dataclass

import numpy as np

from symsweep.errors import ModelError, SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.direction import MarchDirection
from symsweep.runtime.plane.march.sides import is_complete, nearest, profiles, roots_at
from symsweep.runtime.plane.march.waves import Verdict, Waves

_GAUSS_OFFSETS = np.sqrt(0.15) * np.array([-1.0, 1.0])
_INSET = 1e-10
"""The boundaries' own points are moved in by this share, since data may be singular or jump on them."""


@dataclass(frozen=True, eq=False)
class Inflow:
    """One way to meet the conditions on the inlet of one direction of marching."""

    direction: MarchDirection
    verdict: Verdict
    points: tuple[Array, Array]
    state: Array
    """At `points`: on the low lateral boundary, at the centres, and on the high boundary."""
    flux: Array
    """Each cell's mean marching flux."""
    orientation: float
    steepness: float
    """The size of the largest slope."""
    slope_matrix: Array
    """The largest size of each entry, over the steepness."""

    @property
    def stability(self) -> str:
        """Where every wave runs downstream, any disturbance has left after a finite time."""
        return "stable" if self.verdict == Verdict.FORWARD else "unknown"

    def exterior(self) -> Array:
        """The first state beyond each lateral boundary that fixes all of it, or else the inflow's, (2, n)."""
        direction, states = self.direction, self.state[:, [0, -1]].T.copy()
        for index, side in enumerate(direction.laterals):
            if is_complete(direction.kernels, side):
                x, y = direction.points(direction.along(_INSET), index)
                roots = roots_at(direction, side, float(x), float(y))
                states[index] = roots[:, nearest(roots, states[index])]
        return states

    def scale(self, exterior: Array) -> Array:
        """Each unknown's typical size. One that starts at zero takes it from those that it is coupled to."""
        scale = np.maximum(np.abs(self.state).max(axis=1), np.abs(exterior).max(axis=0))
        scale = scale if scale.any() else np.ones_like(scale)
        for _ in range(2):
            coupled = (self.slope_matrix * scale).max(axis=1)
            scale = np.where(scale < 1e-3 * coupled, 0.1 * coupled, scale)
        return np.where(scale > 0, scale, 1.0)


def inflows(direction: MarchDirection, cells: int, order: int) -> list[Inflow]:
    """Each way to meet the inlet's conditions, whether or not it can be marched."""
    shares = stored_shares(cells).clip(_INSET, 1 - _INSET)
    own = slice(cells + 2)
    if order > 2:
        shares = np.concatenate((shares, *(shares[1:-1] + _GAUSS_OFFSETS[:, None] / cells)))
    x, y = direction.points(direction.along(0.0), shares)
    facts, found = direction.kernels.facts, []
    is_uniform = facts["homogeneous"] and not facts["sides"][direction.inlet]["varying"]
    for state in profiles(direction, direction.inlet, x, y):
        flux = direction.marching_flux(x, y, state)
        mean = flux[:, 1 : cells + 1]
        if order > 2:
            mean = (8 * mean + 5 * flux[:, cells + 2 :].reshape(-1, 2, cells).sum(axis=1)) / 18
        distinct = slice(1, 2 if is_uniform else cells + 1)
        waves = Waves(direction, x[distinct], y[distinct], state[:, distinct])
        orientations = waves.orientations
        verdict = Verdict(waves.verdicts().max())
        if (orientations != orientations[0]).any():
            verdict = Verdict.MIXED
        steepness = np.abs(waves.slopes).max()
        coupling = np.abs(waves.slope_matrices).max(axis=0) / (steepness or np.inf)
        found.append(
            Inflow(
                direction,
                verdict,
                (x[own], y[own]),
                state[:, own],
                mean,
                orientations[0],
                steepness,
                coupling,
            )
        )
    return found


def on_cells(inflow: Inflow, cells: int, order: int) -> Inflow:
    """The same inflow, on another number of cells."""
    found = inflows(inflow.direction, cells, order)
    middles = [each.state[:, each.state.shape[1] // 2] for each in (inflow, *found)]
    same = found[nearest(np.array(middles[1:]).T, middles[0])]
    if same.verdict > Verdict.FORMAL:
        raise refusal(same)
    return same


def too_few_conditions(direction: MarchDirection) -> ModelError:
    labels = direction.kernels.labels
    counts = ", ".join(f"{side} has {len(given)}" for side, given in labels.conditions.items())
    return ModelError(
        "A 2D system is marched from a side where all its waves enter, and that side needs one condition "
        f"for each of the {len(labels.state)} unknowns ({', '.join(labels.state)}). Here {counts}. Complete "
        "the conditions on the supersonic inflow. Subsonic inflow cannot be marched."
    )


def curved_inlet(direction: MarchDirection) -> SolveError:
    first, second = direction.region.names
    return SolveError(
        f"A march cannot start on the {direction.inlet} while the bounds of {second} depend on {first}. If "
        f"the flow enters there, put {second} first in domain, and give the walls as bounds of {first}."
    )


def leaning_cause(direction: MarchDirection) -> str:
    name = direction.region.names[direction.axis]
    return (
        f"the flow is supersonic, but not along {name}: a characteristic leans upstream, which a march in "
        f"{name} cannot follow. The same problem may be marched in axes that are turned towards the flow."
    )


def _constrained(direction: MarchDirection, rows: list[int]) -> SolveError:
    along, across = direction.swapped(*direction.region.names)
    entries = " and ".join(f"flux[{along}][{row}]" for row in rows)
    return SolveError(
        f"The march from the {direction.inlet} cannot start, at any speed: {entries} does not depend on the "
        f"state. So that equation has no derivative in {along}, and is a constraint across the flow. If the "
        "system keeps a divergence at zero, as magnetohydrodynamics keeps div B, put that law in its "
        f"place: the field's two components as its fluxes in {along} and {across}. That changes no steady "
        "state whose divergence is zero."
    )


def refusal(inflow: Inflow) -> SolveError:
    """Why an inflow cannot be marched."""
    direction, (x, y) = inflow.direction, (each[1:-1] for each in inflow.points)
    waves = Waves(direction, x, y, inflow.state[:, 1:-1])
    worst = int(waves.verdicts().argmax())
    speeds = ", ".join(f"{speed:.4g}" for speed in waves.speeds[worst])
    where = f"on the {direction.inlet}, at {direction.place(x[worst], y[worst])}"
    if inflow.verdict == Verdict.BACKWARD:
        return SolveError(
            f"The flow leaves the domain {where}: the wave speeds inwards are {speeds}. "
            "Give the whole state on the side where it enters."
        )
    if constraints := waves.constraints():
        return _constrained(direction, constraints)
    if waves.is_leaning(worst):
        return SolveError(f"The inflow cannot be marched {where}: {leaning_cause(direction)}")
    hint = " If the state is not what the equations conserve in time, give conserved."
    if waves.speeds[worst, 0] > 1e-6 * waves.speeds[worst, -1]:
        return SolveError(
            f"The equations are not hyperbolic {where}: their wave speeds in time or their steady slopes are "
            "not real, or their steady form is singular. Check flux and conserved."
        )
    return SolveError(
        f"The inflow is subsonic or sonic {where}: the wave speeds inwards are {speeds}. A march needs all "
        "of them positive, and steady equations that are hyperbolic. This flow needs another method. "
        "A faster inflow can be marched, but is a different problem."
        + (hint if direction.kernels.facts["default_conserved"] else "")
    )
