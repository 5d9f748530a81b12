"""The formulas of a one-dimensional problem. `kernels/line.py` lists them."""

import sympy as sp

from symsweep.kernels.line import LOOP_CONSTANTS, Ending, Work
from symsweep.model.equations import Equations
from symsweep.model.surface import TabulatedSurface
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.line import cramer
from symsweep.symbolic.line.balances import balances
from symsweep.symbolic.line.breaks import break_routines, state_switches, table_calls
from symsweep.symbolic.line.chain_rule import with_gradients
from symsweep.symbolic.line.speeds import speeds_routine
from symsweep.symbolic.routine import Blueprint, Routine, at_point, outputs_routine, pointwise

# How `jump` steps along a Hugoniot locus. A scalar flux may bend many times, so its steps stay short.
_SYSTEM_LOCUS = {"steps": 64, "failures": 8, "growth": 2.0, "longest": 1.6, "patience": 4}
_SCALAR_LOCUS = {"steps": 60, "failures": 8, "growth": 1.2, "longest": 0.25, "patience": 60}


def blueprint(equations: Equations) -> Blueprint:
    (x,), (flux,), state = equations.coordinates, equations.flux, equations.state
    flux_jacobian, conserved_jacobian = jacobian(flux, state), jacobian(equations.conserved, state)
    right_side = [source - derivative(entry, x) for source, entry in zip(equations.source, flux, strict=True)]
    system = flux_jacobian.row_join(sp.Matrix(right_side))
    margins = [constraint.margin for constraint in equations.state_constraints]
    along_x, of_state = table_calls(equations)
    kinks, centres = state_switches(equations)
    sizes, weights = balances(equations)
    routines = [
        pointwise(equations, "flux", "The flux.", flux),
        pointwise(equations, "source", "The source.", equations.source),
        pointwise(equations, "conserved", "The conserved quantities.", equations.conserved),
        pointwise(equations, "steady_system", "J beside b, where a smooth branch solves J w' = b.", system),
        _linearised(equations),
        pointwise(equations, "conserved_jacobian", "d conserved / d state.", conserved_jacobian),
        pointwise(equations, "margins", "None of these is negative at an admissible state.", margins),
        _clearance(equations),
        *(_conditions(equations, side) for side in ("left", "right")),
        outputs_routine(equations),
        Routine("domain", "The ends of the domain.", {}, equations.domain[0]),
        *break_routines(equations),
        Routine("table_arguments", "Where each table is read.", {"x": x}, [each.args[2] for each in along_x]),
        pointwise(equations, "state_switches", "Formulas change where these vanish.", [*kinks, *centres]),
        pointwise(equations, "state_arguments", "Where each table is read.", [c.args[2] for c in of_state]),
        sizes,
    ]
    closed_slope = len(flux) <= cramer.LARGEST_SYSTEM
    if closed_slope:
        routines.append(cramer.slope_routine(equations, system))
    if speeds := speeds_routine(equations, flux_jacobian, conserved_jacobian):
        routines.append(speeds)
    if reach := _reach(equations):
        routines.append(reach)
    facts = {
        "closed_speeds": speeds is not None,
        "closed_slope": closed_slope,
        "bounded": reach is not None,
        "positive": [bool(symbol.is_positive) for symbol in state],
        "one_signed": [_keeps_its_sign(equations, symbol) for symbol in state],
        "monomial_conditions": [_are_monomials(equations, side) for side in ("left", "right")],
        "integrals": [i for i, source in enumerate(equations.source) if not source.has(*state)],
        "sourceless": [i for i, source in enumerate(equations.source) if source == 0],
        "tables": [equations.tables.index(each.args[0]) for each in along_x],
        "state_tables": [equations.tables.index(each.args[0]) for each in of_state],
        "rough_flux": any(
            node.has(*state) for entry in flux for node in entry.atoms(sp.Function, sp.Min, sp.Max)
        ),
        "kinks": len(kinks),
        "centres": len(centres),
        "balance_weights": weights,
    }
    context = {
        "condition_counts": [len(equations.boundary[side]) for side in ("left", "right")],
        "locus": _SYSTEM_LOCUS if len(flux) > 1 else _SCALAR_LOCUS,
        "loop_constants": LOOP_CONSTANTS,
        "enums": [Ending, Work],
    }
    return Blueprint(routines, facts, context)


def _keeps_its_sign(equations: Equations, symbol: sp.Symbol) -> bool:
    """Whether a component is a factor of a flux, such as that of mass, which only the geometry changes."""
    for entry, source in zip(equations.flux[0], equations.source, strict=True):
        varying, driven = (each.as_independent(*equations.state, as_Add=False)[1] for each in (entry, source))
        if symbol in sp.Mul.make_args(varying) and (source == 0 or driven == varying):
            return True
    return False


def _are_monomials(equations: Equations, side: str) -> bool:
    """Whether a side's conditions are on products of powers of the state, whose roots differ only in sign."""
    halves = (half for condition in equations.boundary[side] for half in condition)
    powers = (factor.as_base_exp() for half in halves for factor in sp.Mul.make_args(half))
    return all(
        (base.is_Symbol or not base.has(*equations.state)) and not exponent.has(*equations.state)
        for base, exponent in powers
    )


def _linearised(equations: Equations) -> Routine:
    n = len(equations.state)
    steps, rows = with_gradients(
        (*equations.flux[0], *equations.source), (*equations.state, *equations.coordinates)
    )
    return Routine(
        "linearised",
        "The flux, then the source, each beside its derivatives in the state and in x.",
        at_point(equations),
        [entry for row in rows for entry in row],
        (2, n, n + 2),
        steps,
    )


def _conditions(equations: Equations, side: str) -> Routine:
    conditions = equations.boundary[side]
    steps, rows = with_gradients([each[half] for half in (0, 1) for each in conditions], equations.state)
    return Routine(
        f"{side}_conditions",
        f"Both sides of each condition on the {side}, each beside its gradient.",
        at_point(equations),
        [entry for row in rows for entry in row],
        (2, len(conditions), len(equations.state) + 1),
        steps,
    )


def _clearance(equations: Equations) -> Routine:
    # A state may rest on a bound that is not strict, and rounding must not stop a sweep there.
    strict = [constraint.margin for constraint in equations.state_constraints if constraint.strict]
    least = sp.Min(*strict, evaluate=False) if strict else sp.S.One
    return pointwise(equations, "clearance", "Negative where a sweep must stop.", [least], exported=False)


def _reach(equations: Equations) -> Routine | None:
    """A level above a datum changes the flow by its distance from the bed, not by its own size."""
    powers = set().union(*(entry.atoms(sp.Pow) for entry in equations.flux[0]))
    bases = {each.base for each in powers if not (each.exp.is_Integer and each.exp > 0)}
    bounds = {each.margin for each in equations.state_constraints if each.strict}
    sums = (
        each
        for each in bases | bounds
        if isinstance(each, sp.Add | TabulatedSurface) and each.has(*equations.state)
    )
    margins = sorted((each for each in sums if not each.is_positive), key=sp.default_sort_key)
    if not margins:
        return None
    steps, rows = with_gradients(margins, equations.state)
    return Routine(
        "reach",
        "For each denominator and bound, the change in each component that would make it vanish.",
        at_point(equations),
        [value / rate if rate != 0 else sp.oo for value, *rates in rows for rate in rates],
        (len(rows), len(equations.state)),
        steps,
    )
