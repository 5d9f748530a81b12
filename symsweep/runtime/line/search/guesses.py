"""Sketches for problems that no scan covers: smooth ones from the ends' states, and those read off a relaxed
flow."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.homotopy import continued_sketch
from symsweep.runtime.line.nodes import STATE, Role, X, interface_role, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.relaxation import relaxed, relaxed_from
from symsweep.runtime.line.segments.curves import PointEquations

_SMOOTH_STARTS = 6
_MOST_READINGS = 8
# An end this close to sonic on the coarse grid may be choked.
_NEARLY_SONIC = 0.3
# The first mesh takes at most this many of the coarse grid's nodes.
_FIRST_NODES = 72
# On fewer intervals than this, equations with thin layers often have no solution.
_FINE = 128


def _matched_states(end: End) -> Array:
    """The end's states at which a wave enters for each condition, or else all of them."""
    states = end.states
    fits = [end.entering(state) == end.given for state in states.T[:24, :, None]]
    return states[:, :24][:, fits] if any(fits) else states


def first_nodes(law: Law) -> Array:
    return np.union1d(law.stations.evenly(8), law.stations.stops[:: len(law.stations.stops) // 64 + 1])


def smooth_sketches(law: Law, ends: Sequence[End]) -> Iterator[Array]:
    """Uniform states that meet one end's conditions, and straight lines between states that meet each
    end's."""
    if sum(end.given for end in ends) < law.size:
        return
    x = first_nodes(law)
    shares = (x - law.start) / (law.end - law.start)
    left, right = (_matched_states(end) for end in ends)
    for index in range(_SMOOTH_STARTS if left.size and right.size else 0):
        a, b = (each[:, [index * each.shape[1] // _SMOOTH_STARTS]] for each in (left, right))
        for states in (a + (b - a) * shares, a + 0.0 * shares, b + 0.0 * shares):
            if np.ptp(law.negative_speeds(x, states)) == 0:
                yield from with_interfaces(law, table(x, states))
                break


def _uniform_sketches(law: Law, ends: Sequence[End]) -> Iterator[Array]:
    """Those that meet one end's conditions, and are as slow as any that do."""
    x = np.union1d(first_nodes(law), law.stations.evenly(_FINE))
    for end in ends if sum(end.given for end in ends) >= law.size else ():
        for state in _matched_states(end).T[:1, :, None]:
            rest = end.equations.project(end.x, state * law.positive[:, None])
            yield from with_interfaces(
                law, table(x, (rest if np.isfinite(rest).all() else state).repeat(len(x), axis=1))
            )


def relaxation_starts(law: Law, ends: Sequence[End]) -> list[tuple[Array, Array]]:
    """States for the two ends from which to relax, the likeliest first."""
    known = {
        end.side: _matched_states(end)[:, :1] for end in sorted(ends, key=lambda end: -end.given) if end.given
    }
    starts = [(each, each) for each in known.values() if each.size]
    if len(starts) == 2:
        starts.insert(1, (known[0], known[1]))
    outflow = np.where(law.positive, 1.0, [[-0.3], [0.3]]) * law.sizes
    return [*starts, (outflow[0, :, None], outflow[1, :, None])]


def relaxed_sketches(
    law: Law, ends: Sequence[End], left: Array, right: Array, is_brief: bool
) -> Iterator[Array]:
    for x, w in relaxed(law, ends, left, right, is_brief):
        for sketch in readings(law, x, w):
            yield from with_interfaces(law, sketch)


def continued_sketches(law: Law, ends: Sequence[End]) -> Iterator[Array]:
    """By continuation in the boundary data and, if that flow is lost on the way, by relaxation from there."""
    for uniform in islice(_uniform_sketches(law, ends), 1):
        try:
            sketch, has_arrived = continued_sketch(law, ends, uniform)
        except (Rejected, np.linalg.LinAlgError):
            return
        if has_arrived:
            yield from with_interfaces(law, sketch)
        for x, w in () if has_arrived else relaxed_from(law, ends, sketch[X], sketch[STATE]):
            for reading in readings(law, x, w):
                yield from with_interfaces(law, reading)


def with_interfaces(law: Law, sketch: Array) -> Iterator[Array]:
    """A sketch that knows of no structures, with their nodes: all in their first alternative, and so on."""
    if not law.interfaces:
        yield sketch
        return
    sides, options = law.walls[1:-1], np.array([len(each.alternatives) for each in law.interfaces]).repeat(2)
    states = np.array([np.interp(sides, sketch[X], row) for row in sketch[STATE]])
    outside = sketch[:, (np.searchsorted(sides, sketch[X]) % 2 == 0) & ~np.isin(sketch[X], sides)]
    for alternative in range(options.max()):
        nodes = np.concatenate(
            (outside, table(sides, states, interface_role(np.minimum(alternative, options - 1)))), axis=1
        )
        yield nodes[:, nodes[X].argsort(kind="stable")]


class _Event(NamedTuple):
    nodes: Array
    first: int
    last: int
    """It takes the place of the coarse nodes between these two."""


def readings(law: Law, x: Array, w: Array) -> Iterator[Array]:
    """The arrangements that the signs of the wave speeds suggest, as sketches, the likeliest first."""
    speeds, last = law.speeds(x, w), len(x) - 1
    choices: list[list[_Event | None]] = []
    for field, own in enumerate(speeds):
        cells: list[int] = []
        for cell in np.flatnonzero((own[1:] < 0.0) != (own[:-1] < 0.0)).tolist():
            # Two changes of sign side by side are a wiggle.
            cells = cells[:-1] if cells and cell - cells[-1] < 3 else [*cells, cell]
        choices += [_readings_of(law, x, w, speeds[field], cell) for cell in cells]
    for node in () if law.periodic else (0, last):
        if (
            law.sonic_distance(x[node], w[:, node, None])[0] < _NEARLY_SONIC
            and not law.singular[int(node > 0)]
        ):
            state = PointEquations(law, sonic=True).project(x[node], w[:, node, None])
            choices.append([_Event(table(x[node], state, Role.SONIC), node - 2, node + 2), None])
    coarse = table(x, w)
    ranks = sorted(islice(product(*(range(len(each)) for each in choices)), 4096), key=sum)
    for chosen in ranks[:_MOST_READINGS]:
        events = [
            event for each, rank in zip(choices, chosen, strict=True) if (event := each[rank]) is not None
        ]
        kept = np.arange(len(x)) % (len(x) // _FIRST_NODES + 1) == 0
        for event in events:
            kept[max(event.first, 0)] = kept[min(event.last, last)] = True
        for event in events:
            kept[max(event.first + 1, 0) : event.last] = False
        kept[[0, last]] = [not any(event.nodes[0, 0] == x[node] for event in events) for node in (0, last)]
        sketch = np.concatenate((coarse[:, kept], *(event.nodes for event in events)), axis=1)
        if np.isfinite(sketch).all():
            yield sketch[:, sketch[0].argsort(kind="stable")]


def _readings_of(law: Law, x: Array, w: Array, speeds: Array, cell: int) -> list[_Event | None]:
    """What a change of sign in one field's speed may be: a sonic point, one on a kink, a shock, or just an
    end."""
    share, last = speeds[cell] / (speeds[cell] - speeds[cell + 1]), len(x) - 1
    share = min(max(share, 0.01), 0.99)
    place, state = (
        x[cell] + share * (x[cell + 1] - x[cell]),
        w[:, cell, None] + share * np.diff(w[:, cell : cell + 2]),
    )
    found: list[_Event | None] = [_Event(table(place, state, Role.SONIC | Role.REGULAR), cell - 1, cell + 2)]
    before, after = max(cell - 2, 0), min(cell + 3, last)
    if speeds[cell] < 0.0:
        breaks = law.stations.breaks
        plateau = _plateau_around(law, x, place, state)
        nearby = breaks[(breaks > x[before]) & (breaks < x[after])]
        # Unless the state on a kink is sonic, stage values beside it start on the wrong side.
        kinks = [
            _Event(
                table(each, PointEquations(law, sonic=True).project(each, state), Role.SONIC), before, after
            )
            for each in nearby[np.abs(nearby - place).argsort()][:2]
        ]
        found = (
            [*kinks, *found] if len(nearby) == 1 and _source_jumps(law, nearby, state) else [*found, *kinks]
        )
        found = [*plateau, *found]
    else:
        shock = _Event(table(place, w[:, [before, after]], Role.SHOCK), before, after)
        around = np.abs(speeds[[max(cell - 6, 0), min(cell + 7, last)]]).sum()
        is_sharp = speeds[before] - speeds[after] > 0.5 * around
        found.insert(0 if is_sharp else 1, shock)
    if cell < 2 or cell > last - 3:
        found.insert(0, None)
    return found


def _plateau_around(law: Law, x: Array, place: float, state: Array) -> list[_Event]:
    """Where nothing acts between two break points, a flow that is sonic anywhere is so throughout."""
    breaks = law.stations.breaks
    piece = int(np.searchsorted(breaks, place))
    for first in (piece - 1, piece - 2, piece):
        edges = breaks[max(first, 0) : first + 2]
        if (
            len(edges) == 2
            and not law.evaluate("steady_system", np.linspace(edges[0], edges[1], 7)[1:-1], state)[
                :, -1
            ].any()
        ):
            sonic = PointEquations(law, sonic=True).project(edges.mean(), state)
            before, after = x.searchsorted(edges) + np.array([-2, 1])
            if x[max(before, 0)] < place < x[min(after, len(x) - 1)]:
                return [
                    _Event(table(edges, sonic.repeat(2, axis=1), Role.SONIC | Role.PLATEAU), before, after)
                ]
    return []


def _source_jumps(law: Law, x: Array, state: Array) -> bool:
    before, after = law.evaluate("steady_system", x + law.stations.inset(x) * [-1.0, 1.0], state)[:, -1].T
    size = np.abs(law.evaluate("linearised", x, state)[0, :, :-1, 0] * np.append(1.0, law.sizes)).sum(axis=1)
    return bool((np.abs(after - before) * law.span(x) > tolerances.HOLDS * size).any())
