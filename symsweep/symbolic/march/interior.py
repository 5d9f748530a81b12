"""The formulas for cells and for the faces between them."""

import sympy as sp

from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.march.algebra import TINY, Entries, Local, product
from symsweep.symbolic.march.frame import Frame
from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Intermediates, scalars, unknowns

_HUGE = sp.Float(1e300)
_SHOCK_GAIN = 20


def plain_routines(frame: Frame) -> list[Routine]:
    """The model's own formulas and their linearisation, in the frame's order of coordinates."""
    steps = Intermediates()
    local, change = Local(frame, steps, frame.state), unknowns("change", frame.size)
    at_state = {**frame.place, "state": frame.state}
    changed = {**at_state, "change": change}
    return [
        steps.routine(f"{name}_{frame.name}", summary, arguments, results)
        for name, summary, arguments, results in (
            ("source", "The source.", at_state, local.values("source", frame.equations.source)),
            (
                "to_flux",
                "A small change in the state, as one in the marching flux.",
                changed,
                local.marching_change(change),
            ),
            (
                "to_state",
                "A small change in the marching flux, as one in the state.",
                changed,
                local.state_change(change),
            ),
        )
    ]


def linearised_routine(frame: Frame) -> Routine:
    pairs = (frame.marching_flux, frame.marching_jacobian), (frame.crossing_flux, frame.crossing_jacobian)
    return Routine(
        f"linearised_{frame.name}",
        "The marching and the crossing flux, each beside its Jacobian.",
        {**frame.place, "state": frame.state},
        [entry for flux, matrix in pairs for entry in sp.Matrix(flux).row_join(matrix)],
        (2, frame.size, 1 + frame.size),
    )


def forcing_routine(frame: Frame) -> Routine:
    summary = "The source, less what the fluxes change by at a fixed state."
    return Routine(f"forcing_{frame.name}", summary, {**frame.place, "state": frame.state}, _forcing(frame))


def _forcing(frame: Frame) -> list[sp.Expr]:
    parts = zip(frame.equations.source, frame.marching_flux, frame.crossing_flux, strict=True)
    return [s - derivative(f, frame.along) - derivative(g, frame.across) for s, f, g in parts]


def stiffness_routine(frame: Frame) -> Routine:
    """`stiffness_AXIS`: an estimate of the source's largest rate, or -1 where no march can go on."""
    steps = Intermediates()
    local, slopes = Local(frame, steps, frame.state), unknowns("slope", frame.fields)
    numbers = scalars("orientation")
    # A measure of the source's eigenvalues that does not depend on the units of the unknowns.
    rates = local.state_changes(jacobian(frame.equations.source, frame.state))
    rate = sp.sqrt(sum(abs(rates[i][j] * rates[j][i]) for i in range(frame.size) for j in range(frame.size)))
    if rate != 0:
        rate = steps.opaque("rate", rate)
        rate = steps.where(rate < _HUGE, rate, sp.S.Zero)
    # The determinant changes sign where a wave turns upstream.
    side = steps.opaque("side", numbers["orientation"] * local.determinant)
    tests = [margin > 0 for margin in (*local.margins(), side)]
    # The first slope is NaN unless all are sound.
    total = steps.opaque("total", slopes[0] + steps.opaque("total", sum(frame.state)))
    tests.append(steps.opaque("size", abs(total)) < _HUGE)
    return steps.routine(
        f"stiffness_{frame.name}",
        "How fast the source acts, per unit length. It is -1 at a state that cannot be marched.",
        {**frame.place, **numbers, "state": frame.state, "slopes": slopes},
        [steps.where(sp.And(*tests), rate, sp.S.NegativeOne)],
        (),
        exported=True,
    )


def predictor_routine(frame: Frame) -> Routine:
    """`predict_AXIS`: Hancock's predictor in the state, or no change where that breaks a bound."""
    steps = Intermediates()
    local, offset = Local(frame, steps, frame.state), unknowns("offset", frame.size)
    numbers = scalars("tilt step aspect")
    tilt, step, aspect = numbers["tilt"], numbers["step"], numbers["aspect"]
    drift = local.state_change(local.values("forcing", _forcing(frame)))
    carried = product(steps, local.slope_matrix, offset)
    centre = [
        steps.let("centre", w + step * a + aspect * (tilt * d - b))
        for w, d, a, b in zip(frame.state, offset, drift, carried, strict=True)
    ]
    edges = [
        steps.each("edge", (w + side * d for w, d in zip(centre, offset, strict=True))) for side in (-1, 1)
    ]
    inside = sp.And(*(margin > 0 for edge in edges for margin in Local(frame, steps, edge).margins()))
    return steps.routine(
        f"predict_{frame.name}",
        "The state at a cell's two edges after a step, where aspect is the step over half its width.",
        {**frame.place, **numbers, "state": frame.state, "offset": offset},
        [steps.where(inside, new, old) for edge in edges for new, old in zip(edge, frame.state, strict=True)],
        (2, frame.size),
    )


def face_flux_routine(frame: Frame) -> Routine:
    """HLL; less its dissipation of the middle fields if `sharp`; with a symmetric fan if `symmetric`.

    HLL replaces |A| by a chord. The sharp flux bends the chord down to the middle slope, as in the
    parabolic viscosity of Degond, Peyrard, Russo and Villedieu. With three slopes that is Roe's flux.
    """
    steps = Intermediates()
    numbers = scalars("tilt sharp symmetric")
    tilt, sharp, symmetric = numbers["tilt"], numbers["sharp"], numbers["symmetric"]
    left, right = unknowns("left", frame.size), unknowns("right", frame.size)
    left_slopes, right_slopes = unknowns("left_slope", frame.fields), unknowns("right_slope", frame.fields)

    slowest = steps.let("slowest", steps.least(left_slopes[0], right_slopes[0]) - tilt)
    fastest = steps.let("fastest", steps.most(left_slopes[-1], right_slopes[-1]) - tilt)
    low, high = (
        steps.least(slowest, -symmetric * fastest - TINY),
        steps.most(fastest, TINY - symmetric * slowest),
    )
    on_left, on_right = (Local(frame, steps, state).fluxes(tilt) for state in (left, right))
    held, passed = (_differences(steps, *pair) for pair in zip(on_left, on_right, strict=True))
    excess = steps.each("excess", (high * v - g for v, g in zip(held, passed, strict=True)))
    share = steps.let("share", low / (high - low))
    flux = [g + share * z for g, z in zip(on_left[1], excess, strict=True)]

    if frame.fields > 2:
        below, above = ((left_slopes[k] + right_slopes[k]) / 2 - tilt for k in (1, -2))
        room = steps.least(-low / (steps.most(above, 0) - low), high / (high - steps.least(below, 0)))
        # The middle slopes jump at a shock, which needs the whole chord, but not at a slip line.
        turn = sum(abs(right_slopes[k] - left_slopes[k]) for k in {1, frame.fields - 2})
        calm = steps.most(0, 1 - _SHOCK_GAIN * turn / (high - low))
        bend = steps.let("bend", sharp * calm * room / (high - low))
        # Starting from the jump in the crossing flux leaves a slip line along the face untouched.
        mean = Local(
            frame, steps, steps.each("mean", ((a + b) / 2 for a, b in zip(left, right, strict=True)))
        )
        turned = mean.crossing_change(mean.state_change(passed))
        top = steps.let("top", high + tilt)
        flux = [
            f + bend * (top * g - t - low * z)
            for f, g, t, z in zip(flux, passed, turned, excess, strict=True)
        ]
    vectors = {"left": left, "right": right, "left_slopes": left_slopes, "right_slopes": right_slopes}
    summary = "The numerical flux across a face of slope tilt, for a march in the positive direction."
    return steps.routine(f"face_flux_{frame.name}", summary, {**frame.place, **numbers, **vectors}, flux)


def _differences(steps: Intermediates, left: Entries, right: Entries) -> list[sp.Expr]:
    return steps.each("jump", (b - a for a, b in zip(left, right, strict=True)))
