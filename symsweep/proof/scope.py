"""The points that a proof covers, and the checks that it leaves out no others than it may.

It may leave out the points where a formula is undefined, and sets with no interior: kinks, branch points
such as the zeros of a root's base, and the zeros of det(dU/dw).
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.proof.pieces import UNDEFINED, in_pieces, kinks, switches_at
from symsweep.proof.prover import Prover, is_nonzero_somewhere
from symsweep.proof.smoothness import SmoothnessNeed, defined, requirements, within_tables
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.masking import Masking, factors
from symsweep.symbolic.naming import Symbols

_HIGHEST_DERIVATIVE = 3


@dataclass(frozen=True, eq=False)
class Scope:
    table: sp.ImmutableMatrix
    """The densities and fluxes, with a constant for any piece that is undefined."""
    assumed: Prover
    """Assumes what the model does."""
    needed: tuple[Boolean, ...]
    """What more it takes for the formulas to be defined, smooth off the kinks, and to determine the state."""
    kinks: Mapping[sp.Expr, Boolean]
    """Each switch, and the condition for one of its zeros to be a kink."""
    edges: tuple[SmoothnessNeed, ...]
    """The requirements that may leave out points at which the formulas have values."""
    entropy_narrows: bool
    """Whether the entropy is undefined, or has a kink, at states that the equations admit."""

    @cached_property
    def off_kinks(self) -> Boolean:
        return _off(self.kinks)

    @cached_property
    def region(self) -> Prover:
        return self.assumed.assuming(*self.needed)

    def covers(self, own: "Scope", values: Mapping[sp.Expr, sp.Expr]) -> bool:
        """Whether, with `values` put in, this is shown to leave out no point that `own` has."""
        prover = own.region.assuming(own.off_kinks)
        conditions = (in_pieces(each, values) for each in (*self.needed, *sp.And.make_args(self.off_kinks)))
        return all(each in prover.given or prover.always(each) for each in conditions)

    def wide_gap(self, variables: Sequence[sp.Symbol]) -> sp.Expr | None:
        """A function whose zeros are left out, and are not shown to have no interior. None if all is well."""
        for switch, condition in self.kinks.items():
            if not _has_thin_zeros(switch, self.assumed.assuming(condition), variables):
                return switch
        for each in self.edges:
            prover = self.assumed.assuming(self.off_kinks, each.reached, ~each.smooth)
            if not _has_thin_zeros(each.edge, prover, variables):
                return each.edge
        return None


def scope_of(table: sp.ImmutableMatrix, state: Symbols, assumed: Prover) -> Scope:
    """`table` has a row for each equation, and perhaps one for the entropy: its density, then its fluxes."""
    size = len(state)
    whole = table.applyfunc(_without_undefined)
    switches = dict(_kinks(whole, state, assumed))
    # An assumption is not differentiated, so it need not be smooth.
    of_bounds = [each._replace(smooth=each.continuous) for each in _requirements(assumed.given, state)]
    of_laws = [*of_bounds, *_requirements(table[:size, :], state), *_invertible(whole[:size, 0], state)]
    of_entropy = _requirements(table[size:, :], state)
    # A bound such as sqrt(u) > 1 must not be used to show that its own root is real.
    plain = Prover(assumed.solver, [each for each in assumed.given if defined(each) == sp.true])
    needed, edges = _needed(of_laws, plain, _off(switches))
    for_entropy, more_edges = _needed(of_entropy, plain.assuming(*needed), _off(switches))
    narrows = bool(for_entropy or more_edges or kinks(table[size:, :], state))
    unsure = tuple(each for each in (*edges, *more_edges) if each.edge is not None)
    return Scope(whole, assumed, (*needed, *for_entropy), switches, unsure, narrows)


def _without_undefined(expression: sp.Expr) -> sp.Expr:
    powers_of_zero = (each for each in expression.atoms(sp.Pow) if each.base == 0)
    return in_pieces(expression, dict.fromkeys(powers_of_zero, sp.S.Zero)).xreplace({UNDEFINED: sp.S.One})


def _off(switches: Mapping[sp.Expr, Boolean]) -> Boolean:
    return sp.And(*(sp.Ne(switch, 0) | ~condition for switch, condition in switches.items()))


def _kinks(table: sp.Matrix, state: Symbols, assumed: Prover) -> Iterator[tuple[sp.Expr, Boolean]]:
    for switch in kinks(table, state):
        condition, on_it = switches_at(table, switch), assumed.assuming(sp.Eq(switch, 0))
        if condition == sp.true or on_it.always(condition):
            yield switch, sp.true
        elif not on_it.never(condition):
            yield switch, condition


def _requirements(formulas: Iterable[sp.Basic], state: Symbols) -> list[SmoothnessNeed]:
    return [each for node in formulas for each in (*requirements(node), *within_tables(node, state))]


def _invertible(conserved: sp.Matrix, state: Symbols) -> Iterator[SmoothnessNeed]:
    """The requirements that no factor of det(dU/dw) vanishes."""
    inertia = jacobian(list(conserved), state)
    mask = Masking(inertia)
    determinant = mask.reveal(inertia.applyfunc(mask.hide).det(method="berkowitz"))
    for factor, power in factors(determinant):
        if power > 0:
            yield SmoothnessNeed(sp.true, sp.Ne(factor, 0), sp.Ne(factor, 0), factor)


def _needed(
    candidates: Iterable[SmoothnessNeed], known: Prover, off_kinks: Boolean
) -> tuple[list[Boolean], list[SmoothnessNeed]]:
    """The conditions that do not follow from what is known, and the requirements that they come from.

    A branch point that lies on a kink stays in, so that continuity across the kink can be shown.
    """
    needed: list[Boolean] = []
    unmet = []
    for each in dict.fromkeys(candidates):
        prover, smooth, weaker = known.assuming(*needed), each.condition(), each.condition(smooth=False)
        if prover.always(smooth):
            continue
        if off_kinks == sp.true or weaker == smooth or not prover.assuming(off_kinks, weaker).always(smooth):
            needed.append(smooth)
            unmet.append(each)
        elif not prover.always(weaker):
            needed.append(weaker)
    return needed, unmet


def _has_thin_zeros(function: sp.Expr, prover: Prover, variables: Sequence[sp.Symbol]) -> bool:
    """Whether its zeros are shown to have no interior, in which all its derivatives would vanish."""
    for factor in (factor for factor, power in factors(function) if power > 0):
        is_analytic = not factor.has(sp.Piecewise, Tabulated) and defined(factor) == sp.true
        if is_analytic and is_nonzero_somewhere(factor):
            continue
        level, flat = {factor}, [defined(factor)]
        for _ in range(_HIGHEST_DERIVATIVE + 1):
            flat += [sp.Eq(each, 0) for each in level]
            if prover.never(sp.And(*flat)):
                break
            level = {derivative(each, symbol) for each in level for symbol in variables}
        else:
            return False
    return True
