"""What is checked after a march: the balance, the conditions on all four sides, and the bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.march.course import Course
from symsweep.runtime.plane.march.failures import undefined_at
from symsweep.runtime.plane.march.roots import all_roots, scaled_defects
from symsweep.runtime.plane.march.sides import admissible, is_complete, roots_at
from symsweep.runtime.plane.march.waves import Verdict, Waves

_MET = 1e-6
"""The largest scaled defect in an equation that the march imposed."""
_NOTICEABLE = 1e-3
"""The least scaled defect that shows a whole state to have been set aside."""
_OVERSHOOT = 0.05
"""By what share of its range a margin may pass a bound that it is allowed to touch."""


class Samples(NamedTuple):
    """States at some points."""

    x: Array
    y: Array
    state: Array
    blur: Array | float = 0.0
    """On a flank, the scaled error that the cells beside each point allow."""
    lengths: Array | None = None
    """On a flank, how much of it each point stands for, if they are not evenly spaced."""


@dataclass(frozen=True)
class Evidence:
    """What the checks need of a march, whether it fitted or captured its fronts."""

    course: Course
    scale: Array
    imbalance: float
    sides: Mapping[str, Callable[[], Samples]]
    """The outlet's are a few points across it. It is left out if the march stopped short."""
    inside: Callable[[], Samples]


def checked(evidence: Evidence) -> tuple[float, list[str]]:
    """The residual, and the sides whose conditions were set aside. A `SolveError` if the field is wrong."""
    course, conditions = evidence.course, evidence.course.kernels.labels.conditions
    _check_touchable_bounds(evidence)
    defects = [evidence.imbalance, _defects(evidence, course.inlet, evidence.sides[course.inlet]()).max()]
    ignored = set()
    if conditions[course.outlet] and course.outlet in evidence.sides:
        _check_outlet(course, evidence.sides[course.outlet]())
        _check_for_second_inflow(course)
        ignored.add(course.outlet)
    for side in course.flanks:
        if conditions[side]:
            defect, set_aside = _flank_defect(evidence, side)
            defects.append(defect)
            ignored.update([side] if set_aside else [])
    residual = float(np.max(defects))
    if not residual <= _MET:
        raise SolveError(
            f"The march from the {course.inlet} misses its equations by {residual:.3g}. Check that the flux "
            "depends smoothly on the state, and try a finer grid."
        )
    return residual, [side for side in conditions if side in ignored]


def _defects(evidence: Evidence, side: str, samples: Samples) -> Array:
    rows = evidence.course.kernels.evaluate(f"conditions_{side}", *samples[:3])
    return scaled_defects(rows, evidence.scale[:, None])


def _check_defined(course: Course, part: str, values: Array, samples: Samples) -> None:
    """A condition or a bound that has no value is neither met nor set aside."""
    undefined = np.isnan(values).any(axis=0)
    if undefined.any():
        x, y, state = samples[:3]
        raise undefined_at(course, part, x[undefined][0], y[undefined][0], state[:, undefined][:, 0])


def _flank_defect(evidence: Evidence, side: str) -> tuple[float, bool]:
    """The largest defect in what was imposed on a flank, and whether anything was set aside there."""
    course, samples = evidence.course, evidence.sides[side]()
    defects = _defects(evidence, side, samples)
    _check_defined(course, f"boundary[{side!r}]", defects, samples)
    if not is_complete(course.kernels, side):
        missed = ~(defects <= _MET)
        if missed.any() and len(missed) > 1:
            first = missed.any(axis=0).argmax()
            _check_wanted(evidence, side, samples.x[first], samples.y[first], samples.state[:, [first]])
        return float(defects[~missed].max(initial=0)), bool(missed.any())
    # A whole state is imposed weakly, so it is missed by as much as the cells beside it differ.
    differs = defects.max(axis=0) > _NOTICEABLE + 3 * samples.blur
    return 0.0, bool(differs.any() and np.average(differs, weights=samples.lengths) > 0.02)


def _check_wanted(evidence: Evidence, side: str, x: Array, y: Array, state: Array) -> None:
    """Conditions may be set aside for lack of entering waves, but not if they would stop the flow."""
    course, scale = evidence.course, evidence.scale
    rows = course.kernels.evaluate(f"conditions_{side}", x, y, state)[..., 0]
    if not np.isfinite(rows).all():
        raise undefined_at(course, f"The slope of boundary[{side!r}]", x, y, state[:, 0])
    wanted = (
        state
        + (scale * np.linalg.lstsq(rows[:, 2:] * scale, rows[:, 1] - rows[:, 0], rcond=None)[0])[:, None]
    )
    if (
        admissible(course.kernels, x, y, wanted)[0]
        and Waves(course, x, y, wanted).verdicts()[0] > Verdict.FORMAL
    ):
        raise SolveError(
            f"The conditions of boundary[{side!r}] ask for a subsonic state at {course.place(x, y)}, which "
            "cannot be marched. Without viscosity a wall takes one condition: no flow through it."
        )


def _check_touchable_bounds(evidence: Evidence) -> None:
    """The loop enforces the strict bounds. A captured jump may overshoot the others a little."""
    course = evidence.course
    loose = [
        (k, bound["text"]) for k, bound in enumerate(course.kernels.facts["bounds"]) if not bound["strict"]
    ]
    if not loose:
        return
    x, y, state, *_ = samples = evidence.inside()
    margins = course.kernels.evaluate("bounds", x, y, state)
    for k, text in loose:
        _check_defined(course, f"The bound {text}", margins[[k]], samples)
        broken = margins[k] < -_OVERSHOOT * np.abs(margins[k]).max() - 1e-12 * evidence.scale.max()
        if broken.any():
            raise SolveError(
                f"The flow breaks the bound {text} at {course.place(x[broken][0], y[broken][0])}, as in a "
                "vacuum or on a dry bed. End the domain before that place. Dropping that assumption changes "
                "the model, and admits states that it rules out."
            )


def _check_outlet(course: Course, samples: Samples) -> None:
    """A lone outlet condition may be set aside only if a shock standing there would more than meet it."""
    kernels = course.kernels
    if len(kernels.labels.conditions[course.outlet]) != 1 or kernels.facts["linear"]:
        return
    for x, y, own in zip(samples.x, samples.y, samples.state.T[..., None], strict=True):
        roots = all_roots(partial(_same_flux, course, x, y, own), np.array(kernels.facts["signs"]))
        states = np.hstack((own, roots[:, admissible(kernels, x, y, roots)]))
        expression, value = kernels.evaluate(f"conditions_{course.outlet}", x, y, states)[0, :2]
        before, *behind = expression - value
        if np.isnan(before):
            raise undefined_at(course, f"boundary[{course.outlet!r}]", x, y, own[:, 0])
        if abs(before) > _MET * abs(expression[0]) and any(
            0 < each / before < 1 - _NOTICEABLE for each in behind
        ):
            raise SolveError(
                f"The condition on the {course.outlet} pushes a shock into the domain at "
                f"{course.place(x, y)}. The flow behind it is subsonic, and cannot be marched. "
                "Easing that condition, or leaving it out, gives a different flow that can be."
            )


def _check_for_second_inflow(course: Course) -> None:
    if not is_complete(course.kernels, course.outlet):
        return
    x, y = map(float, course.points(course.along(1.0), 0.5))
    if (Waves(course, x, y, roots_at(course, course.outlet, x, y)).verdicts() == Verdict.BACKWARD).all():
        raise SolveError(
            f"The flow enters on the {course.inlet} and also on the {course.outlet}, at "
            f"{course.place(x, y)}. Streams that collide turn subsonic, and cannot be marched. "
            "Leaving out one of those sides gives a different flow, of one stream."
        )


def _same_flux(course: Course, x: Array, y: Array, own: Array, state: Array) -> Array:
    """The jump conditions of a shock that stands across the march."""
    flux, wanted = (course.marching_flux(x, y, each)[:, None] for each in (state, own))
    gradients = course.kernels.evaluate("jacobians", x, y, state)[course.axis]
    return np.concatenate((flux, np.broadcast_to(wanted, flux.shape), gradients), axis=1)
