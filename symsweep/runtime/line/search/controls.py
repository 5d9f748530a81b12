"""Controls: the places along a curve of sonic states at which a steady flow can be sonic."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.events.critical import Kind, departure, fold
from symsweep.runtime.line.nodes import ROLE, STATE, Role, X, has, table
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.zeros import zeros
from symsweep.runtime.runs import runs

Sonic = Callable[[Array, Array], Array]
"""Gives the sonic states at some positions, from guesses for them."""
# Where every point of a stretch is critical, these stand for the rest.
_MEMBERS = (np.arange(16) + 0.37) / 16
# A saddle that takes more than this share of a cell to leave is so flat that compatibility cannot fix its
# position.
_FLAT = 0.05


@dataclass(eq=False)
class Control:
    nodes: Array
    """One sonic node, or the two ends of a plateau."""
    starts: dict[int, Array]
    """For each direction in which a branch leaves it, the node at which that branch's sweep starts."""
    attracts: bool = False
    continuum: bool = False
    is_arbitrary: bool = False


@dataclass(frozen=True, eq=False)
class SonicCurve:
    x: Array
    states: Array
    """At those samples. NaN where the curve does not exist."""
    sonic: Sonic

    def at(self, x: Array) -> Array:
        return self.sonic(x, self.nearest(x))

    def nearest(self, x: Array) -> Array:
        """The states at the nearest samples."""
        after = np.minimum(self.x.searchsorted(x), len(self.x) - 1)
        before = np.maximum(after - 1, 0)
        nearest = np.where(
            (x - self.x[before] < self.x[after] - x) | np.isnan(self.states[0, after]), before, after
        )
        return self.states.take(nearest, axis=1)


def controls_on(law: Law, curve: SonicCurve) -> list[Control]:
    """The controls along a sonic curve: the zeros of its compatibility condition, its plateaus, and its
    ends."""
    x, stations = curve.x, law.stations

    def compatibility(at: Array, states: Array) -> Array:
        return np.asarray(fold(law, at, states).compatibility * law.span(at))

    values = compatibility(x, curve.states)
    quiet = np.abs(values) < tolerances.PLATEAU
    flats = [(i, j) for i, j in runs(quiet, 2) if x[j] - x[i] > 8 * stations.inset(x[i])]
    is_flat = np.zeros(len(x), dtype=bool)
    for i, j in flats:
        is_flat[i : j + 1] = True
    least = 4 * stations.inset(x[[0, -1]]).max()
    owners = is_flat.cumsum()[~is_flat]
    found = zeros(
        lambda _, at: compatibility(at, curve.at(at)),
        owners,
        x[~is_flat],
        values[~is_flat],
        resolution=4e-3,
        least=least,
    ).t
    # The flow can be sonic at an end if it leaves sonic on its way in from there.
    inward = values[[0, -1]] * [1.0, -1.0] > -tolerances.PLATEAU
    at_ends = inward & ~is_flat[[0, -1]] & (np.abs(x[[0, -1]] - [law.start, law.end]) < least)
    points = _snapped(law, np.concatenate((found, np.array([law.start, law.end])[at_ends])))[0]
    places = [[each] for each in sorted(set(points.tolist()))]
    beside = np.concatenate(([-1.0], values, [1.0]))
    places += [
        [_plateau_edge(law, curve, values, i, -1), _plateau_edge(law, curve, values, j, 1)]
        for i, j in flats
        if beside[i] < 0.0 < beside[j + 2]
    ]
    ordinary = len(places)
    if law.size == 1:
        places += [[x[i] + share * (x[j] - x[i])] for i, j in flats[:4] for share in _MEMBERS]
    if not places:
        return []
    sizes = [len(each) for each in places]
    at, on_break = _snapped(law, np.array([each for place in places for each in place]))
    is_point = (np.array(sizes) == 1).repeat(sizes)
    nodes = table(at, curve.at(at), Role.SONIC)
    nodes[ROLE] += np.where(is_point, Role.REGULAR * ~on_break, Role.PLATEAU)
    controls = with_departures(law, [nodes[:, i:j] for i, j in pairwise(accumulate(sizes, initial=0))])
    for control in controls[ordinary:]:
        control.continuum = control.is_arbitrary = True
        control.nodes[ROLE] = Role.SONIC | Role.REGULAR
    return [
        each
        for each in controls
        if (len(each.starts) == 2 if each.is_arbitrary else _is_of_use(law, each))
        and np.isfinite(each.nodes).all()
    ]


def _plateau_edge(law: Law, curve: SonicCurve, values: Array, index: int, way: int) -> float:
    """Where the source, from a plateau's outermost sample on, has changed the flux by as much as may be
    neglected."""
    x, rates, total = curve.x[index::way], (values / law.span(curve.x))[index::way], 0.0
    if _snapped(law, x[:1])[1][0]:
        return float(x[0])
    for _ in range(3):
        totals = total + np.append(0.0, np.cumsum(np.abs((rates[1:] + rates[:-1]) / 2 * np.diff(x))))
        last = int(np.append(~(totals < tolerances.PLATEAU), True).argmax()) - 1
        edge, total = x[last], totals[last]
        x = np.linspace(edge, x[min(last + 2, len(x) - 1)], 25)
        rates = fold(law, x, curve.at(x)).compatibility
    return float(edge)


def _is_of_use(law: Law, control: Control) -> bool:
    at_an_end = control.nodes[X, 0] == law.start or control.nodes[X, -1] == law.end
    return bool(control.starts or control.attracts or at_an_end)


def _snapped(law: Law, x: Array) -> tuple[Array, Mask]:
    """Positions, moved onto a break point or an end if they are within the search's error of one; and whether
    so."""
    edges = np.concatenate(([law.start], law.stations.breaks, [law.end]))
    after = edges[1:-1].searchsorted(x) + 1
    nearest = np.where(x - edges[after - 1] < edges[after] - x, edges[after - 1], edges[after])
    close = np.abs(nearest - x) < 3 * tolerances.SONIC * law.stations.cell(x) + 4 * law.stations.inset(x)
    return np.where(close, nearest, x), close


def with_departures(law: Law, tables: list[Array]) -> list[Control]:
    """The controls at these sonic nodes, each with the branches that leave it in the stable direction."""
    outer = np.array([each[:, end] for each in tables for end in (0, -1)]).T
    ways = np.array([-1.0, 1.0] * len(tables))
    if (fades := has(outer, Role.PLATEAU)).any():
        fades &= ~_snapped(law, outer[X])[1]
    far = np.where(fades, tolerances.FADING_DEPARTURE, tolerances.DEPARTURE)
    left = departure(law, outer[X], outer[STATE], ways, far=far)
    inside = np.where(ways < 0.0, outer[X] > law.start, outer[X] < law.end)
    leaves, starts = (inside & np.isfinite(left.states[0])).tolist(), table(left.x, left.states)
    kinds, is_flat = (
        (left.kind * inside).tolist(),
        (np.abs(left.x - outer[X]) > _FLAT * law.stations.cell(left.x)).tolist(),
    )
    controls = []
    for index, nodes in enumerate(tables):
        sides = {way: 2 * index + side for side, way in enumerate((-1, 1))}
        own = [kinds[each] for each in sides.values()]
        found = {way: starts[:, each : each + 1] for way, each in sides.items() if leaves[each]}
        if found and all(is_flat[2 * index : 2 * index + 2]):
            nodes[ROLE] = nodes[ROLE].astype(np.int64) & ~Role.REGULAR
        controls.append(Control(nodes, found, Kind.ATTRACTING in own, Kind.REPELLING in own))
    return controls
