"""Problems that are awkward for a solver's speed: a long formula, and a long noisy table."""

import numpy as np
import sympy as sp

from symsweep import Model, tabulated

x, q = sp.symbols("x q", real=True)
h = sp.Symbol("h", positive=True)
g = 9.81


def trapezoid() -> Model:
    """MacDonald's trapezoidal channel with a jump. The bed slope is that which gives a chosen depth."""
    s, beyond, flow, manning = x / 400, (x - 120) / 280, 20, 0.03
    width = 10 - 5 * (sp.exp(-50 * (s - 1 / 3) ** 2) + sp.exp(-50 * (s - 2 / 3) ** 2))
    area, perimeter = h * (width + 2 * h), width + 2 * h * sp.sqrt(5)
    momentum = q**2 / area + g * (width * h**2 / 2 + 2 * h**3 / 3)
    friction = g * manning**2 * q * abs(q) * (perimeter / area) ** sp.Rational(4, 3) / area
    force = g * h**2 * width.diff(x) / 2 - friction
    upstream = 0.65 + 0.25 * (sp.exp(-10 * s) + sp.exp(15 * (s - 0.3)))
    downstream = 1.5 * sp.exp(0.16 * (s - 1)) - 0.3 * sp.exp(2 * (s - 1))
    downstream -= sp.exp(-25.2 * beyond) * (0.183691 - 1.519577 * beyond + 18.234429 * beyond**2)

    def bed_slope(depth: sp.Expr) -> sp.Expr:
        along = {h: depth, q: flow}
        return (force.subs(along) - momentum.subs(along).diff(x)) / (g * area.subs(along))

    slope = sp.Piecewise((bed_slope(upstream), x < 120), (bed_slope(downstream), True))
    return Model(
        state=[h, q],
        conserved=[area, q],
        flux={x: [q, momentum]},
        source=[0, force - g * area * slope],
        domain={x: (0, 400)},
        boundary={"left": {q: flow}, "right": {h: 1.2}},
    )


def noisy_bed(rows: int, noise: float) -> Model:
    """The bundled `bump` with friction, over a bed that is measured at so many points, with errors."""
    places = np.linspace(0, 25, rows)
    levels = np.maximum(0, 0.2 - 0.05 * (places - 10) ** 2) + np.random.default_rng(0).normal(0, noise, rows)
    bed = tabulated((places, levels), x)
    return Model(
        state=[h, q],
        flux={x: [q, q**2 / h + g * h**2 / 2]},
        source=[0, -g * h * (bed.diff(x) + 0.01**2 * q * abs(q) / h ** sp.Rational(10, 3))],
        domain={x: (0, 25)},
        boundary={"left": {q: 0.18}, "right": {h: 0.33}},
    )
