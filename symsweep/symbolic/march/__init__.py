"""Everything that the march of a 2D system needs from the equations. See `symsweep.kernels.march`."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symsweep.kernels.fitting import BoundKind, FitEvent
from symsweep.kernels.march import ENDS, LATERALS, LOOP_CONSTANTS, MarchOutcome, MarchReport
from symsweep.model.curve import Tabulated
from symsweep.model.equations import Condition, Equations
from symsweep.model.expressions import SWITCHING
from symsweep.symbolic import schemes
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.march import fields, interior, inverse, laterals
from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.plane import has_askew_features
from symsweep.symbolic.routine import Blueprint, Routine, at_point, outputs_routine, pointwise

# Butcher's Runge-Kutta method of order 5. Each row gives a stage from those before it; the last, the step.
_TABLEAU = (
    (1 / 4,),
    (1 / 8, 1 / 8),
    (0.0, -1 / 2, 1.0),
    (3 / 16, 0.0, 0.0, 9 / 16),
    (-3 / 7, 2 / 7, 12 / 7, -12 / 7, 8 / 7),
    (7 / 90, 0.0, 32 / 90, 12 / 90, 32 / 90, 7 / 90),
)


def blueprint(equations: Equations) -> Blueprint:
    frames, shared = _frames(equations), schemes.shared_routines()
    routines = [*_model_routines(equations), *_frame_routines(frames), *_pass_routines(frames), *shared]
    return Blueprint(routines, _facts(equations, frames), _context(equations))


def routines_blueprint(equations: Equations) -> Blueprint:
    """The routines that the runtime calls. A flow of constant states and centred fans needs no more."""
    frames = _frames(equations)
    return Blueprint([*_model_routines(equations), *_frame_routines(frames)], _facts(equations, frames))


def loops_blueprint(equations: Equations) -> Blueprint:
    """What the loops need. The routines that `context["shared"]` names know nothing of the model."""
    frames, shared = _frames(equations), schemes.shared_routines()
    routines = [replace(each, exported=False) for each in (*_frame_routines(frames), *_pass_routines(frames))]
    context = _context(equations) | {"shared": [routine.name for routine in shared]}
    return Blueprint([*routines, *shared], _facts(equations, frames), context)


def _facts(equations: Equations, frames: list[Frame]) -> dict[str, Any]:
    bounds = equations.state_constraints
    fluxes = [entry for flux in equations.flux for entry in flux]
    return {
        "frames": {frame.name: _frame_facts(frame) for frame in frames},
        "affine": {side: _lateral_facts(equations, side)["affine"] for side in equations.boundary},
        "bounds": [{"text": str(each), "strict": each.strict} for each in bounds],
        "signs": [1 if w.is_positive else -1 if w.is_negative else 0 for w in equations.state],
        "sides": {side: _side_facts(equations, side) for side in equations.boundary},
        "free_sides": list(equations.free_slopes),
        "free_inlet": equations.free_inlet,
        "homogeneous": not (
            any(entry != 0 for entry in equations.source) or sp.Tuple(*fluxes).has(*equations.coordinates)
        ),
        "linear": _is_affine(fluxes, equations),
        "default_conserved": equations.conserved == equations.state,
        "askew": has_askew_features(equations),
        "may_kink": any(wall.has(*SWITCHING, Tabulated) for wall in equations.domain[1]),
    }


def _context(equations: Equations) -> dict[str, Any]:
    return {
        "has_source": any(entry != 0 for entry in equations.source),
        "nodes": [float(node) for node in schemes.NODES],
        "wall_stencil": schemes.WALL_STENCIL,
        "tableau": _TABLEAU,
        "stage_places": [0.0, *(round(sum(row), 12) for row in _TABLEAU[:-1])],
        "loop_constants": LOOP_CONSTANTS,
        "codes": [*MarchOutcome, *MarchReport, *BoundKind, *FitEvent],
    }


def _frames(equations: Equations) -> list[Frame]:
    """One for each axis with an end that fixes the whole state. The first serves to show code if none has."""
    curved = equations.free_slopes or any(wall.has(equations.coordinates[0]) for wall in equations.domain[1])
    complete = [
        axis
        for axis in ((0,) if curved else (0, 1))
        if any(len(equations.boundary[side]) == len(equations.state) for side in ENDS[axis])
    ]
    return [Frame(equations, axis) for axis in complete or [0]]


def _frame_routines(frames: list[Frame]) -> list[Routine]:
    """Those that both the runtime and the loops call."""
    makers = (
        laterals.lateral_geometry_routine,
        interior.linearised_routine,
        interior.forcing_routine,
        fields.slopes_routine,
        interior.stiffness_routine,
        fields.split_routine,
        inverse.inverse_routine,
    )
    equations = frames[0].equations
    return [
        *(routine for frame in frames for make in makers if (routine := make(frame))),
        *(
            Routine(f"free_slope_{side}", "The slope of the free boundary.", at_point(equations), [slope], ())
            for side, slope in equations.free_slopes.items()
        ),
    ]


def _pass_routines(frames: list[Frame]) -> list[Routine]:
    """Those that only the loops call."""
    routines = [schemes.limiter_routine()]
    for frame in frames:
        routines += [
            *interior.plain_routines(frame),
            inverse.newton_routine(frame),
            interior.predictor_routine(frame),
            interior.face_flux_routine(frame),
            laterals.wall_flux_routine(frame),
            *(
                laterals.correction_routine(frame, side)
                for side in frame.laterals
                if frame.equations.boundary[side]
            ),
        ]
    return routines


def _frame_facts(frame: Frame) -> dict[str, Any]:
    return {
        "fields": frame.fields,
        "varying": frame.varying,
        "closed_slopes": frame.closed_form is not None,
        "closed_inverse": inverse.inverse_routine(frame) is not None,
        "laterals": [_lateral_facts(frame.equations, side) for side in frame.laterals],
    }


def _lateral_facts(equations: Equations, side: str) -> dict[str, str | int]:
    """A side is `fixed` if its conditions give one state and one set of slopes all along it."""
    defects = [laterals.defect_of(condition) for condition in equations.boundary[side]]
    placed = sp.Tuple(*defects, *equations.flux).has(*equations.coordinates)
    return {
        "side": side,
        "conditions": len(defects),
        "free": side in equations.free_slopes,
        "affine": _is_affine(defects, equations),
        "fixed": len(defects) == len(equations.state) and not placed,
    }


def _side_facts(equations: Equations, side: str) -> dict[str, bool]:
    """Whether a side's slope or conditions change along it, and whether they may do so by a jump."""
    walls = dict(zip(LATERALS[0], equations.domain[1], strict=True))
    wall = sp.Tuple(walls[side]) if side in walls else sp.Tuple()
    formulas = sp.Tuple(
        *map(laterals.defect_of, equations.boundary[side]), equations.free_slopes.get(side, 0)
    )
    slopes = sp.Tuple(*(derivative(each, equations.coordinates[0]) for each in wall))
    switching = (formulas + wall).atoms(*SWITCHING, Tabulated)
    return {
        "varying": (formulas + slopes).has(*equations.coordinates),
        "may_jump": any(each.has(*equations.coordinates) for each in switching),
    }


def _is_affine(formulas: list[sp.Expr], equations: Equations) -> bool:
    return not jacobian(formulas, equations.state).has(*equations.state)


def _model_routines(equations: Equations) -> list[Routine]:
    """Those that the runtime calls to choose a side and to check the result."""
    state, size = equations.state, len(equations.state)
    matrices = [
        entry for vector in (*equations.flux, equations.conserved) for entry in jacobian(vector, state)
    ]
    bounds = [each.margin for each in equations.state_constraints]
    return [
        outputs_routine(equations),
        Routine("extent", "Where the first coordinate starts and ends.", {}, equations.domain[0]),
        Routine(
            "walls",
            "The bounds of the second coordinate.",
            {"x": equations.coordinates[0]},
            equations.domain[1],
        ),
        pointwise(
            equations,
            "fluxes",
            "Both fluxes, then the source.",
            sp.Matrix([*equations.flux, equations.source]),
        ),
        Routine(
            "jacobians",
            "Of both fluxes, then of the conserved quantities.",
            at_point(equations),
            matrices,
            (3, size, size),
        ),
        pointwise(equations, "bounds", "The margins of the bounds on the state.", bounds),
        *(
            pointwise(
                equations,
                f"conditions_{side}",
                "For each condition: its expression, the value wanted, and the expression's gradient.",
                sp.Matrix([_condition_row(condition, equations) for condition in conditions]),
            )
            for side, conditions in equations.boundary.items()
            if conditions
        ),
    ]


def _condition_row(condition: Condition, equations: Equations) -> list[sp.Expr]:
    expression, value = condition
    if value.has(*equations.state):
        expression, value = expression - value, sp.S.Zero
    return [expression, value, *(derivative(expression, unknown) for unknown in equations.state)]
