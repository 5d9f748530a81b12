"""The equations F(z) = 0 of a steady state on a mesh, and their sparse Jacobian.

z is the state at every node, then the free positions, then the unknown constants. The rows are n for each
interval, less those that the arrangement drops, then those of the sonic points, of the two ends, and of the
model's further conditions. Stage values are eliminated interval by interval, so the matrix is almost block
diagonal, with one column for each position across its two segments, and a border for the constants.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.measures import Measure
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import null_vectors, solved, stacked
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.couplings import coupled
from symsweep.runtime.line.bvp.drift import (
    Inadmissible,
    balance_rates,
    drift_of,
    end_rates,
    step_rates,
    system_rates,
)
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.sampling import Changes, measured
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.segments.collocation import Condensed, Interval, condensed
from symsweep.runtime.line.segments.fixed_steps import step_rows

# A difference over this many times the usual share of an interval balances its two errors.
_LONGER_STEP = 50.0


class Rows(NamedTuple):
    """Equations `entries . change[columns] + defects = 0`, with one row of each array for each."""

    columns: Indices
    entries: Array
    defects: Array
    rates: Array = np.empty((0, 0))
    """The derivatives of the defects in the parameters that vary, (rows, parameters)."""


class Linearisation:
    """Changes of state are in units of `weights`, and changes of position in units of `spans`."""

    def __init__(self, profile: Profile, singular: bool = False, also: Sequence[int] = ()) -> None:
        """The parameters that vary are the unknowns, which get columns, and those that are `also` named."""
        self.profile, self._law, self._mesh = profile, profile.law, profile.mesh
        law, mesh, arrangement = self._law, self._mesh, profile.arrangement
        # A component that keeps its sign keeps all its digits, however small it gets.
        signs = np.abs(np.sign(profile.values).sum(axis=(1, 2))) + np.abs(np.sign(profile.w).sum(axis=1))
        self._floors = np.where(signs == profile.values[0].size + len(profile.x), 0.0, profile.floors)
        if law.kernels.conditions:
            # One that a condition makes zero at an end is so only to rounding.
            is_zero = np.abs(profile.w[:, [0, -1]]) < tolerances.NEARBY * np.abs(profile.w[:, [1, -2]])
            self._floors = np.where(is_zero.any(axis=1), profile.floors, self._floors)
        self.weights = law.weights(profile.x, profile.w, self._floors)
        self.stage_weights = law.weights(profile.points, profile.values, self._floors)
        self.spans = np.zeros(arrangement.positions + 1)
        self.spans[arrangement.columns[arrangement.is_free]] = law.span(
            profile.x[mesh.events[arrangement.is_free]]
        )
        self.first_unknown = profile.w.size + arrangement.positions
        self.size = self.first_unknown + len(law.kernels.unknowns)
        self.varied = (*law.kernels.unknowns, *also)
        self.drifts = [drift_of(profile, index) for index in self.varied]
        self.rates = np.empty((*profile.points.shape, 2, law.size, len(self.varied)))
        """Those of the flux and the source at the points, in the parameters that vary."""
        for column, drift in enumerate(self.drifts):
            self.rates[..., column] = balance_rates(profile, drift)
        self.stages = self._condensed(singular)
        self._turning_rows = np.zeros(len(mesh.events), dtype=np.int64)
        events = [*self._sonic_rows(), *self._end_rows(), *self._coupling_rows()]
        intervals, self.dropped = self._interval_rows()
        self.rows = [intervals, *events, *map(self._condition_row, law.kernels.conditions)]
        if sum(len(each.defects) for each in self.rows) != self.size:
            raise Rejected("its shocks and sonic points do not fit the signs of its wave speeds")
        self.units = self._add_unknowns()
        defects = np.concatenate([self.stages.defects, *(each.defects for each in self.rows[1:])])
        if mesh.explicit.size:
            defects = np.concatenate((defects, self.rows[0].defects))
        self.defect = float(np.sqrt((defects**2).mean()))

    def _condensed(self, singular: bool) -> Condensed:
        profile, mesh = self.profile, self._mesh
        kinds = mesh.kinds[mesh.collocated]
        loose = np.zeros(len(kinds), dtype=bool)
        if singular:
            nodes = mesh.events[profile.arrangement.roles & Role.REGULAR != 0]
            loose = np.isin(mesh.collocated, [nodes - 1, nodes])
        return condensed(
            self._law, mesh.rule, kinds, profile.points, profile.values, self.stage_weights, loose, self.rates
        )

    def _add_unknowns(self) -> Array:
        """Give each unknown its column, and return its unit: its own size, or more if that has no effect."""
        count = self.size - self.first_unknown
        if not count:
            return np.empty(0)
        values = np.abs(self._law.kernels.values)[list(self.varied[:count])]
        effects = np.abs(np.concatenate([each.rates[:, :count] for each in self.rows])).max(axis=0)
        units = np.where(effects > 0.0, np.maximum(values, 1.0 / effects), values + (values == 0.0))
        for index, (columns, entries, defects, rates) in enumerate(self.rows):
            added = np.broadcast_to(np.arange(self.first_unknown, self.size), (len(defects), count))
            self.rows[index] = Rows(
                np.hstack((columns, added)), np.hstack((entries, rates[:, :count] * units)), defects, rates
            )
        return units

    def _interval_rows(self) -> tuple[Rows, Rows | None]:
        """Those that are kept and, if a parameter varies, those that hold by themselves."""
        mesh, n, arrangement = self._mesh, self._law.size, self.profile.arrangement
        rows, rates, count = self.stages.rows, self.stages.row_rates, len(mesh.kinds)
        anchors, motion = mesh.motion
        if mesh.explicit.size:
            rows, rates = np.empty((count, n, 2 * n + 3)), np.empty((count, n, len(self.varied)))
            rows[mesh.collocated], rates[mesh.collocated] = self.stages.rows, self.stages.row_rates
            for column, drift in enumerate(self.drifts):
                rates[mesh.explicit, :, column] = step_rates(self.profile, drift, self.weights)
            for cut in np.array_split(mesh.explicit, len(mesh.explicit) * n**2 // 100_000 + 1):
                rows[cut] = self._step_rows(cut)
        moves = rows[..., 2 * n : -1] @ motion * self.spans[anchors][:, None]
        columns = np.concatenate(
            (n * np.arange(count)[:, None] + np.arange(2 * n), anchors + n * (count + 1)), axis=1
        )
        kept = np.ones((count, n), dtype=bool)
        for segments, side in (
            (arrangement.runs_left, 0),
            (arrangement.runs_right, 1),
            (arrangement.plateaus, 0),
        ):
            kept[mesh.events[segments + side] - side, self._turning_rows[segments + side]] = False
        for side, inflowing in enumerate(arrangement.inflowing):
            if inflowing:
                kept[-side, self._redundant_rows(side, inflowing)] = False
        dropped = ~kept
        kept[mesh.events[arrangement.interfaces[:, 0]]] = False
        entries = np.concatenate((rows[..., : 2 * n], moves), axis=2)

        def chosen(mask: Mask) -> Rows:
            return Rows(
                np.repeat(columns, mask.sum(axis=1), axis=0), entries[mask], rows[..., -1][mask], rates[mask]
            )

        return chosen(kept), chosen(dropped) if self.varied else None

    def _step_rows(self, intervals: Indices) -> Array:
        mesh, profile = self._mesh, self.profile
        assert mesh.fixed is not None
        nodes, forward = intervals[:, None] + np.arange(2), mesh.kinds[intervals] == Interval.FORWARD
        movable = np.isin(nodes, mesh.events[profile.arrangement.is_free])
        given = profile.x[nodes], profile.w[:, nodes], self.weights[:, nodes]
        return step_rows(self._law, mesh.fixed.order, forward, *given, movable)

    def _scaled_system(self, x: Array, w: Array) -> tuple[Array, Array, Array]:
        """The weights and flux scales at states, (n, count), and the scaled J there, with its points
        first."""
        law = self._law
        weights, jacobian = law.weights(x, w), law.evaluate("steady_system", x, w)[:, :-1]
        scales = law.flux_scale(x, w, weights, jacobian)
        return weights, scales, stacked(jacobian * weights / scales[:, None])

    def _redundant_rows(self, side: int, count: int) -> Indices:
        """The rows of the flux that say nothing new at a wall which fields run into."""
        scaled = self._scaled_system(self.profile.x[[-side]], self.profile.w[:, [-side]])[2][0]
        return np.asarray(np.argsort(-(np.linalg.svd(scaled)[0][:, -count:] ** 2).sum(axis=1))[:count])

    def _sonic_rows(self) -> Iterator[Rows]:
        """J bordered by its null vectors gives l and a number mu, which vanishes with det J. The rows are mu
        = 0 and, at a regular point, l . b = 0. Their gradients are central differences."""
        law, profile, arrangement, n = self._law, self.profile, self.profile.arrangement, self._law.size
        events = np.flatnonzero(arrangement.fields >= 0)
        if not events.size:
            return
        nodes = self._mesh.events[events]
        x, w, is_free = profile.x[nodes], profile.w[:, nodes], arrangement.is_free[events]
        weights, scales, scaled = self._scaled_system(x, w)
        left, right = null_vectors(scaled)
        self._turning_rows[events] = np.abs(left).argmax(axis=1)
        widths = np.diff(profile.x)
        before, after = widths[nodes - 1], widths[np.minimum(nodes, len(widths) - 1)]
        room = np.maximum(before, after)
        if self.varied:
            # Newton's method forgives a gradient's rounding, but a derivative is only as good as it is.
            room = np.maximum(room, _LONGER_STEP * np.minimum(before, after))
        room = is_free * (tolerances.DIFFERENCE * room + tolerances.SHORTEST * np.abs(x))
        shifts = np.concatenate((np.zeros((n + 1, 1)), np.eye(n + 1), -np.eye(n + 1)), axis=1)[..., None]
        places = x + shifts[n] * room
        system = law.evaluate(
            "steady_system", places, w[:, None] + tolerances.DIFFERENCE * shifts[:n] * weights[:, None]
        )
        system = stacked(system / scales[:, None, None])
        bordered = np.zeros((*system.shape[:2], n + 1, n + 1))
        bordered[..., :n, :n] = (system[..., :n] * weights.T[:, None]).swapaxes(2, 3)
        bordered[..., :n, n], bordered[..., n, :n] = right, left
        solution = solved(bordered, np.eye(n + 1)[None, None, :, n:])[..., 0]
        values = np.array([solution[..., n], (solution[..., :n] * system[..., n]).sum(axis=2) * law.span(x)])
        columns = np.where(is_free, arrangement.columns[events], arrangement.positions)
        units = np.concatenate((
            self.weights[:, nodes] / weights / (2 * tolerances.DIFFERENCE),
            [self.spans[columns] / np.where(is_free, places[n + 1] - places[-1], 1.0)],
        ))  # fmt: skip
        entries = ((values[:, 1 : n + 2] - values[:, n + 2 :]) * units).transpose(0, 2, 1)
        sizes = np.abs(entries).sum(axis=2) + 1e-300
        chosen = np.array([arrangement.is_imposed[events], arrangement.roles[events] & Role.REGULAR != 0])
        columns = np.concatenate(
            (n * nodes[:, None] + np.arange(n), columns[:, None] + profile.w.size), axis=1
        )
        rates = np.zeros((*sizes.shape, len(self.varied)))
        for column, drift in enumerate(self.drifts):
            if (change := system_rates(profile, drift, nodes) / scales[:, None]).any():
                sides = np.einsum("ije,ei->ej", change, solution[0, :, :n])
                forcing = np.column_stack((sides[:, :n] * weights.T, np.zeros(len(x))))
                turn = -solved(bordered[0], forcing[..., None])[..., 0]
                compatibility = sides[:, n] + (turn[:, :n] * system[0, ..., n]).sum(axis=1)
                rates[..., column] = turn[:, n], compatibility * law.span(x)
        entries, rates = ((each / sizes[..., None])[chosen] for each in (entries, rates))
        yield Rows(columns[chosen.nonzero()[1]], entries, (values[:, 0] / sizes)[chosen], rates)

    def _end_rows(self) -> Iterator[Rows]:
        profile, arrangement, n = self.profile, self.profile.arrangement, self._law.size
        for end, kept, offsets in zip(arrangement.ends, arrangement.kept, arrangement.offsets, strict=True):
            node = end.side * (len(profile.x) - 1)
            if kept.size:
                excess = end.excess(profile.w[:, node, None])[kept]
                entries = excess[:, 1:] * self.weights[:, node]
                sizes = np.abs(entries).sum(axis=1) + 1e-300
                columns = np.tile(n * node + np.arange(n), (len(kept), 1))
                rates = np.empty((len(kept), len(self.varied)))
                for column, drift in enumerate(self.drifts):
                    rates[:, column] = end_rates(profile, drift, end)[kept] / sizes
                yield Rows(columns, entries / sizes[:, None], (excess[:, 0] - offsets[kept]) / sizes, rates)
            if arrangement.standing[end.side]:
                yield self._standing_rows(end.side)

    def _coupling_rows(self) -> Iterator[Rows]:
        """A structure's relations take the place of its link's equations."""
        n, mesh = self._law.size, self._mesh
        links = mesh.events[mesh.arrangement.interfaces[:, 0]]
        self.stages.defects[mesh.collocated.searchsorted(links)] = 0.0
        for nodes, defects, gradients, rates in coupled(self.profile, self.weights, self.drifts):
            columns = (n * np.array(nodes)[:, None] + np.arange(n)).ravel()
            yield Rows(np.tile(columns, (len(defects), 1)), gradients, defects, rates)

    def _standing_rows(self, side: int) -> Rows:
        """What neither the flux nor the conditions fix at a wall is extrapolated from the stage values."""
        profile, law, n = self.profile, self._law, self._law.size
        interval, stage_weights = side * (len(profile.x) - 2), self.stage_weights[:, -side, 1:-1]
        factors, state = self._mesh.rule.extrapolation[side], profile.w[:, -side]
        gains = np.einsum("s,is,sik->ik", factors, stage_weights, self.stages.gains[-side])
        anchors, motion = (each[-side] for each in self._mesh.motion)
        entries = np.concatenate(
            (gains[:, :n], np.zeros((n, n)), gains[:, n:-1] @ motion * self.spans[anchors]), axis=1
        )
        entries[:, n * side : n * side + n] -= np.diag(self.weights[:, -side])
        directions = profile.arrangement.ends[side].standing / law.weights(profile.x[-side], state[:, None]).T
        defects = directions @ (profile.stages[:, -side] @ factors + gains[:, -1] - state)
        columns = np.append(n * interval + np.arange(2 * n), anchors + profile.w.size)
        rates = directions @ np.einsum("s,is,sik->ik", factors, stage_weights, self.stages.stage_rates[-side])
        return Rows(np.tile(columns, (len(defects), 1)), directions @ entries, defects, rates)

    def _condition_row(self, condition: Measure) -> Rows:
        """The transpose of `changes`, applied to the condition's gradient."""
        profile, mesh, n = self.profile, self._mesh, self._law.size
        try:
            value, gradient, scale = measured(profile, condition, self.varied)
        except ModelError as error:
            raise Inadmissible(f"one of its conditions has no value: {str(error).rstrip('.')}") from None
        on_stages = gradient.stages * self.stage_weights[..., 1:-1]
        through = np.einsum("ims,msik->mk", on_stages, self.stages.gains)
        nodes, shifts = (gradient.w * self.weights).T.copy(), np.zeros((len(mesh.kinds), 2))
        nodes[mesh.collocated] += through[:, :n]
        shifts[mesh.collocated] = through[:, n:-1]
        shifts[:, 0] += gradient.x[:-1]
        anchors, motion = mesh.motion
        moves = np.bincount(anchors.ravel(), np.einsum("mk,mka->ma", shifts, motion).ravel(), len(self.spans))
        moves[anchors[-1, 1]] += gradient.x[-1]
        entries = np.append(nodes, (moves * self.spans)[:-1])
        rates = np.einsum("ims,msik->k", on_stages, self.stages.stage_rates)
        rates += [gradient.x @ each.x + gradient.parameters @ each.direction for each in self.drifts]
        size, columns = max(np.abs(entries).sum(), scale) or 1.0, np.flatnonzero(entries)[None]
        return Rows(
            columns,
            entries[columns] / size,
            np.array([value + through[:, -1].sum()]) / size,
            rates[None] / size,
        )

    def changes(
        self, solution: Array, defects: float = 0.0, given: Sequence[float] | Array | None = None
    ) -> Changes:
        """Those of the profile, from a solution for the scaled unknowns.

        A Newton step has 1 for `defects`, to mend the stages' own. `given` are the changes of the parameters
        that vary without being unknowns.
        """
        profile, mesh, n = self.profile, self._mesh, self._law.size
        nodes = solution[: profile.w.size].reshape(-1, n)
        anchors, motion = mesh.motion
        moves = np.append(solution[profile.w.size : self.first_unknown], 0.0) * self.spans
        shifts = (motion @ moves[anchors][..., None])[..., 0]
        causes = np.concatenate((nodes[:-1], shifts, np.full((len(shifts), 1), defects)), axis=1)
        stages = (self.stages.gains @ causes[mesh.collocated, None, :, None])[..., 0].transpose(2, 0, 1)
        dx = np.append(shifts[:, 0], moves[anchors[-1, 1]])
        parameters = np.zeros(len(self._law.kernels.values))
        if self.varied:
            speeds = np.zeros(len(self.varied))
            speeds[: len(self.units)] = solution[self.first_unknown :] * self.units
            speeds[len(self.units) :] = 0.0 if given is None else given
            parameters[list(self.varied)] = speeds
            stages = stages + (self.stages.stage_rates @ speeds).transpose(2, 0, 1)
            dx += speeds @ [each.x for each in self.drifts]
        return Changes(dx, nodes.T * self.weights, stages * self.stage_weights[..., 1:-1], parameters)
