"""Single waves, and the curve of all the waves of one field that can run into a state."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.fitting import BoundKind
from symsweep.runtime.plane.fitting.loci import HugoniotLocus, IntegralCurve, OffCurve
from symsweep.runtime.plane.fitting.system import FrozenLaw, Spectrum

_FAINT = 1e-4
"""Below this amplitude a shock, a fan and their common parabola differ by rounding alone."""
_TABLE_SPACING, _MOST_ROWS = 0.004, 4000
"""In arc length. Cubics through rows so close follow a fan to ten digits."""
_ANGLE_NOISE = 1e-8
_LONGEST_TURN, _LONGEST_STRETCH = 0.3, 1.5
"""How far one step of a search may turn a shock, in radians, or follow an integral curve."""


class NotConvex(Exception):
    """The field's slope does not change steadily through the wave, which would then be a composite one."""


class FanProfile:
    """The state in a centred fan, as a function of the ray's slope."""

    def __init__(self, law: FrozenLaw, field: int, curve: IntegralCurve, length: float) -> None:
        self._law, self._field, self._curve, self._length = law, field, curve, length

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Ascending angles, and the divided differences of the state from each on, (4, n, rows)."""
        rows = int(min(8 + self._length / _TABLE_SPACING, _MOST_ROWS))
        states = self._law.system.unscaled(self._curve.at(np.linspace(0, self._length, rows))[0])[0].T
        angles = self._law.angles(self._law.slopes(states)[self._field])
        order = angles.argsort()
        angles, differences = angles[order], [states[:, order]]
        for span in (1, 2, 3):
            differences.append(np.diff(differences[-1]) / (angles[span:] - angles[:-span]))
        return angles, np.array([each[:, : rows - 3] for each in differences])

    def __call__(self, slopes: Array) -> Array:
        angles, differences = self._table
        wanted = self._law.angles(slopes).clip(angles[0], angles[-1])
        first = (angles.searchsorted(wanted) - 2).clip(0, len(angles) - 4)
        states = differences[3].take(first, axis=1)
        for span in (2, 1, 0):
            states *= wanted - angles[first + span]
            states += differences[span].take(first, axis=1)
        return states


@dataclass(frozen=True, eq=False)
class ElementaryWave:
    """A shock, a contact or a fan. Pairs hold the low side first.

    A fan has the kind of its two edges. One too faint to need a profile stands as a single jump.
    """

    kind: BoundKind
    field: int
    states: tuple[Array, ...]
    slopes: tuple[float, ...]
    profile: FanProfile | None = None


class WaveCurve:
    """The waves of one simple field that run into a state, as a function of their amplitude.

    A positive amplitude gives a shock and a negative one a fan, or either sign a contact. For weak waves it
    is the jump's length in scaled unknowns. `outward` is 1 if the given state lies above the wave, else -1.
    """

    def __init__(self, start: Spectrum, field: int, outward: int) -> None:
        if start.multiplicities[field] != 1:
            raise OffCurve
        self.start, self.field, self._outward = start, field, outward
        direction, self._bend, turn = start.expansion(field)
        sign = -1 if turn * outward < 0 else 1
        self._direction, self._turn = sign * direction, sign * turn / 2
        """The second is the rate at which the amplitude turns a shock."""
        self._angle = float(start.law.angles(start.slopes[field]))
        self._integrals: dict[int, IntegralCurve] = {}

    @cached_property
    def _locus(self) -> HugoniotLocus:
        return HugoniotLocus(self.start, self._angle, self._direction / self._turn)

    def integral(self, sign: int) -> IntegralCurve:
        if sign not in self._integrals:
            self._integrals[sign] = IntegralCurve(self.start, self.field, sign * self._direction)
        return self._integrals[sign]

    def is_shock(self, amplitude: float) -> bool:
        return amplitude > 0 and self._turn != 0

    def shock_slope(self, amplitude: float) -> float:
        return self.start.law.system.steepness * math.tan(self._angle + amplitude * self._turn)

    def upright_amplitude(self) -> float:
        """That of the shock which all but stands across the march."""
        return 0.99 * (self._outward * math.pi / 2 - self._angle) / self._turn

    def longest_step(self, amplitude: float) -> float:
        """For a search that is at that amplitude, or is bound for it."""
        return (
            _LONGEST_TURN / abs(self._turn)
            if self.is_shock(amplitude)
            else _LONGEST_STRETCH + abs(amplitude) / 4
        )

    def at(self, amplitude: float) -> tuple[Array, Array]:
        """The scaled state behind the wave, and its derivative in the amplitude."""
        if abs(amplitude) < _FAINT:
            change = amplitude * self._bend
            return self.start.scaled + amplitude * (self._direction + change / 2), self._direction + change
        if self.is_shock(amplitude):
            if abs(amplitude * self._turn) > math.pi:
                raise OffCurve
            scaled, tangent = self._locus.at(self._angle + amplitude * self._turn)
            return scaled, tangent * self._turn
        sign = 1 if amplitude > 0 else -1
        (scaled,), (direction,) = self.integral(sign).at(np.array([abs(amplitude)]))
        return scaled, sign * direction

    def wave(self, amplitude: float, behind: Array, slopes_behind: Array) -> ElementaryWave:
        """The wave that leaves the given state behind. `NotConvex` unless it meets Lax's conditions."""
        law, outward = self.start.law, self._outward
        ahead, following = float(self.start.slopes[self.field]), float(slopes_behind[self.field])
        states = (behind, self.start.state)[::outward]
        kind = BoundKind.CONTACT if self._turn == 0 else BoundKind.SHOCK if amplitude > 0 else BoundKind.EDGE
        if abs(amplitude) < _FAINT:
            return ElementaryWave(kind, self.field, states, ((ahead + following) / 2,) * 2)
        if kind == BoundKind.SHOCK:
            slope = self.shock_slope(amplitude)
            if not outward * ahead < outward * slope < outward * following:
                raise NotConvex
            return ElementaryWave(kind, self.field, states, (slope, slope))
        curve = self.integral(1 if amplitude > 0 else -1)
        within = law.system.unscaled(curve.at(np.linspace(0, abs(amplitude), 33))[0])[0]
        turns = -outward * np.diff(law.angles(law.slopes(within.T)[self.field]))
        if not (turns > 0 if kind == BoundKind.EDGE else np.abs(turns) < _ANGLE_NOISE).all():
            raise NotConvex
        if kind == BoundKind.CONTACT:
            return ElementaryWave(kind, self.field, states, (ahead, ahead))
        profile = FanProfile(law, self.field, curve, -amplitude)
        return ElementaryWave(kind, self.field, states, (following, ahead)[::outward], profile)
