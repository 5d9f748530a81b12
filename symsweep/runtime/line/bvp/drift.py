"""How a mesh follows a parameter that moves the ends of the domain, or the points where a formula changes.

Derivatives in a parameter are taken at points that drift with the mesh. Each formula is then smooth along
the way, even where a source jumps or a branch ends in a square root.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Arrangement, Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.stations import nearest_among
from symsweep.runtime.line.segments.collocation import Interval
from symsweep.runtime.line.segments.fixed_steps import stepped

# A break point is known to within this many of its insets.
_INSETS = 100.0


class Inadmissible(Rejected):
    """The model does not allow the values that a step gives to its parameters."""


class Drift(NamedTuple):
    """What a unit change of one parameter does by itself."""

    parameter: int
    direction: Array
    """The change of all parameters."""
    x: Array
    """That of the nodes' positions."""
    parts_breaks: bool
    """Whether it parts two break points that coincide."""


def drift_of(profile: Profile, index: int) -> Drift:
    law, x = profile.law, profile.x
    direction, rates = np.zeros(len(law.kernels.values)), law.kernels.rates
    direction[index] = 1.0
    breaks, anchors = law.stations.breaks, law.stations.anchors
    ends = rates("domain", direction)
    inner, parts = rates.of_breaks(index, breaks, _INSETS * law.stations.inset(breaks))
    if not (ends.any() or inner.any()):
        return Drift(index, direction, np.zeros(len(x)), parts)
    speeds = np.zeros(len(anchors))
    speeds[[0, -1]], speeds[np.searchsorted(anchors, breaks)] = ends, inner
    return Drift(index, direction, np.interp(x, anchors, speeds), parts)


def balance_rates(profile: Profile, drift: Drift) -> Array:
    """The derivatives of the flux and the source at the points of the collocated intervals, (m, s + 2, 2, n).

    That of the source includes the stretching of its interval.
    """
    law, mesh, x, w = profile.law, profile.mesh, profile.points, profile.values
    widths = x[:, -1:] - x[:, :1]
    # A kink at a node is seen from within each interval.
    insets = np.minimum(law.stations.inset(x), widths / 4)
    x = np.clip(x, x[:, :1] + insets, x[:, -1:] - insets)
    moves = mesh.points(drift.x)
    rates = law.kernels.rates("balance", drift.direction, (x, *w), (moves,)).reshape(2, *w.shape)
    if moves.any():
        growth = np.where(widths > 0.0, (moves[:, -1:] - moves[:, :1]) / widths, 0.0)
        rates[1] += law.evaluate("source", x, w) * growth
    return rates.transpose(2, 3, 0, 1)


def system_rates(profile: Profile, drift: Drift, nodes: Indices) -> Array:
    """The derivatives of J and b at some nodes, (n, n + 1, count)."""
    law, x = profile.law, profile.x[nodes]
    x = np.clip(x, law.start + law.stations.inset(x), law.end - law.stations.inset(x))
    rates = law.kernels.rates("steady_system", drift.direction, (x, *profile.w[:, nodes]), (drift.x[nodes],))
    return rates.reshape(law.size, law.size + 1, -1)


def end_rates(profile: Profile, drift: Drift, end: End) -> Array:
    """The derivatives of an end's conditions."""
    law, node = profile.law, -end.side
    point = (law.bounds[end.side], *profile.w[:, node])
    return law.kernels.rates(f"{end.name}_conditions", drift.direction, point, (drift.x[node],))


def step_rates(profile: Profile, drift: Drift, weights: Array) -> Array:
    """The derivatives of the explicit steps' equations, (m, n). Like their others, these are differences."""
    law, mesh = profile.law, profile.mesh
    assert mesh.fixed is not None
    backward = mesh.kinds[mesh.explicit] == Interval.BACKWARD
    first, last = mesh.explicit + backward, mesh.explicit + ~backward
    step = 0.1 * tolerances.DIFFERENCE * (abs(law.kernels.values @ drift.direction) or 1.0)
    other = rebound(profile.arrangement, law.kernels.values + step * drift.direction).law
    before, after = (
        stepped(each, mesh.fixed.order, x[first], profile.w[:, first], x[last])
        for each, x in (
            (law, profile.x),
            (other, settled_nodes(profile, other, profile.x + step * drift.x)[0]),
        )
    )
    return np.asarray(((after - before) / (step * weights[:, last])).T)


def rebound(arrangement: Arrangement, values: Array) -> Arrangement:
    """The same events, in the law with other parameter values."""
    kernels = arrangement.law.kernels
    try:
        other = kernels.rebound(values.tolist(), nearby=True)
    except ModelError as error:
        raise Inadmissible(f"its parameters leave their range: {str(error).partition('. ')[0]}") from None
    changed = copy(arrangement)
    changed.law = Law(other)
    changed.ends = [End(changed.law, end.side) for end in arrangement.ends]
    return changed


def settled_nodes(profile: Profile, law: Law, x: Array) -> tuple[Array, bool]:
    """Predicted positions of a profile's nodes, corrected so that its ends and break points are on those of
    another law, and whether each of that law's break points then has its node."""
    old, new = profile.law.stations.breaks, law.stations.breaks
    edges = np.concatenate(([law.start], new, [law.end]))
    owners = _nodes_at(profile, old)
    targets = nearest_among(edges, x[owners])
    is_whole = len(old) == len(new) and (np.diff(targets, prepend=0, append=len(edges) - 1) > 0).all()
    # A break point that leaves the domain, or meets another, takes no node with it.
    kept = (np.diff(targets, prepend=0) > 0) & (targets < len(edges) - 1)
    owners = np.concatenate(([0], owners[kept], [len(x) - 1]))
    places = np.concatenate(([law.start], edges[targets[kept]], [law.end]))
    x = x + np.interp(profile.x, profile.x[owners], places - x[owners])
    x[owners] = places
    return x, bool(is_whole)


def _nodes_at(profile: Profile, breaks: Array) -> Indices:
    """The nodes that stand on break points. One that is very close to a saddle has none."""
    x = profile.x
    nearest = nearest_among(x, breaks)
    return np.asarray(nearest[np.abs(x[nearest] - breaks) <= _INSETS * profile.law.stations.inset(breaks)])
