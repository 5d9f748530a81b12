"""The steps of a 1D model: where the flux jumps, a point source acts, or a structure stands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array, Mask
from symsweep.model.calculus import derivative
from symsweep.model.equations import Equations
from symsweep.model.expressions import brief, own_switches, switches
from symsweep.model.jumps import NEGLIGIBLE
from symsweep.model.numeric import Evaluation, Values, crossings, trial_states
from symsweep.model.traversal import distinct_nodes, symbols_in

# Two places that differ by less than this share of their size differ by rounding, as 0.1 + 0.2 and 0.3 do.
SAME_PLACE = 1e-13
# How far to either side of a place a formula is looked at, as shares of the room that there is.
_NEAR, _FAR = 1e-11, 1e-6


class Steps(NamedTuple):
    places: Array
    """Ascending, and strictly inside the domain."""
    roots: dict[sp.Expr, Array]
    """For each switch that changes sign at one of them, or shares a Piecewise with one that does, all the
    places at which it does. Those are the knots of the chart."""


def position_switches(equations: Equations, *expressions: sp.Expr) -> list[sp.Expr]:
    """The switches in x alone, and the arguments of point sources."""
    found = [switch for each in expressions for switch in switches(each)] + point_sources(*expressions)
    x, state = equations.coordinates[0], equations.state
    return [
        each for each in dict.fromkeys(found) if x in symbols_in(each) and symbols_in(each).isdisjoint(state)
    ]


def point_sources(*expressions: sp.Expr) -> list[sp.Expr]:
    return [node.args[0] for node in distinct_nodes(*expressions) if isinstance(node, sp.DiracDelta)]


def find_steps(equations: Equations, values: Values, bounds: Array, samples: Callable[[], Array]) -> Steps:
    """`samples` gives ascending positions, of which one lies between any two roots of a switch."""
    parts = [expression for _, expression in equations.parts()]
    roots = {each: _roots(equations, each, values, samples) for each in position_switches(equations, *parts)}
    structures = [float(Evaluation(values)(each.position)) for each in equations.interfaces]
    _check_places(equations, structures, roots, bounds)
    roots = {switch: each[_is_inside(each, bounds)] for switch, each in roots.items()}
    seams = merged([roots[each] for each in position_switches(equations, *equations.flux[0])])
    seams = seams[_flux_jumps(equations, values, seams, bounds)]
    _check_ramps(equations, seams, roots)
    sources = [roots[each] for each in point_sources(*equations.source)]
    places = merged([seams, *sources, np.array(structures)])
    stepped = {switch for switch, each in roots.items() if is_among(each, places).any()}
    for node in (each for each in distinct_nodes(*parts) if isinstance(each, sp.Piecewise)):
        own = {switch for _, condition in node.args for switch in switches(condition)}
        stepped |= own if own & stepped else set()
    return Steps(places, {switch: each for switch, each in roots.items() if switch in stepped})


def merged(groups: list[Array]) -> Array:
    """The places, ascending and each once."""
    places = np.sort(np.concatenate([np.empty(0), *groups]))
    return np.asarray(places[np.diff(places, prepend=-np.inf) > SAME_PLACE * np.abs(places)])


def is_among(x: Array, places: Array) -> Mask:
    slack = 2 * SAME_PLACE * np.abs(x)
    return np.asarray(np.searchsorted(places, x - slack) < np.searchsorted(places, x + slack, side="right"))


def _is_inside(x: Array, bounds: Array) -> Mask:
    return np.asarray((x > bounds[0]) & (x < bounds[1]) & ~is_among(x, bounds))


def _roots(equations: Equations, switch: sp.Expr, values: Values, samples: Callable[[], Array]) -> Array:
    (x,) = equations.coordinates
    if x not in symbols_in(rate := derivative(switch, x)) and rate != 0:
        at_origin = Evaluation({**values, x: 0.0})
        root = np.array([0.0 - at_origin(switch)]) / at_origin(rate)
        return np.asarray(root[np.isfinite(root)] + 0.0)
    before, after = crossings(samples()[None, None], lambda at: Evaluation({**values, x: at[0]})(switch) > 0)
    return np.where(Evaluation({**values, x: before[0]})(switch) == 0, before[0], after[0])


def _check_places(
    equations: Equations, structures: list[float], roots: dict[sp.Expr, Array], bounds: Array
) -> None:
    (x,) = equations.coordinates
    for structure, place in zip(equations.interfaces, structures, strict=True):
        if not _is_inside(np.array(place), bounds):
            raise ModelError(
                f"interfaces[{brief(structure.position)}] stands at {x} = {place:g}, which is not inside the "
                "domain. A structure at an end is a boundary condition."
            )
    if len(merged([np.array(structures)])) < len(structures):
        raise ModelError(
            "Two interfaces stand at one place. Give their relations as one, or move one of them."
        )
    for argument in point_sources(*equations.source):
        if is_among(roots[argument], bounds).any():
            raise ModelError(
                f"The source holds DiracDelta({brief(argument)}), which acts at an end of the domain, so it "
                "is unclear on which side the conditions stand. Extend the domain a little past it."
            )


def _check_ramps(equations: Equations, places: Array, roots: dict[sp.Expr, Array]) -> None:
    """A jump such as that of abs(x) / x has no values in between."""
    nodes = (
        each for each in distinct_nodes(*equations.flux[0]) if not isinstance(each, sp.Abs | sp.Max | sp.Min)
    )
    known = merged([roots[switch] for node in nodes for switch in own_switches(node) if switch in roots])
    for place in places[~is_among(places, known)]:
        raise ModelError(
            f"The flux jumps at {equations.coordinates[0]} = {place:.8g}, in a form that cannot be read as "
            "the limit of a ramp. Write the step with sp.Heaviside."
        )


def _flux_jumps(equations: Equations, values: Values, places: Array, bounds: Array) -> Mask:
    """Whether the flux jumps at each place. Where no trial state can tell, a step does no harm."""
    gaps = np.diff(np.concatenate((bounds[:1], places, bounds[1:])))
    room = np.minimum(gaps[1:], gaps[:-1])
    offsets = np.maximum(room * [[_NEAR], [_FAR]], np.abs(places) * [[4 * SAME_PLACE], [1e3 * SAME_PLACE]])
    states = {symbol: trials[:, None, None, None] for symbol, trials in trial_states(equations, 8).items()}
    at = Evaluation({**values, **states, equations.coordinates[0]: places + np.array([-offsets, offsets])})
    found = np.zeros(len(places), dtype=bool)
    for entry in equations.flux[0] if places.size else ():
        flux = np.broadcast_to(at(entry), (8, 2, 2, len(places)))
        near, far = np.abs(flux[:, 1] - flux[:, 0]).swapaxes(0, 1)
        # A steep but continuous piece changes less over the shorter gap.
        jumps = (near > NEGLIGIBLE * np.abs(flux).max(axis=(1, 2))) & (near > far / 2)
        found |= jumps.any(axis=0) | np.isnan(near).all(axis=0)
    return found
