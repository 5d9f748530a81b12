"""Equations for the tests to put boundaries on, and exact gas dynamics to compare with."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from symsweep import Model, at, solve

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


def captured(model, **options):
    return only(model, fronts="capture", **options)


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


def gas_turn(mach, turn):
    """Behind a weak shock (a positive turn, in radians) or a fan: the Mach number and the pressure's ratio.

    Also the angle from the stream ahead to the shock, or to the fan's first ray.
    """
    first = np.arcsin(1 / mach)
    if turn <= 0:
        wanted = prandtl_meyer(mach) - np.degrees(turn)
        behind = brentq(lambda each: prandtl_meyer(each) - wanted, 1, 1000, xtol=1e-14)
        return behind, isentropic_pressure(behind) / isentropic_pressure(mach), first

    def turned(angle):
        excess = (mach * np.sin(angle)) ** 2 - 1
        return np.arctan(2 * excess / np.tan(angle) / (mach**2 * (GAMMA + np.cos(2 * angle)) + 2))

    angles = np.linspace(first, np.pi / 2, 2000)
    angle = brentq(lambda each: turned(each) - turn, first, angles[turned(angles).argmax()], xtol=1e-15)
    square = (mach * np.sin(angle)) ** 2
    return np.sqrt((square + 5) / (7 * square - 1)) / np.sin(angle - turn), (7 * square - 1) / 6, angle


def water_turn(froude, turn):
    """As `gas_turn`, for shallow water, with the ratio of the depths."""
    first = np.arcsin(1 / froude)
    if turn <= 0:

        def spent(each):
            root = np.sqrt(each**2 - 1)
            return np.sqrt(3) * np.arctan(root / np.sqrt(3)) - np.arctan(root)

        behind = brentq(lambda each: spent(each) - spent(froude) + turn, 1, 1e4, xtol=1e-14)
        return behind, (2 + froude**2) / (2 + behind**2), first

    def deepening(angle):
        return (np.sqrt(1 + 8 * (froude * np.sin(angle)) ** 2) - 1) / 2

    def turned(angle):
        return angle - np.arctan(np.tan(angle) / deepening(angle))

    angles = np.linspace(first, 1.5, 2000)
    angle = brentq(lambda each: turned(each) - turn, first, angles[turned(angles).argmax()], xtol=1e-15)
    ratio = deepening(angle)
    return froude * np.cos(angle) / np.cos(angle - turn) / np.sqrt(ratio), ratio, angle


def inclination(curve):
    """In degrees, of the chord from a curve's first point to its last."""
    return np.degrees(np.arctan2(curve.y[-1] - curve.y[0], curve.x[-1] - curve.x[0]))


mach_in, length, roof, first_bend, second_bend = sp.symbols("mach_in length roof x1 x2", real=True)
SLOPES, curvature = sp.symbols("a b c", real=True), sp.Symbol("curvature", real=True)
RAMP = (
    SLOPES[0] * x
    + (SLOPES[1] - SLOPES[0]) * sp.Max(0, x - first_bend)
    + (SLOPES[2] - SLOPES[1]) * sp.Max(0, x - second_bend)
    + curvature * x**2
)
_SHAPE = {mach_in: 2, length: 1, roof: 2, first_bend: 20, second_bend: 30, curvature: 0} | dict.fromkeys(
    SLOPES, 0
)


@cache
def duct(medium="gas"):
    """A stream between a level roof and a floor of three slopes, to which a parabola may be added."""
    equations, inflow, pressure = (
        (EULER, stream(mach_in), GAMMA * p) if medium == "gas" else (SHALLOW, {h: 1, u: mach_in, v: 0}, h**2)
    )
    return Model(
        **equations,
        domain={x: (0, length), y: (RAMP, roof)},
        boundary={"left": inflow, "bottom": slip(RAMP), "top": {v: 0}},
        parameters=_SHAPE,
        quantities={"drag": sp.Integral(at(pressure * RAMP.diff(x), "bottom"), (x, 0, length))},
    )


def in_duct(backend, cells, medium="gas", fronts="fit", **shape):
    return only(duct(medium), parameters=shape, grid=cells, fronts=fronts, backend=backend)
