"""Equations for the tests to put boundaries on, and exact gas dynamics to compare with."""

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from symsweep import Model, solve

x, y, u, v = sp.symbols("x y u v", real=True)
rho, p, h = sp.symbols("rho p h", positive=True)
GAMMA = 1.4
UNIT_SQUARE = {x: (0, 1), y: (0, 1)}
E = p / 0.4 + rho * (u**2 + v**2) / 2
MACH = sp.sqrt(rho * (u**2 + v**2) / (GAMMA * p))
EULER = {
    "state": [rho, u, v, p],
    "conserved": [rho, rho * u, rho * v, E],
    "flux": {
        x: [rho * u, rho * u**2 + p, rho * u * v, u * (E + p)],
        y: [rho * v, rho * u * v, rho * v**2 + p, v * (E + p)],
    },
    "outputs": {"mach": MACH},
}
# With gravity 1.
SHALLOW = {
    "state": [h, u, v],
    "conserved": [h, h * u, h * v],
    "flux": {x: [h * u, h * u**2 + h**2 / 2, h * u * v], y: [h * v, h * u * v, h * v**2 + h**2 / 2]},
}


def euler(boundary, domain=UNIT_SQUARE, **more):
    return Model(**(EULER | more), domain=domain, boundary=boundary)


def stream(along_x, along_y=0):
    """A state whose speed of sound is 1."""
    return {rho: 1, u: along_x, v: along_y, p: 1 / GAMMA}


def slip(wall):
    return {v - u * sp.diff(wall, x): 0}


def only(model, **options):
    (solution,) = solve(model, **options)
    return solution


def oblique_shock(mach, degrees):
    """The weak shock's angle in degrees, and the ratios of pressure and density across it."""

    def turn(angle):
        excess = (mach * np.sin(angle)) ** 2 - 1
        return np.arctan(2 * excess / np.tan(angle) / (mach**2 * (GAMMA + np.cos(2 * angle)) + 2))

    angle = brentq(lambda angle: turn(angle) - np.radians(degrees), np.arcsin(1 / mach), np.radians(62))
    square = (mach * np.sin(angle)) ** 2
    return np.degrees(angle), (7 * square - 1) / 6, 6 * square / (square + 5)


def prandtl_meyer(mach):
    """In degrees."""
    root = np.sqrt(mach**2 - 1)
    return np.degrees(np.sqrt(6) * np.arctan(root / np.sqrt(6)) - np.arctan(root))


def isentropic_pressure(mach):
    """Over the total pressure."""
    return (1 + 0.2 * mach**2) ** -3.5


def crossing(solution, name, level, at, low, high):
    """Where a quantity passes a level, between two heights."""
    return brentq(lambda height: solution(at, height)[name] - level, low, high)


def observed_order(errors):
    """From the errors on grids that double."""
    return np.log2(errors[-2] / errors[-1])


def expansion(mach, degrees):
    """The ratio of pressures across a fan that turns the flow by that much."""
    behind = brentq(lambda each: prandtl_meyer(each) - prandtl_meyer(mach) - degrees, 1, 1000)
    return isentropic_pressure(behind) / isentropic_pressure(mach)


def rise(degrees):
    return float(np.tan(np.radians(degrees)))


speed, parting, ambient, back = sp.symbols("speed parting ambient back", real=True)
JET = euler(
    {
        "left": stream(speed, parting * sp.sign(y - 0.5)),
        "top": {p: ambient / GAMMA},
        "right": {p: back / GAMMA},
    },
    parameters={speed: 2.5, parting: 0, ambient: 1, back: 1},
)
"""Pressures are over the inflow's. The bottom is open."""
