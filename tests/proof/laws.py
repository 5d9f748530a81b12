"""Textbook laws, and faulty ones, each with the verdicts that it should get.

A verdict is a letter: proved, refuted or undecided, for the six claims in order.
"""

import numpy as np
import sympy as sp

from symsweep import Model, tabulated

x, y, u, v, m, n, w, k = sp.symbols("x y u v m n w k", real=True)
rho, p, E, h, tau, gamma, g, a = sp.symbols("rho p E h tau gamma g a", positive=True)
LINE, PLANE = {x: (0, 1)}, {x: (0, 1), y: (0, 1)}
GAS = {"parameters": {gamma: 1.4}, "assume": [gamma > 1]}


def law(state, flux, entropy=None, **more):
    pair = entropy and (entropy[0], {x: entropy[1]})
    return Model(state=state, flux={x: flux}, domain=LINE, entropy=pair, **more)


def scalar(flux, entropy=None, **more):
    return law([u], [flux], entropy, **more)


def planar(state, f, g, entropy=None, **more):
    pair = entropy and (entropy[0], {x: entropy[1], y: entropy[2]})
    return Model(state=state, flux={x: f, y: g}, domain=PLANE, entropy=pair, **more)


def euler(density):
    energy = p / (gamma - 1) + rho * u**2 / 2
    eta = rho * density(sp.log(p / rho**gamma))
    flux = [rho * u, rho * u**2 + p, u * (energy + p)]
    return law([rho, u, p], flux, (eta, u * eta), conserved=[rho, rho * u, energy], **GAS)


def lagrangian_euler():
    pressure = (gamma - 1) * (E - u**2 / 2) / tau
    entropy = (-sp.log(pressure * tau**gamma), 0)
    return law(
        [tau, u, E],
        [-u, pressure, pressure * u],
        entropy,
        parameters={gamma: 1.4},
        assume=[gamma > 1, pressure > 0],
    )


def barotropic(pressure, energy):
    """`energy` is the internal energy in a unit volume."""
    eta = rho * u**2 / 2 + energy
    pair = (eta, u * (eta + pressure))
    return law([rho, u], [rho * u, rho * u**2 + pressure], pair, conserved=[rho, rho * u])


def shallow_water(depth, gravity, **more):
    eta = m**2 / (2 * depth) + gravity * depth**2 / 2
    pair = (eta, m / depth * (eta + gravity * depth**2 / 2))
    return law(
        [depth, m], [m, m**2 / depth + gravity * depth**2 / 2], pair, parameters={gravity: 9.81}, **more
    )


def plane_shallow_water(slip):
    eta = (m**2 + n**2) / (2 * h) + g * h**2 / 2
    work = (eta + g * h**2 / 2) / h
    return planar(
        [h, m, n],
        [m, m**2 / h + g * h**2 / 2, m * n / h],
        [n, m * n / h, n**2 / h + g * h**2 / 2],
        (eta, m * work, slip * n * work),
        parameters={g: 9.81},
    )


def artery():
    eta = h * u**2 / 2 + 2 * a * h**1.5 / 3
    flux = [h * u, u**2 / 2 + a * (sp.sqrt(h) - 1)]
    return law([h, u], flux, (eta, h * u * (u**2 / 2 + a * sp.sqrt(h))), parameters={a: 2})


def trapezoidal_channel():
    area, thrust = h * (2 + 1.5 * h), g * (h**2 + h**3 / 2)
    return law([h, m], [m, m**2 / area + thrust], conserved=[area, m], parameters={g: 9.81})


def tabulated_pressure():
    """Run on below its data, the curve would fall, and the speeds would be complex."""
    densities = np.linspace(0.5, 3, 20)
    return law([rho, m], [m, m**2 / rho + tabulated((densities, densities**2), rho)])


BUCKLEY_LEVERETT = u**2 / (u**2 + (1 - u) ** 2 / 2)
UNIT = {"assume": [u >= 0, u <= 1]}

LAWS = {
    "burgers, exponential entropy": ("pppppp", lambda: scalar(u**2 / 2, (sp.exp(u), (u - 1) * sp.exp(u)))),
    "burgers, wrong flux": ("ppprpu", lambda: scalar(u**2 / 2, (u**2 / 2, u**3 / 2))),
    "burgers, concave entropy": ("pppprr", lambda: scalar(u**2 / 2, (-(u**2), -2 * u**3 / 3))),
    "burgers, linear entropy": ("pppppr", lambda: scalar(u**2 / 2, (u, u**2 / 2))),
    "burgers, Kruzhkov entropy": ("pppppp", lambda: scalar(u**2 / 2, (abs(u), u * abs(u) / 2))),
    "entropy flux with a step": ("pppupu", lambda: scalar(u**2 / 2, (u**2 / 2, u**3 / 3 + sp.sign(u)))),
    "advection": ("pppppp", lambda: scalar(k * u, parameters={k: 2})),
    "u - u^3": ("prpppp", lambda: scalar(u - u**3)),
    "u^3 - u": ("prrppp", lambda: scalar(u**3 - u)),
    "u - u^3, positive": ("pppppp", lambda: scalar(u - u**3, assume=[u > 0])),
    "quartic": ("prpppp", lambda: scalar(u**4)),
    "whole exponent": ("prpppp", lambda: scalar(u**a, parameters={a: 3}, assume=[a > 1])),
    "greenberg": ("pppppp", lambda: law([rho], [a * rho * sp.log(g / rho)], parameters={a: 2, g: 3})),
    "triangular": ("prpppp", lambda: scalar(sp.Min(u, (1 - u) / 2), **UNIT)),
    "u |u|": ("prpppp", lambda: scalar(u * abs(u))),
    "sine": ("prrppr", lambda: scalar(sp.sin(u))),
    "sine and parabola": ("pppppp", lambda: scalar(sp.sin(u) + u**2)),
    "pole": ("pppppp", lambda: scalar(u + 1 / u, assume=[u > 0])),
    "two branches": ("pprppu", lambda: scalar(u**2 + 1 / u**2)),
    "vanishing coefficient": ("prpppp", lambda: scalar((x - 0.3) * u**2 + u)),
    "other conserved variable": ("pppppp", lambda: law([h], [h**3 - 3 * h**2], conserved=[h**2])),
    "shallow water, plain symbols": ("pppppp", lambda: shallow_water(w, k, assume=[w > 0])),
    "chaplygin": ("pppppp", lambda: barotropic(-1 / rho, 1 / (2 * rho))),
    "pressureless": ("rppppp", lambda: barotropic(0, 0)),
    "artery": ("pppprr", artery),
    "euler, Harten's entropy": ("pppppp", lambda: euler(lambda s: -sp.exp(s / (gamma + 1)))),
    "lagrangian euler": ("pppppp", lagrangian_euler),
    "p-system": (
        "pppppp",
        lambda: law(
            [tau, u], [-u, tau**-gamma], (u**2 / 2 + tau ** (1 - gamma) / (gamma - 1), u / tau**gamma), **GAS
        ),
    ),
    "elasticity": (
        "prpppp",
        lambda: law([w, u], [-u, -w - w**3], (u**2 / 2 + w**2 / 2 + w**4 / 4, -u * (w + w**3))),
    ),
    "aw-rascle": (
        "pppuuu",
        lambda: law([rho, u], [rho * u, rho * u * (u + rho)], conserved=[rho, rho * (u + rho)]),
    ),
    "acoustics": (
        "pppppp",
        lambda: law([w, u], [a * u, w / g], (w**2 / a + g * u**2, 2 * w * u), parameters={a: 2, g: 3}),
    ),
    "irreducible cubic": ("pppuuu", lambda: law([u, v, w], [v, w, 3 * v - u])),
    "complex cubic": ("ruuuuu", lambda: law([u, v, w], [v, w, v + u])),
    "cauchy-riemann": ("ruuuuu", lambda: law([u, v], [v, -u])),
    "jordan block": ("rppuuu", lambda: law([u, v], [u + v, v])),
    "jordan block on a line": ("rppuuu", lambda: law([u, v], [u**2 / 2 + v, v])),
    "two burgers": ("ppruuu", lambda: law([u, v], [u**2 / 2, v**2 / 2])),
    "plane cauchy-riemann": ("ruuuuu", lambda: planar([u, v], [u, v], [v, -u])),
    "plane shallow water, wrong flux": ("ppprpu", lambda: plane_shallow_water(slip=2)),
    "plane acoustics": (
        "pppppp",
        lambda: planar([w, u, v], [u, w, 0], [v, 0, w], ((w**2 + u**2 + v**2) / 2, w * u, w * v)),
    ),
}
