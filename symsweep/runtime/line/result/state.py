"""A checked steady state in one dimension. It answers in the model's own coordinate."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.kernels.measures import Measure
from symsweep.results import BranchView, Sensitivity, Shock, SonicPoint, SteadyState, Step, named_values
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.sampling import sonic_events, value_on
from symsweep.runtime.line.events.exits import Fit
from symsweep.runtime.line.nodes import X, table
from symsweep.runtime.line.result.far_field import beyond_cut_off
from symsweep.runtime.line.result.sampling import Samples, samples_of
from symsweep.runtime.line.segments.sweeps import sweep


class LineState(SteadyState):
    shocks: Sequence[Shock]
    notes: dict[str, str]
    fit: Fit = Fit.MET

    def __init__(
        self, profile: Profile, residual: float, isolated: bool, exact: "LineState | None" = None
    ) -> None:
        """A state on a fixed grid also knows the `exact` one that it approximates."""
        self.profile, self.residual, self.isolated, self._exact = profile, residual, isolated, exact
        self.kernels, self._law, self._chart = profile.law.kernels, profile.law, profile.law.chart
        self.endless = self._chart.endless
        self.ignored, self.notes = (exact.ignored, exact.notes) if exact else ((), {})
        law, arrangement, events = self._law, profile.arrangement, profile.mesh.events
        s, w = profile.x[events], profile.w[:, events]
        named = {name: values.tolist() for name, values in named_values(self.kernels, [s], w).items()}
        values = [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]
        s[[0, -1]] = law.bounds
        x, sonic = self._chart.position(s), arrangement.fields >= 0
        # Users count the waves of finite speed, from 1.
        numbers = (
            np.where(sonic, arrangement.fields, np.append(0, arrangement.counts)) + 1 - law.instant[0]
        ).tolist()
        self.shock_events, self.sonic_events = (
            each[x[each].argsort(kind="stable")] for each in (arrangement.shocks, sonic_events(profile))
        )
        """The event of each shock's left side, and of each sonic point, by ascending x."""
        places = x.tolist()
        self.shocks = [Shock(places[i], numbers[i], values[i], values[i + 1]) for i in self.shock_events]
        self.sonic_points = [SonicPoint(places[i], numbers[i], values[i]) for i in self.sonic_events]

    def state_at(self, *points: Array) -> Array:
        (x,), law, chart, (start, end) = points, self._law, self._chart, self._chart.bounds
        slack = 20 * tolerances.ROUNDING * np.abs(chart.bounds)
        slack = slack.max() + 1e-12 * (end - start) if not chart.scale else slack + 1e-12 * chart.scale
        low, high = np.where(chart.endless, np.inf, slack) * [-1.0, 1.0] + chart.bounds
        if (outside := (x < low) | (x > high)).any():
            shown = np.where(chart.endless, [low, high], chart.bounds)
            raise ModelError(
                f"{self.kernels.labels.coordinates[0]} = {x[outside][0]:.15g} is outside the domain, "
                f"which runs from {shown[0]:.15g} to {shown[1]:.15g}."
            )
        with np.errstate(all="ignore"):
            states = self.profile.at(np.clip(chart.along(x), law.start, law.end))
            for side, far in enumerate((x < start, x > end) if chart.scale else ()):
                if chart.endless[side] and far.any():
                    states[:, far] = beyond_cut_off(self.profile, side, x[far])
        return states

    def named(self, points: Sequence[Array], state: Array) -> dict[str, Array]:
        return named_values(self.kernels, [self._chart.along(points[0])], state)

    @cached_property
    def _samples(self) -> Samples:
        with np.errstate(all="ignore"):
            return samples_of(self.profile)

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return (self._samples.x,), self._samples.states

    def stored_values(self) -> dict[str, Array]:
        return named_values(self.kernels, [self._samples.s], self._samples.states)

    def given_steps(self) -> Sequence[Step]:
        edges, structures = self._chart.steps[:, 0], {each.sides[0] for each in self._law.interfaces}
        places = sorted(zip(self._chart.position(edges).tolist(), edges.tolist(), strict=True))
        return [Step(x, "interface" if edge in structures else "step") for x, edge in places]

    def ends(self) -> Array:
        return self._chart.bounds.copy()

    def measure(self, measure: Measure) -> float:
        with np.errstate(all="ignore"):
            return value_on(self.profile, measure)

    def derivative(self, index: int, name: str) -> Sensitivity:
        from symsweep.runtime.line.result.derivative import LineDerivative

        return LineDerivative(self._exact or self, index, name)

    def stability(self) -> str:
        from symsweep.runtime.line.result.stability import stability

        with np.errstate(all="ignore"):
            return stability((self._exact or self).profile, self.isolated)

    def branches(self) -> Sequence[BranchView]:
        """Each smooth piece, continued past its shocks for as long as it exists."""
        law, (x, s, states) = self._law, self._samples
        views: list[BranchView] = []
        walls = law.walls
        shocks = self.profile.x[self.profile.mesh.events[self.shock_events]]
        cuts = np.unique([0, len(x), *np.searchsorted(x, self._chart.position([*shocks, *walls[1:-1]])) + 1])
        for first, last in pairwise(cuts):
            values = np.full(states.shape, np.nan)
            values[:, first:last] = states[:, first:last]
            if first:
                wall = walls[walls <= s[first]].max(initial=law.start)
                values[:, :first] = self._continued(s[first], states[:, [first]], s[:first], wall)
            if last < len(x):
                wall = walls[walls >= s[last - 1]].min(initial=law.end)
                values[:, last:] = self._continued(s[last - 1], states[:, [last - 1]], s[last:], wall)
            drawn = (np.arange(len(x)) != first - 1) & (np.arange(len(x)) != last)
            views.append(BranchView(f"branch {len(views) + 1}", (x[drawn],), values[:, drawn]))
        return views

    def _continued(self, start: float, state: Array, s: Array, end: float) -> Array:
        with np.errstate(all="ignore"):
            branch, states = sweep(self._law, table(start, state), end), np.full((len(state), len(s)), np.nan)
            reached = (s - start) * (branch.last[X, 0] - s) >= 0.0
            states[:, reached] = branch.at(np.zeros(reached.sum(), dtype=np.int64), s[reached])
            return states
