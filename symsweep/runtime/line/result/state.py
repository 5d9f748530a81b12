"""A checked steady state in one dimension."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.results import BranchView, Shock, SonicPoint, SteadyState, named_values
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.events.exits import Fit
from symsweep.runtime.line.nodes import X, table
from symsweep.runtime.line.segments.sweeps import sweep

_STORED_STEPS = 400


class LineState(SteadyState):
    shocks: Sequence[Shock]
    notes: dict[str, str]
    fit: Fit = Fit.MET

    def __init__(
        self, profile: Profile, residual: float, isolated: bool, exact: "LineState | None" = None
    ) -> None:
        """A state on a fixed grid also knows the `exact` one that it approximates."""
        self.profile, self.residual, self.isolated, self._exact = profile, residual, isolated, exact
        self.kernels, self._law = profile.law.kernels, profile.law
        self.ignored, self.notes = (exact.ignored, exact.notes) if exact else ((), {})
        arrangement, events = profile.arrangement, profile.mesh.events
        x, w = profile.x[events], profile.w[:, events]
        x[[0, -1]] = self._law.bounds
        named = {
            name: values.tolist()
            for name, values in named_values(self.kernels, [profile.x[events]], w).items()
        }
        values = [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]
        fields, places = arrangement.fields.tolist(), x.tolist()
        self.shocks = [
            Shock(
                places[i],
                int(arrangement.counts[i - 1] if fields[i] < 0 else fields[i]) + 1,
                values[i],
                values[i + 1],
            )
            for i in arrangement.shocks
        ]
        sonic = arrangement.fields >= 0
        for i in arrangement.plateaus:
            # A plateau is reported at its upstream end.
            sonic[i + int(self._law.size == 1 or self._law.speeds(x[i], w[:, i, None]).sum() >= 0.0)] = False
        self.sonic_points = [SonicPoint(places[i], fields[i] + 1, values[i]) for i in np.flatnonzero(sonic)]

    def state_at(self, *points: Array) -> Array:
        (x,), law, (start, end) = points, self._law, self._law.bounds
        slack = 1e-12 * (end - start) + 20 * tolerances.ROUNDING * max(abs(start), abs(end))
        outside = (x < start - slack) | (x > end + slack)
        if outside.any():
            raise ModelError(
                f"{self.kernels.labels.coordinates[0]} = {x[outside][0]:.15g} is outside the domain, "
                f"which runs from {start:.15g} to {end:.15g}."
            )
        with np.errstate(all="ignore"):
            return self.profile.at(np.clip(x, law.start, law.end))

    @cached_property
    def _stored(self) -> tuple[tuple[Array, ...], Array]:
        profile, (start, end) = self.profile, self._law.bounds
        if profile.mesh.fixed is not None:
            x = np.concatenate(([start], profile.mesh.fixed.grid[1:-1], [end]))
        else:
            # The mesh resolves what is too steep for an even grid.
            even, nodes = np.linspace(start, end, _STORED_STEPS + 1), profile.x[1:-1]
            nodes = np.sort(np.concatenate((nodes, (profile.x[1:] + profile.x[:-1]) / 2)))
            spacing = np.minimum((end - start) / _STORED_STEPS, self._law.span(nodes) / 100)
            apart = (
                np.abs(nodes - even[np.rint((nodes - start) / (even[1] - start)).astype(np.int64)])
                > 1e-3 * spacing
            )
            _, firsts = np.unique(
                np.floor((nodes - start) / (1e-3 * spacing)) + 1j * np.floor(np.log(spacing)),
                return_index=True,
            )
            x = np.unique(
                np.concatenate((even, nodes[firsts][apart[firsts]], [each.x for each in self.sonic_points]))
            )
            x = x[np.diff(x, prepend=-np.inf) > 1e-9 * self._law.span(x)]
        lefts = profile.mesh.events[profile.arrangement.shocks]
        places = profile.x[lefts]
        if places.size:
            nearest = places[np.searchsorted((places[1:] + places[:-1]) / 2, x)]
            x = x[np.abs(x - nearest) > 1e-12 * (end - start)]
        before, sides = np.searchsorted(x, places).repeat(2), (lefts[:, None] + np.arange(2)).ravel()
        return (np.insert(x, before, places.repeat(2)),), np.insert(
            self.state_at(x), before, profile.w[:, sides], axis=1
        )

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self._stored

    def ends(self) -> Array:
        return self._law.bounds.copy()

    def stability(self) -> str:
        from symsweep.runtime.line.result.stability import stability

        with np.errstate(all="ignore"):
            return stability((self._exact or self).profile, self.isolated)

    def branches(self) -> Sequence[BranchView]:
        """Each smooth piece, continued past its shocks for as long as it exists."""
        (x,), states = self.stored()
        cuts = np.nonzero(np.diff(x) == 0.0)[0] + 1
        views = []
        for index, (piece, values) in enumerate(
            zip(np.split(x, cuts), np.split(states, cuts, axis=1), strict=True)
        ):
            before = self._continued(piece[0], values[:, :1], x[x < piece[0]], self._law.start)
            after = self._continued(piece[-1], values[:, -1:], x[x > piece[-1]], self._law.end)
            points = np.concatenate((x[x < piece[0]], piece, x[x > piece[-1]]))
            views.append(
                BranchView(f"branch {index + 1}", (points,), np.concatenate((before, values, after), axis=1))
            )
        return views

    def _continued(self, start: float, state: Array, x: Array, end: float) -> Array:
        with np.errstate(all="ignore"):
            branch, states = sweep(self._law, table(start, state), end), np.full((len(state), len(x)), np.nan)
            reached = np.abs(x - start) <= abs(branch.last[X, 0] - start)
            states[:, reached] = branch.at(np.zeros(reached.sum(), dtype=np.int64), x[reached])
            return states
