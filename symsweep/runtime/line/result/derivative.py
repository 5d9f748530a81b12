"""The derivative of a steady state in one of its parameters."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import cast

import numpy as np

from symsweep.errors import ModelError, NoSteadyState, SolveError
from symsweep.kernels import Array
from symsweep.kernels.measures import Requirement
from symsweep.results import Sensitivity, Shock, SonicPoint
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.kinks import isolated_kinks
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import NOISE_FACTOR, newton
from symsweep.runtime.line.bvp.refinement import is_shortest
from symsweep.runtime.line.bvp.sampling import Located, measured
from symsweep.runtime.line.bvp.tangent import Tangent, tangent
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.problem.stations import dividing_points
from symsweep.runtime.line.result.smoothness import check_readings, check_smoothness, size_of
from symsweep.runtime.line.result.state import LineState
from symsweep.runtime.line.segments.collocation import Interval
from symsweep.runtime.line.solver import steady_states
from symsweep.runtime.options import Options

_ROUNDS, _MOST_PIECES = 16, 6
# The error in the slope of a polynomial at the end of its interval, over that in its values.
_SLOPE_ERROR = 100.0


class LineDerivative(Sensitivity):
    def __init__(self, state: LineState, index: int, name: str) -> None:
        self._state, self._kernels, self._index = state, state.kernels, index
        self._name = name
        conditions = cast(Sequence[Requirement], self._kernels.conditions)
        with self._refusing():
            if not state.isolated:
                raise Rejected("it is one member of a continuum, so the parameters do not determine it")
            self._tangent = found = _resolved(state.profile, index, state.ignored)
            check_readings(found, index, {f"the condition on {each.label}": each for each in conditions})
        self._profile, self._changes = found.system.profile, found.changes
        self.parameters = self._changes.parameters.tolist()

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except (Rejected, np.linalg.LinAlgError) as reason:
            raise SolveError(f"This steady state has no derivative in {self._name}: {reason}.") from None

    def at(self, x: Array) -> dict[str, Array]:
        states, chart = self._state.state_at(x), self._kernels.layout.chart
        with np.errstate(all="ignore"):
            at = Located(self._profile, chart.along(np.clip(x, *chart.bounds)))
            far = (x < chart.bounds[0]) | (x > chart.bounds[1])
            if (
                chart.scale
                and far.any()
                and (self._state.state_at(np.clip(x, *chart.bounds)) != states).any()
            ):
                return self._further(x[far]).at(x)
            moves = -self._kernels.rates("position", self._changes.parameters, (at.x,))[0] / chart.rate(at.x)
            changes, slips = at.state_changes(self._changes), moves - at.moves(self._changes)
            if slips.any():
                changes += np.where(slips == 0.0, 0.0, at.slopes() * slips)
            return self._named(at.x, at.states(), moves, changes)

    def _further(self, x: Array) -> "LineDerivative":
        """That of the same state, with an endless domain cut off beyond these positions."""
        state, posing, bounds = self._state, self._kernels.posing, self._kernels.layout.chart.bounds
        reach = 2 * posing.reach * float(np.abs(x).max() / np.abs(bounds).max())
        points, own = state.stored()
        with suppress(ModelError, NoSteadyState, SolveError):
            longer = self._kernels.posed(posing._replace(reach=reach, knots=()))
            for other in steady_states(longer, Options(), is_hasty=True):
                if (
                    len(other.shocks) == len(state.shocks)
                    and np.quantile(np.abs(other.state_at(*points) - own) / (np.abs(own) + 1e-300), 0.9)
                    < tolerances.DISTINCT
                ):
                    return LineDerivative(other, self._index, self._name)
        raise SolveError(
            f"This steady state's derivatives are known only up to {np.abs(bounds).max():.3g} from the "
            "origin, where its endless domain is cut off. It could not be solved for further out."
        )

    def _named(self, s: Array, w: Array, moves: Array, changes: Array) -> dict[str, Array]:
        labels = self._kernels.labels
        outputs = self._kernels.rates("outputs", self._changes.parameters, (s, *w), (moves, *changes))
        return dict(zip((*labels.state, *labels.outputs), (*changes, *outputs), strict=True))

    @cached_property
    def _at_events(self) -> list[tuple[float, dict[str, float]]]:
        """The derivatives of each event's position, and of the values that move with it."""
        nodes, changes = self._profile.mesh.events, self._changes
        s, moves = self._profile.x[nodes], changes.x[nodes]
        with np.errstate(all="ignore"):
            x = self._kernels.rates("position", changes.parameters, (s,), (moves,))[0]
            named = self._named(s, self._profile.w[:, nodes], moves, changes.w[:, nodes])
        return [(float(x[i]), {name: float(each[i]) for name, each in named.items()}) for i in range(len(s))]

    @property
    def shocks(self) -> list[Shock]:
        pairs = zip(self._state.shocks, self._state.shock_events, strict=True)
        return [
            Shock(self._at_events[i][0], each.field, self._at_events[i][1], self._at_events[i + 1][1])
            for each, i in pairs
        ]

    @property
    def sonic_points(self) -> list[SonicPoint]:
        pairs = zip(self._state.sonic_points, self._state.sonic_events, strict=True)
        return [SonicPoint(self._at_events[i][0], each.field, self._at_events[i][1]) for each, i in pairs]

    @property
    def quantities(self) -> dict[str, float]:
        return self._quantities

    @cached_property
    def _quantities(self) -> dict[str, float]:
        varied, found = (*self._kernels.unknowns, self._index), {}
        with self._refusing():
            for name, measure in self._kernels.quantities.items():
                value, gradient, _ = measured(self._profile, measure, varied)
                found[name] = gradient.dot(self._changes) + 0.0 * value
            named = {f"the quantity {name}": each for name, each in self._kernels.quantities.items()}
            check_readings(self._tangent, self._index, named)
        return found


def _resolved(profile: Profile, index: int, ignored: Sequence[str]) -> Tangent:
    """The tangent on a mesh that is fine enough for it. A uniform flow, for one, needs few intervals, while a
    disturbance of it decays exponentially."""
    history = [np.inf] * 2
    for _ in range(_ROUNDS):
        profile, kinks = isolated_kinks(profile)
        found = tangent(profile, index, kinks)
        errors = _errors(found, index)
        errors[np.searchsorted(profile.x[1:-1], kinks.x)] = 0.0
        history.append(float(errors.max()))
        if history[-1] <= tolerances.DERIVATIVE or history[-1] > 0.7 * history[-3]:
            break
        excess = errors / tolerances.DERIVATIVE
        pieces = np.minimum(np.ceil(1.5 * excess ** (1 / (profile.mesh.rule.stages + 1))), _MOST_PIECES)
        pieces = np.where(excess > 1.0, pieces, 1).astype(np.int64)
        finer = profile.on(
            np.concatenate((profile.x[~profile.mesh.is_anchor], dividing_points(profile.x, pieces)))
        )
        profile = newton(finer, tolerances.SWEEP).profile
    check_smoothness(found, index, ignored)
    if not history[-1] <= tolerances.ROUGHEST:
        place = found.system.profile.x[errors.argmax()]
        raise Rejected(f"it changes abruptly with that parameter near {profile.law.named(place)}")
    return found


def _errors(found: Tangent, index: int) -> Array:
    """An estimate of the tangent's error in each interval, as a share of its size, less what rounding
    causes."""
    profile, changes = found.system.profile, found.changes
    values = Profile(profile.mesh, profile.x, changes.w, changes.stages).values
    weights = profile.law.weights(profile.points, profile.values, profile.floors).max(axis=2)
    errors = np.abs(values @ profile.mesh.rule.tail).max(axis=2) / (weights * size_of(found, index))
    # Beside a saddle that moves, the slope of the state's own polynomial enters.
    nodes = profile.mesh.events[profile.arrangement.roles & Role.REGULAR != 0]
    beside = np.clip([nodes - 1, nodes], 0, len(profile.x) - 2)
    shares = np.abs(changes.x[nodes]) / (np.diff(profile.x)[beside] * size_of(found, index))
    errors[:, beside] += _SLOPE_ERROR * profile.errors[:, beside] * shares
    errors = (errors - NOISE_FACTOR * found.system.stages.noise).max(axis=0)
    return np.where(
        (profile.mesh.kinds == Interval.LINK) | is_shortest(profile), 0.0, np.maximum(errors, 0.0)
    )
