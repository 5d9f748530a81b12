"""Nozzles of fluids other than a perfect gas, and their answers by Bernoulli's equation."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator

from symsweep import Model
from tests.line.laws import p, root, u, x

BACK = sp.Symbol("back", positive=True)
END, SHOCK = 1.7, 1.4


def area(at):
    return 1 + 2 * (at - 1) ** 2


def barotropic(unknown, density, pressure, inlet, **more):
    return Model(
        state=[unknown, u],
        conserved=[density * area(x), density * u * area(x)],
        flux={x: [density * u * area(x), (density * u**2 + pressure) * area(x)]},
        source=[0, pressure * area(x).diff(x)],
        domain={x: (0, END)},
        boundary={"left": {pressure: inlet}, "right": {pressure: BACK}},
        parameters={BACK: inlet / 2},
        **more,
    )


class Choked(NamedTuple):
    mass_flow: float
    exit_pressure: float
    """With no shock."""
    back_pressure: float
    """That puts a shock at SHOCK."""


def choked(volume, volume_slope, work, lowest, inlet):
    """`work(a, b)` is the integral of the specific volume over the pressure."""

    def flow_for(throat):
        return np.sqrt(2 * work(throat, inlet) / (volume(throat) ** 2 - (volume(inlet) / area(0)) ** 2))

    throat = root(lambda each: flow_for(each) ** 2 * volume_slope(each) + 1, lowest, inlet)
    flow = flow_for(throat)

    def pressure(at, known_at, known, low, high):
        head = (flow * volume(known) / area(known_at)) ** 2 / 2
        return root(
            lambda each: (flow * volume(each) / area(at)) ** 2 / 2 + work(known, each) - head, low, high
        )

    before, squared = pressure(SHOCK, 1, throat, lowest, throat), (flow / area(SHOCK)) ** 2
    after = root(lambda each: each - before + squared * (volume(each) - volume(before)), throat, inlet)
    return Choked(flow, pressure(END, 1, throat, lowest, throat), pressure(END, SHOCK, after, after, inlet))


def flashing_table(rows):
    """A made-up isentrope of a liquid that boils at 6 MPa, where its sound speed falls from 350 to 55 m/s."""
    pressures = np.linspace(6e5, 9e6, rows)
    boiled = 2.5 * np.maximum(0, 6e6 / pressures - 1)
    return pressures, (760 + (pressures - 6e6) / 350**2) / (1 + boiled)


def flashing_answer(rows, inlet):
    curve = PchipInterpolator(*flashing_table(rows))

    def work(a, b):
        knots = [each for each in curve.x if min(a, b) < each < max(a, b)]
        return quad(lambda at: 1 / curve(at), a, b, points=knots or None, limit=2000, epsabs=0, epsrel=1e-12)[
            0
        ]

    return choked(lambda at: 1 / curve(at), lambda at: -curve(at, 1) / curve(at) ** 2, work, 6e5, inlet)


NITROGEN = 296.797
FITS = (
    ((3.298677, 1.4082404e-3, -3.963222e-6, 5.641515e-9, -2.444854e-12), -1020.8999, 3.950372),
    ((2.92664, 1.4879768e-3, -5.68476e-7, 1.0097038e-10, -6.753351e-15), -922.7977, 5.980528),
)
"""NASA polynomials from GRI-Mech, below and above 1000 K. They miss each other there by 2e-7."""


def hot_nitrogen():
    """A nozzle fed from 1 MPa and 1300 K."""
    T = sp.Symbol("T", positive=True)
    enthalpies = [offset + sum(a * T**k / k for k, a in enumerate(heat, 1)) for heat, offset, _ in FITS]
    entropies = [
        offset + heat[0] * sp.log(T) + sum(a * T**k / k for k, a in enumerate(heat[1:], 1))
        for heat, _, offset in FITS
    ]
    enthalpy, entropy = (sp.Piecewise((low, T < 1000), (high, True)) for low, high in (enthalpies, entropies))
    section, density, total = 1 + 2.2 * (x - 1.5) ** 2, p / (NITROGEN * T), NITROGEN * enthalpy + u**2 / 2
    reservoir = {total: NITROGEN * enthalpy.subs(T, 1300), entropy - sp.log(p / 1e6): entropy.subs(T, 1300)}
    return Model(
        state=[p, u, T],
        conserved=[section * each for each in (density, density * u, density * total - p)],
        flux={x: [section * each for each in (density * u, density * u**2 + p, density * u * total)]},
        source=[0, p * section.diff(x), 0],
        domain={x: (0, 3)},
        boundary={"left": reservoir, "right": {p: BACK}},
        parameters={BACK: 1e3},
        outputs={"mass_flow": density * u * section},
    )
