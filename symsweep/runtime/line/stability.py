"""Stability under time evolution, from the problem linearised about a steady state.

A growth rate is trusted once successive resolutions agree on it.
"""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.galerkin import Operator, Shock, jumps_across, two_way_steps
from symsweep.runtime.line.nodes import Node
from symsweep.runtime.line.profile import Profile
from symsweep.runtime.line.springs import has_spring

# The number of elements, about, and of polynomials on each.
_RESOLUTIONS = ((5, 3), (6, 4), (10, 5), (20, 6), (40, 6))
_LARGEST_MATRIX = 900


def stability(profile: Profile, shocks: list[Shock], isolated: bool) -> str:
    """Each shock is the nodes to its left and right."""
    course, chain = profile.course, profile.chain
    if has_spring(profile):
        return "unstable"
    if (
        not isolated
        or any(node.passage and (node.passage.rest or node.passage.touches) for node in chain)
        or not _is_well_posed(profile)
    ):
        return "unknown"
    if course.law.size == 1:
        return _verdict(max((_scalar_rate(course, *shock) for shock in shocks), default=-1.0), 1e-9)
    if not two_way_steps(profile).any():
        # Every wave runs the same way, and carries any disturbance out.
        return "stable"
    spectra: list[Array] = []
    for elements, degree in _RESOLUTIONS:
        if spectra and elements * degree * course.law.size > _LARGEST_MATRIX:
            break
        try:
            spectra.append(Operator(profile, shocks, elements, degree).rates())
        except np.linalg.LinAlgError:
            break
        if len(spectra) > 1 and (verdict := _agreed(spectra)) != "unknown":
            return verdict
    return "unknown"


def _verdict(rate: float, error: float) -> str:
    return "unstable" if rate > error else "stable" if rate < -error else "unknown"


def _agreed(spectra: list[Array]) -> str:
    """The finest comes last. Rates are in units of the fastest wave's crossings of the domain."""
    *coarser, fine = spectra[-3:]
    leading, before = fine.real.max(), coarser[-1].real.max()
    if not abs(leading - before) < 0.5 * max(abs(leading), abs(before)):
        return "unknown"
    if leading < -1e-8:
        return "stable"
    # Two meshes that are too coarse can share a false mode by chance, but hardly this closely, nor can three.
    errors = np.max([np.abs(fine[:, None] - each).min(axis=1) for each in coarser], axis=0)
    share = 0.25 if len(coarser) > 1 else 0.005
    return "unstable" if (share * fine.real > errors + 1e-8).any() else "unknown"


def _is_well_posed(profile: Profile) -> bool:
    """Whether each end has as many conditions as waves enter there."""
    course = profile.course
    for side, node, inward in zip(course.sides, (profile.chain[0], profile.chain[-1]), (1, -1), strict=True):
        speeds = course.speeds(node.x, node.w)[:, 0]
        if node.passage:
            speeds[node.passage.count - 1] = 0.0
        if (inward * speeds > 0.0).sum() != course.kept[side].sum():
            return False
    return True


def _scalar_rate(course: Course, left: Node, right: Node) -> float:
    law, sides = course.law, ((-1.0, left), (1.0, right))
    # On a side that is sonic the flux stays at its fold, wherever the shock moves.
    source = sum(
        sign * law.evaluate("source", node.x, node.w)[0, 0] for sign, node in sides if not node.passage
    )
    fastest = max(np.abs(law.speeds(node.x, node.w)).max() for _, node in sides)
    return float(source / jumps_across(course, left, right)[1][0] * law.length / fastest)
