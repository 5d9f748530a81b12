"""The first section of a fitted march."""

from functools import partial
from itertools import pairwise

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting.breaks import SideData
from symsweep.runtime.plane.fitting.interactions import Interactions
from symsweep.runtime.plane.fitting.mesh import Resolution
from symsweep.runtime.plane.fitting.refusals import CannotFit, Site
from symsweep.runtime.plane.fitting.section import Bound, Cells, CrossSection, Uniform, Zone
from symsweep.runtime.plane.fitting.system import System
from symsweep.runtime.plane.geometry import stored_shares
from symsweep.runtime.plane.march.roots import converged


def inlet_zones(system: System, resolution: Resolution) -> CrossSection:
    """The inlet's data, divided where it jumps. Zones whose data varies get cells."""
    data = SideData(system, system.direction.inlet)
    low, high, *slopes = system.inlet_geometry
    edges = [low, *data.breaks.tolist(), high]
    section = CrossSection(system.start, [Bound(BoundKind.EDGE, each, 0.0) for each in edges])
    for side, slope in enumerate(slopes):
        section.bounds[-side] = Bound(BoundKind.LATERAL, edges[-side], slope)
    for first, last in pairwise(edges):
        is_uniform = data.constant_until(first) == last
        count = 1 if is_uniform else max(1, round(resolution.suited((last - first) / (high - low))))
        y = (first + (last - first) * stored_shares(count)).clip(
            first + data.clearance, last - data.clearance
        )
        state = _states(system, y, (y - low) / (high - low))
        zone: Zone = Uniform(state[:, 1])
        if not is_uniform:
            means = system.marching_flux(system.start, y[1:-1], state[:, 1:-1])
            zone = Cells(means, state[:, 1:-1], state[:, [0, -1]].T, np.zeros(len(state)))
        section.zones.append(zone)
    return section


def start_waves(interactions: Interactions) -> None:
    """Add the waves of the inlet's jumps and of its two corners."""
    for index in range(len(interactions.section.zones) - 1, 0, -1):
        interactions.at_jump(index, from_corner=True)
    for side in (0, 1):
        interactions.at_lateral(side, Site.CORNER, from_corner=True)


def _states(system: System, y: Array, shares: Array) -> Array:
    """Those that meet the inlet's conditions, on the same branch as the inflow's nearest states."""
    inflow, inlet = system.inflow, system.direction.inlet
    cells = inflow.flux.shape[1]
    guess = inflow.state[:, 1 + (shares * cells).astype(int).clip(0, cells - 1)]
    if not system.kernels.facts["sides"][inlet]["varying"]:
        return guess
    state, met = converged(partial(system.conditions, inlet, system.start, y), guess, system.signs)
    law = system.at(system.start, float(y[1]), y[0], y[-1])
    if not (sound := met & law.can_march(state, law.slopes(state))).all():
        raise CannotFit(f"the inflow at {system.place(system.start, y[sound.argmin()])} cannot be marched")
    return state
