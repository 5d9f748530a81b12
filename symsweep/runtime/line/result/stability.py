"""Stability under time evolution, from the problem linearised about a steady state.

A growth rate is trusted once successive resolutions agree on it.
"""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.nodes import Role
from symsweep.runtime.line.result.galerkin import Operator
from symsweep.runtime.runs import runs

# The number of elements, about, and of polynomials on each.
_RESOLUTIONS = ((5, 3), (6, 4), (10, 5), (20, 6), (40, 6))
_LARGEST_MATRIX = 900
# A rate below this, in crossings of the domain, is neutral.
_NEUTRAL = 1e-8
_VERDICTS = ("stable", "unknown", "unstable")


def stability(profile: Profile, isolated: bool) -> str:
    law, arrangement = profile.law, profile.arrangement
    if law.interfaces or law.periodic or any(law.instant):
        return "unknown"
    if law.size == 1 and _has_repelling_node(profile):
        return "unstable"
    is_matched = [len(kept) for kept in arrangement.kept] == arrangement.entering
    if not (isolated and is_matched) or arrangement.touches:
        return "unknown"
    if law.size == 1:
        rate = _scalar_rates(profile).max(initial=-1.0)
        return "unstable" if rate > _NEUTRAL else "stable" if rate < -_NEUTRAL else "unknown"
    # Where every wave runs one way nothing is sent back, so the stretches between have their own rates.
    two_way = (arrangement.counts > 0) & (arrangement.counts < law.size)
    two_way[arrangement.shocks] = two_way[arrangement.shocks - 1] & two_way[arrangement.shocks + 1]
    verdicts = (_stretch_verdict(profile, first, last + 1) for first, last in runs(two_way))
    return max(verdicts, key=_VERDICTS.index, default="stable")


def _stretch_verdict(profile: Profile, first: int, last: int) -> str:
    """Of the stretch between two events."""
    spectra: list[Array] = []
    law, (start, end) = profile.law, profile.x[profile.mesh.events[[first, last]]]
    # Waves that leave for infinity have no discrete rates, and each step takes two elements.
    is_endless = (np.array(law.chart.endless) & [start == law.start, end == law.end]).any()
    steps = np.count_nonzero((law.chart.steps > start) & (law.chart.steps < end))
    if is_endless or steps * _RESOLUTIONS[1][1] * law.size > _LARGEST_MATRIX:
        return "unknown"
    for elements, degree in _RESOLUTIONS:
        if spectra and elements * degree * profile.law.size > _LARGEST_MATRIX:
            break
        try:
            spectra.append(Operator(profile, first, last, elements, degree).rates())
        except np.linalg.LinAlgError:
            break
        if len(spectra) > 1 and (verdict := _agreed(spectra)) != "unknown":
            return verdict
    return "unknown"


def _agreed(spectra: list[Array]) -> str:
    """The finest comes last. Rates are in units of the fastest wave's crossings of the stretch."""
    *coarser, fine = spectra[-3:]
    leading, before = fine.real.max(), coarser[-1].real.max()
    if not abs(leading - before) < 0.5 * max(abs(leading), abs(before)):
        return "unknown"
    if leading < -_NEUTRAL:
        return "stable"
    # Two meshes that are too coarse can share a false mode by chance, but hardly this closely, nor can three.
    errors = np.max([np.abs(fine[:, None] - each).min(axis=1) for each in coarser], axis=0)
    share = 0.25 if len(coarser) > 1 else 0.005
    return "unstable" if (share * fine.real > errors + _NEUTRAL).any() else "unknown"


def _scalar_rates(profile: Profile) -> Array:
    """For each shock, the jump in the source over that in the conserved quantity."""
    law, sides = profile.law, profile.arrangement.shocks[:, None] + np.arange(2)
    nodes = profile.mesh.events[sides]
    x, w = profile.x[nodes], profile.w[:, nodes]
    # On a side that is sonic the flux stays at its fold, wherever the shock moves.
    source = law.evaluate("source", x, w)[0] * (profile.arrangement.fields[sides] < 0)
    rates = np.diff(source) / np.diff(law.evaluate("conserved", x, w)[0])
    return np.asarray(rates[:, 0] * (law.end - law.start) / np.abs(law.speeds(x, w)[0]).max(axis=1))


def _has_repelling_node(profile: Profile) -> bool:
    """Whether, at a sonic point of a scalar law, the source gains on a disturbance faster than the parting
    waves thin it out."""
    law, nodes = profile.law, profile.mesh.events[profile.arrangement.roles & Role.REGULAR != 0]
    x, w = profile.x[nodes], profile.w[:, nodes]
    beside = np.clip(x[:, None] + 1e-5 * np.reshape(law.span(x), (-1, 1)) * [-1.0, 1.0], law.start, law.end)
    speeds = law.speeds(beside, profile.at(beside.ravel()).reshape(1, -1, 2))[0]
    parting = (np.diff(speeds) / np.diff(beside))[:, 0]
    gain = law.evaluate("linearised", x, w)[1, 0, 1] / law.evaluate("conserved_jacobian", x, w)[0, 0]
    return bool(((gain > (1.0 + 1e-4) * parting) & (parting > 0.0)).any())
