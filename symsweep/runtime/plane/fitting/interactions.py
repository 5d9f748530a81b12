"""What happens to a section where a side turns, where fronts meet, and where one meets a side."""

from functools import partial

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting import riemann
from symsweep.runtime.plane.fitting.conical import conical_flow
from symsweep.runtime.plane.fitting.refusals import CannotFit, Site, converging, unsolved
from symsweep.runtime.plane.fitting.section import Bound, CentredFan, CrossSection, Uniform, Zone
from symsweep.runtime.plane.fitting.system import FrozenLaw, System
from symsweep.runtime.plane.fitting.wavecurves import ElementaryWave
from symsweep.runtime.plane.march.sides import nearest, roots_at

_GRAZING = 1e-9
"""A front whose slope is within this share of the steepness from a side's runs along it."""
_BLUNT = 2.0
"""A tip on an axis is blunt if the plane Riemann solution widens the spread of the slopes by this factor."""
_POLE = 100.0
"""A formula is singular on a side if it changes so many times over three decades of distance from it."""


class Interactions:
    """Solves each Riemann problem, and puts its waves into the section as zones of no width."""

    def __init__(self, system: System, section: CrossSection) -> None:
        self.system, self.section = system, section
        self.exterior = system.exterior.copy()
        """The state beyond each lateral boundary that fixes all of it."""

    def law_at(self, y: float) -> FrozenLaw:
        """Just downstream, since the section may be on a corner."""
        section = self.section
        return self.system.at(
            section.s + self.system.clearance, y, section.bounds[0].position, section.bounds[-1].position
        )

    def collapse(self, first: int, last: int) -> None:
        """The zones from `first` to `last` have closed."""
        section, bounds = self.section, self.section.bounds[first : last + 2]
        from_corner = any(bound.from_corner for bound in bounds)
        at_low, at_high = first == 0, last == len(section.zones) - 1
        if at_low and at_high:
            raise CannotFit(f"the two sides meet at {self.system.place(section.s, bounds[0].position)}")
        if at_low or at_high:
            side = int(at_high)
            for shock in (bound for bound in bounds if bound.kind == BoundKind.SHOCK):
                self.check_convergence(side, section.bounds.index(shock))
            del section.zones[first : last + 1], section.bounds[first + at_low : last + 1 + at_low]
            self.at_lateral(side, Site.REFLECTION, from_corner)
        else:
            y = sum(bound.position for bound in bounds) / len(bounds)
            section.bounds[first : last + 2] = [Bound(BoundKind.EDGE, y, bounds[0].slope)]
            del section.zones[first : last + 1]
            self.at_jump(first, from_corner)

    def at_jump(self, index: int, from_corner: bool) -> None:
        """Replace a bound by the waves that the jump across it breaks into."""
        section, y = self.section, self.section.bounds[index].position
        try:
            waves = riemann.between(
                self.law_at(y), section.state_on(index - 1, 1), section.state_on(index, 0)
            )
        except riemann.Unsolvable as failure:
            raise unsolved(self.system, failure, Site.MEETING, section.s, y, None) from None
        if waves:
            bounds, zones = self._laid_out(waves, y, from_corner)
            section.bounds[index : index + 1], section.zones[index:index] = bounds, zones[1:-1]
        elif all(isinstance(zone, Uniform) for zone in section.zones[index - 1 : index + 1]):
            del section.bounds[index], section.zones[index]
        else:
            section.bounds[index].is_dropped = True

    def at_lateral(self, side: int, site: Site, from_corner: bool) -> None:
        """Turn a lateral boundary to its slope downstream, and add the waves that it sends in."""
        system, section = self.system, self.section
        name, lateral = system.direction.laterals[side], section.bounds[-side]
        state, s = section.state_on(side * (len(section.zones) - 1), side), section.s + system.clearance
        is_free, count = (
            name in system.kernels.facts["free_sides"],
            len(system.kernels.labels.conditions[name]),
        )
        lateral.slope = float(system.lateral_geometry(s)[2 + side])
        try:
            if count == len(state):
                waves, cone = self._from_exterior(side, state), None
            else:
                waves, cone = self._from_conditions(side, state) if count else ([], None)
        except riemann.Unsolvable as failure:
            # Several conditions may ask for what no wave can give, and are then set aside in part.
            if 1 < count < len(state):
                failure.obstacle = riemann.RiemannObstacle.UNKNOWN
            raise unsolved(system, failure, site, section.s, lateral.position, name) from None
        if is_free:
            lateral.slope = float(
                system.free_slope(name, s, lateral.position, waves[-side].states[side] if waves else state)
            )
        if not waves:
            return
        inward = 1 - 2 * side
        bounds, zones = self._laid_out(waves, lateral.position, from_corner)
        bounds, zones = bounds[::inward], zones[::inward]
        zones[0] = cone or zones[0]
        outside = sum(
            inward * (bound.slope - lateral.slope) <= _GRAZING * system.steepness for bound in bounds
        )
        if outside and count < len(state):
            raise CannotFit(
                f"the wave that would meet boundary[{name!r}] at {system.place(section.s, lateral.position)} "
                "does not enter the domain"
            )
        at = side * len(section.zones)
        section.bounds[at + 1 - side : at + 1 - side] = bounds[outside:][::inward]
        section.zones[at:at] = zones[outside:-1][::inward]

    def _from_exterior(self, side: int, state: Array) -> list[ElementaryWave]:
        """The waves between a state and the one that a boundary gives whole, whether or not they enter."""
        system, y = self.system, self.section.bounds[-side].position
        name, law = system.direction.laterals[side], self.law_at(y)
        if system.kernels.facts["sides"][name]["varying"]:
            roots = roots_at(system.direction, name, *map(float, system.coordinates(law.s, y)))
            self.exterior[side] = roots[:, nearest(roots, self.exterior[side])]
        beyond = self.exterior[side]
        if not law.can_march(beyond, law.slopes(beyond)):
            raise riemann.Unsolvable(riemann.RiemannObstacle.UNKNOWN)
        return riemann.between(law, *(beyond, state)[:: 1 - 2 * side])

    def _from_conditions(self, side: int, state: Array) -> tuple[list[ElementaryWave], CentredFan | None]:
        """The waves that meet a side's conditions. At a blunt tip on an axis, also the flow behind them."""
        system, lateral = self.system, self.section.bounds[-side]
        name, law, inward = system.direction.laterals[side], self.law_at(lateral.position), 1 - 2 * side
        conditions = partial(system.conditions, name, law.s, lateral.position)
        rows = conditions(state)
        sizes = np.abs(rows[:, 1]) + np.abs(rows[:, 2:]) @ (np.abs(state) + system.scale)

        def defects(scaled: Array) -> tuple[Array, Array]:
            own, rates = system.unscaled(scaled)
            found = conditions(own)
            return (found[:, 0] - found[:, 1]) / sizes, found[:, 2:] * rates / sizes[:, None]

        is_tip = len(rows) == 1 and inward * lateral.slope > 0 and self.is_singular(side, state)
        try:
            waves = riemann.against(law, state, inward, defects)
            # A slender tip may start with the plane solution, since the march soon finds the conical flow.
            if (
                not is_tip
                or not waves
                or np.ptp(law.slopes(waves[0].states[side])) < _BLUNT * np.ptp(law.slopes(state))
            ):
                return waves, None
        except riemann.Unsolvable:
            if not is_tip:
                raise
        shock, profile = conical_flow(
            law,
            lateral.position,
            lateral.slope,
            state,
            inward,
            lambda own: np.subtract(*conditions(own)[0, :2]),
        )
        return [shock], CentredFan(self.section.s, lateral.position, profile)

    def is_singular(self, side: int, state: Array) -> bool:
        """Whether the section's end is on an axis: the source has a pole there, or the flux vanishes."""
        system, section = self.system, self.section
        if system.kernels.facts["homogeneous"]:
            return False
        y = section.bounds[-side].position + (1 - 2 * side) * section.height * np.array([1e-7, 1e-4])
        # The source of an axis vanishes with the flow across it, so every unknown is given some size.
        found = system.kernels.evaluate(
            "fluxes", *system.coordinates(section.s, y), state + 1e-3 * system.scale
        )
        (near, far), (near_source, far_source) = np.abs(found[[system.direction.axis, 2]]).swapaxes(1, 2)
        return bool((_POLE * near < far).all() or (near_source > _POLE * far_source).any())

    def check_convergence(self, side: int, index: int) -> None:
        """An error if the shock with that index is about to reach an axis on that side."""
        section = self.section
        shock, lateral = section.bounds[index], section.bounds[-side]
        if (1 - 2 * side) * (lateral.slope - shock.slope) > 0 and self.is_singular(
            side, section.state_on(index, 0)
        ):
            distance = (shock.position - lateral.position) / (lateral.slope - shock.slope)
            name = self.system.direction.laterals[side]
            raise converging(self.system, section.s + distance, lateral.position, name, shock.from_corner)

    def _laid_out(
        self, waves: list[ElementaryWave], y: float, from_corner: bool
    ) -> tuple[list[Bound], list[Zone]]:
        """The bounds of some waves, and the zones between and beyond them."""
        bounds: list[Bound] = []
        zones: list[Zone] = [Uniform(waves[0].states[0])]
        for wave in waves:
            bounds.append(Bound(wave.kind, y, wave.slopes[0], wave.field, from_corner))
            if wave.profile is not None:
                zones.append(CentredFan(self.section.s, y, wave.profile))
                bounds.append(Bound(wave.kind, y, wave.slopes[1], wave.field, from_corner))
            zones.append(Uniform(wave.states[1]))
        return bounds, zones
