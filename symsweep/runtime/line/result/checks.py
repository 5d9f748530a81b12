"""The checks on a candidate, made afresh from the flux, the source and the conditions.

Each is written so that a value which is undefined fails it.
"""

import sys
from functools import cache

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import OtherAlternative, Rejected, Vanished
from symsweep.runtime.line.bvp.couplings import coupled
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.refinement import is_shortest
from symsweep.runtime.line.events.shocks import obeys_oleinik
from symsweep.runtime.line.nodes import ROLE, Role, table
from symsweep.runtime.line.problem.interfaces import holds
from symsweep.runtime.line.segments.collocation import Interval, stretched

_BATCH = 20_000


class NotHyperbolic(Rejected):
    """The wave speeds are complex along part of the state."""


def checked_residual(profile: Profile) -> float:
    """The largest scaled defect in the imposed conditions, the jump equations and the integral balance.

    Raises `Rejected` if the state is inadmissible, or a shock breaks the entropy conditions.
    """
    arrangement = profile.arrangement
    defects = [
        np.abs(end.defects(profile.w[:, [-end.side]])[arrangement.kept[end.side], 0])
        for end in arrangement.ends
    ]
    _check_states(profile)
    _check_shocks(profile)
    defects += _coupling_defects(profile)
    intervals = np.arange(len(profile.x) - 1)
    drift = np.concatenate(
        [_imbalance(profile, intervals[i : i + _BATCH]) for i in intervals[::_BATCH]], axis=1
    )
    drift[:, profile.mesh.events[arrangement.interfaces[:, 0]]] = 0.0
    # Defects add up along a segment. Those of different segments are of different flows, and do not.
    totals = np.cumsum(drift.reshape(len(drift), -1), axis=1)
    starts = np.concatenate((np.zeros((len(totals), 1)), totals), axis=1)[
        :, 2 * profile.mesh.events[profile.mesh.segments].repeat(2)
    ]
    return float(np.concatenate((*defects, [np.abs(totals - starts).max()])).max())


def _coupling_defects(profile: Profile) -> list[Array]:
    """Of the structures' equations and the periodic ends. The structures' inequalities must hold."""
    law, events = profile.law, profile.mesh.events
    if not (law.interfaces or law.periodic):
        return []
    sketch, failure = table(profile.x, profile.w), None
    sketch[ROLE, events] = profile.arrangement.roles
    for event, index, alternative in profile.arrangement.interfaces:
        interface, pair = law.interfaces[index], profile.w[:, events[event : event + 2]].T.reshape(-1, 1)
        if not holds(law, interface, interface.alternatives[alternative], pair)[0]:
            failure = OtherAlternative(
                f"it breaks an inequality of the interface at {law.named(interface.sides[0])}"
            )
            failure.sketch, nodes = sketch, events[event : event + 2]
            sketch[ROLE, nodes] %= Role.ALTERNATIVE
            sketch[ROLE, nodes] += Role.ALTERNATIVE * ((alternative + 1) % len(interface.alternatives))
    if failure is not None:
        raise failure
    found = [np.abs(defects) for _, defects, *_ in coupled(profile, law.weights(profile.x, profile.w))]
    return [*found, law.distance(law.start, profile.w[:, :1], profile.w[:, -1:]) * law.periodic]


def _check_states(profile: Profile) -> None:
    """Along each segment the state is admissible, and the same waves run to the left."""
    law, mesh = profile.law, profile.mesh
    x, w = profile.points[:, 1:-1].ravel(), profile.stages.reshape(law.size, -1)
    admissible = law.is_admissible(
        x := np.concatenate((x, profile.x)), w := np.concatenate((w, profile.w), axis=1)
    )
    if not admissible.all():
        raise Rejected(f"it breaks the model's assumptions near {law.named(x[~admissible][0])}")
    # One stage of each interval, and the nodes that are no events.
    inner = np.delete(np.arange(len(profile.x)), mesh.events)
    x = np.concatenate((profile.points[:, 1], profile.x[inner]))
    w = np.concatenate((profile.stages[..., 0], profile.w[:, inner]), axis=1)
    wanted = mesh.arrangement.counts[mesh.segments[np.concatenate((mesh.collocated, inner))]]
    for first in range(0, len(x), _BATCH):
        cut = slice(first, first + _BATCH)
        if (is_complex := law.has_complex_speeds(x[cut], w[:, cut])).any():
            place = x[cut][is_complex][0]
            values = law.eigenvalues(place, w[:, cut][:, is_complex][:, :1])[0]
            pair = values[values.imag.argmax()]
            raise NotHyperbolic(
                f"two wave speeds are complex at {law.named(place)}, {pair.real:.4g} +- {pair.imag:.3g}i, "
                "so the equations are not hyperbolic there"
            )
        (wrong,) = np.nonzero((law.negative_speeds(x[cut], w[:, cut]) != wanted[cut]) & (wanted[cut] >= 0))
        if wrong.size:
            wrong = wrong[~(law.sonic_distance(x[cut][wrong], w[:, cut][:, wrong]) < tolerances.SONIC)]
        if wrong.size:
            raise Rejected(f"it has a wave speed that changes sign near {law.named(x[cut][wrong[0]])}")


def _check_shocks(profile: Profile) -> None:
    law, arrangement = profile.law, profile.arrangement
    if not arrangement.shocks.size:
        return
    nodes, fields = profile.mesh.events[arrangement.shocks], arrangement.fields
    x, left, right = profile.x[nodes], profile.w[:, nodes], profile.w[:, nodes + 1]
    if not (law.distance(x, left, right) > tolerances.SAME_STATE).all():
        raise Vanished("one of its shocks has no strength")
    # A wave that stands still on one side counts as running into the shock.
    before = np.where(
        fields[arrangement.shocks] < 0, law.negative_speeds(x, left), fields[arrangement.shocks]
    )
    after = np.where(
        fields[arrangement.shocks + 1] < 0, law.negative_speeds(x, right), fields[arrangement.shocks + 1] + 1
    )
    if (after != before + 1).any():
        raise Rejected(f"its jump at {law.named(x[after != before + 1][0])} is no Lax shock")
    if law.size == 1 and not (obeys := obeys_oleinik(law, x, left, right)).all():
        raise Rejected(f"its jump at {law.named(x[~obeys][0])} breaks Oleinik's entropy condition")


@cache
def _halves(points: int) -> tuple[Array, Array]:
    """The middle of [0, 1] and the points of Gauss's rule on each half, and their weights for the two
    halves."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    t = np.concatenate(([0.5], (nodes + 1) / 4, (nodes + 3) / 4))
    return t, np.concatenate((np.zeros((1, 2)), np.kron(np.eye(2), weights[:, None] / 4)))


def _defined(sizes: Array) -> Array:
    """As `np.nan_to_num`, for what is not negative, and several times as quick."""
    return np.asarray(np.minimum(np.fmax(sizes, 0.0), sys.float_info.max))


def _imbalance(profile: Profile, intervals: Indices) -> Array:
    """The change in the flux less the integral of the source, on both halves of these intervals: (n, count,
    2).

    It is scaled by what a relative change of the state would do to it, so a stiff source is not asked for
    more digits than the state has. None of the points is one at which the equations were solved.
    """
    law, mesh = profile.law, profile.mesh
    t, weights = _halves(mesh.rule.stages - 1)
    low, lengths, kinds = profile.x[intervals], np.diff(profile.x)[intervals], mesh.kinds[intervals]
    theta, rates = stretched(kinds[:, None], t)
    x = low[:, None] + lengths[:, None] * theta
    if mesh.fixed is None:
        w = profile.coefficients[:, intervals] @ np.vander(2 * t - 1, mesh.rule.stages + 2, increasing=True).T
    else:
        w = profile.at(x.ravel()).reshape(law.size, *x.shape)
        w[:, lengths == 0.0] = profile.w[:, intervals[lengths == 0.0], None]
    nodes = intervals[:, None] + np.arange(2)
    outer, terms = (
        law.evaluate("flux", profile.x[nodes], profile.w[:, nodes]),
        law.evaluate("linearised", x[:, 0], w[..., 0]),
    )
    integrals = law.evaluate("source", x, w) * (rates * lengths[:, None]) @ weights
    if (shocks := lengths == 0.0).any():
        integrals[:, shocks] = 0.0
    sizes = law.weights(x[:, 0], w[..., 0])
    sensitivity = np.abs(terms[:, :, 0]) + np.fmax(np.abs(terms[:, :, 1:-1]) * sizes, 0.0).sum(axis=2)
    scales = sensitivity[0] + lengths * _defined(sensitivity[1])
    if law.size == 1 or (kinds == Interval.LINK).any():
        scales = np.maximum(scales, law.flux_scale(x[:, 0], w[..., 0], sizes, terms[0, :, 1:-1]))
    drift = ((outer - terms[0, :, 0, :, None]) * [-1.0, 1.0] - integrals) / (scales[..., None] + 1e-300)
    # The rounding of x moves the state, most of all in an interval that is too short to be divided.
    blur = 4 * tolerances.ROUNDING * np.abs(low) * _defined(np.abs(terms[1, :, 0])) / (scales + 1e-300)
    drift[:, is_shortest(profile)[intervals] & ~shocks] = 0.0
    return np.asarray(np.sign(drift) * np.maximum(np.abs(drift) - blur[..., None], 0.0))
