"""Winds and accretion flows in the units of astronomy, and their closed forms."""

import numpy as np
import sympy as sp
from scipy.special import lambertw

from symsweep import Model, tabulated
from tests.line.laws import p, rho, u, x

BOLTZMANN, PROTON, KILOPARSEC = 1.380649e-16, 1.67262192e-24, 3.0857e21
PLANET_RADIUS, PLANET_GM, SOUND = 1e10, 8.9e22, 1.1e6
SONIC_RADIUS = PLANET_GM / (2 * SOUND**2)
BASE_DENSITY, CROSS_SECTION, IONISATION, RECOMBINATION = 1e-15, 1.9e-18, 2.7e-5, 2.6e-13
FAR, OUTSIDE = sp.symbols("far outside", positive=True)


def isothermal(sound, gravity, domain, boundary, supply=0, **more):
    """`gravity` is GM, and is negative where x is."""
    return Model(
        state=[rho, u],
        conserved=[x**2 * rho, x**2 * rho * u],
        flux={x: [x**2 * rho * u, x**2 * rho * (u**2 + sound**2)]},
        source=[x**2 * supply, rho * (2 * x * sound**2 - gravity)],
        domain={x: domain},
        boundary=boundary,
        **more,
    )


def parker_mach(r):
    """With r in sonic radii."""
    return np.sqrt(-lambertw(-np.exp(3 - 4 / r) / r**4, 0 if r < 1 else -1).real)


def monatomic(area, domain, boundary, mass=0, force=0, heat=0, **more):
    """The sources are per unit volume."""
    energy = 3 * p / 2 + rho * u**2 / 2
    return Model(
        state=[rho, u, p],
        conserved=[area * rho, area * rho * u, area * energy],
        flux={x: [area * rho * u, area * (rho * u**2 + p), area * u * (energy + p)]},
        source=[area * mass, p * sp.diff(area, x) + area * force, area * (heat + u * force)],
        domain={x: domain},
        boundary=boundary,
        **more,
    )


def evaporating_planet():
    """An isothermal wind with ion fraction f, shielded by the optical depth tau, which travels as light."""
    f, tau = sp.symbols("f tau", real=True)
    atoms, area = rho / PROTON, x**2
    ionising = atoms * ((1 - f) * IONISATION * sp.exp(-tau) - RECOMBINATION * atoms * f**2)
    return Model(
        state=[rho, u, f, tau],
        conserved=[area * rho, area * rho * u, area * atoms * f, tau / 3e10],
        flux={x: [area * rho * u, area * rho * (u**2 + SOUND**2), area * atoms * f * u, -tau]},
        source=[0, rho * (2 * x * SOUND**2 - PLANET_GM), area * ionising, CROSS_SECTION * atoms * (1 - f)],
        domain={x: (PLANET_RADIUS, 10 * PLANET_RADIUS)},
        boundary={"left": {rho: BASE_DENSITY, f: 0}, "right": {tau: 0}},
    )


def black_hole():
    """Michel's accretion with p = rho^(4/3), in units of the hole's mass. u is the radial four-velocity."""
    lapse, pressure = 1 - 2 / x, rho ** sp.Rational(4, 3)
    enthalpy, clock = rho + 4 * pressure, sp.sqrt(lapse + u**2) / lapse
    stress = enthalpy * u**2 / lapse + pressure
    return Model(
        state=[rho, u],
        conserved=[x**2 * rho * clock, x**2 * enthalpy * clock * u / lapse],
        flux={x: [x**2 * rho * u, x**2 * stress]},
        source=[0, 2 * x * pressure - enthalpy * clock**2 + (pressure - stress) / lapse],
        domain={x: (3, FAR)},
        boundary={"right": {rho: OUTSIDE}},
        parameters={FAR: 1e8, OUTSIDE: 8e-5},
    )


def cooling_halo(tabulated_cooling):
    """Gas that cools and sinks in a galaxy's halo. The table of the cooling function is made up."""
    hydrogen, temperature = 0.75 * rho / PROTON, 0.62 * PROTON * p / (BOLTZMANN * rho)
    cooling = 1e-22
    if tabulated_cooling:
        decades = [4, 4.2, 4.5, 5, 5.4, 5.7, 6, 6.5, 7, 7.5, 8]
        rates = [-23.4, -21.9, -22, -21.4, -21.4, -21.9, -22, -22.6, -22.7, -22.8, -22.6]
        cooling = 10 ** tabulated((decades, rates), sp.log(temperature, 10)) * (1 - (2e4 / temperature) ** 4)
    outside = {"right": {hydrogen: 3e-5, temperature: 1.1e6}}
    domain = (KILOPARSEC, 200 * KILOPARSEC)
    return monatomic(x**2, domain, outside, force=-rho * 1.5e7**2 / x, heat=-(hydrogen**2) * cooling)
