"""The checks on a candidate, made afresh from the flux, the source and the conditions."""

import numpy as np

from symsweep.runtime.line.jumps import obeys_oleinik
from symsweep.runtime.line.nodes import Node, Role
from symsweep.runtime.line.profile import Profile

_GAUSS = {count: np.polynomial.legendre.leggauss(count) for count in (2, 6)}


class Rejected(Exception):
    """A candidate is no steady state. The message says why."""


def checked_residual(profile: Profile, limit: float, exact_balance: bool = True) -> float:
    """The largest scaled defect. Fixed steps have no `exact_balance`: theirs is reported, but not bounded."""
    course, chain = profile.course, profile.chain
    if not (profile.arcs and max(profile.misses) <= limit):
        raise Rejected("its branches do not join")
    defects = [0.0]
    for side, state in zip(course.sides, (chain[0].w, chain[-1].w), strict=True):
        defects += np.abs(course.defects(side, state)[course.conditions[side], 0]).tolist()
    defects += [
        _jump_defect(profile, *chain[i : i + 2])
        for i, node in enumerate(chain)
        if node.role is Role.BEFORE_SHOCK
    ]
    if not all(defect <= limit for defect in defects):
        raise Rejected("its boundary or jump equations do not hold")
    _check_states(profile)
    balance = _balance_defect(profile)
    if not balance <= (limit if exact_balance else np.inf):
        raise Rejected(f"its flux misses the integral of its source by {balance:.1e}")
    return float(max(*defects, *profile.misses, balance))


def _jump_defect(profile: Profile, before: Node, after: Node) -> float:
    course, law = profile.course, profile.course.law
    x, w = np.concatenate((before.x, after.x)), np.concatenate((before.w, after.w), axis=1)
    counts = course.count(x, w)
    if after.passage:
        counts[1] = after.passage.count
    if counts[1] != counts[0] + 1 or course.distance(before.w, after.w)[0] < 1e-6:
        raise Rejected(f"its jump at {x[0]:.6g} is no Lax shock")
    flux, scale = law.evaluate("flux", x, w), course.flux_scale(x, w).max(axis=1)
    if law.size == 1 and not obeys_oleinik(course, before.x, before.w[0], after.w[0], slack=1e-9)[0]:
        raise Rejected(f"its jump at {x[0]:.6g} breaks Oleinik's entropy condition")
    return float((np.abs(flux[:, 0] - flux[:, 1]) / scale).max())


def _check_states(profile: Profile) -> None:
    """Along each arc the state is admissible, and the same waves run backward."""
    course = profile.course
    wanted = np.array([arc.backward_waves for arc in profile.arcs])[profile.owners]
    x, w = profile.ends[-1], profile.ends[:-1]
    counts = course.count(x, w)
    wrong = (counts != wanted) & (wanted >= 0)
    if wrong.any():
        what = (
            "stops being hyperbolic" if np.isnan(counts[wrong][0]) else "has a wave speed that changes sign"
        )
        raise Rejected(f"it {what} near {x[wrong][0]:.6g}")
    margins = course.law.evaluate("margins", x, w)
    if not (margins >= 0.0).all():
        slack = np.abs(course.law.evaluate("margins", x, w + 1e-9 * course.weights(w)) - margins)
        broken = ~(margins >= -slack - 1e-14 * np.abs(margins).max(axis=1, keepdims=True)).all(axis=0)
        if broken.any():
            raise Rejected(f"it breaks the model's assumptions near {x[broken][0]:.6g}")


def _balance_defect(profile: Profile) -> float:
    """By how much the flux drifts from the integral of the source, taken by Gauss's rule on every step."""
    course, law = profile.course, profile.course.law
    origins, ends = profile.origins, profile.ends
    steps = origins.shape[1]
    nodes, weights = _GAUSS[6 if steps < 20_000 else 2]
    half = (ends[-1] - origins[-1]) / 2
    x = (origins[-1] + half)[:, None] + half[:, None] * nodes
    states = profile.within(np.repeat(np.arange(steps), len(nodes)), x.ravel())
    integrals = law.evaluate("source", x, states.reshape(law.size, *x.shape)) @ weights * half
    before, after = (law.evaluate("flux", points[-1], points[:-1]) for points in (origins, ends))
    scale = np.abs(after) + course.flux_scale(ends[-1], ends[:-1])
    drift = np.cumsum((after - before - integrals) * np.sign(half), axis=1)
    return float((np.abs(drift).max(axis=1) / scale.max(axis=1)).max())
