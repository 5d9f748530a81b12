"""The conditions that a step imposes, as the limit of a steep ramp."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.kernels.layout import Posing
from symsweep.model.calculus import derivative
from symsweep.model.equations import Equations, Vector
from symsweep.model.expressions import own_switches
from symsweep.model.floats import exact
from symsweep.model.numeric import located, value_of
from symsweep.model.traversal import distinct_nodes, symbols_in
from symsweep.model.unfolding import unfolded
from symsweep.model.unfolding.steps import is_among, position_switches
from symsweep.symbolic.derivation.invariants import invariant_of
from symsweep.symbolic.limits import within
from symsweep.symbolic.masking import linear_root

# How far to either side of a step its switches are looked at: as a share of the room, and of its position.
_OF_ROOM, _OF_POSITION = 1e-9, 1e-11
_SECONDS = 1.0
# A share of the domain at which no other step is likely to stand.
_SOMEWHERE = 2**0.5 - 1


class StepLimit(NamedTuple):
    """Within it d flux / d ramp = source, while the ramp runs from 0 on the left to 1 on the right."""

    position: sp.Expr
    flux: Vector
    source: Vector
    invariants: Vector
    """Functions of the ramp and the state that are constant where the flow is smooth, beside the fluxes."""


def step_places(equations: Equations) -> list[float]:
    """At the default parameters, and without those of the interfaces."""
    if equations.dimension > 1:
        return []
    values = _usual_values(equations)
    chart = unfolded(replace(equations, interfaces=()), list(values.values()), Posing()).chart
    taken = [*chart.bounds, *(value_of(each.position, values) for each in equations.interfaces)]
    places = np.sort(chart.position(chart.steps[:, 0]))
    return list(places[~is_among(places, np.sort(taken))].tolist())


def _usual_values(equations: Equations) -> dict[sp.Symbol, float]:
    """The defaults. An unknown with none that places a step puts it inside the domain."""
    values = dict(zip(equations.parameters, equations.defaults, strict=True))
    for switch in position_switches(equations, *equations.flux[0], *equations.source):
        for unknown in equations.unset:
            if root := linear_root(switch, unknown):
                inside = located(equations, values, np.array([_SOMEWHERE]))
                values[unknown] = float(value_of(root[0], inside))
    return values


def step_at(equations: Equations, place: float, places: list[float], ramp: sp.Symbol) -> StepLimit:
    """The step at one of the `places`. The default parameters decide which others lie before it."""
    room = min([1.0, *(abs(place - each) for each in places if each != place)])
    inside = _Inside(equations, place, max(_OF_ROOM * room, _OF_POSITION * abs(place)), ramp)
    flux = tuple(map(inside, equations.flux[0]))
    source = tuple(sp.Add(*inside.point_sources(entry)) for entry in equations.source)
    entropy = [inside(equations.entropy.flux[0])] if equations.entropy else []
    densities = tuple(map(inside, equations.conserved))
    found = within(_SECONDS, lambda: invariant_of(flux, source, densities, entropy, equations.state, ramp))
    return StepLimit(inside.position, flux, source, () if found is None else (found,))


def without_point_sources(expression: sp.Expr) -> sp.Expr:
    return expression.xreplace(dict.fromkeys(expression.atoms(sp.DiracDelta), sp.S.Zero))


class _Inside:
    """Rewrites expressions of x and the state as ones of the ramp and the state, within one step."""

    def __init__(self, equations: Equations, place: float, offset: float, ramp: sp.Symbol) -> None:
        (self._x,), self._ramp = equations.coordinates, ramp
        formulas = (*equations.flux[0], *equations.source, *equations.conserved)
        sides = {**_usual_values(equations), self._x: place + np.array([-offset, offset])}
        self._signs = {
            switch: np.sign(np.nan_to_num(value_of(switch, sides))).astype(int).tolist()
            for switch in position_switches(equations, *formulas, *(equations.entropy or ((), ()))[1])
        }
        own = [switch for switch, (before, after) in self._signs.items() if before != after]
        linear = (each for each in own if not derivative(each, self._x).has(self._x))
        roots = (-each.xreplace({self._x: sp.S.Zero}) / derivative(each, self._x) for each in linear)
        self.position: sp.Expr = next(roots, exact(place))

    def __call__(self, node: sp.Basic) -> sp.Basic:
        if self._x not in symbols_in(node):
            return node
        if node == self._x:
            return self.position
        if isinstance(node, sp.Heaviside | sp.sign) and node.args[0] in self._signs:
            before, after = (node.func(sign) for sign in self._signs[node.args[0]])
        elif isinstance(node, sp.Piecewise) and (truths := self._truths(node))[0]:
            before, after = (self(node.xreplace(each)) for each in truths)
        else:
            return node.func(*map(self, node.args))
        return before + self._ramp * (after - before)

    def _truths(self, node: sp.Piecewise) -> list[dict[sp.Basic, sp.Basic]]:
        """On each side, of the conditions that are in x alone."""
        relations = (each for each in distinct_nodes(*(test for _, test in node.args)) if each.is_Relational)
        signs = {
            each: self._signs[switch]
            for each in relations
            if (switch := own_switches(each)[0]) in self._signs
        }
        return [{each: each.func(pair[side], 0) for each, pair in signs.items()} for side in (0, 1)]

    def point_sources(self, source: sp.Expr) -> Iterator[sp.Expr]:
        """The weight of each that acts here."""
        for delta in sp.ordered(source.atoms(sp.DiracDelta)):
            if len(set(self._signs[delta.args[0]])) > 1:
                marker = sp.Dummy(real=True)
                weight = derivative(without_point_sources(source.xreplace({delta: marker})), marker)
                yield self(weight / abs(derivative(delta.args[0], self._x)))
