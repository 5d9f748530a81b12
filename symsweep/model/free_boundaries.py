"""Walls that are unknown functions, as the rest of the compiler takes them.

One of such a side's conditions is solved for the wall's slope, which the march integrates. The others stay as
the side's conditions, and the wall's height on the inlet stands in the domain.
"""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symsweep.errors import ModelError
from symsweep.model.equations import SIDES, Condition, Equations


def free_walls(declared: Equations) -> dict[str, sp.Expr]:
    """The unknown function of each side that has one."""
    walls = zip(SIDES[2:], declared.domain[1], strict=True) if declared.dimension == 2 else ()
    return {side: wall for side, wall in walls if isinstance(wall, AppliedUndef)}


def without_free_walls(declared: Equations) -> Equations:
    walls = free_walls(declared)
    if not walls:
        return declared
    x, y = declared.coordinates
    if len(declared.state) == 1:
        raise ModelError(
            f"domain[{y}] holds an unknown function. A free boundary needs a system of equations."
        )
    if len(set(walls.values())) < len(walls):
        raise ModelError(f"domain[{y}] has one unknown function for both walls. Give each its own.")
    boundary, bounds, slopes, inlets = dict(declared.boundary), list(declared.domain[1]), {}, set()
    for side, wall in walls.items():
        if wall.args != (x,):
            raise ModelError(
                f"The free boundary {wall} must be a function of {x} alone, as in {wall.func}({x})."
            )
        inlet, start = _start(declared, wall)
        inlets.add(inlet)
        bounds[SIDES.index(side) - 2] = start
        boundary[inlet] = tuple(
            Condition(*(half.xreplace({wall: start}) for half in condition))
            for condition in boundary[inlet]
            if wall not in condition
        )
        slopes[side], boundary[side] = _slope_and_rest(declared, side, wall)
    if len(inlets) > 1:
        raise ModelError("The two free boundaries start on opposite sides. Give both heights on the inlet.")
    fixed = replace(
        declared,
        domain=(declared.domain[0], (bounds[0], bounds[1])),
        boundary=boundary,
        free_slopes=slopes,
        free_inlet=inlets.pop(),
    )
    for part, expression in fixed.parts():
        for wall in (wall for wall in walls.values() if expression.has(wall.func)):
            raise ModelError(
                f"{part} holds the free boundary {wall}. That may appear only in domain, in its own side's "
                "conditions, on the inlet and in quantities."
            )
    return fixed


def _start(declared: Equations, wall: sp.Expr) -> tuple[str, sp.Expr]:
    """The side on which a wall's height is given, and that height."""
    found = [
        (side, value if expression == wall else expression)
        for side in SIDES[:2]
        for expression, value in declared.boundary[side]
        if wall in (expression, value)
    ]
    if len(found) != 1 or found[0][1].has(wall, *declared.state, declared.coordinates[1]):
        raise ModelError(
            f"The free boundary {wall} needs its height once, among the conditions on the inlet, as in "
            f'"left": {{..., {wall}: 1}}.'
        )
    side, height = found[0]
    return side, height.xreplace({declared.coordinates[0]: declared.domain[0][SIDES.index(side)]})


def _slope_and_rest(declared: Equations, side: str, wall: sp.Expr) -> tuple[sp.Expr, tuple[Condition, ...]]:
    x, y = declared.coordinates
    slope = sp.Dummy("slope", real=True)
    if any(half.has(wall.diff(x, 2)) for condition in declared.boundary[side] for half in condition):
        raise ModelError(
            f"boundary[{side!r}] holds the curvature of {wall}. It may hold only that and its slope."
        )
    conditions = [
        Condition(*(half.xreplace({wall.diff(x): slope}).xreplace({wall: y}) for half in condition))
        for condition in declared.boundary[side]
    ]
    for chosen in conditions if len(conditions) > 1 else ():
        defect = sp.together(chosen.expression - chosen.value).as_numer_denom()[0]
        rate = defect.diff(slope)
        if rate != 0 and not rate.has(slope):
            found = -defect.xreplace({slope: sp.S.Zero}) / rate
            rest = (each for each in conditions if each is not chosen)
            return found, tuple(Condition(*(half.xreplace({slope: found}) for half in each)) for each in rest)
    raise ModelError(
        f"boundary[{side!r}] is free, so it needs one condition that is linear in the slope of {wall}, and "
        f"one for each wave that enters, as in {{v - u * {wall}.diff({x}): 0, p: p_ambient}}."
    )
