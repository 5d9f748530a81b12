"""One end of the domain: its conditions, and the states that meet them."""

from functools import cache, cached_property

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.problem.knots import states_at_knots
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.curves import PointEquations

SIDES = ("left", "right")
# How many seeds are tried, and over how many decades. The first is enough only for monomials.
# Each later try is made if the one before fails.
_TRIES = ((16, 1.5), (96, 4.0), (600, 9.0))
# Fewer states cannot show which integrals the conditions fix.
_FEWEST_STATES = 3


@cache
def _factors(n: int, count: int, decades: float) -> Array:
    """Seeds for a state of unit sizes. The first two are all ones and all minus ones, and later ones stray
    more."""
    random = np.random.default_rng(0)
    spreads = decades * (np.arange(count) // 2 / (count / 2)) ** 2
    signs = np.where(np.arange(count) < 6, (-1.0) ** np.arange(count), random.choice([-1.0, 1.0], (n, count)))
    return np.asarray(signs * 10.0 ** (spreads * random.normal(size=(n, count))))


def seeds(law: Law, count: int, decades: float) -> Array:
    """States, (n, count), scattered about the natural sizes."""
    factors = _factors(law.size, count, decades)
    return np.where(law.positive[:, None], np.abs(factors), factors) * law.sizes[:, None]


def distinct_states(law: Law, x: float, states: Array, apart: float = tolerances.SAME_STATE) -> Array:
    """One of each group of states that are the same."""
    kept = []
    while states.size:
        kept.append(states[:, 0])
        states = states[:, law.distance(x, states, states[:, :1]) > apart]
    return np.array(kept).reshape(-1, law.size).T


class End:
    def __init__(self, law: Law, side: int) -> None:
        self.law, self.side, self.name, self.x = law, side, SIDES[side], law.place(side)
        self.inward = 1 - 2 * side
        self.labels = law.kernels.labels.conditions[self.name]
        self.given = len(self.labels)
        self.equations = PointEquations(law, side=side, conditions=range(self.given))

    def halves(self, w: Array) -> Array:
        """Both sides of each condition, each as its value beside its gradient: (2, given, n + 1, count)."""
        return self.law.evaluate(f"{self.name}_conditions", self.law.bounds[self.side], w)

    def excess(self, state: Array) -> Array:
        """At a state, (n, 1), each condition's left side less its right, beside its gradient: (given, n +
        1)."""
        left, right = self.halves(state)[..., 0]
        return np.asarray(left - right)

    def defects(self, w: Array) -> Array:
        """By how much states miss each condition, (given, count), as a share of its terms. NaN if
        undefined."""
        left, right = self.halves(w)
        rates = np.abs(left[:, 1:] - right[:, 1:]) * self.law.weights(self.x, w)
        scales = np.abs(left[:, 0]) + np.abs(right[:, 0]) + np.where(rates < np.inf, rates, 0.0).sum(axis=1)
        return np.asarray((left[:, 0] - right[:, 0]) / (scales + 1e-300))

    def projected(self, w: Array) -> Array:
        """The nearest states that meet the conditions. A component that they set to zero is exactly so."""
        return np.where(self.states.any(axis=1, keepdims=True), self.equations.project(self.x, w), 0.0)

    def met_by(self, state: Array, slack: float) -> Mask:
        """Which conditions a state, (n, 1), meets. One that is undefined is not met."""
        return np.asarray(np.abs(self.defects(state)[:, 0]) <= slack)

    def entering(self, state: Array, sonic: bool = False) -> int:
        """How many waves enter the domain at a state, (n, 1). If it is `sonic`, the slowest one does not."""
        speeds = self.inward * self.law.speeds(self.x, state)[:, 0]
        if sonic:
            speeds[np.abs(speeds).argmin()] = 0.0
        elif self.standing.size:
            speeds[np.abs(speeds).argsort()[: len(self.standing)]] = 0.0
        return int(np.count_nonzero(speeds > 0.0))

    @cached_property
    def states(self) -> Array:
        """Admissible states that meet the conditions, (n, count), those nearest the natural sizes first.

        Those beyond a fold of the conserved quantities, as where a fitted heat capacity has turned negative,
        are left out: there the conserved quantities no longer determine the state.
        """
        law = self.law
        for count, decades in _TRIES[not law.facts["monomial_conditions"][self.side] :]:
            states = self._from(seeds(law, count, decades))
            if law.facts["state_tables"] and states.shape[1] < _FEWEST_STATES:
                scans = states_at_knots(law, self.x, law.sizes).values()
                states = np.hstack((states, *map(self._from, scans)))
            if states.size:
                break
        if not states.size:
            return states
        states[np.abs(states).max(axis=1) < tolerances.NEGLIGIBLE * law.sizes] = 0.0
        remoteness = np.abs(np.log(np.abs(states) / law.sizes[:, None] + 1e-30)).sum(axis=0)
        states = states[:, remoteness.argsort(kind="stable")]
        states = states[:, law.orientation(self.x, states) * law.orientation(self.x, states[:, :1]) >= 0.0]
        return distinct_states(law, self.x, states) if self.given >= law.size else states

    def _from(self, guesses: Array) -> Array:
        states = self.equations.project(self.x, guesses)
        defined = np.isfinite(self.law.evaluate("flux", self.x, states)).all(axis=0)
        return states[:, defined & self.law.is_admissible(self.x, states)]

    @cached_property
    def fixed_integrals(self) -> list[dict[int, tuple[float, float]]]:
        """The first integrals that all of `states` share or, if those are few, that each one has.

        Each is given by its row of the flux, this end's position and its value.
        """
        law, rows = self.law, self.law.facts["integrals"]
        if not (self.given and self.states.size and rows):
            return []
        flux = law.evaluate("flux", self.x, self.states[:, :8])
        if self.given >= law.size:
            return [{row: (self.x, each[row]) for row in rows} for each in flux.T.tolist()]
        fixed = np.abs(flux - flux[:, :1]).max(axis=1) <= tolerances.NOISE * np.abs(flux[:, 0])
        return [{row: (self.x, flux[row, 0]) for row in rows if fixed[row] and flux.shape[1] > 2}]

    @cached_property
    def is_sonic(self) -> bool:
        """Whether the conditions themselves make a wave speed zero, as at a wall or by the Bohm criterion."""
        states = self.states[:, :3] if self.given else np.empty(0)
        return bool(states.size and not (self.law.sonic_distance(self.x, states) > tolerances.SONIC).any())

    @cached_property
    def standing(self) -> Array:
        """The changes of state, (count, n) in units of the weights, that alter neither flux nor conditions.

        They belong to fields that stand still here, such as the entropy at a wall.
        """
        law, n = self.law, self.law.size
        if self.given >= n or not self.is_sonic:
            return np.empty((0, n))
        state = self.states[:, :1]
        rows = np.concatenate(
            (law.evaluate("steady_system", self.x, state)[:, :n, 0], self.excess(state)[:, 1:])
        )
        rows = np.nan_to_num(rows * law.weights(self.x, state).T, posinf=0.0, neginf=0.0)
        _, values, vectors = np.linalg.svd(rows / (np.abs(rows).sum(axis=1, keepdims=True) + 1e-300))
        return np.asarray(vectors[values < tolerances.SONIC])
