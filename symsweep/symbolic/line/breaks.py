"""Where the formulas of a one-dimensional problem change, along x or with the state."""

import sympy as sp

from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.expressions import switches
from symsweep.symbolic.routine import Routine

_SIGMOID = (sp.tanh, sp.erf, sp.erfc, sp.atan, sp.cosh, sp.asinh, sp.exp)


def _evolving(equations: Equations) -> tuple[sp.Expr, ...]:
    return (*equations.flux[0], *equations.source, *equations.conserved)


def table_calls(equations: Equations) -> tuple[list[Tabulated], list[Tabulated]]:
    """One use of each table for each argument: those that are read at a position, and those at a state."""
    (x,) = equations.coordinates
    calls = sorted(set().union(*(part.atoms(Tabulated) for part in _evolving(equations))), key=str)
    uses = {(call.args[0], call.args[2]): call for call in calls}.values()
    of_state = [call for call in uses if call.has(*equations.state)]
    return [call for call in uses if call.has(x) and call not in of_state], of_state


def all_switches(equations: Equations) -> list[sp.Expr]:
    return list(dict.fromkeys(switch for part in _evolving(equations) for switch in switches(part)))


def break_routines(equations: Equations) -> list[Routine]:
    (x,) = equations.coordinates
    roots: list[sp.Expr] = []
    unsolved: list[sp.Expr] = []
    vertices: list[tuple[sp.Symbol, sp.Expr]] = []
    for switch in all_switches(equations):
        if switch.has(x) and not switch.has(*equations.state):
            closed = _roots(switch, x, vertices)
            if closed is None:
                unsolved.append(switch)
            else:
                roots += closed
    return [
        Routine(
            "break_points",
            "Where a formula changes. NaN stands for none.",
            {},
            list(dict.fromkeys(roots)),
            steps=vertices,
        ),
        Routine("switches", "A formula also changes where one of these changes sign.", {"x": x}, unsolved),
    ]


def _roots(switch: sp.Expr, x: sp.Symbol, vertices: list[tuple[sp.Symbol, sp.Expr]]) -> list[sp.Expr] | None:
    """The zeros of a linear or quadratic function, however close together they are. They may use a new
    vertex."""
    if not switch.is_polynomial(x):
        return None
    rate = switch.diff(x)
    a, b, c = rate.diff(x) / 2, rate.xreplace({x: sp.S.Zero}), switch.xreplace({x: sp.S.Zero})
    if a.has(x):
        return None
    if a == 0:
        return [] if b == 0 else [-c / b]
    # The function as it was written, at its vertex, keeps digits that the discriminant loses far from the
    # origin.
    vertex, square = (sp.Dummy(f"{name}{len(vertices) // 2}", real=True) for name in ("vertex", "square"))
    vertices += [(vertex, -b / (2 * a)), (square, -switch.xreplace({x: vertex}) / a)]
    roots = [vertex + sign * sp.sqrt(square) for sign in (-1, 1)]
    # A parameter's value may make the function linear.
    return roots if a.is_nonzero or b == 0 else [*roots, sp.Piecewise((-c / b, sp.Eq(a, 0)), (sp.nan, True))]


def state_switches(equations: Equations) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The functions of the state at whose zeros a formula has a kink, and those at which it may change fast.

    A smooth formula can be narrow only about a zero of a sigmoid's argument, or of something that is squared
    inside a function or a denominator.
    """
    state = set(equations.state)
    kinks = [switch for switch in all_switches(equations) if switch.free_symbols & state]
    centres: set[sp.Expr] = set()
    for node in set().union(*(part.atoms(sp.Function, sp.Pow) for part in _evolving(equations))):
        if isinstance(node, sp.Piecewise) or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            continue
        if isinstance(node, _SIGMOID):
            centres.add(node.args[0])
        centres |= {power.base for power in node.atoms(sp.Pow) if power.exp.is_even and power.exp.is_positive}
    varying = {each.as_independent(*state, as_Add=False)[1] for each in centres if each.free_symbols & state}
    narrow = [each for each in varying if each not in kinks and not _keeps_its_sign(each)]
    return kinks, sorted(narrow, key=sp.default_sort_key)


def _keeps_its_sign(node: sp.Expr) -> bool:
    """A cheap test, since sympy's own can take minutes on a long formula."""
    if node.is_Pow:
        return bool(node.exp.is_even) or _keeps_its_sign(node.base)
    if node.is_Mul:
        return all(map(_keeps_its_sign, node.args))
    return isinstance(node, sp.exp) or bool(node.is_Atom and (node.is_positive or node.is_negative))
