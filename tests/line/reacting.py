"""Flows that react or relax."""

import sympy as sp

from symsweep import Model
from tests.line.laws import GAMMA, G, h, p, q, rho, u, x

RATE = sp.Symbol("rate", positive=True)
a, b, Y = sp.symbols("a b Y", real=True)
RELEASED, ABSORBED = 100, 75


def tracer_over_a_bump():
    """Y relaxes towards sin(x), at `rate` per unit length."""
    bed = sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)
    return Model(
        state=[h, q, Y],
        conserved=[h, q, h * Y],
        flux={x: [q, q**2 / h + G * h**2 / 2, q * Y]},
        source=[0, -G * h * bed.diff(x), RATE * q * (sp.sin(x) - Y)],
        domain={x: (0, 25)},
        boundary={"left": {q: 0.18, Y: 1}, "right": {h: 0.33}},
        parameters={RATE: 1},
    )


def vibrating_nozzle():
    """Y is the energy of vibration. In equilibrium it is p / rho, and gamma is 9/7 instead of 7/5."""
    area, energy = 1 + x**2, 5 * p / 2 + rho * (Y + u**2 / 2)
    return Model(
        state=[rho, u, p, Y],
        conserved=[area * each for each in (rho, rho * u, energy, rho * Y)],
        flux={x: [area * each for each in (rho * u, rho * u**2 + p, u * (energy + p), rho * u * Y)]},
        source=[0, p * area.diff(x), 0, area * RATE * (p - rho * Y)],
        domain={x: (-1, 2)},
        boundary={"left": {rho: 1, p: 1, Y: 1}},
        parameters={RATE: 1},
    )


def two_step_detonation():
    """The first step releases heat and the second takes some back. The wave's speed is the mass flux.

    At the left the fluxes are those of fresh gas with rho = p = 1, whatever that speed is.
    """
    thermal = p / (GAMMA - 1) + rho * u**2 / 2
    energy, speed = thermal + rho * (ABSORBED * b - RELEASED * a), rho * u
    fresh = {rho * u**2 + p - speed**2: 1, (thermal + p) / rho - speed**2 / 2: 3.5, a: 0, b: 0}
    return Model(
        state=[rho, u, p, a, b],
        conserved=[rho, rho * u, energy, rho * a, rho * b],
        flux={x: [rho * u, rho * u**2 + p, u * (energy + p), rho * u * a, rho * u * b]},
        source=[0, 0, 0, rho * (1 - a), rho * (a - b)],
        domain={x: (0, 30)},
        boundary={"left": fresh},
        outputs={"speed": speed},
    )
