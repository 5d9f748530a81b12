"""The places where a state passes a kink or a jump of its source, which matter more to a derivative than to
it.

Each gets an interval of its own, too short to count. Across a jump the derivative of the flux jumps as well,
by the jump in the source times the distance that the place moves.
"""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.jacobian import Linearisation
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import newton
from symsweep.runtime.line.segments.collocation import Interval

# Half the length of such an interval, as a share of the span. The state's own error must not move the place
# out.
_WINDOW = 1e-9
_TRIES, _SECTIONINGS = 4, 7
_SECTIONS = np.linspace(0.0, 1.0, 33)
# A source that changes by more than this share of its largest value within such an interval jumps there.
_JUMP = 1e-6


class Kinks(NamedTuple):
    x: Array
    switches: Indices
    jumps: Mask


def isolated_kinks(profile: Profile) -> tuple[Profile, Kinks]:
    """The same state, on a mesh in which each of these places has its own interval."""
    for _ in range(_TRIES):
        kinks, x = _kinks(profile), profile.x
        if not kinks.x.size:
            return profile, kinks
        spans, intervals = profile.law.span(kinks.x) + 0.0 * kinks.x, np.searchsorted(x[1:-1], kinks.x)
        reach = _WINDOW * spans + 2 * tolerances.SHORTEST * np.abs(kinks.x)
        sonic = x[profile.mesh.events[profile.arrangement.fields >= 0]]
        is_clear = (tolerances.NEARBY * spans < np.abs(kinks.x[:, None] - sonic).T).all(axis=0)
        is_loose = np.diff(x)[intervals] > 3 * reach
        if not (is_loose & is_clear).any():
            break
        added = kinks.x[is_loose & is_clear] + reach[is_loose & is_clear] * [[-1.0], [1.0]]
        profile = newton(profile.on(np.append(x[~profile.mesh.is_anchor], added)), tolerances.SWEEP).profile
    if (lost := is_loose & kinks.jumps).any():
        raise Rejected(
            f"the source jumps with the state at {profile.law.named(kinks.x[lost][0])}, where the flow is "
            "sonic or only grazes that jump"
        )
    return profile, kinks


def _kinks(profile: Profile) -> Kinks:
    law, smooth = profile.law, profile.mesh.kinds != Interval.LINK
    x, zones = profile.points[smooth], law.kernels.rates.zones
    switch, interval, point = np.nonzero(np.diff(zones((x, *profile.values[:, smooth])), axis=2))
    if not switch.size:
        return Kinks(np.empty(0), switch, np.empty(0, dtype=bool))

    def states(at: Array) -> Array:
        return profile.at(at.ravel()).reshape(-1, *at.shape)

    x[:, -1] = np.nextafter(x[:, -1], -np.inf)
    low, high, lanes = x[interval, point], x[interval, point + 1], np.arange(len(switch))
    for _ in range(_SECTIONINGS):
        trials = low[:, None] + (high - low)[:, None] * _SECTIONS
        first = (np.diff(zones((trials, *states(trials)))[switch, lanes], axis=1) != 0).argmax(axis=1)
        low, high = trials[lanes, first], trials[lanes, first + 1]
    margin = 0.1 * _WINDOW * law.span(low)
    sides = np.clip([low - margin, high + margin], x[interval, 0], x[interval, -1])
    change = np.abs(np.diff(law.evaluate("source", sides, states(sides)), axis=1))[:, 0]
    largest = np.abs(law.evaluate("source", profile.points[:, 1:-1], profile.stages)).max(axis=(1, 2))
    return Kinks((low + high) / 2, switch, (_JUMP * largest < change.T).any(axis=1))


def add_jumps(system: Linearisation, kinks: Kinks) -> None:
    """Put the motion of each jump of the source into the rows of its interval."""
    profile, rows = system.profile, system.rows[0]
    law, n, (anchors, motion) = profile.law, profile.law.size, profile.mesh.motion
    intervals, firsts = np.unique(np.searchsorted(profile.x[1:-1], kinks.x[kinks.jumps]), return_index=True)
    for i, switch in zip(intervals, kinks.switches[kinks.jumps][firsts], strict=True):
        x, w, fixed = profile.x[i : i + 2], profile.w[:, i : i + 2], np.zeros(len(law.kernels.values))
        point = (x[0], *w[:, 0])
        slope, *gradient = (
            law.kernels.rates("kinks", fixed, point, list(unit))[switch] for unit in np.eye(n + 1)
        )
        rates = [
            law.kernels.rates("kinks", each.direction, point, (each.x[i],))[switch] for each in system.drifts
        ]
        own = rows.columns[:, 0] == n * i
        # A row's factors of the state on the right are those of the flux, in the row's own scale.
        jacobian = law.evaluate("steady_system", x[1], w[:, 1:])[:, :n, 0] * system.weights[:, i + 1]
        pace = slope + np.dot(gradient, law.slope(x[0], w[:, :1])[:n, 0])
        gains = rows.entries[own, n : 2 * n] @ solved(jacobian, -np.diff(law.evaluate("source", x, w)) / pace)
        rows.entries[own, :n] += gains * gradient * system.weights[:, i]
        rows.entries[own, 2 * n : 2 * n + 2] += gains * slope * motion[i, 0] * system.spans[anchors[i]]
        rows.entries[own, 2 * n + 2 :] += gains * rates[: len(system.units)] * system.units
        rows.rates[own] += gains * rates
