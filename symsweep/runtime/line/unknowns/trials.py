"""The plain problem at trial values of the unknowns, and Newton's method from its states."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations
from typing import cast

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError, SymsweepError
from symsweep.kernels import Array, Kernels
from symsweep.kernels.measures import Formulation, Requirement
from symsweep.reporting import logger
from symsweep.runtime.line import solver, tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile, with_kernels
from symsweep.runtime.line.bvp.newton import newton
from symsweep.runtime.line.bvp.refinement import refined
from symsweep.runtime.line.bvp.sampling import measured
from symsweep.runtime.line.bvp.tangent import tangents
from symsweep.runtime.line.events.exits import Fit
from symsweep.runtime.line.result.acceptance import accepted, check_conditions
from symsweep.runtime.line.result.selection import distinct
from symsweep.runtime.line.result.state import LineState
from symsweep.runtime.options import Options

# A full search is slow to fail, so only this many are made before any state is known.
_THOROUGH = 2


@dataclass(eq=False)
class Trial:
    """A state of the plain problem, and by how much it misses each target. That is NaN where undefined."""

    state: LineState
    values: Array
    misses: Array
    scales: Array
    slopes: Array
    """Of the misses in the unknowns."""
    is_tried: bool = False

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.misses).all())

    @property
    def shape(self) -> tuple[object, ...]:
        return len(self.state.shocks), len(self.state.sonic_points), tuple(self.state.ignored)


class Trials:
    """The *targets* are the last of the kernels' conditions, one for each unknown. The *plain problem* leaves
    them out, and takes the unknowns as given."""

    def __init__(self, formulation: Formulation, options: Options) -> None:
        kernels = formulation.kernels
        self.noise = tolerances.NOISE * np.array([each.size for each in formulation.starts])
        """For each unknown, a change that cannot be told from none."""
        self.kernels, self._options = kernels, replace(options, grid=None, order=None)
        self._tolerance = min(options.tolerance, tolerances.LOOSEST)
        self.unknowns = list(kernels.unknowns)
        own = max(len(kernels.conditions) - len(self.unknowns), 0)
        self.targets = cast(Sequence[Requirement], kernels.conditions[own:])
        self._plain = kernels.rebound(unknowns=(), conditions=kernels.conditions[:own])
        self.made: dict[tuple[float, ...], list[Trial]] = {}
        self.failures: dict[tuple[float, ...], SymsweepError] = {}
        self.roots: list[LineState] = []
        self.doubts: list[str] = []
        """Clauses on what a search left open."""

    @property
    def all(self) -> list[Trial]:
        return [each for made in self.made.values() for each in made]

    @property
    def is_well_posed(self) -> bool:
        """Whether the plain problem is known to have a state that its conditions hold in place."""
        return any(each.state.fit is not Fit.SHORT and each.state.isolated for each in self.all)

    def values_of(self, state: LineState) -> Array:
        return np.array(state.kernels.values)[self.unknowns]

    def at(self, *unknowns: float) -> list[Trial]:
        if unknowns not in self.made:
            values, states = np.array(self.kernels.values), []
            values[self.unknowns] = unknowns
            is_hasty = self.is_well_posed or (len(self.failures) >= _THOROUGH and not self.all)
            try:
                states = solver.steady_states(self._plain.rebound(values.tolist()), self._options, is_hasty)
            except (ModelError, NoSteadyState, SolveError) as error:
                self.failures[unknowns] = error
            self.made[unknowns] = [self._trial(state) for state in states]
            logger.debug("unknowns %s: misses %s", unknowns, [each.misses for each in self.made[unknowns]])
        return self.made[unknowns]

    def _trial(self, state: LineState) -> Trial:
        count = len(self.targets)
        trial = Trial(
            state,
            self.values_of(state),
            np.full(count, np.nan),
            np.full(count, np.nan),
            np.full((count, count), np.nan),
        )
        with suppress(ModelError, Rejected, np.linalg.LinAlgError):
            found = [measured(state.profile, target, self.unknowns) for target in self.targets]
            trial.misses[:], trial.scales[:] = [each.value for each in found], [each.scale for each in found]
            for column, tangent in enumerate(
                tangents(state.profile, self.unknowns) if count and trial.is_defined else ()
            ):
                trial.slopes[:, column] = [each.gradient.dot(tangent.changes) for each in found]
        return trial

    def solve_from(self, trial: Trial) -> bool:
        """Seek a root from a trial's state, once, and say whether one was found."""
        if trial.is_tried or not trial.is_defined:
            return False
        trial.is_tried = True
        profile = _with_unknowns(trial.state.profile, self.kernels)
        try:
            state = self._solved(profile)
        except (Rejected, ModelError, np.linalg.LinAlgError) as reason:
            logger.debug("a candidate for the unknowns was dropped, since %s", reason)
            # Newton's method need not converge where the model's own formulas jump.
            if not self._meets(trial):
                return False
            state = copy(trial.state)
            state.profile, state.kernels = profile, profile.law.kernels
        values = self.values_of(state)
        rounded = np.where(np.abs(values) < self.noise, 0.0, values)
        for other in self.at(*rounded.tolist()) if (rounded != values).any() and trial.values.all() else ():
            # A root that is zero but for noise is given as zero.
            if self._meets(other):
                self.solve_from(other)
        if "more_states" in trial.state.notes:
            state.notes["more_states"] = trial.state.notes["more_states"]
        if not any(self._repeats(state, other) for other in self.roots):
            self.roots.append(state)
        return True

    def merge_double_roots(self) -> None:
        """A double root is known to half the digits, so it may have been found on both of its sides."""
        for state, other in combinations(self.roots, 2):
            a, b = self.values_of(state), self.values_of(other)
            is_near = (np.abs(a - b) <= tolerances.NEARBY * np.abs(a)).all()
            is_alike = is_near and len(distinct([state, other])) == 1
            if is_alike and any(map(self._meets, self.at(*((a + b) / 2).tolist()))):
                self.roots = [each for each in self.roots if each is not other]

    def _meets(self, trial: Trial) -> bool:
        return bool((np.abs(trial.misses) <= self._tolerance * trial.scales).all())

    def _solved(self, profile: Profile) -> LineState:
        found = newton(profile, self._tolerance)
        if found.step.null is not None:
            # One singular step makes all later ones so, though the Jacobian may be regular at the root.
            found = newton(found.profile, self._tolerance)
        profile, anchors = found.profile, found.profile.law.stations.anchors
        if len(anchors) > len(profile.law.stations.breaks) + 2 and not np.isin(anchors, profile.x).all():
            # The narrow features have moved, and the mesh may step over them.
            found = newton(profile.on(profile.x[~profile.mesh.is_anchor]), self._tolerance)
        state = accepted(refined(found, self._tolerance), self._tolerance, False)
        check_conditions(state, self.targets, self._tolerance)
        return state

    def _repeats(self, state: LineState, other: LineState) -> bool:
        if not (state.isolated or other.isolated):
            return True
        a, b = self.values_of(state), self.values_of(other)
        is_close = (np.abs(a - b) <= tolerances.DISTINCT * np.abs(a) + self.noise).all()
        return bool(is_close) and len(distinct([state, other])) == 1


def _with_unknowns(profile: Profile, kernels: Kernels) -> Profile:
    """A state of the plain problem, as a start for one with the unknowns and conditions of those kernels."""
    rebound = profile.law.kernels.rebound(unknowns=kernels.unknowns, conditions=kernels.conditions)
    return replace(profile, mesh=with_kernels(profile.mesh, rebound))
