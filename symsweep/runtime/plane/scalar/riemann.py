"""The waves that leave a point at which the state jumps.

Going from the left state to the right one, each wave is the leftmost that the flux allows: a shock to the
state whose chord points furthest left, or a fan while the characteristic itself does. That wraps the flux in
its convex hull, so the waves meet Oleinik's condition for any flux. It is the solution behind Godunov's flux.
"""

from dataclasses import dataclass

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Mask
from symsweep.runtime.plane.scalar.brackets import narrowed
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.vectors import angle, wrapped

_TARGETS = np.linspace(0, 1, 257)
_TIE = 1e-10
_MOST_WAVES = 64


@dataclass(frozen=True)
class Wave:
    """A shock or a fan. Angles fall from one wave to the next, and are not wrapped."""

    is_shock: bool
    states: tuple[float, float]
    angles: tuple[float, float]


@dataclass(frozen=True)
class Riemann:
    law: ScalarLaw
    x: float
    y: float

    def waves(self, left: float, right: float) -> list[Wave]:
        """From left to right. There are none where the jump is too weak to tell from rounding."""
        found: list[Wave] = []
        if not abs(left - right) > 1e-9 * self.law.scale:
            return found
        state, direction = left, float(self._characteristic_angle(left))
        while state != right:
            if len(found) > _MOST_WAVES or not np.isfinite(direction):
                raise SolveError(
                    f"The jump from {left:.6g} to {right:.6g} at {self.law.place(self.x, self.y)} does "
                    "not break into waves: the flux has no direction, or is not defined, between the two."
                )
            if self._jumps(np.array([state]), right)[0]:
                found += self._shock(state, right, direction)
            else:
                found.append(self._fan(state, right, direction))
            state, direction = found[-1].states[1], found[-1].angles[1]
            direction += float(wrapped(self._characteristic_angle(state) - direction))
        return found

    def between(self, waves: list[Wave], leftmost: float, rightmost: float) -> list[Wave]:
        """The waves, and parts of fans, that lie between two directions."""
        kept = []
        for wave in waves:
            first, last = wave.angles
            if first <= rightmost + _TIE or last >= leftmost - _TIE:
                continue
            # The outer state of each pair keeps the wedge that a kink in the flux fills.
            start = self._fan_state(wave, leftmost)[0] if first > leftmost else wave.states[0]
            end = self._fan_state(wave, rightmost)[1] if last < rightmost else wave.states[1]
            kept.append(Wave(wave.is_shock, (start, end), (min(first, leftmost), max(last, rightmost))))
        return kept

    def _characteristic_angle(self, state: Array | float) -> Array:
        return angle(self.law.characteristic(self.x, self.y, state))

    def _turns(self, states: Array, targets: Array) -> Array:
        """The angles from each state's characteristic to its chords. The last axis starts at that state."""
        angles = angle(self.law.chord(self.x, self.y, states[..., None], targets))
        return np.cumsum(wrapped(np.diff(angles)), axis=-1)

    def _jumps(self, states: Array, right: float) -> Mask:
        """Whether a shock from each state is at least as far left as its characteristic."""
        targets = states[..., None] + (right - states[..., None]) * _TARGETS
        turns = self._turns(states, targets)
        # Near chords always tie with the characteristic, unless the flux is straight over some distance.
        return np.asarray((turns > _TIE).any(axis=-1) | (turns[..., 3:] > -_TIE).any(axis=-1))

    def _shock(self, state: float, right: float, direction: float) -> list[Wave]:
        targets = np.linspace(state, right, len(_TARGETS))
        turns = self._turns(np.array(state), targets)
        best = int(np.flatnonzero(turns >= np.nanmax(turns) - _TIE)[-1]) + 1

        def gaining(target: Array) -> Mask:
            chords = angle(self.law.chord(self.x, self.y, state, target))
            return wrapped(self._characteristic_angle(target) - chords) > -_TIE / 100

        end = beyond = right
        if best < len(targets) - 1 or not gaining(np.array(right)):
            low, high = targets[best - 1], targets[min(best + 1, len(targets) - 1)]
            end, beyond = map(float, narrowed(gaining, low, high, 35))
            if abs(beyond - right) <= 1e-9 * abs(state - right):
                end = beyond = right
        shock_direction = direction + float(turns[best - 1])
        shock_direction += float(wrapped(angle(self.law.chord(self.x, self.y, state, end)) - shock_direction))
        waves = [Wave(True, (state, end), (shock_direction, shock_direction))]
        if end != right:
            # At a kink in the flux, this sliver of states fills a whole wedge.
            waves.append(
                Wave(
                    False,
                    (end, beyond),
                    (
                        shock_direction,
                        shock_direction
                        + float(wrapped(self._characteristic_angle(beyond) - shock_direction)),
                    ),
                )
            )
        return waves

    def _fan(self, state: float, right: float, direction: float) -> Wave:
        states = np.linspace(state, right, 33)
        jumping = np.flatnonzero(self._jumps(states[1:-1], right))
        end = right
        if jumping.size or self._jumps(np.array([right + 1e-3 * (state - right)]), right)[0]:
            at = jumping[0] if jumping.size else len(states) - 2
            end = float(narrowed(lambda u: ~self._jumps(u, right), states[at], states[at + 1], 36, 8)[1])
        turn = wrapped(np.diff(self._characteristic_angle(np.linspace(state, end, 65))))
        return Wave(False, (state, end), (direction, direction + float(np.nansum(turn))))

    def _fan_state(self, fan: Wave, direction: float) -> tuple[float, float]:
        """The states just left and just right of a direction within a fan."""
        middle = sum(fan.angles) / 2
        low, high = narrowed(
            lambda u: middle + wrapped(self._characteristic_angle(u) - middle) > direction, *fan.states
        )
        return float(low), float(high)
