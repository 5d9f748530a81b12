"""Structures in a phase plane: what they do to its level set, and the controls that they make."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.layout import Interface, Relations
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import ROLE, STATE, Role, X, interface_role, table
from symsweep.runtime.line.problem.ends import distinct_states
from symsweep.runtime.line.problem.integrals import LevelSet
from symsweep.runtime.line.problem.interfaces import crossings, holds, side_rows, solved_pairs
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.controls import Control, SonicCurve, controls_on, with_departures
from symsweep.runtime.line.search.level_curves import level_curves
from symsweep.runtime.line.segments.curves import PointEquations

# Starts are this many points along a level curve from its sonic state, on either side.
_OFFSETS = np.array([-24, -13, -5, 5, 13, 24])
# Of the two lanes of a bracket about a choke, the one that passes comes this close to sonic.
_NEARLY_SONIC = 3e-3


def carry_across(level: LevelSet, known: Array) -> list[Control] | None:
    """Continue a level set past each structure, and give the controls at which a slow flow turns fast.

    The result is None if a structure changes a first integral by an amount that is not known beforehand, as a
    side weir does. `known` are states, (n, count), that may help to find the level set.
    """
    law = level.law
    controls: list[Control] = []
    first = int(np.searchsorted(law.walls[1:-1:2], level.origin))
    for way, indices in ((1, range(first, len(law.interfaces))), (-1, range(first - 1, -1, -1))):
        for index in indices:
            interface, far = law.interfaces[index], int(way > 0)
            starts = _starts(level, interface.sides[1 - far], known)
            found = [_on_level(level, interface, each, starts, 1 - far) for each in interface.alternatives]
            beyond = np.concatenate(found, axis=1)[side_rows(law, far)]
            if level.rows and not level.continue_past(
                index, way, law.evaluate("flux", interface.sides[far], beyond)
            ):
                return None
            for number, pairs in enumerate(found):
                controls += _controls(law, interface, number, pairs)
    return controls


def _starts(level: LevelSet, x: float, known: Array) -> Array:
    """Pairs of states of the level set, in all combinations of slow and fast."""
    curves, states = level_curves(level, [x], known), [known[:, :0]]
    for curve in np.unique(curves.curve)[:3]:
        own = curves.states[:, curves.curve == curve]
        signs = np.sign(level.law.slope(x, own)[-1])
        # A level curve runs on past the ends of a table that only its free row reads.
        if not (is_defined := np.isfinite(signs)).any():
            continue
        own, signs = own[:, is_defined], signs[is_defined]
        middle = np.append(np.flatnonzero(signs[1:] != signs[:-1]), own.shape[1] // 2)[0]
        states.append(own[:, np.unique(np.clip(middle + _OFFSETS, 0, own.shape[1] - 1))])
    pairs = [np.concatenate(pair) for pair in product(np.concatenate(states, axis=1).T, repeat=2)]
    return np.reshape(pairs, (-1, 2 * level.law.size)).T


def _on_level(level: LevelSet, interface: Interface, relations: Relations, starts: Array, side: int) -> Array:
    """Pairs that meet the equations, and whose state on that side lies in the level set."""
    law, x, own = level.law, interface.sides[side], side_rows(level.law, side)
    targets = level.targets(x)[level.rows]

    def equations(pairs: Array) -> Array:
        flux = law.evaluate("linearised", x, pairs[own])[0, level.rows]
        rows = np.zeros((len(level.rows), 1 + 2 * law.size, pairs.shape[1]))
        rows[:, 0], rows[:, 1:][:, own] = flux[:, 0] - targets, flux[:, 1:-1]
        return np.concatenate((rows, relations.linearised(pairs)))

    pairs = solved_pairs(law, interface, equations, starts, slice(None), 1)
    return pairs[:, np.isfinite(pairs[0])]


def _controls(law: Law, interface: Interface, alternative: int, pairs: Array) -> Iterator[Control]:
    """With one equation more than there are unknowns, the level set fixes both states."""
    n, relations = law.size, interface.alternatives[alternative]
    if relations.equations != n + 1:
        return
    left, right = (law.negative_speeds(x, pairs[side_rows(law, i)]) for i, x in enumerate(interface.sides))
    pairs = pairs[:, (left == right + 1) & holds(law, interface, relations, pairs)]
    while pairs.size:
        nodes = table(np.array(interface.sides), pairs[:, 0].reshape(2, n).T, interface_role(alternative))
        yield Control(
            nodes, {-1: table(nodes[X, 0], nodes[STATE, :1]), 1: table(nodes[X, 1], nodes[STATE, 1:])}
        )
        apart = law.distance(nodes[X], pairs.T.reshape(-1, 2, n).transpose(2, 0, 1), nodes[STATE, None])
        pairs = pairs[:, apart.max(axis=1) > tolerances.SAME_STATE]


def nodes_beyond(law: Law, node: Array, way: int, count: int) -> Iterator[Array]:
    """Each node with `count` negative speeds that a structure makes of the node before it, (n + 3, 1)."""
    interface = law.interface_at(node[X, 0])
    alternatives, states = crossings(law, interface, way, node[STATE], np.array([count]))
    x, seen = interface.sides[way > 0], states[:, :0, 0]
    for alternative in np.unique(alternatives).tolist():
        own = states[:, (alternatives == alternative) & np.isfinite(states[0, :, 0]), 0]
        # Where two alternatives meet, both give the state.
        before, seen = seen.shape[1], distinct_states(law, x, np.concatenate((seen, own), axis=1))
        yield from (table(x, state[:, None], interface_role(alternative)) for state in seen.T[before:])


def controls_between(law: Law, curve: SonicCurve) -> list[Control]:
    """The controls along a sonic curve. One that is sonic at a structure includes the node beyond that."""
    if not law.interfaces:
        return controls_on(law, curve)
    found = []
    for walls in law.walls.reshape(-1, 2):
        inside = (curve.x > walls[0]) & (curve.x < walls[1])
        controls = controls_on(law, SonicCurve(curve.x[inside], curve.states[:, inside], curve.sonic))
        for side, way in enumerate((-1, 1)):
            wall = walls[side : side + 1]
            if wall[0] in (law.start, law.end):
                continue
            touching = [each for each in controls if each.nodes[X, -side] == wall[0]]
            controls = [each for each in controls if each not in touching]
            node = table(wall, curve.at(wall), Role.SONIC)
            if not touching and np.isfinite(node).all():
                touching = [each for each in with_departures(law, [node]) if -way in each.starts]
            controls += [each for control in touching for each in _choked(law, control, way)]
        found += controls
    return found


def _choked(law: Law, control: Control, way: int) -> Iterator[Control]:
    """A control that touches a structure to the side `way`, with each branch that can leave beyond that."""
    node = control.nodes[:, [-int(way > 0)]]
    field = int(np.abs(law.speeds(node[X], node[STATE])).argmin())
    for beyond in nodes_beyond(law, node, way, field + (way < 0)):
        nodes = control.nodes.copy()
        nodes[ROLE, -int(way > 0)] += Role.INTERFACE
        starts = {**control.starts, way: table(beyond[X], beyond[STATE])}
        yield Control(np.concatenate((nodes, beyond)[::way], axis=1), starts)


def choke_in_structure(
    law: Law, lane: Array, place: float, heading: int
) -> tuple[Array, list[Control]] | None:
    """If a lane all but chokes on a side of the structure at which its neighbour stops: the lane's nodes
    before that structure, and the controls that are sonic there."""
    near = float(law.next_wall(np.array(place), heading))
    if near in (law.start, law.end) or abs(near - place) > tolerances.NEARBY * law.span(near):
        return None
    before, sides = (
        lane[:, heading * (lane[X] - near) < 0.0],
        lane[:, np.isin(lane[X], law.interface_at(near).sides)],
    )
    distances = law.sonic_distance(sides[X], sides[STATE])
    if not distances.min(initial=np.inf) < _NEARLY_SONIC:
        return None
    side = int(distances.argmin())
    sonic = table(
        sides[X, side],
        PointEquations(law, sonic=True).project(sides[X, side], sides[STATE, side, None]),
        Role.SONIC,
    )
    if side == 0:
        return before, list(_choked(law, Control(sonic, {}), heading))
    sides[STATE, 1] = sonic[STATE, 0]
    return before, [sonic_beyond(law, sides, heading)]


def sonic_beyond(law: Law, sides: Array, heading: int) -> Control:
    """The control at a structure's two nodes, given in the order of the heading. The far one is sonic."""
    starts = {}
    if np.isfinite(sides).all():
        starts = with_departures(law, [table(sides[X, 1], sides[STATE, 1:], Role.SONIC)])[0].starts
    nodes = table(sides[X], sides[STATE])
    nodes[ROLE] = sides[ROLE] + [0, Role.SONIC]
    return Control(nodes[:, ::heading], starts)
