"""From a sketch to a solution within the tolerance: the first mesh, and its refinement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Arrangement, Rejected
from symsweep.runtime.line.bvp.mesh import Mesh, Profile, rule_for
from symsweep.runtime.line.bvp.newton import (
    NOISE_FACTOR,
    Converged,
    moved,
    newton,
    relative_size,
    shares_mesh,
    strays,
)
from symsweep.runtime.line.bvp.thinning import thinned
from symsweep.runtime.line.nodes import ROLE, STATE, WAY, Role, X, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.stations import dividing_points, passed_levels
from symsweep.runtime.line.segments.collocation import Interval
from symsweep.runtime.line.segments.curves import interpolated
from symsweep.runtime.line.segments.sweeps import continued

_ROUNDS, _FIRST_ROUNDS = 24, 4
_RESKETCHES = 2
# A mesh that holds a sketch this well has a solution close to it.
_SKETCH_ERROR = 1e-7
_MOST_INTERVALS = 30_000
# Steps towards a sonic point are short for the sweep's sake. The mesh leaves out those within this share of
# the segment from a saddle, and from a turning point.
_BESIDE_SADDLE, _BESIDE_TURN = 0.032, 0.004
# With fewer nodes than this, leaving some out saves less than it costs.
_LONG_SKETCH = 200
# An error of this share of the tolerance in a sketch may end up beyond it.
_NEARLY = 0.5
_GRADING = 4.0 ** -np.arange(1, 5)


class Refined(NamedTuple):
    profile: Profile
    error: float
    """What is left where refinement does not help, beyond the tolerance. Else zero."""
    is_isolated: bool


def refined_solution(
    law: Law, ends: Sequence[End], sketch: Array, tolerance: float, singular: bool = False
) -> Refined:
    """The steady state near a sketch, with an estimated relative error below `tolerance` everywhere."""
    found = newton(first_profile(law, ends, sketch, tolerance), tolerance, singular)
    # From a sketch that was not swept, Newton's method may settle on the other branch beside a sonic point.
    for _ in range(0 if sketch[WAY].any() else _RESKETCHES):
        if not (places := strays(found.profile)).size:
            break
        found = newton(
            first_profile(law, ends, _without(found.profile, places), tolerance), tolerance, singular
        )
    return refined(found, tolerance, singular, sketch.shape[1])


def _without(profile: Profile, places: Array) -> Array:
    """A profile's nodes as a sketch, less the ordinary ones on either side of these places."""
    sketch, kept = table(profile.x, profile.w), np.ones(len(profile.x), dtype=bool)
    sketch[ROLE, profile.mesh.events] = profile.arrangement.roles
    after = np.searchsorted(profile.x, places)
    kept[after - 1] = kept[after] = False
    kept[profile.mesh.events] = True
    return sketch[:, kept]


def refined(found: Converged, tolerance: float, singular: bool = False, nodes: int = 0) -> Refined:
    """A solution on ever finer meshes, until it is within `tolerance`. A sketch of many `nodes` may take
    more intervals."""
    law, history = found.profile.law, [np.inf] * 4
    for _ in range(_ROUNDS):
        profile, crossings = found.profile, _crossings(found.profile)
        if found.step.null is not None and found.step.defect > tolerances.ROUGHEST:
            raise Rejected("its equations are singular, and have no solution")
        if profile.errors.max() <= tolerance and not crossings.may_hide.any():
            break
        errors = _excess_errors(profile, found.step.noise)
        inner = _new_nodes(profile, errors / tolerance, crossings)
        if not inner.size:
            break
        error = float(errors.max())
        if (
            tolerance < 0.5 * history[-1] < error < tolerances.ROUGHEST
            and errors.argmax() in crossings.intervals
        ):
            return Refined(profile, error, _is_isolated(found, tolerance))
        most = _MOST_INTERVALS + 10 * (len(law.stations.stops) + nodes + len(crossings.x))
        if len(inner) > most or (
            error > max(0.8 * history[-4], tolerances.ROUGHEST) and not crossings.x.size
        ):
            raise Rejected(f"it cannot be resolved near {law.named(profile.x[errors.argmax()])}")
        inner = np.concatenate((profile.x[~profile.mesh.is_anchor], inner))
        found = newton(profile.on(inner), tolerance, singular or found.step.null is not None)
        history.append(error)
    else:
        return Refined(found.profile, history[-1], _is_isolated(found, tolerance))
    return Refined(found.profile, 0.0, _is_isolated(found, tolerance))


def first_profile(law: Law, ends: Sequence[End], sketch: Array, tolerance: float) -> Profile:
    """A sketch on a mesh of its own nodes, with states that are swept where they can be. There the mesh is
    refined at once, since close to sonic a coarse one has no solution."""
    arrangement = Arrangement(law, ends, sketch)
    places, x = sketch[X, arrangement.indices], sketch[X]
    lengths = np.diff(places)
    margins = np.where(arrangement.roles & Role.REGULAR, _BESIDE_SADDLE, _BESIDE_TURN) * (
        arrangement.fields >= 0
    )
    insets = law.stations.inset(places)
    low = places[:-1] + margins[:-1] * np.minimum(lengths, 4 * law.stations.cell((places + insets)[:-1]))
    high = places[1:] - margins[1:] * np.minimum(lengths, 4 * law.stations.cell((places - insets)[1:]))
    segment = np.searchsorted(places[1:-1], x)
    is_inner = (x > low[segment]) & (x < high[segment]) & ~_beside_kink(law, sketch)
    parts = [x[is_inner], low, high]
    is_long = len(parts[0]) > _LONG_SKETCH + 2 * len(law.stations.anchors) and sketch[WAY, is_inner].all()
    if is_long:
        is_inner[arrangement.indices] = True
        parts = [
            thinned(law, sketch[:, is_inner], places, np.concatenate(parts), tolerance, rule_for(law).stages)
        ]
    for side in np.flatnonzero(law.singular).tolist():
        # The stage equations do not fix the state on an interval that reaches down to a centre.
        parts.append(law.bounds[side] + (law.place(side) - law.bounds[side]) * 3.0 ** np.arange(1, 19))
    inner, states = np.concatenate(parts), sketch[STATE][:, arrangement.indices]
    unswept = np.append(0, np.cumsum((sketch[WAY, :-1] <= 0.0) & (sketch[WAY, 1:] >= 0.0)))
    profile = Mesh(arrangement, places, inner).filled(states, lambda at: _sketched(law, sketch, at))
    for _ in range(_FIRST_ROUNDS):
        first, last = x.searchsorted(profile.points[:, [1, -2]].T)
        is_swept = unswept[last] == unswept[first - 1]
        if not (profile.errors > _SKETCH_ERROR)[:, is_swept].any():
            break
        errors = _excess_errors(profile, 0.0) * is_swept
        if not (errors > _SKETCH_ERROR).any():
            break
        added = _new_nodes(profile, errors / max(tolerance, tolerances.NOISE), _crossings(profile))
        profile = _divided(profile, sketch, added)
    if is_long and np.abs(sketch[WAY]).max() == 1.0:
        # Among many intervals a few miss the tolerance, which would cost another solve of them all.
        # Implicit steps are too rough to tell which, and so is the step off a sonic point.
        misses = (profile.errors.max(axis=0) > _NEARLY * tolerance) & ~is_shortest(profile)
        sonic = profile.mesh.events[arrangement.fields >= 0]
        misses[np.concatenate((sonic[sonic > 0] - 1, sonic[sonic < len(misses)]))] = False
        if misses.any():
            profile = _divided(profile, sketch, (profile.x[:-1] + profile.x[1:])[misses] / 2)
    return profile


def _divided(profile: Profile, sketch: Array, added: Array) -> Profile:
    """A sketch's profile with further nodes. Only the points that are new are swept to."""
    mesh, known = profile.mesh, profile.points.ravel()

    def guess(x: Array) -> Array:
        index = np.minimum(known.searchsorted(x), len(known) - 1)
        states, is_new = profile.values.reshape(len(profile.w), -1).take(index, axis=1), known[index] != x
        states[:, is_new] = _sketched(profile.law, sketch, x[is_new])
        return states

    finer = Mesh(
        mesh.arrangement, profile.x[mesh.events], np.concatenate((profile.x[~mesh.is_anchor], added))
    )
    return finer.filled(profile.w[:, mesh.events], guess)


def _sketched(law: Law, sketch: Array, x: Array) -> Array:
    cell = np.searchsorted(sketch[X, 1:-1], x, side="right")
    left, right = sketch.take(cell, axis=1), sketch.take(cell + 1, axis=1)
    origins = np.where(left[WAY] > 0.0, left, right)
    swept = (left[WAY] > 0.0) | (right[WAY] < 0.0)
    states = continued(law, origins, np.where(swept, x, origins[X]))
    if not swept.all():
        left, right = left[:, ~swept], right[:, ~swept]
        shares = (x[~swept] - left[X]) / np.where(right[X] > left[X], right[X] - left[X], np.inf)
        states[:, ~swept] = interpolated(left[STATE], right[STATE], shares)
    return states


def _beside_kink(law: Law, sketch: Array) -> Mask:
    """Whether each node is close to a lone kink in the state. The flux may jump a little there, and then no
    state has the flux in between."""
    beside = np.zeros(sketch.shape[1], dtype=bool)
    if law.facts["kinks"]:
        switches = law.evaluate("state_switches", sketch[X], sketch[STATE])[: law.facts["kinks"]]
        places = np.unique(sketch[X, np.nonzero(switches[:, 1:] * switches[:, :-1] < 0.0)[1]])
        radius = tolerances.ROUGHEST * law.stations.cell(places)
        gaps = np.diff(places, prepend=-np.inf, append=np.inf)
        for place, reach in np.array([places, radius])[:, np.minimum(gaps[1:], gaps[:-1]) > 10 * radius].T:
            beside |= np.abs(sketch[X] - place) < reach
    return beside


def _excess_errors(profile: Profile, noise: Array | float) -> Array:
    """Each interval's relative error, less what rounding causes in the flux and in x."""
    lengths, reach = np.diff(profile.x), np.abs(profile.x[1:]) + np.abs(profile.x[:-1])
    errors = profile.errors - 0.3 * NOISE_FACTOR * noise
    if errors.max() > 0.0:
        weights = profile.law.weights(profile.x, profile.w, profile.floors)
        changes = np.abs(np.diff(profile.w)) / np.maximum(weights[:, 1:], weights[:, :-1])
        errors = errors - 2 * tolerances.ROUNDING * changes * reach / lengths
    return np.where(is_shortest(profile), 0.0, errors.max(axis=0))


def is_shortest(profile: Profile) -> Mask:
    """Whether each interval is too short to be divided."""
    x = profile.x
    return np.asarray(
        np.diff(x) <= tolerances.SHORTEST * (2 * np.abs(x[1:]) + 1e-6 * profile.law.span(x[1:]))
    )


class _Crossings(NamedTuple):
    """Where the state passes a switch of a formula, or a knot of a table."""

    intervals: Indices
    x: Array
    may_hide: Mask
    """Whether a narrow feature may lie there, between the stage values."""


def _crossings(profile: Profile) -> _Crossings:
    law, x = profile.law, profile.points
    kinks, switches = law.facts["kinks"], law.facts["kinks"] + law.facts["centres"]
    if not (switches or law.facts["state_tables"]):
        return _Crossings(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0, dtype=bool))
    values = [
        *law.evaluate("state_switches", x, profile.values),
        *law.evaluate("state_arguments", x, profile.values),
    ]
    levels = [np.zeros(1)] * switches + [law.kernels.knots[table] for table in law.facts["state_tables"]]
    smooth, found = profile.mesh.kinds != Interval.LINK, []
    for index, (value, level) in enumerate(zip(values, levels, strict=True)):
        before, after = value[:, :-1].ravel(), value[:, 1:].ravel()
        pair, passed = passed_levels(before, after, level)
        interval, point = np.divmod(pair, x.shape[1] - 1)
        shares = (passed - before[pair]) / (after - before)[pair]
        places = x[interval, point] + shares * (x[interval, point + 1] - x[interval, point])
        # A switch that hovers about zero hides nothing.
        real = smooth[interval] & (shares > 0.0) & (shares < 1.0) & (index >= switches or len(pair) < 200)
        found.append((interval[real], places[real], np.full(real.sum(), kinks <= index < switches)))
    intervals, places, is_centre = map(np.concatenate, zip(*found, strict=True))
    return _Crossings(intervals, places, is_centre | (np.bincount(intervals, minlength=1)[intervals] > 1))


def _new_nodes(profile: Profile, excess: Array, crossings: _Crossings) -> Array:
    """The nodes that divide the intervals whose error is `excess` times the tolerance, or that may hide a
    feature."""
    x, lengths, mesh = profile.x, np.diff(profile.x), profile.mesh
    if not (excess > 1.0).any() and not crossings.may_hide.any():
        return x[:0]
    sonic = x[mesh.events[profile.arrangement.fields >= 0]]
    span, where = profile.law.span(crossings.x), crossings.intervals
    clear = (np.abs(crossings.x[:, None] - sonic) > tolerances.NEARBY * np.reshape(span, (-1, 1))).all(axis=1)
    hiding = (
        crossings.may_hide
        & clear
        & (lengths[where] > 10 * tolerances.CUT_OFF * span)
        & ~is_shortest(profile)[where]
    )
    isolated = hiding | (excess[where] > 1.0)
    # A pair of nodes closes in on each crossing, so that no node or stage falls on it.
    margins = (lengths[where] / (30 * np.bincount(where, minlength=1)[where]))[isolated]
    parts = [crossings.x[isolated] - margins, crossings.x[isolated] + margins]
    pieces = np.ceil(1.25 * np.maximum(excess, 1.0) ** (1 / (mesh.rule.stages + 1))) * (excess > 1.0)
    pieces[where[isolated]] = 0
    # A large error beside an event is a layer or a singularity, which even spacing would be slow to reach.
    for side in (0, 1):
        beside = np.minimum(np.maximum(mesh.events - side, 0), len(lengths) - 1)
        graded = beside[(excess[beside] > 1e5) & (profile.arrangement.fields < 0)]
        parts.append((x[graded + side, None] + (1 - 2 * side) * lengths[graded, None] * _GRADING).ravel())
    pieces = np.minimum(pieces, 2 if len(parts[-1]) + len(parts[-2]) else 6).astype(np.int64)
    return np.concatenate((*parts, dividing_points(x, pieces)))


def _is_isolated(found: Converged, tolerance: float) -> bool:
    """A singular Jacobian is not enough for a continuum: the state must stay steady when moved along its null
    vector."""
    profile, null = found.profile, found.step.null
    if null is None:
        return True
    for way in (1.0, -1.0):
        try:
            other = newton(moved(profile, null, way * tolerances.DISPLACEMENT), tolerance, singular=True)
            if profile.law.kernels.unknowns:
                # The defect is that before the last step, which an unknown's large effect can keep high.
                other = newton(other.profile, tolerance, singular=True)
        except Rejected:
            continue
        there = other.profile
        if not shares_mesh(there, profile):
            return False
        change = (there.x - profile.x, there.w - profile.w, there.stages - profile.stages)
        # An unknown constant may stay displaced, though it has no effect on the state.
        shift = way * tolerances.DISPLACEMENT * null.parameters
        back = np.subtract(there.law.kernels.values, profile.law.kernels.values) - shift
        if other.step.defect < tolerance and (
            relative_size(profile, change, profile.law.floors) > 0.5 * tolerances.DISPLACEMENT
            or (np.abs(back) < 0.5 * np.abs(shift)).any()
        ):
            return False
    return True
