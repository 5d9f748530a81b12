"""The formulas of a one-dimensional problem. `kernels/line.py` lists them."""

from functools import partial

import sympy as sp

from symsweep.kernels.line import MOST_STAGES, End, Goal, Sonic
from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import switches
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.pencil import characteristics
from symsweep.symbolic.routine import Blueprint, Routine, at_point, outputs_routine, pointwise

# Beyond this size Cramer's rule costs more than elimination.
_LARGEST_CLOSED_SOLVE = 4
# How `jump` steps along a Hugoniot locus. A scalar flux may bend many times, so its steps stay short.
_SYSTEM_LOCUS = {"steps": 64, "failures": 5, "growth": 2.0, "longest": 1.6, "patience": 4}
_SCALAR_LOCUS = {"steps": 60, "failures": 8, "growth": 1.2, "longest": 0.25, "patience": 60}


def blueprint(equations: Equations) -> Blueprint:
    (x,), (flux,) = equations.coordinates, equations.flux
    flux_jacobian = jacobian(flux, equations.state)
    conserved_jacobian = jacobian(equations.conserved, equations.state)
    drive = sp.Matrix([a - derivative(f, x) for a, f in zip(equations.source, flux, strict=True)])
    system = flux_jacobian.row_join(drive)
    margins = [constraint.margin for constraint in equations.state_constraints]
    curves = _curves(equations)
    routines = [
        pointwise(equations, "flux", "The flux.", flux),
        pointwise(equations, "source", "The source.", equations.source),
        pointwise(equations, "conserved", "The conserved quantities.", equations.conserved),
        pointwise(equations, "steady_system", "J beside b, where a smooth branch solves J w' = b.", system),
        pointwise(equations, "drive", "b alone.", list(drive)),
        pointwise(equations, "conserved_jacobian", "d conserved / d state.", conserved_jacobian),
        pointwise(equations, "margins", "None of these is negative at an admissible state.", margins),
        _clearance(equations),
        *(_conditions(equations, side) for side in ("left", "right")),
        outputs_routine(equations),
        Routine("domain", "The ends of the domain.", {}, equations.domain[0]),
        *_break_routines(equations),
        Routine("table_arguments", "Where each table is read.", {"x": x}, [each.args[2] for each in curves]),
    ]
    closed_slope = len(flux) <= _LARGEST_CLOSED_SOLVE
    if closed_slope:
        routines += _cramer(equations, system)
    fields = characteristics(flux_jacobian, conserved_jacobian, equations, vectors=False)
    if fields is not None:
        routines.append(
            Routine("speeds", "The wave speeds.", at_point(equations), fields.speeds, steps=fields.steps)
        )
    facts = {
        "closed_speeds": fields is not None,
        "closed_slope": closed_slope,
        "positive": [bool(symbol.is_positive) for symbol in equations.state],
        "tables": [equations.tables.index(each.args[0]) for each in curves],
    }
    context = {
        "condition_counts": [len(equations.boundary[side]) for side in ("left", "right")],
        "locus": _SYSTEM_LOCUS if len(flux) > 1 else _SCALAR_LOCUS,
        "most_stages": MOST_STAGES,
        "enums": [End, Goal, Sonic],
    }
    return Blueprint(routines, facts, context)


def _cramer(equations: Equations, system: sp.Matrix) -> list[Routine]:
    """Cramer's rule, on names for the entries so that sympy does not expand them."""
    n = system.rows
    steps: dict[sp.Expr, sp.Symbol] = {}

    def named(i: int, j: int) -> sp.Expr:
        entry = system[i, j]
        name = f"b{i}" if j == n else f"J{i}{j}"
        return entry if entry.is_Atom else steps.setdefault(entry, sp.Dummy(name, real=True))

    entries = sp.Matrix(n, n + 1, named)
    determinant = sp.Dummy("determinant", real=True)
    minors = [_determinant(entries[:, [n if j == i else j for j in range(n)]]) for i in range(n)]
    names = [(name, entry) for entry, name in steps.items()]
    routine = partial(
        Routine, arguments=at_point(equations), steps=[*names, (determinant, _determinant(entries[:, :n]))]
    )
    return [
        routine(
            "slope",
            "The slope w' of a branch, then det J, which vanishes where a wave speed does.",
            results=[*(minor / determinant for minor in minors), determinant],
            exported=False,
        ),
        routine(
            "determinants", "adj(J) b, then det J. At a saddle all vanish.", results=[*minors, determinant]
        ),
    ]


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    """Expanded along the last column, and left nested, so that minors are shared."""
    if matrix.rows == 1:
        return matrix[0, 0]
    last = matrix.rows - 1
    rows = [i for i in range(matrix.rows) if matrix[i, last] != 0]
    return sp.Add(
        *((-1) ** (i + last) * matrix[i, last] * _determinant(matrix.minor_submatrix(i, last)) for i in rows)
    )


def _clearance(equations: Equations) -> Routine:
    # A state may rest on a bound that is not strict, and rounding must not stop a sweep there.
    strict = [constraint.margin for constraint in equations.state_constraints if constraint.strict]
    least = sp.Min(*strict, evaluate=False) if strict else sp.S.One
    return pointwise(equations, "clearance", "Negative where a sweep must stop.", [least], exported=False)


def _conditions(equations: Equations, side: str) -> Routine:
    conditions = equations.boundary[side]
    halves = sp.Matrix(2, len(conditions), lambda half, i: conditions[i][half])
    return pointwise(equations, f"{side}_conditions", f"Both sides of each condition on the {side}.", halves)


def _evolving(equations: Equations) -> tuple[sp.Expr, ...]:
    return (*equations.flux[0], *equations.source, *equations.conserved)


def _curves(equations: Equations) -> list[Tabulated]:
    """One use of each table for each argument, where that argument is a position."""
    (x,) = equations.coordinates
    nodes = (node for part in _evolving(equations) for node in sp.preorder_traversal(part))
    uses = {(node.args[0], node.args[2]): node for node in nodes if isinstance(node, Tabulated)}
    return [node for node in uses.values() if node.has(x) and not node.has(*equations.state)]


def _break_routines(equations: Equations) -> list[Routine]:
    (x,) = equations.coordinates
    found = dict.fromkeys(switch for part in _evolving(equations) for switch in switches(part))
    roots: list[sp.Expr] = []
    unsolved = []
    for switch in found:
        if switch.has(x) and not switch.has(*equations.state):
            closed = _roots(switch, x)
            if closed is None:
                unsolved.append(switch)
            else:
                roots += closed
    return [
        Routine(
            "break_points", "Where a formula changes. NaN stands for none.", {}, list(dict.fromkeys(roots))
        ),
        Routine("switches", "A formula also changes where one of these changes sign.", {"x": x}, unsolved),
    ]


def _roots(switch: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """The zeros of a linear or quadratic function, however close together they are."""
    if not switch.is_polynomial(x):
        return None
    rate = switch.diff(x)
    a, b, c = rate.diff(x) / 2, rate.xreplace({x: sp.S.Zero}), switch.xreplace({x: sp.S.Zero})
    if a.has(x):
        return None
    if a == 0:
        return [] if b == 0 else [-c / b]
    discriminant = b**2 - 4 * a * c
    if discriminant.is_negative:
        return []
    roots = [(-b + sign * sp.sqrt(discriminant)) / (2 * a) for sign in (-1, 1)]
    # A parameter's value may make the function linear.
    return roots if a.is_nonzero or b == 0 else [*roots, sp.Piecewise((-c / b, sp.Eq(a, 0)), (sp.nan, True))]
