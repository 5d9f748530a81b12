"""Reconstruction inside a cell from the differences between cell averages. It knows no equations."""

from functools import cache

import sympy as sp

from symsweep.symbolic.routine import Routine
from symsweep.symbolic.steps import Intermediates, scalars, unknowns

_HALF = sp.S.Half
NODES = (-_HALF, -sp.sqrt(15) / 10, sp.S.Zero, sp.sqrt(15) / 10, _HALF)
"""Where `weno` gives values, in cell widths from the centre: an edge, three Gauss points, the other edge."""
WALL_STENCIL = 5
"""How many differences `smooth_ghosts` reads."""


@cache
def shared_routines() -> tuple[Routine, ...]:
    """Those that the march calls outside the passes that hold a model's formulas."""
    return ghost_routine(), *parabola_routines(), smooth_ghosts_routine(), weno_routine()


def _minmod(steps: Intermediates, *values: sp.Expr) -> sp.Expr:
    """The smallest in size. Zero where they differ in sign."""
    least, most = steps.least(*values), steps.most(*values)
    return steps.most(least, steps.least(0, most))


def limiter_routine() -> Routine:
    """`limited(behind, ahead)`: half of van Leer's monotonised central difference."""
    steps = Intermediates()
    arguments = scalars("behind ahead")
    behind, ahead = arguments.values()
    offset = _minmod(steps, steps.let("total", behind + ahead) / 4, behind, ahead)
    summary = "Half the monotonised central difference: the change from a cell's centre to its edge."
    return steps.routine("limited", summary, arguments, [offset], ())


def ghost_routine() -> Routine:
    """`ghost(first, second)`, from the two differences nearest to a wall."""
    steps = Intermediates()
    arguments = scalars("first second")
    first, second = arguments.values()
    summary = "The difference across a wall, to second order."
    return steps.routine("ghost", summary, arguments, [_minmod(steps, first, second)], ())


def parabola_routines() -> list[Routine]:
    """As `ghost`, but from the parabola that has the three nearest cells' means, and so to third order."""
    steps = Intermediates()
    arguments = scalars("first second")
    first, second = arguments.values()
    routines = []
    for name, summary, formula in (
        ("parabola_ghost", "The difference across a bound.", 2 * first - second),
        ("parabola_trace", "Twice the change from a bound to its cell's mean.", (5 * first - 2 * second) / 3),
    ):
        limited = _minmod(steps, *steps.each("choice", (formula, 2 * first, 2 * second)))
        routines.append(steps.routine(name, summary, arguments, [limited], ()))
    return routines


def smooth_ghosts_routine() -> Routine:
    """`smooth_ghosts(differences, usual)`, counted from a wall inwards. The results count outwards.

    `usual` is the difference that smooth data would have. It keeps the order where the data is flat.
    """
    steps = Intermediates()
    d, usual = unknowns("d", WALL_STENCIL), sp.Dummy("usual", real=True)
    # A quartic through the five nearest cells makes the march unstable. One fitted to six does not.
    powers = sp.Matrix(WALL_STENCIL + 3, 5, lambda i, k: (i - 2) ** k)
    inside = powers[2:, :]
    averages = sp.Matrix([sum(d[:i]) for i in range(WALL_STENCIL + 1)])
    far, near = powers[:2, :] * (inside.T * inside).inv() * inside.T * averages

    thirds = [d[i] - 2 * d[i + 1] + d[i + 2] for i in range(WALL_STENCIL - 2)]
    size = steps.dot("size", d, d) + usual**2 + sp.Float(1e-200)
    roughness = steps.let("roughness", 100 * steps.dot("bend", thirds, thirds) / size)
    trust = steps.let("trust", 1 / (1 + roughness**2))
    safe = _minmod(steps, d[0], d[1])
    results = [safe + trust * (smooth - safe) for smooth in (-near, near - far)]
    summary = "The two differences beyond a wall: fifth order where the data is smooth, else second."
    return steps.routine("smooth_ghosts", summary, {"differences": d, "usual": usual}, results)


def weno_routine() -> Routine:
    """`weno(differences, usual)`: the adaptive-order WENO polynomial of Balsara, Garain and Shu.

    It blends a quartic with three parabolas, so one set of weights serves every point of the cell.
    Differences far below `usual` count as smooth.
    """
    steps = Intermediates()
    d, usual = unknowns("d", 4), sp.Dummy("usual", real=True)
    ratio = sp.Rational
    # Coefficients of the Legendre polynomials of degree 1 to 4.
    candidates = [
        [
            (71 * (d[1] + d[2]) - 11 * (d[0] + d[3])) / 120,
            (37 * (d[2] - d[1]) - 3 * (d[3] - d[0])) / 56,
            (d[0] - d[1] - d[2] + d[3]) / 12,
            (d[3] - d[0] - 3 * (d[2] - d[1])) / 24,
        ],
        [(3 * d[1] - d[0]) / 2, (d[1] - d[0]) / 2, 0, 0],
        [(d[1] + d[2]) / 2, (d[2] - d[1]) / 2, 0, 0],
        [(3 * d[2] - d[3]) / 2, (d[3] - d[2]) / 2, 0, 0],
    ]
    candidates = [steps.each("a", candidate) for candidate in candidates]
    ideal = [ratio(68, 80), ratio(1, 80), ratio(10, 80), ratio(1, 80)]
    roughness = [
        steps.let(
            "beta",
            (a1 + a3 / 10) ** 2
            + ratio(13, 3) * (a2 + ratio(123, 455) * a4) ** 2
            + ratio(781, 20) * a3**2
            + ratio(1421461, 2275) * a4**2,
        )
        for a1, a2, a3, a4 in candidates
    ]
    tau = steps.let("tau", sum(abs(roughness[0] - beta) for beta in roughness[1:]) / 3)
    noise = steps.let("noise", usual**2 / 1000 + sp.Float(1e-100))
    raw = [
        steps.let("alpha", weight * (1 + steps.let("contrast", tau / (beta + noise)) ** 2))
        for weight, beta in zip(ideal, roughness, strict=True)
    ]
    quartic = steps.let("weight", raw[0] / ideal[0] / sum(raw))
    weights = [quartic, *(steps.let("weight", raw[k] / sum(raw) - quartic * ideal[k]) for k in (1, 2, 3))]
    blend = [steps.dot("c", weights, column) for column in zip(*candidates, strict=True)]
    results = [sum(c * p for c, p in zip(blend, _legendre(node), strict=True)) for node in NODES]
    summary = "The value less the cell's average, at its edges and Gauss points, to fifth order."
    return steps.routine("weno", summary, {"differences": d, "usual": usual}, results)


def _legendre(x: sp.Expr) -> list[sp.Expr]:
    """The monic Legendre polynomials of degree 1 to 4, on a cell of unit width."""
    ratio = sp.Rational
    values = (x, x**2 - ratio(1, 12), x**3 - 3 * x / 20, x**4 - 3 * x**2 / 14 + ratio(3, 560))
    return [value.evalf(17) for value in values]
