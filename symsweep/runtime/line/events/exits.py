"""How a state at an end fits that end's conditions.

A condition may be set aside only where the flow leaves at or above the wave speed, and the wave that the
condition would launch cannot run in. A condition that is undefined is never met, and never shown to be
harmless.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import null_vectors, stacked
from symsweep.runtime.line.events.shocks import hugoniot_states, obeys_oleinik
from symsweep.runtime.line.problem.ends import End

# The speed of the jump that just enters, as a share of the fastest wave's.
_ENTERING = 1e-2


class Fit(IntEnum):
    """In the order of preference."""

    MET = 0
    """Every condition holds, and there is one for each wave that enters."""
    SET_ASIDE = 1
    """Those that do not hold cannot act."""
    SHORT = 2
    """More waves enter than conditions hold. The other end must make up for that."""
    NONE = 3


class Exit(NamedTuple):
    leaves: bool
    standing: Array | None = None
    """The state beyond the jump that would stand still at the end, if one was found."""
    is_unsure: bool = False
    """Whether a field that should have such a jump showed none."""


def fit_of(end: End, state: Array, sonic: bool, held: Mask) -> Fit:
    """The fit that a state, (n, 1), has if the conditions that it does not meet cannot act."""
    if held.sum() < end.entering(state, sonic):
        return Fit.SHORT if held.all() else Fit.NONE
    return Fit.MET if held.all() else Fit.SET_ASIDE


def exit_at(end: End, state: Array, sonic: bool, held: Mask) -> Exit:
    """Whether the waves that the unmet conditions would launch from a state, (n, 1), all leave the domain."""
    law, x = end.law, np.array([end.x])
    if law.size == 1:
        return Exit(_scalar_waves_leave(end, state))
    speeds, entering = law.speeds(x, state)[:, 0], end.entering(state, sonic)
    if entering == law.size or end.inward * law.finite(speeds).sum() > 0.0:
        return Exit(False)
    field = entering if end.side else law.size - 1 - entering
    if entering and not _spares(end, state, speeds[field], held, entering):
        return Exit(False)
    targets = end.inward * np.abs(law.finite(speeds)).max() * np.array([0.0, _ENTERING])
    pairs = hugoniot_states(law, np.repeat(x, 2), np.repeat(state, 2, axis=1), field, targets)
    if sonic:
        pairs[..., 0] = state
    found = [pair for pair in pairs.transpose(1, 0, 2) if np.isfinite(pair).all()]
    for pair in found:
        left, right = end.halves(pair)[:, ~held, 0]
        before, after = (left - right).T
        # If a stronger jump comes closer to a condition, the one that meets it moves into the domain.
        recedes = before * (after - before) >= -tolerances.NOISE * np.abs(before * left[:, 0])
        if not (recedes | end.met_by(pair[:, :1], tolerances.NEGLIGIBLE)[~held]).all():
            return Exit(False, pair[:, :1])
    if found:
        return Exit(True, found[0][:, :1])
    return Exit(bool(np.isfinite(end.defects(state)).all()), is_unsure=True)


def _spares(end: End, state: Array, speed: float, held: Mask, entering: int) -> bool:
    """Whether the wave of this speed leaves alone enough of the conditions that hold."""
    law, x = end.law, end.x
    weights, jacobian = law.weights(x, state), law.evaluate("steady_system", x, state)[:, :-1]
    pencil = (jacobian - speed * law.evaluate("conserved_jacobian", x, state)) * weights
    wave = null_vectors(stacked(pencil / law.flux_scale(x, state, weights, jacobian)[:, None]))[1].T * weights
    ahead, behind = end.defects(state + tolerances.DIFFERENCE * wave * [1.0, -1.0]).T
    return int((np.abs(ahead - behind)[held] < tolerances.DIFFERENCE**2).sum()) >= entering


def _scalar_waves_leave(end: End, state: Array) -> bool:
    """The condition of Bardos, le Roux and Nedelec: no jump towards the wanted state runs inward."""
    if not end.states.size:
        return False
    wanted = _wanted(end, state)
    return bool(obeys_oleinik(end.law, np.array([end.x]), state, wanted, -end.inward)[0])


def holds_a_free_shock(end: End, state: Array) -> bool:
    """Whether the jump of a scalar law to the wanted state stands still, and would do so further in as
    well."""
    law = end.law
    if law.size > 1:
        return False
    pair = np.concatenate((state, _wanted(end, state)), axis=1)
    flux, right_side = law.evaluate("flux", end.x, pair)[0], law.evaluate("steady_system", end.x, pair)[0, -1]
    scale = np.abs(law.evaluate("flux", end.x, pair[:, :1] + np.diff(pair) * [0.0, 0.3, 0.6])).max()
    return bool(np.ptp(flux) + np.ptp(right_side) * law.span(end.x) < tolerances.NOISE * scale)


def _wanted(end: End, state: Array) -> Array:
    return end.states[:, np.abs(end.states - state).argmin(), None]
