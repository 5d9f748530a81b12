"""The self-similar flow behind a shock that is attached to the tip of a cone, for any system.

Near a pole of the source, the state depends only on the slope r of the ray from that point, and
`(C - r B) dw/dr = d * forcing`, where B and C are the Jacobians of the fluxes and d is the distance. For the
Euler equations this is Taylor and Maccoll's equation. The shock's angle is found by shooting.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.linear_algebra import solved_in_any_units
from symsweep.runtime.plane.fitting.loci import OffCurve
from symsweep.runtime.plane.fitting.riemann import RiemannObstacle, Unsolvable, marchable_slopes
from symsweep.runtime.plane.fitting.system import FrozenLaw, Spectrum
from symsweep.runtime.plane.fitting.wavecurves import ElementaryWave, NotConvex, WaveCurve

_SHOTS, _ROUNDS, _STEPS = 24, 3, 48
"""These give four digits, which is ample: the march forgets the error of its start as the zone grows."""
_DISTANCE = 1e-6
"""From the tip, in heights of the inlet. So near, only the pole of the source counts."""


@dataclass(frozen=True, eq=False)
class ConicalProfile:
    rays: Array
    states: Array

    def __call__(self, slopes: Array) -> Array:
        return np.array([np.interp(slopes, self.rays, each) for each in self.states])


def conical_flow(
    law: FrozenLaw, tip: float, wall: float, ahead: Array, inward: int, defect: Callable[[Array], Array]
) -> tuple[ElementaryWave, ConicalProfile]:
    """The weakest shock for which `defect` vanishes on a wall of that slope, and the flow behind it."""
    start = Spectrum(law, ahead)
    field = start.fields[-1 if inward > 0 else 0]
    if start.is_degenerate(field):
        raise Unsolvable(RiemannObstacle.UNKNOWN)
    curve, first = WaveCurve(start, field, inward), float(defect(ahead[:, None])[0])
    low, high = 0.0, curve.upright_amplitude()
    for _ in range(_ROUNDS):
        amplitudes, behind = np.linspace(low, high, _SHOTS + 1)[1:], []
        with suppress(OffCurve):
            for amplitude in amplitudes:
                behind.append(law.system.unscaled(curve.at(amplitude)[0])[0])
        if not behind:
            raise Unsolvable(RiemannObstacle.UNKNOWN)
        shocks = np.array([curve.shock_slope(each) for each in amplitudes[: len(behind)]])
        rays, states = _integrated(law, tip, shocks, wall, np.array(behind).T)
        enough = (defect(states[-1]) * first <= 0) & (inward * (shocks - wall) > 0)
        if not enough.any():
            raise Unsolvable(
                RiemannObstacle.TOO_STRONG if len(behind) > _SHOTS // 2 else RiemannObstacle.UNKNOWN
            )
        shot = int(enough.argmax())
        low, high = amplitudes[shot - 1] if shot else low, amplitudes[shot]
    marchable_slopes(law, states[-1, :, shot])
    try:
        shock = curve.wave(high, behind[shot], marchable_slopes(law, behind[shot]))
    except NotConvex:
        raise Unsolvable(RiemannObstacle.NOT_CONVEX) from None
    return shock, ConicalProfile(rays[::-inward, shot], states[::-inward, :, shot].T)


def _integrated(law: FrozenLaw, tip: float, shocks: Array, wall: float, state: Array) -> tuple[Array, Array]:
    """The rays and the states from each shock to the wall, by the midpoint rule in steps that grow."""
    system = law.system
    distance = _DISTANCE * system.height / system.steepness

    def rate(rays: Array, state: Array) -> Array:
        place = law.s + distance, tip + rays * distance
        marching, crossing = system.evaluate("linearised", *place, state)[:, :, 1:]
        matrices = np.moveaxis(crossing - system.sense * rays * marching, -1, 0)
        return (
            distance
            * solved_in_any_units(matrices, system.evaluate("forcing", *place, state).T[..., None])[..., 0].T
        )

    # In angle, since a shock may stand nearly upright.
    first, last = law.angles(shocks), law.angles(np.array(wall))
    rays = system.steepness * np.tan(first + (last - first) * np.linspace(0, 1, _STEPS + 1)[:, None] ** 3)
    states = [state]
    for here, step in zip(rays, np.diff(rays, axis=0), strict=False):
        halfway = states[-1] + step / 2 * rate(here, states[-1])
        states.append(states[-1] + step * rate(here + step / 2, halfway))
    return rays, np.array(states)
