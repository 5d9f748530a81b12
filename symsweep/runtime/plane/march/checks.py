"""What is checked after a march: the balance, the conditions on all four sides, and the bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.runtime.plane.march.direction import MarchDirection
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


class PointStates(NamedTuple):
    """States at some points."""

    x: Array
    y: Array
    state: Array
    blur: Array | float = 0.0
    """On a lateral boundary, the scaled error that the cells beside each point allow."""
    lengths: Array | None = None
    """On a lateral boundary, how much of it each point stands for, if they are not evenly spaced."""


@dataclass(frozen=True)
class Evidence:
    """What the checks need of a march, whether it fitted or captured its fronts."""

    direction: MarchDirection
    scale: Array
    imbalance: float
    sides: Mapping[str, Callable[[], PointStates]]
    """The outlet's are a few points across it. It is left out if the march stopped short."""
    inside: Callable[[], PointStates]


def checked(evidence: Evidence) -> tuple[float, list[str]]:
    """The residual, and the sides whose conditions were set aside. A `SolveError` if the field is wrong."""
    direction, conditions = evidence.direction, evidence.direction.kernels.labels.conditions
    _check_touchable_bounds(evidence)
    defects = [
        evidence.imbalance,
        _defects(evidence, direction.inlet, evidence.sides[direction.inlet]()).max(),
    ]
    ignored = set()
    if conditions[direction.outlet] and direction.outlet in evidence.sides:
        _check_outlet(direction, evidence.sides[direction.outlet]())
        _check_for_second_inflow(direction)
        ignored.add(direction.outlet)
    for side in direction.laterals:
        if conditions[side]:
            defect, set_aside = _lateral_defect(evidence, side)
            defects.append(defect)
            ignored.update([side] if set_aside else [])
    residual = float(np.max(defects))
    if not residual <= _MET:
        raise SolveError(
            f"The march from the {direction.inlet} misses its equations by {residual:.3g}. Check that the "
            "flux depends smoothly on the state, and try a finer grid."
        )
    return residual, [side for side in conditions if side in ignored]


def _defects(evidence: Evidence, side: str, samples: PointStates) -> Array:
    rows = evidence.direction.kernels.evaluate(f"conditions_{side}", *samples[:3])
    return scaled_defects(rows, evidence.scale[:, None])


def _check_defined(direction: MarchDirection, part: str, values: Array, samples: PointStates) -> None:
    """A condition or a bound that has no value is neither met nor set aside."""
    undefined = np.isnan(values).any(axis=0)
    if undefined.any():
        x, y, state = samples[:3]
        raise undefined_at(direction, part, x[undefined][0], y[undefined][0], state[:, undefined][:, 0])


def _lateral_defect(evidence: Evidence, side: str) -> tuple[float, bool]:
    """The largest defect in what was imposed on a boundary, and whether anything was set aside there."""
    direction, samples = evidence.direction, evidence.sides[side]()
    defects = _defects(evidence, side, samples)
    _check_defined(direction, f"boundary[{side!r}]", defects, samples)
    if not is_complete(direction.kernels, side):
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
    direction, scale = evidence.direction, evidence.scale
    rows = direction.kernels.evaluate(f"conditions_{side}", x, y, state)[..., 0]
    if not np.isfinite(rows).all():
        raise undefined_at(direction, f"The slope of boundary[{side!r}]", x, y, state[:, 0])
    wanted = (
        state
        + (scale * np.linalg.lstsq(rows[:, 2:] * scale, rows[:, 1] - rows[:, 0], rcond=None)[0])[:, None]
    )
    if (
        admissible(direction.kernels, x, y, wanted)[0]
        and Waves(direction, x, y, wanted).verdicts()[0] > Verdict.FORMAL
    ):
        raise SolveError(
            f"The conditions of boundary[{side!r}] ask for a subsonic state at {direction.place(x, y)}, "
            "which cannot be marched. Without viscosity a wall takes one condition: no flow through it."
        )


def _check_touchable_bounds(evidence: Evidence) -> None:
    """The loop enforces the strict bounds. A captured jump may overshoot the others a little."""
    direction = evidence.direction
    loose = [
        (k, bound["text"]) for k, bound in enumerate(direction.kernels.facts["bounds"]) if not bound["strict"]
    ]
    if not loose:
        return
    x, y, state, *_ = samples = evidence.inside()
    margins = direction.kernels.evaluate("bounds", x, y, state)
    for k, text in loose:
        _check_defined(direction, f"The bound {text}", margins[[k]], samples)
        broken = margins[k] < -_OVERSHOOT * np.abs(margins[k]).max() - 1e-12 * evidence.scale.max()
        if broken.any():
            raise SolveError(
                f"The flow breaks the bound {text} at {direction.place(x[broken][0], y[broken][0])}, as in a "
                "vacuum or on a dry bed. End the domain before that place. Dropping that assumption changes "
                "the model, and admits states that it rules out."
            )


def _check_outlet(direction: MarchDirection, samples: PointStates) -> None:
    """A lone outlet condition may be set aside only if a shock standing there would more than meet it."""
    kernels = direction.kernels
    if len(kernels.labels.conditions[direction.outlet]) != 1 or kernels.facts["linear"]:
        return
    for x, y, own in zip(samples.x, samples.y, samples.state.T[..., None], strict=True):
        roots = all_roots(partial(_same_flux, direction, x, y, own), np.array(kernels.facts["signs"]))
        states = np.hstack((own, roots[:, admissible(kernels, x, y, roots)]))
        expression, value = kernels.evaluate(f"conditions_{direction.outlet}", x, y, states)[0, :2]
        before, *behind = expression - value
        if np.isnan(before):
            raise undefined_at(direction, f"boundary[{direction.outlet!r}]", x, y, own[:, 0])
        if abs(before) > _MET * abs(expression[0]) and any(
            0 < each / before < 1 - _NOTICEABLE for each in behind
        ):
            raise SolveError(
                f"The condition on the {direction.outlet} pushes a shock into the domain at "
                f"{direction.place(x, y)}. The flow behind it is subsonic, and cannot be marched. "
                "Easing that condition, or leaving it out, gives a different flow that can be."
            )


def _check_for_second_inflow(direction: MarchDirection) -> None:
    if not is_complete(direction.kernels, direction.outlet):
        return
    x, y = map(float, direction.points(direction.along(1.0), 0.5))
    if (
        Waves(direction, x, y, roots_at(direction, direction.outlet, x, y)).verdicts() == Verdict.BACKWARD
    ).all():
        raise SolveError(
            f"The flow enters on the {direction.inlet} and also on the {direction.outlet}, at "
            f"{direction.place(x, y)}. Streams that collide turn subsonic, and cannot be marched. "
            "Leaving out one of those sides gives a different flow, of one stream."
        )


def _same_flux(direction: MarchDirection, x: Array, y: Array, own: Array, state: Array) -> Array:
    """The jump conditions of a shock that stands across the march."""
    flux, wanted = (direction.marching_flux(x, y, each)[:, None] for each in (state, own))
    gradients = direction.kernels.evaluate("jacobians", x, y, state)[direction.axis]
    return np.concatenate((flux, np.broadcast_to(wanted, flux.shape), gradients), axis=1)
