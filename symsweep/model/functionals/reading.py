"""A functional as a tree: an expression whose symbols are parameters, or stand for samples and integrals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symsweep.errors import ModelError, offer
from symsweep.model.equations import SIDES, Equations
from symsweep.model.expressions import as_expression, normalised
from symsweep.model.free_boundaries import free_walls
from symsweep.model.functionals.forms import At, OneSided

_PLACES = ("left", "right", "shock", "sonic")


@dataclass(frozen=True)
class Functional:
    expression: sp.Expr
    terms: Mapping[sp.Symbol, "Term"]


@dataclass(frozen=True)
class PointValue:
    """An expression in the coordinates and the state, at one point."""

    expression: Functional
    point: tuple[Functional, ...]


@dataclass(frozen=True)
class PlaceValue:
    """In 1D, an expression at a position, or at one of the places of a name."""

    expression: Functional
    place: Functional | str
    number: int


@dataclass(frozen=True)
class SidedValue:
    """Within a `PlaceValue`, an expression on one side of a jump: 0 for the left and 1 for the right."""

    expression: Functional
    side: int


@dataclass(frozen=True)
class SideValue:
    """An expression in the coordinates and the state on a side, wherever the enclosing integral is."""

    expression: Functional
    side: str


@dataclass(frozen=True)
class WallHeight:
    """A free boundary's height, at some value of the first coordinate."""

    side: str
    position: Functional


@dataclass(frozen=True)
class SideIntegral:
    """An integral along sides in 2D, or along the steady state in 1D."""

    integrand: Functional
    axis: int
    limits: tuple[Functional, Functional]
    sides: frozenset[str]
    """Those whose states the integrand holds."""


Term = PointValue | PlaceValue | SidedValue | SideValue | WallHeight | SideIntegral


class Equality(NamedTuple):
    """An entry of a model's `conditions`."""

    label: str
    """Names its left side, for messages."""
    left: Functional
    right: Functional


def places_read(equations: Equations) -> Iterator[sp.Expr]:
    """In 1D, the positions and limits in the conditions and quantities, as far as the parameters fix them."""

    def within(functional: Functional) -> Iterator[sp.Expr]:
        for term in functional.terms.values():
            if isinstance(term, SideIntegral):
                places: tuple[Functional, ...] = term.limits
                inner = term.integrand
            elif isinstance(term, PlaceValue | SidedValue):
                place, inner = getattr(term, "place", None), term.expression
                if place in _PLACES[:2]:
                    yield equations.domain[0][place == "right"]
                places = (place,) if isinstance(place, Functional) else ()
            else:
                continue
            yield from (
                each.expression
                for each in places
                if each.expression.free_symbols <= set(equations.parameters)
            )
            yield from (found for each in (*places, inner) for found in within(each))

    halves = (half for each in equations.conditions for half in (each.left, each.right))
    for functional in (*halves, *equations.quantities.values()):
        yield from within(functional)


def read_quantities(quantities: Any) -> dict[str, sp.Expr]:
    if not isinstance(quantities, Mapping | None):
        raise ModelError(
            f'quantities must be a dict, such as {{"drag": sp.Integral(...)}}, not {quantities!r}.'
        )
    read = {}
    for key, value in (quantities or {}).items():
        name = key.name if isinstance(key, sp.Symbol) else key
        if not isinstance(name, str) or not name:
            raise ModelError(f"Each key of quantities must be a name in quotes, not {key!r}.")
        read[name] = as_expression(value, f"quantities[{name!r}]")
    return read


def functionals(
    quantities: Mapping[str, sp.Expr], declared: Equations, equations: Equations
) -> dict[str, Functional]:
    """`declared` is the model as it was written, and `equations` its normal form."""
    labels = equations.labels
    taken = {
        *labels.coordinates,
        *labels.state,
        *labels.outputs,
        *(each.name for each in equations.parameters),
    }
    for name in taken & quantities.keys():
        raise ModelError(
            f"quantities[{name!r}] has the name of a symbol or an output of the model. Rename it."
        )
    return {
        name: read_functional(expression, f"quantities[{name!r}]", declared, equations)
        for name, expression in quantities.items()
    }


def read_functional(expression: sp.Expr, part: str, declared: Equations, equations: Equations) -> Functional:
    """`part` names its place in the model."""
    return _Reader(part, declared, equations).read(expression, frozenset())


def _unsided(node: sp.Basic) -> set[sp.Basic]:
    """The symbols that stand outside every place, side and integral."""
    if isinstance(node, At | OneSided | sp.Integral):
        return set()
    return {node} if node.is_Symbol else set().union(*map(_unsided, node.args))


class _Reader:
    def __init__(self, part: str, declared: Equations, equations: Equations) -> None:
        self._part, self._declared, self._equations = part, declared, equations
        self._real = {old: new for new, old in equations.user_symbols.items()}
        self._walls = {wall.func: side for side, wall in free_walls(declared).items()}
        self._places: list[bool] = []
        """For each enclosing place or integral in 1D, whether it is a place."""

    def read(self, expression: sp.Expr, known: frozenset[sp.Symbol], axis: int | None = None) -> Functional:
        """The parameters and the `known` symbols have values. `axis` is that of an enclosing integral."""
        terms: dict[sp.Symbol, Term] = {}

        def replaced(node: sp.Basic) -> sp.Basic:
            term = self._term(node, known, axis)
            if term is None:
                parts = [replaced(each) for each in node.args]
                return node if parts == list(node.args) else node.func(*parts)
            symbol = sp.Dummy(real=True)
            terms[symbol] = term
            return symbol

        outer = replaced(expression)
        for symbol in sorted(outer.free_symbols - {*terms, *known, *self._declared.parameters}, key=str):
            raise self._stray(symbol)
        in_integral = self._places[-1:] == [False]
        return Functional(normalised(outer, self._real, self._part, in_integral), terms)

    def _stray(self, symbol: sp.Symbol) -> ModelError:
        declared = self._declared
        if symbol in (*declared.state, *declared.coordinates):
            x = declared.coordinates[0]
            if declared.dimension == 1:
                return ModelError(
                    f"{self._part} must be one number, but holds {symbol} at no place. Name a place, as in "
                    f'at({symbol}, "right"), or integrate it over {x}.'
                )
            return ModelError(
                f"{self._part} must be one number, but holds {symbol} at no place. Put it in at(expr, side) "
                f'and integrate along that side, as in sp.Integral(at({symbol}, "bottom"), ({x}, 0, 1)), or '
                "name a point."
            )
        if symbol.name in map(str, (*declared.state, *declared.coordinates, *declared.parameters)):
            return ModelError(
                f"{self._part} uses a second symbol named {symbol}. Create it once, and use it everywhere."
            )
        return ModelError(
            f"{self._part} uses the symbol {symbol}, which is not declared. Give it a value in parameters."
        )

    def _term(self, node: sp.Basic, known: frozenset[sp.Symbol], axis: int | None) -> Term | None:
        coordinates = self._declared.coordinates
        if isinstance(node, At):
            return self._place_value(node, known) if len(coordinates) == 1 else self._value(node, known, axis)
        if isinstance(node, OneSided) and self._places[-1:] == [True]:
            return SidedValue(self.read(node.args[0], known), int(node.args[1].name == "right"))
        if isinstance(node, OneSided):
            raise ModelError(
                f"{self._part} holds {node}, which has a value only at a place in 1D, within at(expr, where)."
            )
        if isinstance(node, sp.Integral) and (node.free_symbols or node.has(At, AppliedUndef, sp.oo, -sp.oo)):
            return self._integral(node, known)
        if isinstance(node, AppliedUndef) and node.func in self._walls and len(node.args) == 1:
            return WallHeight(self._walls[node.func], self.read(node.args[0], known, axis))
        if isinstance(node, sp.Derivative) and node.expr.func in self._walls:
            if axis != 0 or node.variables != coordinates[:1]:
                raise ModelError(
                    f"{self._part} holds {node}, which has a value only in an integral along that wall."
                )
            side = self._walls[node.expr.func]
            return SideValue(Functional(self._equations.free_slopes[side], {}), side)
        return None

    def _place_value(self, node: At, known: frozenset[sp.Symbol]) -> PlaceValue:
        declared, where, number = self._declared, node.where, int(node.args[2])
        if isinstance(where, str) and where not in _PLACES:
            raise ModelError(f"{self._part} holds {node}, which names no place. {offer(where, _PLACES)}")
        if not isinstance(where, str) and len(where) != 1:
            raise ModelError(f"{self._part} holds {node}, but a position in 1D is one number.")
        if number != 1 and where not in ("shock", "sonic"):
            raise ModelError(f"{self._part} holds {node}, but only shocks and sonic points are counted.")
        for symbol in _unsided(node.expression) & set(declared.state) if where == "shock" else ():
            raise ModelError(
                f"{self._part} holds {node}, but {symbol} jumps there. Say which side is meant, with "
                f"left({node.expression}) or right({node.expression})."
            )
        place = where if isinstance(where, str) else self._position(where[0], known)
        return PlaceValue(self._along(node.expression, is_place=True), place, number)

    def _along(self, expression: sp.Expr, is_place: bool) -> Functional:
        self._places.append(is_place)
        found = self.read(expression, frozenset((*self._declared.coordinates, *self._declared.state)))
        self._places.pop()
        return found

    def _position(self, position: sp.Expr, known: frozenset[sp.Symbol]) -> Functional:
        is_endless = position in (sp.oo, -sp.oo) and position in self._declared.domain[0]
        return Functional(position, {}) if is_endless else self.read(position, known)

    def _value(self, node: At, known: frozenset[sp.Symbol], axis: int | None) -> Term:
        declared, where = self._declared, node.where
        everything = frozenset((*declared.coordinates, *declared.state))
        if not isinstance(where, str):
            if len(where) != declared.dimension:
                raise ModelError(
                    f"{self._part} holds {node}. Name a side, or a point with both its coordinates."
                )
            return PointValue(
                self.read(node.expression, everything), tuple(self.read(each, known, axis) for each in where)
            )
        if where not in SIDES or node.args[2] != 1:
            raise ModelError(f"{self._part} holds {node}, which names no side. {offer(where, SIDES)}")
        along = int(where in SIDES[:2])
        if along == axis:
            return SideValue(self.read(node.expression, everything, axis), where)
        if along and not node.expression.has(declared.coordinates[1], *declared.state):
            # It is the same all along that side, as a wall's height is.
            end = declared.domain[0][SIDES.index(where)]
            return PointValue(self.read(node.expression.subs(declared.coordinates[0], end), known), ())
        name = declared.coordinates[along]
        raise ModelError(
            f"{self._part} holds {node}, which varies along that side. Integrate it over {name}, as in "
            f"sp.Integral({node}, ({name}, 0, 1)), or name a point."
        )

    def _integral(self, node: sp.Integral, known: frozenset[sp.Symbol]) -> SideIntegral:
        coordinates = self._declared.coordinates
        if (
            (known and len(coordinates) > 1)
            or len(node.limits) != 1
            or len(node.limits[0]) != 3
            or node.variables[0] not in coordinates
        ):
            raise ModelError(
                f"{self._part} holds {node}. An integral must be a single one, over a coordinate and between "
                "two limits."
            )
        variable, low, high = node.limits[0]
        axis, limits = (
            coordinates.index(variable),
            (self._position(low, frozenset()), self._position(high, frozenset())),
        )
        if len(coordinates) == 1:
            return SideIntegral(self._along(node.function, is_place=False), axis, limits, frozenset())
        sides = frozenset(each.where for each in node.function.atoms(At)) & frozenset(
            SIDES[2 - 2 * axis :][:2]
        )
        integrand = self.read(node.function, frozenset([variable]), axis)
        return SideIntegral(integrand, axis, limits, sides)
