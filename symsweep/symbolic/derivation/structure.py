"""Everything that `derive` works out, in the equations' own symbols and with square roots named."""

from dataclasses import dataclass, replace

import sympy as sp

from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.derivation.instant import finite_fields
from symsweep.symbolic.derivation.sonic import sonic_condition
from symsweep.symbolic.derivation.steps import StepLimit, step_at, step_places, without_point_sources
from symsweep.symbolic.derivation.waves import Eigensystem, fields_of, speeds_of
from symsweep.symbolic.naming import FreshNames, Symbols

MOST_SHOWN = 6
"""Of the steps, and of the interfaces."""
Unit = dict[sp.Expr, sp.Expr]
"""Takes the square of the normal's length to 1."""


@dataclass(frozen=True)
class Structure:
    equations: Equations
    names: FreshNames
    jacobians: tuple[sp.Matrix, ...]
    conserved_jacobian: sp.Matrix
    normal: Symbols
    """Empty in 1D."""
    slopes: Symbols
    """In 2D, the state's derivatives along the tangent (-n_y, n_x)."""
    waves: Eigensystem
    transverse: Eigensystem | None
    """For a system in 2D, the slopes of the characteristics when it is marched in the first coordinate."""
    sonic_conditions: Vector
    sides: tuple[Symbols, Symbols]
    jumps: tuple[tuple[sp.Expr, sp.Expr], ...]
    """The normal flux on the left and on the right."""
    ramp: sp.Symbol
    steps: tuple[StepLimit, ...]
    """The first few."""
    step_count: int


def structure_of(equations: Equations) -> Structure:
    """Works out the Jacobians, the characteristic fields, the sonic conditions and the jump equations."""
    names, state = FreshNames(equations), equations.state
    jacobians = tuple(jacobian(flux, state) for flux in equations.flux)
    inertia = jacobian(equations.conserved, state)
    right_hand_side = sp.Matrix(list(map(without_point_sources, equations.source)))
    for coordinate, flux in zip(equations.coordinates, equations.flux, strict=True):
        right_hand_side -= sp.Matrix([derivative(entry, coordinate) for entry in flux])

    normal: Symbols = ()
    slopes: Symbols = ()
    transverse = None
    if equations.dimension == 1:
        normal_flux = sp.Matrix(equations.flux[0])
        if sp.S.Zero in equations.conserved:
            waves = finite_fields(jacobians[0], inertia, equations, names)
        else:
            waves = fields_of(jacobians[0], inertia, equations, names, normal)
    else:
        normal = nx, ny = names.normal(equations.coordinates)
        slopes = tuple(names.fresh(f"{symbol.name}_tau") for symbol in state)
        normal_flux = nx * sp.Matrix(equations.flux[0]) + ny * sp.Matrix(equations.flux[1])
        right_hand_side -= (nx * jacobians[1] - ny * jacobians[0]) * sp.Matrix(slopes)
        waves = fields_of(nx * jacobians[0] + ny * jacobians[1], inertia, equations, names, normal)
        if equations.kind == "march":
            transverse = speeds_of(jacobians[1], jacobians[0], equations, names, "mu", "d")

    sonic = tuple(
        sonic_condition(waves, k, tuple(right_hand_side), equations) for k in range(len(waves.speeds))
    )
    if normal:
        unit = {normal[0] ** 2 + normal[1] ** 2: sp.S.One}
        waves = _on_unit_circle(waves, unit)
        sonic = tuple(_by_slopes(each, slopes, unit) for each in sonic)
    sides = names.sides(state)
    left, right = (normal_flux.xreplace(dict(zip(state, side, strict=True))) for side in sides)
    jumps = tuple(zip(left, right, strict=True))
    ramp, places = names.fresh("theta"), step_places(equations)
    steps = tuple(step_at(equations, place, places, ramp) for place in places[:MOST_SHOWN])
    return Structure(
        equations,
        names,
        jacobians,
        inertia,
        normal,
        slopes,
        waves,
        transverse,
        sonic,
        sides,
        jumps,
        ramp,
        steps,
        len(places),
    )


def _by_slopes(condition: sp.Expr, slopes: Symbols, unit: Unit) -> sp.Expr:
    """A sum with one term for each slope of the state."""
    terms = sp.collect(condition.xreplace(unit), slopes, sp.factor_terms)
    return terms.xreplace(unit)


def _on_unit_circle(waves: Eigensystem, unit: Unit) -> Eigensystem:
    def shortened(value: sp.Expr) -> sp.Expr:
        return sp.sqrt(value.base.xreplace(unit), evaluate=False) if value.is_Pow else value

    return replace(
        waves,
        definitions={symbol: shortened(value) for symbol, value in waves.definitions.items()},
        right=[tuple(entry.xreplace(unit) for entry in vector) for vector in waves.right],
        left=[tuple(entry.xreplace(unit) for entry in vector) for vector in waves.left],
    )
