"""What a model says that its author can hardly have meant. These are warnings, since it can be solved."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.calculus import derivative
from symsweep.model.equations import SIDES, Equations
from symsweep.model.expressions import normalised, switches
from symsweep.model.jumps import RAMP_ADVICE, Seam, find_jump
from symsweep.model.numeric import located, scan_lines, value_of
from symsweep.model.traversal import distinct_nodes, symbols_in

# Two values that agree to this fraction come from one formula, perhaps by way of printed digits.
_ALIKE = 1e-6


def doubts(equations: Equations, quantities: Iterable[sp.Expr] = ()) -> list[str]:
    steps = _Steps(equations).lost_in_model()
    reported = {symbol.name for each in quantities for symbol in each.free_symbols}
    return [
        *_idle_parameters(equations, reported),
        *(_lost_step(equations, part, place) for place, part in steps.items()),
    ]


def doubts_in_file(equations: Equations, source: str, namespace: Mapping[str, Any]) -> list[tuple[str, int]]:
    """Further ones, each with its line, from the expressions that the model's file has given a name."""
    named = {name: each for name, each in namespace.items() if isinstance(each, sp.Expr)}
    named = {name: each for name, each in named.items() if each.has(sp.Piecewise)}
    if not named:
        return []
    tree, steps = ast.parse(source), _Steps(equations)
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    lines = {node.id: node.lineno for node in reversed(names) if isinstance(node.ctx, ast.Store)}
    differentiated = _differentiated(tree)
    # What a function differentiates may be any of them.
    is_hidden = not differentiated <= namespace.keys()
    real = {old: new for new, old in equations.user_symbols.items()}
    found, known = [], set(steps.lost_in_model())
    for name, expression in named.items():
        # An expression that is no part of the model need not be fit for one.
        with suppress(ModelError):
            for profile, _ in steps.profiles(normalised(expression, real, name)):
                place = steps.lost(profile, is_hidden or name in differentiated)
                if place is not None and place not in known:
                    known.add(place)
                    found.append((_lost_step(equations, name, place), lines.get(name, 1)))
    return found


def _differentiated(tree: ast.AST) -> set[str]:
    """The names in whatever the file takes a derivative of."""
    subjects: list[ast.AST] = []
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        if getattr(call.func, "attr", getattr(call.func, "id", None)) in ("diff", "Derivative"):
            subjects += [getattr(call.func, "value", call.func), *call.args[:1]]
    return {node.id for subject in subjects for node in ast.walk(subject) if isinstance(node, ast.Name)}


def _idle_parameters(equations: Equations, reported: set[str]) -> Iterator[str]:
    parts = [expression for part, expression in equations.parts() if part != "assume"]
    used = set().union(
        *map(symbols_in, parts), *(symbols_in(each.margin) for each in equations.state_constraints)
    )
    for symbol in equations.parameters:
        if symbol not in used and symbol.name not in reported:
            is_assumed = any(symbol in symbols_in(each.margin) for each in equations.assumptions)
            yield (
                f"The parameter {symbol} is used {'only in assume' if is_assumed else 'nowhere'}, so its "
                "value has no effect. Look for a number that stands in its place, or remove the parameter."
            )


def _lost_step(equations: Equations, name: str, place: str) -> str:
    exact = "write it with sp.Heaviside, whose slope sympy keeps."
    return (
        f"{name} has a step at {place} that the equations do not feel: sympy differentiates a Piecewise "
        "piece by piece, so a slope taken from it leaves the step out. If it should act on the flow, "
        + (exact if equations.dimension == 1 else RAMP_ADVICE)
    )


class _Steps:
    """Finds the steps that slopes have lost. A *profile* is an expression that is free of the state."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._values = dict(zip(equations.parameters, equations.defaults, strict=True))
        self._known = {*equations.coordinates, *equations.parameters}
        acting = [*sum(equations.flux, ()), *equations.source]
        if equations.dimension == 2:
            acting += [half for side in equations.boundary.values() for each in side for half in each]
        self._acting = self._piecewise(acting)

    def lost_in_model(self) -> dict[str, str]:
        """The place of each lost step, and the part of the model in which it can still be seen."""
        found: dict[str, str] = {}
        for part, expression in self._equations.parts():
            for profile, is_added in self.profiles(expression):
                pieces = [piece for each in self._piecewise([profile]) for piece, _ in each.args]
                # A capacity or a bound may well jump, and so may an output that numbers zones or masks one.
                is_harmless = part.startswith(("conserved", "assume")) or all(
                    each.is_Integer for each in pieces
                )
                if place := self.lost(profile, is_added or not is_harmless):
                    found.setdefault(place, part)
        return found

    def profiles(self, node: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
        """The largest profiles that hold a Piecewise, each with whether it is added to the state's terms."""
        if not self._piecewise([node]):
            return
        if symbols_in(node) <= self._known and isinstance(node, sp.Expr):
            yield node, False
            return
        rest = node.args
        if node.is_Add or node.is_Mul:
            own = [each for each in rest if symbols_in(each) <= self._known]
            rest = [each for each in rest if each not in own]
            yield from ((profile, node.is_Add) for profile, _ in self.profiles(node.func(*own)))
        for argument in rest:
            yield from self.profiles(argument)

    def lost(self, profile: sp.Expr, is_suspect: bool) -> str | None:
        """Where the profile has a step that is lost, if it has.

        That is so if the equations hold its slope. A slope with no pieces left cannot be recognised, and then
        it is enough that the profile is suspect and that the equations do not hold the step itself.
        """
        for node in self._piecewise([profile]):
            # A slope along a step loses nothing.
            across = [x for x in self._equations.coordinates if any(where.has(x) for _, where in node.args)]
            slopes = [derivative(node, x) for x in across]
            if any(isinstance(slope, sp.Piecewise) for slope in slopes):
                is_lost = any(self._acts(slope, node) for slope in slopes)
            else:
                is_lost = is_suspect and not self._acts(node, None)
            for switch in switches(node) if is_lost and not self._is_solution(node) else ():
                if jump := find_jump(self._equations, Seam(switch, [("", profile)]), self._values):
                    return jump[1]
        return None

    def _piecewise(self, expressions: Iterable[sp.Basic]) -> list[sp.Piecewise]:
        nodes = (node for node in distinct_nodes(*expressions) if isinstance(node, sp.Piecewise))
        coordinates = self._equations.coordinates
        return [each for each in nodes if symbols_in(each) <= self._known and each.has(*coordinates)]

    def _sampled(self, profile: sp.Expr, fractions: Array) -> Array:
        point = located(self._equations, self._values, fractions)
        return np.broadcast_to(value_of(profile, point), fractions.shape[1:]).ravel()

    def _acts(self, profile: sp.Expr, but_for: sp.Expr | None) -> bool:
        """Whether the equations hold the profile, or a multiple of it."""
        if profile in self._acting:
            return True
        lines = scan_lines(self._equations.dimension)
        shape = _scaled(self._sampled(profile, lines))
        others = (_scaled(self._sampled(each, lines)) for each in self._acting if each != but_for)
        return bool(shape.any()) and any(np.allclose(shape, other, rtol=0, atol=_ALIKE) for other in others)

    def _is_solution(self, profile: sp.Expr) -> bool:
        """Whether it meets a boundary value, as does a known solution with a shock, which rightly jumps."""
        for side, conditions in self._equations.boundary.items():
            fractions = scan_lines(self._equations.dimension)
            fractions[SIDES.index(side) // 2] = SIDES.index(side) % 2
            own = self._sampled(profile, fractions)
            for _, value in conditions:
                is_data = symbols_in(value) <= self._known and own.any()
                if is_data and np.allclose(own, self._sampled(value, fractions), rtol=_ALIKE, atol=0):
                    return True
        return False


def _scaled(samples: Array) -> Array:
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    return samples / (samples[np.abs(samples).argmax()] or 1)
