"""A checked model in the form that the later stages read: exact numbers and real symbols."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp

from symsweep.kernels import Labels
from symsweep.model.curve import Table, Tabulated
from symsweep.model.expressions import brief

if TYPE_CHECKING:
    from symsweep.model.functionals.reading import Equality, Functional

SIDES = ("left", "right", "bottom", "top")
Vector = tuple[sp.Expr, ...]


class Condition(NamedTuple):
    """The boundary condition `expression = value`."""

    expression: sp.Expr
    value: sp.Expr


class Constraint(NamedTuple):
    """The inequality `margin > 0`, or `margin >= 0` where it is not strict."""

    margin: sp.Expr
    strict: bool

    def __str__(self) -> str:
        return f"{self.margin} {'>' if self.strict else '>='} 0"


class Alternative(NamedTuple):
    """One way in which a structure may work: equations and inequalities in `left` and `right`."""

    relations: tuple[Condition, ...]
    bounds: tuple[Constraint, ...]

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Alternative":
        return Alternative(
            tuple(Condition(*map(change, halves)) for halves in self.relations),
            tuple(Constraint(change(margin), strict) for margin, strict in self.bounds),
        )


class DeclaredInterface(NamedTuple):
    """An entry of `interfaces`."""

    position: sp.Expr
    alternatives: tuple[Alternative, ...]


class Entropy(NamedTuple):
    """An entropy, and its flux along each coordinate."""

    density: sp.Expr
    flux: Vector


@dataclass(frozen=True, eq=False)
class Equations:
    """`conserved_t + div(flux) = source`. `flux` and `domain` follow the order of `coordinates`."""

    coordinates: tuple[sp.Symbol, ...]
    state: tuple[sp.Symbol, ...]
    conserved: Vector
    flux: tuple[Vector, ...]
    source: Vector
    domain: tuple[tuple[sp.Expr, sp.Expr], ...]
    boundary: Mapping[str, tuple[Condition, ...]]
    """Every side of the domain, with no conditions where the model gives none."""
    parameters: tuple[sp.Symbol, ...]
    defaults: tuple[float, ...]
    assumptions: tuple[Constraint, ...]
    outputs: Mapping[str, sp.Expr]
    entropy: Entropy | None
    user_symbols: Mapping[sp.Symbol, sp.Symbol]
    """From the real symbols used here back to the user's own, where the two differ."""
    free_slopes: Mapping[str, sp.Expr] = field(default_factory=dict)
    """The slope of each free boundary, in terms of the state on it. `domain` has its height on the inlet."""
    free_inlet: str | None = None
    """The side on which those heights are given."""
    interfaces: tuple[DeclaredInterface, ...] = ()
    periodic: bool = False
    unknowns: tuple[sp.Symbol, ...] = ()
    """The parameters whose values are to be found."""
    unset: tuple[sp.Symbol, ...] = ()
    """Those of them that have no starting value. Their defaults only hold their places."""
    conditions: tuple["Equality", ...] = ()
    quantities: Mapping[str, "Functional"] = field(default_factory=dict)
    """Like `conditions`, these are no part of the generated code."""
    of_one_size: tuple[Condition, ...] = ()
    """What a periodic model's `conditions` say about the sizes of the unknowns, as it has no others."""
    remarks: tuple[str, ...] = ()
    """For the generated code's header: how these equations differ from the model's own."""

    @property
    def dimension(self) -> int:
        return len(self.coordinates)

    @property
    def kind(self) -> str:
        """The method that solves it: "line" in 1D; in 2D, "scalar" for one equation and "march" for more."""
        if self.dimension == 1:
            return "line"
        return "scalar" if len(self.state) == 1 else "march"

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """All that bounds the states and parameters: their symbols' signs, then `assume`."""
        signs = [sign_constraint(symbol) for symbol in (*self.state, *self.parameters)]
        return (*(sign for sign in signs if sign is not None), *self.assumptions)

    @cached_property
    def state_constraints(self) -> tuple[Constraint, ...]:
        """The constraints that bound the admissible states."""
        return tuple(each for each in self.constraints if each.margin.has(*self.state))

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """The tables, in the order in which the generated code finds them among its constants."""
        found = (node for _, part in self.parts() for node in sp.preorder_traversal(part))
        return tuple(dict.fromkeys(node for node in found if isinstance(node, Table)))

    @cached_property
    def table_data(self) -> tuple[Table, ...]:
        """The tables as the generated code gets them. One of the state gives NaN beyond its ends."""
        calls = {call for _, part in self.parts() for call in part.atoms(Tabulated)}
        of_state = {call.args[0] for call in calls if call.has(*self.state)}
        return tuple(table.fenced() if table in of_state else table for table in self.tables)

    @cached_property
    def labels(self) -> Labels:
        return Labels(
            coordinates=tuple(symbol.name for symbol in self.coordinates),
            state=tuple(symbol.name for symbol in self.state),
            outputs=tuple(self.outputs),
            conditions={
                side: tuple(_label(condition.expression) for condition in conditions)
                for side, conditions in self.boundary.items()
            },
        )

    def parts(self) -> Iterator[tuple[str, sp.Expr]]:
        """Every expression, with the name that a message gives to its place in the model."""
        for coordinate, flux, bounds in zip(self.coordinates, self.flux, self.domain, strict=True):
            yield from ((f"flux[{coordinate}][{i}]", entry) for i, entry in enumerate(flux))
            yield from ((f"domain[{coordinate}]", bound) for bound in bounds)
        yield from ((f"conserved[{i}]", entry) for i, entry in enumerate(self.conserved))
        yield from ((f"source[{i}]", entry) for i, entry in enumerate(self.source))
        for side, conditions in self.boundary.items():
            yield from ((f"boundary[{side!r}]", half) for condition in conditions for half in condition)
        yield from ((f"boundary[{side!r}]", slope) for side, slope in self.free_slopes.items())
        for position, alternatives in self.interfaces:
            part = f"interfaces[{float(position):g}]" if position.is_Number else f"interfaces[{position}]"
            yield part, position
            for relations, limits in alternatives:
                yield from ((part, half) for relation in relations for half in relation)
                yield from ((part, margin) for margin, _ in limits)
        yield from (("conditions", half) for pair in self.of_one_size for half in pair)
        yield from (("assume", constraint.margin) for constraint in self.assumptions)
        yield from ((f"outputs[{name!r}]", entry) for name, entry in self.outputs.items())
        if self.entropy is not None:
            yield from (("entropy", entry) for entry in (self.entropy.density, *self.entropy.flux))

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Equations":
        """The equations with a change made to every expression in `parts`."""

        def vector(entries: Vector) -> Vector:
            return tuple(map(change, entries))

        return replace(
            self,
            conserved=vector(self.conserved),
            flux=tuple(map(vector, self.flux)),
            source=vector(self.source),
            domain=tuple((change(start), change(end)) for start, end in self.domain),
            boundary={
                side: tuple(Condition(*vector(condition)) for condition in conditions)
                for side, conditions in self.boundary.items()
            },
            free_slopes={side: change(slope) for side, slope in self.free_slopes.items()},
            of_one_size=tuple(Condition(*vector(pair)) for pair in self.of_one_size),
            interfaces=tuple(
                DeclaredInterface(change(position), tuple(each.mapped(change) for each in alternatives))
                for position, alternatives in self.interfaces
            ),
            assumptions=tuple(Constraint(change(margin), strict) for margin, strict in self.assumptions),
            outputs={name: change(entry) for name, entry in self.outputs.items()},
            entropy=self.entropy and Entropy(change(self.entropy.density), vector(self.entropy.flux)),
        )

    def without_table_data(self) -> "Equations":
        """The equations as generated code may know them, since the cache key leaves the data out."""
        blanks = {table: table.blank(f"table{index}") for index, table in enumerate(self.tables)}
        blanked = self.mapped(lambda part: part.xreplace(blanks))
        # sympy may reorder the terms, but each table must keep its place among the constants.
        vars(blanked)["tables"] = tuple(blanks.values())
        return blanked


def _label(expression: sp.Expr) -> str:
    """As it was written, unless its floats have become long fractions."""
    return (
        brief(expression) if any(each.q > 100 for each in expression.atoms(sp.Rational)) else str(expression)
    )


def side_of(part: str) -> int | None:
    """The index in `SIDES` of the side that a name from `Equations.parts` lies on, if any."""
    return next((i for i, side in enumerate(SIDES) if part == f"boundary[{side!r}]"), None)


def sign_constraint(symbol: sp.Symbol) -> Constraint | None:
    """What a symbol's own assumptions say about its sign."""
    if symbol.is_nonnegative:
        return Constraint(symbol, bool(symbol.is_positive))
    if symbol.is_nonpositive:
        return Constraint(-symbol, bool(symbol.is_negative))
    return None
