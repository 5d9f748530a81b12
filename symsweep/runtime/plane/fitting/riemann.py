"""The steady Riemann problem of any system: between two states, or a state and a side's conditions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting.loci import OffCurve
from symsweep.runtime.plane.fitting.system import FrozenLaw, Spectrum
from symsweep.runtime.plane.fitting.wavecurves import ElementaryWave, NotConvex, WaveCurve

NEGLIGIBLE = 1e-11
"""A wave of smaller amplitude is rounding."""
_SETTLED = 1e-12
"""The change in an amplitude at which a search ends."""
_MET = 1e-8
"""The largest scaled defect of a solution. Newton's method leaves far less, unless the data is rough."""
_TRIES, _HALVINGS = 80, 8
_DIFFERENCE_STEP = 1e-6
_EMPTIED = 1e-4
"""A fan that ends with a bound's margin below this share of its first value has run into a vacuum."""
_UPRIGHT = 50.0
"""A characteristic so many times steeper than the inflow's is about to lean upstream."""

Defects = Callable[[Array], tuple[Array, Array]]
"""From a scaled state to the scaled defects in a side's conditions, and their Jacobian."""


class RiemannObstacle(Enum):
    """Why a Riemann problem has no solution that can be marched."""

    TOO_STRONG = auto()
    """No shock is strong enough."""
    SUBSONIC = auto()
    """There is a solution, but the steady equations are not hyperbolic behind its shock."""
    LEANING = auto()
    """They are hyperbolic, but a characteristic leans upstream."""
    VACUUM = auto()
    NOT_CONVEX = auto()
    UNKNOWN = auto()


class Unsolvable(Exception):
    def __init__(self, obstacle: RiemannObstacle, state: Array | None = None) -> None:
        self.obstacle, self.state = obstacle, state


def marchable_slopes(law: FrozenLaw, state: Array) -> Array:
    """The slopes of a state. `Unsolvable` unless it can be marched."""
    slopes = law.slopes(state)
    if law.can_march(state, slopes):
        return slopes
    if not law.admits(state):
        raise Unsolvable(RiemannObstacle.UNKNOWN)
    raise Unsolvable(
        RiemannObstacle.LEANING if np.isfinite(slopes).all() else RiemannObstacle.SUBSONIC, state
    )


class _WaveTrain:
    """Waves of some fields that run into a state one after another, the fastest first."""

    def __init__(self, start: Spectrum, fields: Sequence[int], outward: int) -> None:
        self.start, self.fields, self._outward = start, fields, outward
        self._curves: dict[tuple[float, ...], WaveCurve] = {}

    def curve(self, earlier: Array) -> WaveCurve:
        """Of the wave that follows those with the given amplitudes."""
        key, law = tuple(earlier.tolist()), self.start.law
        if key not in self._curves:
            start = Spectrum(law, law.system.unscaled(self.behind(earlier))[0]) if key else self.start
            self._curves[key] = WaveCurve(start, self.fields[len(key)], self._outward)
        return self._curves[key]

    def behind(self, amplitudes: Array) -> Array:
        """The scaled state behind the first few waves."""
        return self.curve(amplitudes[:-1]).at(amplitudes[-1])[0] if len(amplitudes) else self.start.scaled

    def linearised(self, amplitudes: Array) -> tuple[Array, Array]:
        """The scaled state behind all the waves, and its derivative in each amplitude, (waves, n)."""
        if not len(amplitudes):
            return self.start.scaled, np.empty((0, len(self.start.scaled)))
        scaled, tangent = self.curve(amplitudes[:-1]).at(amplitudes[-1])
        nudges = _DIFFERENCE_STEP * np.eye(len(amplitudes))[:-1]
        return scaled, np.array(
            [*((self.behind(amplitudes + e) - scaled) / _DIFFERENCE_STEP for e in nudges), tangent]
        )

    def excess(self, amplitudes: Array, change: Array) -> float:
        """By what factor a change is too long for one step."""
        pairs = enumerate(zip(amplitudes, change, strict=True))
        return max(
            (abs(d) / self.curve(amplitudes[:i]).longest_step(a + d) for i, (a, d) in pairs), default=0.0
        )

    def check(self, scaled: Array) -> Array:
        return marchable_slopes(self.start.law, self.start.law.system.unscaled(scaled)[0])

    def waves(self, amplitudes: Array) -> list[ElementaryWave]:
        """The waves with those amplitudes, from the lowest slope to the highest."""
        found = []
        for index in np.flatnonzero(np.abs(amplitudes) > NEGLIGIBLE):
            scaled = self.behind(amplitudes[: index + 1])
            state, slopes = self.start.law.system.unscaled(scaled)[0], self.check(scaled)
            try:
                found.append(self.curve(amplitudes[:index]).wave(amplitudes[index], state, slopes))
            except NotConvex:
                raise Unsolvable(RiemannObstacle.NOT_CONVEX) from None
        return found[:: -self._outward]

    def end_of_fan(self) -> RiemannObstacle:
        """What has stopped the first wave's fan, as far as it has been followed."""
        law, system = self.start.law, self.start.law.system
        state = system.unscaled(self.curve(np.empty(0)).integral(-1).last)[0]
        both = np.array([self.start.state, state]).T
        before, after = system.kernels.evaluate("bounds", *system.coordinates(law.s, law.y), both).T
        if (after < _EMPTIED * before).any():
            return RiemannObstacle.VACUUM
        steepest = max(system.steepness, np.abs(self.start.slopes).max())
        return (
            RiemannObstacle.LEANING
            if np.abs(law.slopes(state)).max() > _UPRIGHT * steepest
            else RiemannObstacle.UNKNOWN
        )


def between(law: FrozenLaw, low: Array, high: Array) -> list[ElementaryWave]:
    """The waves that a jump breaks into, from the lowest to the highest.

    The unknowns are the amplitudes of the waves that run into each state. The two states behind them must be
    equal, or be joined by a contact of the one field that is left out.
    """
    with np.errstate(all="ignore"):
        below, above = Spectrum(law, low), Spectrum(law, high)
        if np.abs(below.scaled - above.scaled).max() <= NEGLIGIBLE:
            return []
        if single := _single_shock(below, above):
            return [single]
        fields = below.fields
        degenerate = [field for field in fields if below.is_degenerate(field) and above.is_degenerate(field)]
        middle = len(fields) // 2
        contact = max(
            degenerate, key=lambda k: (below.multiplicities[k], -abs(fields.index(k) - middle)), default=None
        )
        middle = middle if contact is None else fields.index(contact)
        upper = fields[middle + (contact is not None) :]
        lower_train, upper_train = _WaveTrain(below, fields[:middle], -1), _WaveTrain(above, upper[::-1], 1)
        try:
            first, second = _amplitudes([lower_train, upper_train], _Junction(below, above, contact))
        except OffCurve:
            raise Unsolvable(RiemannObstacle.UNKNOWN) from None
        inner = np.array([lower_train.behind(first), upper_train.behind(second)])
        joining = []
        if contact is not None and np.abs(inner[1] - inner[0]).max() > 100 * NEGLIGIBLE:
            states = law.system.unscaled(inner)[0]
            slope = float(law.slopes(states.T)[contact].mean())
            joining = [ElementaryWave(BoundKind.CONTACT, contact, (states[0], states[1]), (slope, slope))]
        return _in_order(law, [*lower_train.waves(first), *joining, *upper_train.waves(second)])


def against(law: FrozenLaw, state: Array, inward: int, defects: Defects) -> list[ElementaryWave]:
    """The waves that a side sends into a state to meet its conditions, from the lowest to the highest.

    Each condition takes one field, from the fastest that enters on. `inward` is 1 on the low side, else -1.
    """
    with np.errstate(all="ignore"):
        missed = defects(law.system.scaled(state))[0]
        if np.abs(missed).max() <= NEGLIGIBLE:
            return []
        start = Spectrum(law, state)
        train = _WaveTrain(start, start.fields[::-inward][: len(missed)], inward)
        try:
            if len(missed) == 1:
                amplitudes = np.array([_first_root(train, defects)])
            else:
                (amplitudes,) = _amplitudes([train], lambda ends: _chained(defects, *ends))
        except (OffCurve, IndexError):
            raise Unsolvable(RiemannObstacle.UNKNOWN) from None
        return _in_order(law, train.waves(amplitudes))


def _chained(defects: Defects, end: tuple[Array, Array]) -> tuple[Array, Array]:
    missed, gradients = defects(end[0])
    return missed, gradients @ end[1].T


def _in_order(law: FrozenLaw, waves: list[ElementaryWave]) -> list[ElementaryWave]:
    if any(a.slopes[1] > b.slopes[0] + _MET * law.system.steepness for a, b in pairwise(waves)):
        raise Unsolvable(RiemannObstacle.NOT_CONVEX)
    return waves


def _flux_sizes(first: Spectrum, second: Spectrum) -> tuple[Array, Array]:
    """Both fluxes at two states, (2, n, 2), and a size for each row of the marching flux."""
    both = first.law.linearised(np.array([first.state, second.state]).T)
    rates = first.law.system.unscaled(np.array([first.scaled, second.scaled]))[1]
    return both[:, :, 0], np.abs(both[0, :, 1:] * rates.T).sum(axis=(1, 2))


def _single_shock(below: Spectrum, above: Spectrum) -> ElementaryWave | None:
    """The shock that joins two states, if they meet its jump conditions to rounding and Lax's too."""
    fluxes, sizes = _flux_sizes(below, above)
    marching, crossing = (fluxes[..., 1] - fluxes[..., 0]) / sizes
    slope = float(marching @ crossing / (marching @ marching))
    steepness = below.law.system.steepness
    if not np.abs(crossing - slope * marching).max() <= 1e-14 * steepness:
        return None
    margin = _MET * steepness
    (fields,) = np.nonzero((below.slopes > slope + margin) & (above.slopes < slope - margin))
    states = below.state, above.state
    return (
        ElementaryWave(BoundKind.SHOCK, int(fields[0]), states, (slope, slope)) if len(fields) == 1 else None
    )


class _Junction:
    """The defects between the states behind two trains of waves, and their Jacobian in the amplitudes."""

    def __init__(self, below: Spectrum, above: Spectrum, contact: int | None) -> None:
        self._law, self._contact = below.law, contact
        self._sizes = below.law.system.steepness * _flux_sizes(below, above)[1][:, None]

    def __call__(self, ends: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        (low, low_tangents), (high, high_tangents) = ends
        if self._contact is None:
            return high - low, np.vstack((-low_tangents, high_tangents)).T
        (below, below_rates), (above, above_rates) = (self._invariants(*end) for end in ends)
        return above - below, np.hstack((-below_rates, above_rates))

    def _invariants(self, scaled: Array, tangents: Array) -> tuple[Array, Array]:
        """A contact's angle and the flux through it, which it keeps, and their rates along the tangents."""
        steps = _DIFFERENCE_STEP * tangents
        states = self._law.system.unscaled(np.vstack((scaled, scaled + steps, scaled - steps)))[0].T
        slopes = self._law.slopes(states)[self._contact]
        marching, crossing = self._law.linearised(states)[:, :, 0]
        kept = np.vstack((self._law.angles(slopes), (crossing - slopes * marching) / self._sizes))
        ahead, behind = np.split(kept[:, 1:], 2, axis=1)
        return kept[:, 0], (ahead - behind) / (2 * _DIFFERENCE_STEP)


def _amplitudes(
    trains: Sequence[_WaveTrain], defects: Callable[[Sequence[tuple[Array, Array]]], tuple[Array, Array]]
) -> list[Array]:
    """The Gauss-Newton method from waves of no strength, through states that can be marched.

    It therefore finds the weak solution. If it is stopped, it goes on beyond those states to learn why.
    """
    cuts = np.cumsum([len(train.fields) for train in trains])
    amplitudes, blocked = np.zeros(cuts[-1]), None

    def linearised(trial: Array, is_confined: bool) -> tuple[Array, Array]:
        ends = [train.linearised(own) for train, own in zip(trains, np.split(trial, cuts[:-1]), strict=True)]
        for train, (scaled, _) in zip(trains, ends, strict=True) if is_confined else ():
            train.check(scaled)
        missed, jacobian = defects(ends)
        if not (np.isfinite(missed).all() and np.isfinite(jacobian).all()):
            raise OffCurve
        return missed, jacobian

    missed, jacobian = linearised(amplitudes, False)
    for is_confined in (True, False):
        before = np.inf
        for _ in range(_TRIES):
            change, defect = np.linalg.lstsq(jacobian, -missed, rcond=1e-13)[0], np.abs(missed).max()
            is_settled = np.abs(change).max() <= _SETTLED * (1 + np.abs(amplitudes).max())
            # Between weak waves, rounding may stop the defect from falling before the changes have settled.
            if defect <= _MET and (is_settled or defect > before / 2):
                return np.split(amplitudes, cuts[:-1])
            if is_settled:
                break
            before = defect
            parts = zip(trains, np.split(amplitudes, cuts[:-1]), np.split(change, cuts[:-1]), strict=True)
            change /= max(1.0, *(train.excess(own, step) for train, own, step in parts))
            for _ in range(_HALVINGS):
                try:
                    missed, jacobian = linearised(amplitudes + change, is_confined)
                    break
                except Unsolvable as failure:
                    blocked = failure
                except OffCurve:
                    pass
                change /= 2
            else:
                break
            amplitudes = amplitudes + change
        if blocked is None:
            break
    if blocked is not None and blocked.obstacle != RiemannObstacle.UNKNOWN and amplitudes.max() > 0:
        raise Unsolvable(RiemannObstacle.TOO_STRONG)
    ends = {train.end_of_fan() for train in trains if train.fields}
    raise Unsolvable(
        next(
            (each for each in (RiemannObstacle.VACUUM, RiemannObstacle.LEANING) if each in ends),
            RiemannObstacle.UNKNOWN,
        )
    )


def _first_root(train: _WaveTrain, defects: Defects) -> float:
    """The amplitude of the weakest single wave that meets a single condition.

    The defect may grow at first along a fan that meets it in the end, so both ways are tried.
    """
    curve = train.curve(np.empty(0))

    def defect(amplitude: float) -> tuple[float, float]:
        scaled, tangent = curve.at(amplitude)
        (missed,), (gradient,) = defects(scaled)
        if not np.isfinite(missed):
            raise OffCurve
        return float(missed), float(gradient @ tangent)

    missed, rate = defect(0.0)
    downhill = -1 if missed * rate > 0 else 1
    is_too_strong = False
    for sign in (downhill, -downhill)[: 2 if downhill > 0 else 1]:
        with suppress(OffCurve):
            if (root := _scanned(defect, (missed, rate), sign, curve)) is not None:
                return root
            is_too_strong = True
    missed_at_end, rate = defect(-curve.integral(-1).length)
    if missed_at_end * rate > 0 and abs(missed_at_end) < abs(missed):
        raise Unsolvable(train.end_of_fan())
    raise Unsolvable(RiemannObstacle.TOO_STRONG if is_too_strong else RiemannObstacle.UNKNOWN)


def _scanned(
    defect: Callable[[float], tuple[float, float]], first: tuple[float, float], sign: int, curve: WaveCurve
) -> float | None:
    """Newton's method from zero in one direction, safeguarded by a bracket. None if shocks fall short.

    Along the shocks the defect's size has a least value, at the greatest turn. The bracket closes on that
    point unless the defect changes sign before it, so the strong solution is never taken for the weak one.
    """
    amplitude, (missed, rate) = 0.0, first
    near, far, crossed = 0.0, None, False
    caution = 1.0
    for _ in range(4 * _TRIES):
        step = -missed / rate if rate else np.inf
        if abs(step) <= _SETTLED * (1 + abs(amplitude)) or abs(missed) < 1e-15 * abs(first[0]):
            return amplitude + step
        trial = amplitude + step
        if far is None:
            longest = caution * curve.longest_step(amplitude or sign * NEGLIGIBLE)
            trial = amplitude + sign * (min(abs(step), longest) if step * sign > 0 else longest)
        elif abs(far - near) <= 1e-9 * abs(far) and not crossed:
            return None
        elif abs(far - near) <= _SETTLED * abs(far):
            return near
        elif not min(near, far) < trial < max(near, far) or not (crossed or amplitude == near):
            trial = (near + far) / 2
        try:
            missed, rate = defect(trial)
        except OffCurve:
            caution = abs(trial - amplitude) / curve.longest_step(trial) / 4
            if far is not None or caution < 1e-3:
                raise
            continue
        amplitude = trial
        if missed * first[0] <= 0:
            far, crossed = trial, True
        elif curve.is_shock(trial) and missed * rate > 0 and not crossed:
            far = trial
        else:
            near = trial
    raise OffCurve
