"""A checked steady state in one dimension."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.results import BranchView, Shock, SonicPoint, SteadyState, named_values
from symsweep.runtime.line.nodes import Node, Passage, Role, stacked_points
from symsweep.runtime.line.profile import Profile
from symsweep.runtime.line.sweeps import sweep

_STORED_STEPS = 400


class LineState(SteadyState):
    shocks: Sequence[Shock]

    def __init__(
        self,
        profile: Profile,
        residual: float,
        isolated: bool,
        grid: Array | None = None,
        exact: "LineState | None" = None,
    ) -> None:
        """A state on a fixed `grid` also knows the `exact` one that it approximates."""
        self.profile, self.residual, self.isolated = profile, residual, isolated
        self.kernels, self._law = profile.course.law.kernels, profile.course.law
        self._grid, self._exact = grid, exact
        self.ignored = exact.ignored if exact else ()
        chain = profile.chain[:: profile.course.heading]
        lefts = [i for i, node in enumerate(chain) if node.role in (Role.BEFORE_SHOCK, Role.AFTER_SHOCK)][::2]
        self.jumps = [(chain[i], chain[i + 1]) for i in lefts]
        """The nodes to the left and right of each shock."""
        points = stacked_points(chain)[..., 0]
        x, w = points[-1], points[:-1]
        named = {name: values.tolist() for name, values in named_values(self.kernels, [x], w).items()}
        values = [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]
        self.shocks = [
            Shock(float(x[i : i + 2].max()), self._shock_field(chain[i + 1]), values[i], values[i + 1])
            for i in lefts
        ]
        self.sonic_points = [
            SonicPoint(float(x[i]), self._sonic_field(node.passage), values[i])
            for i, node in enumerate(chain)
            if node.passage
        ]

    def _shock_field(self, right: Node) -> int:
        return max(int(np.count_nonzero(self._law.unsorted_speeds(right.x, right.w) < 0.0)), 1)

    def _sonic_field(self, passage: Passage) -> int:
        return passage.count if self.profile.course.heading > 0 else self._law.size + 1 - passage.count

    def state_at(self, *points: Array) -> Array:
        (x,), law = points, self._law
        slack = 1e-12 * law.length + law.inset
        outside = (x < law.start - slack) | (x > law.end + slack)
        if outside.any():
            raise ModelError(
                f"{self.kernels.labels.coordinates[0]} = {x[outside][0]:.15g} is outside the domain, "
                f"which runs from {law.start:.15g} to {law.end:.15g}."
            )
        with np.errstate(all="ignore"):
            return self.profile.at(np.clip(x, law.start, law.end))

    @cached_property
    def _stored(self) -> tuple[tuple[Array, ...], Array]:
        law, x = self._law, self._grid
        if x is None:
            # The sweeps' own steps resolve what is too steep for an even grid.
            even, edges = np.linspace(law.start, law.end, _STORED_STEPS + 1), self.profile.edges
            spacing = law.length / _STORED_STEPS
            offset = np.abs((edges - law.start) / spacing % 1.0 - 0.5)
            steps = edges[(offset < 0.499) & (np.diff(edges, prepend=-np.inf) > 1e-3 * spacing)]
            x = np.unique(np.concatenate((even, steps, [point.x for point in self.sonic_points])))
            x = x[np.diff(x, prepend=-np.inf) > 1e-9 * law.length]
        places = np.array([shock.x for shock in self.shocks])
        x = x[(np.abs(x[:, None] - places) > 1e-12 * law.length).all(axis=1)]
        before = np.repeat(np.searchsorted(x, places), 2)
        states = self.state_at(x)
        if self.jumps:
            sides = np.concatenate([node.w for pair in self.jumps for node in pair], axis=1)
            x, states = np.insert(x, before, np.repeat(places, 2)), np.insert(states, before, sides, axis=1)
        return (x,), states

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self._stored

    def ends(self) -> Array:
        return np.array([self._law.start, self._law.end])

    def stability(self) -> str:
        from symsweep.runtime.line.stability import stability

        exact = self._exact or self
        with np.errstate(all="ignore"):
            return stability(exact.profile, exact.jumps, self.isolated)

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
        course = self.profile.course
        with np.errstate(all="ignore"):
            path = sweep(course, course.rough, start, state, end, recorded=True).path(0)
            return np.where(
                np.abs(x - start) <= abs(path.x[-1] - start), path.at(course, course.rough, x), np.nan
            )
