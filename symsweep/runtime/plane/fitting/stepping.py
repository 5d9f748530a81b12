"""The march on cells between fitted fronts: the generated loop, and what is done when it returns."""

from collections.abc import Sequence

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind, FitEvent
from symsweep.kernels.march import MarchOutcome, MarchReport, report_size
from symsweep.progress import progress
from symsweep.runtime.plane.fitting.breaks import SideData
from symsweep.runtime.plane.fitting.history import History
from symsweep.runtime.plane.fitting.interactions import Interactions
from symsweep.runtime.plane.fitting.mesh import Mesher, Resolution
from symsweep.runtime.plane.fitting.refusals import CannotFit, Site
from symsweep.runtime.plane.fitting.section import Bound, Cells
from symsweep.runtime.plane.march.column import NUMERICAL_FLUXES, closed_root, no_memory
from symsweep.runtime.plane.march.failures import breakdown, is_turning_sonic, too_many_steps
from symsweep.runtime.plane.march.marching import MAX_STEPS

_STOPS_PER_CALL = 128
_WORK_PER_CALL = 3_000_000
"""Cells times steps, for four unknowns in closed form. That takes C a tenth of a second."""
_SLOWDOWN = 200
"""How many times more steps a march may take than its inflow promised, or than it has cells across."""
_MOST_EVENTS, _MOST_FRONTS = 5000, 100
"""A section may have one more front for every two cells."""
_NEAR_AN_AXIS = 0.1
"""A march that breaks down with a shock within this share of the height from an axis is stopped by that."""


class Stepper:
    """Marches a section to the outlet, and adds what it passes to a history."""

    def __init__(
        self, interactions: Interactions, history: History, cells: int, order: int, numerical_flux: str
    ) -> None:
        self._interactions, self._history = interactions, history
        self._system = system = interactions.system
        self._section, self._resolution = interactions.section, Resolution(cells)
        self._mesher = Mesher(interactions, self._resolution)
        root, size = closed_root(system.inflow, system.scale), len(system.scale)
        weight = (size / 4) ** 3 * (1 if system.frame["closed_slopes"] else 20) * (1 if root else 3)
        self._scheme = (
            max(1, int(_WORK_PER_CALL / (weight * cells))),
            order,
            float(system.sense),
            float(system.inflow.orientation),
            root,
            *NUMERICAL_FLUXES[numerical_flux],
            self._resolution.weakest,
            self._resolution.steepest,
            1 / cells,
            system.scale,
        )
        self._budget, self._report = np.zeros((2, size)), np.zeros(report_size(size))
        self._last_state, self._event = np.zeros(size), np.zeros(len(FitEvent), dtype=np.int64)
        self._zones: list[Cells] = []

    def march(self, columns: Array, laterals: Sequence[SideData]) -> float:
        """Sections are stored at `columns`. Gives the scaled defect in the balance of the fluxes."""
        system, section = self._system, self._section
        expected = (system.end - section.s) * system.steepness * self._resolution.cells / system.height
        if not expected <= MAX_STEPS:
            raise too_many_steps(system.inflow, expected)
        allowed = _SLOWDOWN * (max(expected, self._resolution.cells) + len(columns))
        self._report[[MarchReport.STEPS_LEFT, MarchReport.LEAST_REACH]] = allowed, system.clearance / 10
        self._zones = self._mesher.lay_out()
        entered, events = self._total(), 0
        corners = sorted(
            (float(s), side)
            for side, lateral in enumerate(laterals)
            for s in lateral.breaks
            if s > section.s - system.clearance
        )
        with progress("marching", system.end - section.s) as advance:
            for corner, side in (*corners, (system.end, None)):
                while section.s < corner - system.clearance:
                    before, first = section.s, columns.searchsorted(section.s + 4 * system.clearance)
                    stops = np.append(
                        columns[first : columns.searchsorted(corner - 4 * system.clearance)], corner
                    )
                    outcome = self._run(stops[:_STOPS_PER_CALL])
                    advance(section.s - before)
                    if section.s < system.end - system.clearance:
                        events += outcome in (MarchOutcome.CLOSED, MarchOutcome.STEEPENED)
                        self._respond(outcome, events)
                if side is not None:
                    held = self._total()
                    self._interactions.at_lateral(side, Site.CORNER, from_corner=True)
                    self._lay_out_after(held, section.bounds[-side].position)
        return self._imbalance(entered)

    def _run(self, stops: Array) -> MarchOutcome:
        """Call the generated loop with the section's cells, and take back the section that it reaches."""
        system, section, zones = self._system, self._section, self._zones
        counts = np.array([zone.count for zone in zones])
        kinds, fields = np.array(
            [[bound.kind for bound in section.bounds], [bound.field for bound in section.bounds]]
        )
        bounds = np.array(
            [[b.position for b in section.bounds], [system.sense * b.slope for b in section.bounds]]
        )
        means, state = (
            np.concatenate(each, axis=1) for each in zip(*((z.means, z.state) for z in zones), strict=True)
        )
        means, state = np.ascontiguousarray(means), np.ascontiguousarray(state)
        limits, debts = (
            np.array([zone.limits for zone in zones]).T.copy(),
            np.array([zone.debt for zone in zones]),
        )
        sections = np.empty((len(stops) + 1, len(zones) + 2))
        nodes = np.empty((len(means), len(stops) + 1, means.shape[1] + 2 * len(zones)))
        self._report[MarchReport.ALONG] = system.sense * section.s
        layout = len(zones), counts, kinds, fields, len(stops), system.sense * stops
        memory = (
            self._interactions.exterior,
            self._budget,
            self._report,
            self._last_state,
            self._event,
            sections,
            nodes,
        )
        arguments = *layout, *self._scheme, limits, bounds, means, state, debts, *memory
        outcome = MarchOutcome(system.kernels.run(f"fit_{system.direction.name}", *arguments))

        stored = int(self._event[FitEvent.STORED])
        sections[:stored, 0] *= system.sense
        self._history.add_cells(section.bounds, counts, sections[:stored].copy(), nodes[:, :stored].copy())
        section.s = system.sense * float(self._report[MarchReport.ALONG])
        for bound, position, slope in zip(section.bounds, *bounds.tolist(), strict=True):
            bound.position, bound.slope = position, system.sense * slope
        first = 0
        for index, zone in enumerate(zones):
            own, node = slice(first, first + zone.count), first + 2 * index
            zone.means, zone.state, zone.debt, first = means[:, own], state[:, own], debts[index], own.stop
            if stored:
                zone.ends = nodes[:, stored - 1, [node, node + zone.count + 1]].T
        if MarchOutcome.DONE < outcome < MarchOutcome.PAUSED:
            raise self._failure(outcome)
        return outcome

    def _respond(self, outcome: MarchOutcome, events: int) -> None:
        """Change the section for the event that stopped the loop, and lay its cells out again."""
        section, index = self._section, int(self._event[FitEvent.INDEX])
        if events > _MOST_EVENTS or len(section.bounds) > _MOST_FRONTS + self._resolution.cells // 2:
            place = self._system.place(section.s, section.bounds[len(section.bounds) // 2].position)
            raise CannotFit(f"the fronts have become too many for the cells, near {place}")
        if outcome == MarchOutcome.CLOSED:
            held, ends = self._total(), section.bounds[index : index + 2]
            edges = self._mesher.yielding_edges(index, self._zones)
            for edge, _ in edges:
                edge.is_dropped = True
            if not edges:
                self._interactions.collapse(index, index)
            self._lay_out_after(held, ends[0].position)
            return
        if outcome == MarchOutcome.FADED:
            section.bounds[index].is_dropped = True
        elif outcome == MarchOutcome.STEEPENED:
            self._start_shock(index, int(self._event[FitEvent.FIELD]))
        self._zones = self._mesher.lay_out()

    def _start_shock(self, cell: int, field: int) -> None:
        """Make a front of the face below a cell. It then absorbs the rest of the compression."""
        section, firsts = self._section, np.cumsum([0, *(zone.count for zone in self._zones)])
        index = int(firsts.searchsorted(cell, "right")) - 1
        zone, cut = self._zones[index], int(cell - firsts[index])
        y = section.bounds[index].position + section.width(index) * cut / zone.count
        below, above = zone.state[:, cut - 1 : cut + 1].T
        slope = float(self._interactions.law_at(y).slopes(zone.state[:, cut - 1 : cut + 1])[field].mean())
        section.bounds.insert(index + 1, Bound(BoundKind.SHOCK, y, slope, field, is_new=False))
        section.zones[index : index + 1] = [
            Cells(zone.means[:, :cut], zone.state[:, :cut], np.array([zone.ends[0], below]), zone.debt),
            Cells(zone.means[:, cut:], zone.state[:, cut:], np.array([above, zone.ends[1]]), 0 * zone.debt),
        ]

    def _total(self) -> Array:
        """The marching flux through the section, debts included."""
        width = self._section.width
        return np.sum(
            [z.means.sum(axis=1) * (width(i) / z.count) + z.debt for i, z in enumerate(self._zones)], axis=0
        )

    def _lay_out_after(self, held: Array, y: float) -> None:
        """The flux that the section has lost or gained by an event becomes the debt of a zone there."""
        section = self._section
        self._zones = zones = self._mesher.lay_out()
        reach = section.height / self._resolution.cells

        def rank(index: int) -> tuple[bool, bool, float]:
            is_near = (
                section.bounds[index].position - reach <= y <= section.bounds[index + 1].position + reach
            )
            variation = float((np.ptp(zones[index].state, axis=1) / self._system.scale).max())
            is_newborn = section.width(index) < reach and section.opening(index) > 0
            return is_near, is_newborn, section.opening(index) if is_newborn else variation

        debtor = zones[max(range(len(zones)), key=rank)]
        debtor.debt = debtor.debt + held - self._total()

    def _imbalance(self, entered: Array) -> float:
        """The flux out of the outlet, computed afresh from the states there, against all that came in."""
        system, section = self._system, self._section
        leaving, size = np.zeros((2, len(entered)))
        for index, zone in enumerate(self._zones):
            width = section.width(index) / zone.count
            y = section.bounds[index].position + width * (np.arange(zone.count) + 0.5)
            marching = system.evaluate("linearised", section.s, y, zone.state)[0]
            leaving += width * marching[:, 0].sum(axis=1) + zone.debt
            size += abs(width) * (np.abs(marching).sum(axis=2) @ np.append(1, system.scale))
        gained, traffic = self._budget
        return float(np.max(np.abs(leaving - entered - gained) / (size + traffic)))

    def _failure(self, outcome: MarchOutcome) -> SolveError:
        """The error for a loop that has failed: a true refusal, or a `CannotFit` that capturing may mend."""
        system, section = self._system, self._section
        if outcome == MarchOutcome.NO_MEMORY:
            return no_memory()
        for index, bound in enumerate(section.bounds):
            for side in (0, 1) if bound.kind == BoundKind.SHOCK else ():
                if abs(bound.position - section.bounds[-side].position) < _NEAR_AN_AXIS * section.height:
                    self._interactions.check_convergence(side, index)
        along, across = system.sense * section.s, float(self._report[MarchReport.ACROSS])
        failure = breakdown(system.inflow, outcome, along, across, self._last_state)
        law = self._interactions.law_at(across)
        # A zone that is still finding its flow may pass through states that the flow never has.
        is_settled = all(zone.least == 1 for zone in self._zones)
        if is_settled and is_turning_sonic(
            system.direction, *system.coordinates(law.s, law.y), self._last_state[:, None]
        ):
            return failure
        return CannotFit(
            f"the cells between the fronts break down at {system.place(section.s, across)}", failure
        )
