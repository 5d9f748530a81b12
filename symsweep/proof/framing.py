"""From a model's equations to a `Law`: which parameters are fixed, and which points are admissible."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.equations import Equations, sign_constraint
from symsweep.model.expressions import exact
from symsweep.proof.law import Law, Pair
from symsweep.proof.prover import Prover
from symsweep.proof.rotation import rotating_pair
from symsweep.proof.smoothness import defined, in_pieces, kinks, within_tables
from symsweep.proof.solver import Solver
from symsweep.symbolic.calculus import jacobian
from symsweep.symbolic.masking import Mask, factors
from symsweep.symbolic.naming import Names, Symbols
from symsweep.symbolic.typesetting import text


class Frame(NamedTuple):
    """One reading of a model."""

    fixed: frozenset[sp.Symbol]
    """The parameters that take their default values."""
    with_entropy: bool
    any_geometry: bool = False
    """Whether functions of the coordinates give way to symbols of the same sign. For proofs only."""


def exact_defaults(equations: Equations) -> dict[sp.Symbol, sp.Rational]:
    return dict(zip(equations.parameters, map(exact, equations.defaults), strict=True))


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


def law_of(equations: Equations, frame: Frame, solver: Solver) -> Law:
    names, size = Names(equations), len(equations.state)
    values = {symbol: value for symbol, value in exact_defaults(equations).items() if symbol in frame.fixed}
    table = table_of(equations, frame.with_entropy).xreplace(values).applyfunc(in_pieces)
    assumed = [in_pieces(each.xreplace(values)) for each in assumptions_of(equations, frame.with_entropy)]
    region = Prover(solver, assumed)
    present = table.free_symbols.union(*(each.free_symbols for each in assumed))
    position = [symbol for symbol in equations.coordinates if symbol in present]
    scope = _stated(equations, region.given, present, values)

    if frame.any_geometry:
        stand_ins = dict(_stand_ins(table, equations, region, names))
        table = table.xreplace(stand_ins)
        for node, multiple in stand_ins.items():
            (stand_in,) = multiple.free_symbols
            if stand_in not in position:
                position.append(stand_in)
                scope.append(f"{stand_in} stands for {text(node * stand_in / multiple)}, which is positive.")

    laws, pair_row = table[:size, :], table[size:, :]
    needed = _needed([*assumed, *laws], equations.state, region, _invertible(laws[:, 0], equations.state))
    for_entropy = _needed(pair_row, equations.state, region.assuming(*needed))
    narrows = bool(for_entropy or kinks(pair_row, equations.state))
    needed += for_entropy
    if needed:
        scope.append(f"The formulas are smooth, and determine the state, only where {_listed(needed)}.")
    region = region.assuming(*needed)
    if switches := kinks(table, equations.state):
        scope.append(f"States on a kink are left out: {_listed(sp.Eq(each, 0) for each in switches)}.")

    # sympy splits powers and logarithms only of symbols that it knows to be positive.
    unsigned = [symbol for symbol in (*equations.state, *equations.parameters) if symbol in present]
    positive = {
        symbol: sp.Symbol(symbol.name, positive=True)
        for symbol in unsigned
        if not symbol.is_positive
        and any(each.has(symbol) for each in region.given)
        and region.always(symbol > 0)
    }
    state = tuple(positive.get(symbol, symbol) for symbol in equations.state)
    table = table.xreplace(positive)
    region = Prover(solver, [each.xreplace(positive) for each in region.given])

    densities, *fluxes = (tuple(table[:, k]) for k in range(table.cols))
    normal: tuple[sp.Symbol, ...] = ()
    flux = fluxes[0]
    if len(fluxes) == 2 and (pair := rotating_pair(state, densities, fluxes, region.given)):
        scope.append(
            f"The equations keep their form when the normal and {pair} turn together, "
            f"so the normal along {equations.coordinates[0]} stands for all."
        )
    elif len(fluxes) == 2:
        normal = names.normal(equations.coordinates)
        flux = tuple(normal[0] * f + normal[1] * g for f, g in zip(*fluxes, strict=True))
        region = region.assuming(normal[0] ** 2 + normal[1] ** 2 > 0)
        scope.append(f"The flux is taken along any normal {normal}.")
    entropy = Pair(densities[size], flux[size]) if table.rows > size else None
    return Law(
        state=state,
        conserved=densities[:size],
        flux=flux[:size],
        entropy=entropy,
        position=tuple(position),
        normal=normal,
        region=region,
        scope=tuple(scope),
        names=names,
        entropy_narrows=narrows,
    )


def _stated(
    equations: Equations, assumed: Sequence[Boolean], present: set[sp.Symbol], values: Mapping[sp.Symbol, Any]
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
    table: sp.Matrix, equations: Equations, region: Prover, names: Names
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
            if core not in known and region.always(sp.And(*defined(core))) and (sign := region.sign(core)):
                known[core] = sign * names.fresh("a", positive=True) / content
            if core in known:
                yield node, content * known[core]
                continue
        pending += node.args


def _invertible(conserved: sp.Matrix, state: Symbols) -> list[Boolean]:
    """The conditions for dU/dw to be so."""
    inertia = jacobian(list(conserved), state)
    mask = Mask(inertia)
    determinant = mask.reveal(inertia.applyfunc(mask.hide).det(method="berkowitz"))
    return [sp.Ne(factor, 0) for factor, power in factors(determinant) if power > 0]


def _needed(
    formulas: Iterable[sp.Basic], state: Symbols, region: Prover, more: Iterable[Boolean] = ()
) -> list[Boolean]:
    """What it takes, beyond the region, for the formulas to be smooth and for `more` to hold."""
    conditions = [each for node in formulas for each in (*defined(node), *within_tables(node, state))]
    conditions += more
    needed: list[Boolean] = []
    for condition in dict.fromkeys(conditions):
        # A margin such as sqrt(u) > 1 must not be used to show that its own root is real.
        plain = [each for each in region.given if sp.And(*defined(each)) == sp.true]
        if not Prover(region.solver, [*plain, *needed]).always(condition):
            needed.append(condition)
    return needed
