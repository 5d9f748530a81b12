"""Laying cells out in the zones of a section, and choosing which fronts are worth fitting."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting.interactions import Interactions
from symsweep.runtime.plane.fitting.remap import remapped
from symsweep.runtime.plane.fitting.section import Bound, Cells, CentredFan, Uniform
from symsweep.runtime.plane.geometry import cell_centres

_RUNG = 1.35
"""A zone has the cells that suit the nearest power of this, as its share of the height. That ladder is the
same on every grid, so errors fall evenly as the grid is refined."""
_BAND = _RUNG**0.6
"""A zone keeps its cells until its share is this far from its rung."""
_SOON = 1.02
"""Zones that are so near to that are laid out along with another, which saves a return from the loop."""
_CELLS_PER_SPREAD = 0.15
"""A zone that starts from a singular point has at least this share of the cells, times its opening over the
spread of the slopes. So its start is resolved the better the finer the grid, at a cost in step with it."""
_APEX_CELLS = 4
"""A zone that starts on an axis has so many times as many. It may start with a plane shock's state, and must
find the conical flow as it grows."""
_WALL_CELLS = 2
"""And one that starts on a curved wall, so many. With a fixed number, the error in the entropy that its first
cells make would stay on the wall, and lower the order."""
_JUST_AHEAD = 1e-4
"""Of the length of the march: where the slope of a wall is looked at, to see whether it curves."""
_FEWEST, _WIDE = 3, 0.15
"""Any other zone that opens by that share of the spread has so many cells, which can hold a slope."""
_FAINT_FAN = 0.005
"""The edges of a weaker fan are not followed."""
_FIRST_WIDTH = 0.1
"""Of a newborn zone with several cells, in usual cells over the number of cells."""
_PAYMENT = 4.0
"""A zone pays this times its share of the height of its debt at a time, so a thin one is not disturbed."""
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class Resolution:
    """The thresholds that follow from the number of cells across the flow.

    A shock's or a fan's *strength* is the change in its field's slope over the spread of all the slopes. A
    contact's is its largest relative jump.
    """

    cells: int

    def suited(self, share: float) -> float:
        """The number of cells for a zone with that share of the height, before rounding."""
        return self.cells * _RUNG ** round(math.log(max(share, 0.1 / self.cells), _RUNG))

    @property
    def weakest(self) -> float:
        """Below this strength a front is given up. Cells that capture it err by no more."""
        return 0.01 / self.cells

    @property
    def steepest(self) -> float:
        """Above this strength a new front is fitted. The gap to `weakest` keeps it from coming and going."""
        return 0.1 / self.cells

    @property
    def narrowest_fan(self) -> float:
        """A weaker fan starts as a lone cell, since more would shorten the steps for too long."""
        return min(max(4 / self.cells, 0.02), 0.1)


class Mesher:
    """Chooses the fronts of a section that are fitted, and the number of cells in each zone."""

    def __init__(self, interactions: Interactions, resolution: Resolution) -> None:
        self._interactions, self._resolution = interactions, resolution
        self._system, self._section = interactions.system, interactions.section

    @property
    def _usual(self) -> float:
        return self._section.height / self._resolution.cells

    def lay_out(self) -> list[Cells]:
        """Drop the fronts that are not worth fitting, and give every zone the cells that it needs now."""
        section = self._section
        if not all(isinstance(zone, Cells) for zone in section.zones) or any(
            b.is_new for b in section.bounds
        ):
            self._admit_new_fronts()
        zones = [self._as_cells(index, 1) for index in range(len(section.zones))]
        for index in range(len(zones)):
            # An edge is of no more use once something has come within a few of its fan's cells.
            for edge, fan in self.yielding_edges(index, zones) if section.opening(index) < 0 else ():
                cell = min(self._usual, section.width(fan) / zones[fan].count)
                edge.is_dropped |= section.width(index) <= 2 * _BAND * cell
        kept = [index for index, bound in enumerate(section.bounds) if not bound.is_dropped]
        positions = [bound.position for bound in section.bounds]
        section.bounds[:] = [section.bounds[index] for index in kept]
        zones = [
            self._resized(index, zones[first:last], positions[first : last + 1])
            for index, (first, last) in enumerate(pairwise(kept))
        ]
        section.zones[:] = zones
        return zones

    def yielding_edges(self, index: int, zones: list[Cells]) -> list[tuple[Bound, int]]:
        """The edges that go when a zone closes, each with the zone beyond it.

        Of two that meet, that of a young fan stays, since merging would cost the fan its fine cells.
        """
        sides = zip(self._section.bounds[index : index + 2], (index - 1, index + 1), strict=True)
        edges = [(bound, fan) for bound, fan in sides if bound.kind == BoundKind.EDGE]
        coarsest = min((zones[fan].least for _, fan in edges), default=1)
        return [(bound, fan) for bound, fan in edges if zones[fan].least == coarsest]

    def _spread(self, index: int) -> tuple[float, Array]:
        """The spread of the slopes on a zone's low bound, and those slopes."""
        section = self._section
        slopes = self._interactions.law_at(section.bounds[index].position).slopes(section.state_on(index, 0))
        return float(np.ptp(slopes) + 0.01 * np.abs(slopes).max()) or 1.0, slopes

    def _admit_new_fronts(self) -> None:
        """Drop the new fronts that are too weak to fit, and give the new zones their first cells."""
        section, resolution = self._section, self._resolution
        least = [self._least_cells(index) for index in range(len(section.zones))]
        for index, bound in enumerate(section.bounds):
            if bound.is_new and bound.kind == BoundKind.EDGE:
                fans = [each for each in (index - 1, index) if isinstance(section.zones[each], CentredFan)]
                bound.is_dropped |= not any(self._openness(each) > _FAINT_FAN for each in fans)
            elif bound.is_new and bound.kind != BoundKind.LATERAL:
                on_lateral = bound.position in (section.bounds[0].position, section.bounds[-1].position)
                bound.is_dropped |= self._strength(index) < (
                    2 * resolution.weakest if on_lateral else resolution.steepest
                )
            bound.is_new = False
        newborn = [
            not isinstance(zone, Cells) and section.width(i) == 0 for i, zone in enumerate(section.zones)
        ]
        for is_newborn, members in groupby(range(len(least)), newborn.__getitem__):
            group = list(members)
            if is_newborn and max(least[index] for index in group) > 1 and not self._open_up(group, least):
                least[group[0] : group[-1] + 1] = [1] * len(group)
        section.zones[:] = [self._as_cells(index, count) for index, count in enumerate(least)]

    def _strength(self, index: int) -> float:
        section, bound = self._section, self._section.bounds[index]
        below, above = section.state_on(index - 1, 1), section.state_on(index, 0)
        if bound.kind == BoundKind.CONTACT:
            return float((np.abs(above - below) / (np.abs(below) + self._system.scale)).max())
        spread, slopes = self._spread(index)
        return (
            float(self._interactions.law_at(bound.position).slopes(below)[bound.field] - slopes[bound.field])
            / spread
        )

    def _openness(self, index: int) -> float:
        """The rate at which a zone widens, over the spread of the slopes."""
        return self._section.opening(index) / self._spread(index)[0]

    def _least_cells(self, index: int) -> int:
        section, zone = self._section, self._section.zones[index]
        if isinstance(zone, Cells) or (isinstance(zone, Uniform) and section.width(index)):
            return 1
        strength = self._openness(index)
        count = _CELLS_PER_SPREAD * self._resolution.cells * strength
        sides = [side for side in (0, 1) if index == side * (len(section.zones) - 1)]
        if any(self._interactions.is_singular(side, section.state_on(index, side)) for side in sides):
            return max(_FEWEST, round(_APEX_CELLS * count))
        if isinstance(zone, CentredFan) and strength > self._resolution.narrowest_fan:
            return max(_FEWEST, round(count))
        if strength <= _WIDE:
            return 1
        return max(_FEWEST, round(_WALL_CELLS * count)) if sides and self._bends(sides[0]) else _FEWEST

    def _bends(self, side: int) -> bool:
        """Whether a shock from a lateral boundary curves at once, as that boundary does or by a source."""
        system = self._system
        ahead = self._section.s + np.array([system.clearance, _JUST_AHEAD * system.length])
        here, there = system.lateral_geometry(ahead)[2 + side]
        return bool(here != there or not system.kernels.facts["homogeneous"])

    def _open_up(self, group: list[int], least: list[int]) -> bool:
        """Give newborn zones the widths that they would have if they had been born a little way upstream.

        That way is of the order of a cell's width squared, and so is the error. False if there is no room.
        """
        section, cells = self._section, self._resolution.cells
        bounds = section.bounds[group[0] : group[-1] + 2]
        laterals = [bound.slope for bound in bounds if bound.kind == BoundKind.LATERAL]
        axis = laterals[0] if laterals else (bounds[0].slope + bounds[-1].slope) / 2
        widest = max(abs(bound.slope - axis) for bound in bounds)
        opening = max(section.opening(index) for index in group if least[index] > 1)
        neighbours = [index for index in (group[0] - 1, group[-1] + 1) if 0 <= index < len(section.zones)]
        room = min(self._usual, *map(section.width, neighbours)) / 4
        wanted = _FIRST_WIDTH * self._usual / cells / opening
        age = min(wanted, room / widest)
        if not age > 1e-3 * wanted:
            return False
        for bound in bounds:
            bound.position += age * (bound.slope - axis)
        return True

    def _as_cells(self, index: int, least: int) -> Cells:
        """A zone on at least so many cells. Their mean fluxes come from Gauss's two-point rule."""
        section, zone = self._section, self._section.zones[index]
        if isinstance(zone, Cells):
            return zone
        low, width = section.bounds[index], section.width(index)
        count = max(least, round(self._resolution.suited(width / section.height)))
        shares = cell_centres(count) + (_GAUSS[:, None] - 0.5) / count
        y = low.position + width * shares
        if isinstance(zone, CentredFan):
            rays = (
                low.slope + section.opening(index) * shares
                if section.s == zone.s
                else (y - zone.y) / (section.s - zone.s)
            )
            states = zone.profile(rays.ravel()).reshape(-1, *y.shape)
        else:
            states = np.broadcast_to(zone.state[:, None, None], (len(zone.state), *y.shape))
        means = self._system.marching_flux(section.s, y, states).mean(axis=1)
        ends = np.array([section.state_on(index, end) for end in (0, 1)])
        return Cells(means, states.mean(axis=1), ends, np.zeros(len(means)), least, section.opening(index))

    def _resized(self, index: int, parts: list[Cells], edges: list[float]) -> Cells:
        """One zone from some adjoining ones, with as many cells as its width asks for."""
        section, cells = self._section, self._resolution.cells
        share, zone = section.width(index) / section.height, max(parts, key=lambda part: part.count)
        if len(parts) > 1 or not zone.limits[0] * _SOON <= share <= zone.limits[1] / _SOON:
            wanted, opening = share * cells, section.opening(index)
            # Fine cells serve only a zone that is still growing from its start.
            least = zone.least if wanted < zone.least and opening > zone.first_opening / 4 else 1
            suited = max(self._resolution.suited(share), least)
            count = round(suited)
            means, state = zone.means, zone.state
            if len(parts) > 1 or count != zone.count:
                means, state = remapped(parts, edges, count)
            lowest = 0.0 if count == 1 else wanted / 2 if count == least else min(suited / _BAND, count - 0.8)
            highest = max(suited * _BAND, count + 0.8, wanted * _SOON**2)
            limits = min(lowest, wanted / _SOON**2) / cells, highest / cells
            ends, debt = zone.ends, zone.debt
            if len(parts) > 1:
                ends, debt = (
                    np.array([parts[0].ends[0], parts[-1].ends[1]]),
                    np.sum([p.debt for p in parts], 0),
                )
            zone = Cells(means, state, ends, debt, least, zone.first_opening, limits)
        if share * cells > 1 and zone.debt.any():
            paid = min(1.0, _PAYMENT * share) * zone.debt
            zone.means, zone.debt = zone.means + paid[:, None] / section.width(index), zone.debt - paid
        return zone
