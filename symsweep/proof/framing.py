"""From a model's equations to a `NormalLaw`: which parameters are fixed, and which points it admits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.equations import Equations, sign_constraint
from symsweep.model.floats import exact
from symsweep.proof.constants import Constants, rounded_constants
from symsweep.proof.law import EntropyPair, NormalLaw
from symsweep.proof.pieces import in_pieces
from symsweep.proof.prover import Prover
from symsweep.proof.rotation import rotating_pair
from symsweep.proof.scope import Scope, scope_of
from symsweep.proof.smoothness import defined
from symsweep.proof.solver import Solver
from symsweep.symbolic.naming import FreshNames
from symsweep.symbolic.typesetting import text


class Reading(NamedTuple):
    """One way to take a model."""

    fixed: frozenset[sp.Symbol]
    """The parameters that take their default values."""
    with_entropy: bool
    any_geometry: bool = False
    """Whether functions of the coordinates give way to symbols of the same sign. For proofs only."""
    any_rounding: bool = False
    """Whether rounded constants give way to symbols in narrow ranges. For counterexamples only."""


class _Framed(NamedTuple):
    scope: Scope
    names: FreshNames
    stand_ins: dict[sp.Symbol, sp.Expr]
    """The function of the coordinates that each new symbol stands for."""


class Framer:
    """Makes the `NormalLaw` for each reading of a model, and tells which readings cover the model itself."""

    def __init__(self, equations: Equations, solver: Solver, held: Sequence[sp.Symbol] = ()) -> None:
        """The parameters in `held` are never fixed to a value."""
        self._equations, self._solver, self._held = equations, solver, held
        defaults = zip(equations.parameters, equations.defaults, strict=True)
        self._defaults = {symbol: exact(value) for symbol, value in defaults if symbol not in held}
        self._framed, self.law = cache(self._frame), cache(self._law)
        self.covers, self.wide_gap = cache(self._covers), cache(self._wide_gap)

    def parameters(self, with_entropy: bool) -> frozenset[sp.Symbol]:
        """Those that bear on the claims."""
        return frozenset(
            each for each in self._defaults if any(p.has(each) for p in self._parts(with_entropy))
        )

    def own(self, with_entropy: bool) -> Reading:
        """The model as it stands, with all its parameters at their values."""
        return Reading(self.parameters(with_entropy), with_entropy)

    def has_geometry(self, with_entropy: bool) -> bool:
        return table_of(self._equations, with_entropy).has(*self._equations.coordinates)

    @property
    def has_rounding(self) -> bool:
        return bool(self._constants.ranges)

    def _covers(self, reading: Reading) -> bool:
        """Whether a proof in this reading holds at the model's own values, wherever it must."""
        own = self.own(reading.with_entropy)
        if self.wide_gap(reading.with_entropy) is not None:
            return False
        scope, _, stand_ins = self._framed(reading)
        values = {symbol: self._values(own)[symbol] for symbol in own.fixed}
        values |= {symbol: in_pieces(function, values) for symbol, function in stand_ins.items()}
        return reading == own or scope.covers(self._framed(own).scope, values)

    def _wide_gap(self, with_entropy: bool) -> sp.Expr | None:
        variables = (*self._equations.state, *self._equations.coordinates, *self._held)
        return self._framed(self.own(with_entropy)).scope.wide_gap(variables)

    def _parts(self, with_entropy: bool) -> list[sp.Basic]:
        return [table_of(self._equations, with_entropy), *assumptions_of(self._equations, with_entropy)]

    @cached_property
    def _constants(self) -> Constants:
        return rounded_constants(self._parts(True), self._defaults)

    def _values(self, reading: Reading) -> dict[sp.Expr, sp.Expr]:
        numbers = self._constants.symbolic if reading.any_rounding else self._constants.nominal
        return numbers | {
            p: numbers.get(value, value) for p, value in self._defaults.items() if p in reading.fixed
        }

    def _frame(self, reading: Reading) -> _Framed:
        equations, values, names = self._equations, self._values(reading), FreshNames(self._equations)
        table, *bounds = self._parts(reading.with_entropy)
        table, bounds = (
            table.applyfunc(lambda e: in_pieces(e, values)),
            [in_pieces(e, values) for e in bounds],
        )
        for symbol, (low, high) in self._constants.ranges.items() if reading.any_rounding else ():
            # Wider than the range, so that interval arithmetic can confirm them on all of it.
            bounds += [2 * symbol > 3 * low - high, 2 * symbol < 3 * high - low]
        assumed = Prover(self._solver, bounds)
        multiples = dict(_stand_ins(table, equations, assumed, names)) if reading.any_geometry else {}
        stand_ins = {s: node * s / each for node, each in multiples.items() for s in each.free_symbols}
        return _Framed(scope_of(table.xreplace(multiples), equations.state, assumed), names, stand_ins)

    def _law(self, reading: Reading) -> NormalLaw:
        equations, size = self._equations, len(self._equations.state)
        scope, names, stand_ins = self._framed(reading)
        parts = (scope.table, *scope.region.given, *stand_ins.values())
        present = set().union(*(each.free_symbols for each in parts))
        fixed = {symbol: value for symbol, value in self._defaults.items() if symbol in reading.fixed}
        sentences = _stated(equations, scope.assumed.given, present, fixed)
        if rounded := ", ".join(map(str, self._constants.ranges)):
            sentences.append(f"Rounded constants are taken as they stand: {rounded}.")
        sentences += [
            f"{s} stands for {text(function)}, which is positive." for s, function in stand_ins.items()
        ]
        sentences += _left_out(scope)

        # sympy splits powers and logarithms only of symbols that it knows to be positive.
        positive = {
            symbol: sp.Symbol(symbol.name, positive=True)
            for symbol in (*equations.state, *equations.parameters)
            if not symbol.is_positive
            and any(each.has(symbol) for each in scope.region.given)
            and scope.region.always(symbol > 0)
        }
        state = tuple(positive.get(symbol, symbol) for symbol in equations.state)
        table = scope.table.xreplace(positive)
        region = Prover(self._solver, [each.xreplace(positive) for each in scope.region.given])

        densities, *fluxes = (tuple(table[:, k]) for k in range(table.cols))
        normal: tuple[sp.Symbol, ...] = ()
        flux = fluxes[0]
        if len(fluxes) == 2 and (pair := rotating_pair(state, densities, fluxes, region.given)):
            sentences.append(
                f"The equations keep their form when the normal and {pair} turn together, "
                f"so the normal along {equations.coordinates[0]} stands for all."
            )
        elif len(fluxes) == 2:
            normal = names.normal(equations.coordinates)
            flux = tuple(normal[0] * f + normal[1] * g for f, g in zip(*fluxes, strict=True))
            region = region.assuming(normal[0] ** 2 + normal[1] ** 2 > 0)
            sentences.append(f"The flux is taken along any normal {normal}.")
        return NormalLaw(
            state=state,
            conserved=densities[:size],
            flux=flux[:size],
            entropy=EntropyPair(densities[size], flux[size]) if table.rows > size else None,
            position=(
                *(each for each in (*equations.coordinates, *self._held) if each in present),
                *stand_ins,
            ),
            normal=normal,
            region=region,
            off_kinks=scope.off_kinks.xreplace(positive),
            rounded=self._constants.ranges if reading.any_rounding else {},
            scope=tuple(sentences),
            names=names,
            entropy_narrows=scope.entropy_narrows,
        )


def table_of(equations: Equations, with_entropy: bool) -> sp.ImmutableMatrix:
    """A row for each equation, and one for the entropy: its density, then its fluxes."""
    rows = list(zip(equations.conserved, *equations.flux, strict=True))
    if with_entropy and equations.entropy is not None:
        rows.append((equations.entropy.density, *equations.entropy.flux))
    return sp.ImmutableMatrix(rows)


def assumptions_of(equations: Equations, with_entropy: bool) -> list[Boolean]:
    """The assumptions that bear on the equations, and the domain's interior if the coordinates do."""
    pending = [margin > 0 if strict else margin >= 0 for margin, strict in equations.assumptions]
    for coordinate, (start, end) in zip(equations.coordinates, equations.domain, strict=True):
        pending.append(sp.And(coordinate > start, coordinate < end))
    symbols = table_of(equations, with_entropy).free_symbols
    kept: list[Boolean] = []
    while bearing := [each for each in pending if each.free_symbols & symbols or each == sp.false]:
        pending = [each for each in pending if each not in bearing]
        symbols = symbols.union(*(each.free_symbols for each in bearing))
        kept += bearing
    return kept


def _left_out(scope: Scope) -> Iterator[str]:
    if scope.needed:
        yield f"The formulas are smooth, and determine the state, only where {_listed(scope.needed)}."
    if scope.kinks:
        kinks = (sp.Eq(switch, 0) & condition for switch, condition in scope.kinks.items())
        if listed := _listed(each for each in kinks if each != sp.false):
            yield f"States on a kink are left out: {listed}."


def _stated(
    equations: Equations,
    assumed: Sequence[Boolean],
    present: set[sp.Symbol],
    values: Mapping[sp.Symbol, sp.Expr],
) -> list[str]:
    symbolic = [symbol for symbol in equations.parameters if symbol in present]
    bounded = [each for each in (*equations.state, *symbolic) if not _is_above_zero(each, assumed)]
    signs = [str(sign) for symbol in bounded if (sign := sign_constraint(symbol))]
    bounds = ", ".join([*signs, *(text(_isolated(each)) for each in assumed)])
    sentences = [f"For all states with {bounds}." if bounds else "For all real states."]
    if symbolic:
        sentences.append(f"Symbolic parameters: {', '.join(map(str, symbolic))}.")
    if values:
        given = ", ".join(f"{symbol} = {float(value):.12g}" for symbol, value in values.items())
        sentences.append(f"Fixed to the model's values: {given}.")
    return sentences


def _isolated(formula: Boolean) -> Boolean:
    """With the number on the right: gamma > 1, not gamma - 1 > 0."""
    if not formula.is_Relational or formula.rhs != 0:
        return formula
    number, rest = formula.lhs.as_coeff_Add()
    return formula.func(rest, -number, evaluate=False).canonical


def _is_above_zero(symbol: sp.Symbol, assumed: Iterable[Boolean]) -> bool:
    """Whether a bound says so already."""
    bounds = (each for each in map(_isolated, assumed) if isinstance(each, sp.Gt | sp.Ge))
    return any(each.lhs == symbol and each.rhs.is_positive and each.rhs.is_number for each in bounds)


def _listed(formulas: Iterable[Boolean]) -> str:
    return ", ".join(text(_isolated(each)) for each in formulas)


def _stand_ins(
    table: sp.Matrix, equations: Equations, region: Prover, names: FreshNames
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """A signed symbol for each largest function of the coordinates alone that keeps its sign."""
    pending, seen = list(table), set()
    known: dict[sp.Expr, sp.Expr] = {}
    while pending:
        node = pending.pop(0)
        if node in seen or node.is_Symbol or not node.has(*equations.coordinates):
            continue
        seen.add(node)
        if isinstance(node, sp.Expr) and not (node.has(*equations.state) or node.is_Mul or node.is_Pow):
            content, core = node.primitive()
            if core not in known and region.always(defined(core)) and (sign := region.sign(core)):
                known[core] = sign * names.fresh("a", positive=True) / content
            if core in known:
                yield node, content * known[core]
                continue
        pending += node.args
