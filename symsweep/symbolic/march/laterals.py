"""The formulas for the two sides that a march runs between."""

import sympy as sp

from symsweep.model.equations import Condition
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.march.algebra import Entries, EntryRows, GivensFactors, Local
from symsweep.symbolic.march.fields import Projections
from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Intermediates, scalars, unknowns

_LEAST_GAIN = sp.Float(1e-10)


def lateral_geometry_routine(frame: Frame) -> Routine:
    bounds = frame.equations.domain[1 - frame.axis]
    results = [*bounds, *(derivative(bound, frame.along) for bound in bounds)]
    summary = "Where the two lateral boundaries are, and their slopes."
    return Routine(f"lateral_geometry_{frame.name}", summary, {"along": frame.along}, results)


def wall_flux_routine(frame: Frame) -> Routine:
    """`wall_flux_AXIS`: the physical flux through a lateral boundary, at the state on it."""
    steps = Intermediates()
    numbers = scalars("tilt tangent")
    tilt, tangent = numbers.values()
    local = Local(frame, steps, frame.state)
    marching, through = local.fluxes(tangent)
    # What does not cross the true wall must not leak through the chord that stands for it.
    slack = steps.let("slack", (abs(tilt) + abs(tangent)) / 10**9)
    tight = [
        steps.opaque("leak", abs(g) - slack * abs(f)) < 0 for f, g in zip(marching, through, strict=True)
    ]
    return steps.routine(
        f"wall_flux_{frame.name}",
        "The flux across a lateral boundary of slope tangent, which the grid follows with the slope tilt.",
        {**frame.place, **numbers, "state": frame.state},
        local.fluxes(steps.where(sp.Or(*tight), tangent, tilt))[1],
    )


def correction_routine(frame: Frame, side: str) -> Routine:
    """A Newton step towards a boundary's conditions. For a partial set, it uses entering waves alone."""
    steps = Intermediates()
    numbers = scalars("inside facing tilt")
    inside, facing, tilt = numbers.values()
    scale, slopes = unknowns("scale", frame.size), unknowns("slope", frame.fields)
    # Where not all can be met, a homogeneous condition comes first: it is the one that makes a wall.
    conditions = sorted(frame.equations.boundary[side], key=lambda condition: condition.value != 0)
    formulas = [defect_of(condition) for condition in conditions]
    local = Local(frame, steps, frame.state)
    defects, gradients = (
        local.values("defect", formulas),
        local.rows("gradient", jacobian(formulas, frame.state)),
    )
    if len(conditions) == frame.size:
        change = GivensFactors(steps, gradients).solve([-defect for defect in defects])
    else:
        # The fields are taken inside, since a Jacobian may vanish on the boundary itself, as on an axis.
        matrix = Local(frame, steps, frame.state, inside).slope_matrix
        waves = _Waves(
            steps, matrix, slopes, steps.each("entry", (facing * (each - tilt) for each in slopes)), scale
        )
        divisor = _divisor(frame) if conditions[0].value == 0 else sp.S.One
        growth = local.values("growth", (derivative(divisor, w) / divisor for w in frame.state))
        change = waves.meeting(defects, gradients, growth)
    return steps.routine(
        f"correct_{side}",
        f"Newton's change to a state, towards the conditions on the {side}.",
        {**frame.place, **numbers, "scale": scale, "state": frame.state, "slopes": slopes},
        change,
    )


def _divisor(frame: Frame) -> sp.Expr:
    """The denominator of a rational slope, which a march never lets vanish.

    Divided by it, a slip condition is the difference between that slope and the wall's. In that form it falls
    steadily along a wave, however far the wall turns.
    """
    families = frame.closed_form.slopes if frame.closed_form else ()
    return next((sp.denom(mean) for mean, square in families if square == 0), sp.S.One)


def defect_of(condition: Condition) -> sp.Expr:
    return condition.expression - condition.value


class _Waves:
    """The changes that a boundary can make: by the wave that enters fastest, or else by all that enter."""

    def __init__(
        self, steps: Intermediates, matrix: EntryRows, slopes: Entries, speeds: Entries, scale: Entries
    ) -> None:
        self._steps, self._matrix = steps, matrix
        self._projections = Projections(steps, slopes)
        self._metric = steps.each("metric", (each**2 for each in scale))
        resolution = self._projections.resolution
        leading = steps.let("leading", steps.most(speeds[0], speeds[-1]) - resolution)
        self._choices = [
            [steps.where(speed > threshold, sp.S.One, sp.S.Zero) for speed in speeds]
            for threshold in (leading, steps.least(leading, resolution))
        ]

    def meeting(self, defects: Entries, gradients: EntryRows, growth: Entries) -> list[sp.Expr]:
        """The change that removes each defect in turn, skipping those that no wave is left to act on.

        `growth` is the logarithmic gradient of a divisor. The first defect over it sets the change's sign.
        """
        steps, change = self._steps, [sp.S.Zero] * len(self._metric)
        used: list[tuple[Entries, Entries]] = []
        for defect, gradient in zip(defects, gradients, strict=True):
            least = _LEAST_GAIN * steps.dot("reach", self._metric, (each**2 for each in gradient))
            unit: Entries = [sp.S.Zero] * len(change)
            for weights in reversed(self._choices):
                direction = self._direction(gradient, weights, used)
                gain = steps.opaque("gain", steps.dot("gain", gradient, direction))
                if not used and any(each != 0 for each in growth):
                    divided = steps.opaque("divided", gain - defect * steps.dot("rise", growth, direction))
                    gain = steps.where(steps.opaque("accord", gain * divided) > 0, gain, divided)
                acts = steps.opaque("surplus", abs(gain) - least) > 0
                unit = [steps.where(acts, new / gain, old) for new, old in zip(direction, unit, strict=True)]
            remaining = steps.let("remaining", defect + steps.dot("removed", gradient, change))
            change = steps.each("change", (c - remaining * e for c, e in zip(change, unit, strict=True)))
            used.append((gradient, unit))
        return change

    def _direction(self, gradient: Entries, weights: Entries, used: list[tuple[Entries, Entries]]) -> Entries:
        """The smallest combination of the chosen waves that acts on a condition and spares those before."""
        steps, project = self._steps, self._projections.weighted
        seen = project(list(zip(*self._matrix, strict=True)), gradient, weights)
        raised = steps.each("raised", (m * each for m, each in zip(self._metric, seen, strict=True)))
        direction = project(self._matrix, raised, weights)
        for earlier, unit in used:
            overlap = steps.dot("overlap", earlier, direction)
            direction = steps.each(
                "direction", (d - overlap * e for d, e in zip(direction, unit, strict=True))
            )
        return direction
