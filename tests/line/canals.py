"""A rectangular canal, and its profiles by scipy, for the tests of steps and structures."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from symsweep import Model, left, right
from tests.line.laws import root

G, WIDTH, SLOPE, MANNING, WEIR = 9.81, 5.0, 0.001, 0.015, 1.7
x, Q = sp.symbols("x Q", real=True)
h, tailwater = sp.symbols("h tailwater", positive=True)


def friction(depth, discharge, n=MANNING):
    return n**2 * discharge**2 * (WIDTH + 2 * depth) ** (4 / 3) / (WIDTH * depth) ** (10 / 3)


def energy(depth, discharge):
    return depth + discharge**2 / (2 * G * WIDTH**2 * depth**2)


def canal(length, bed=sp.S.Zero, inflow=0, parameters=None, **more):
    """`bed` is added to the uniform slope. 10 m3/s enter on the left."""
    area = WIDTH * h
    given = {
        "state": [h, Q],
        "conserved": [area, Q],
        "flux": {x: [Q, Q**2 / area + G * area * h / 2]},
        "source": [inflow, G * area * (SLOPE - bed.diff(x) - friction(h, Q))],
        "domain": {x: (0, length)},
        "boundary": {"left": {Q: 10}, "right": {h: tailwater}},
        "parameters": {tailwater: 1.5, **(parameters or {})},
        "outputs": {"level": h + bed - SLOPE * x},
    }
    return Model(**given | more)


def backwater(depth, start, end, discharge=10.0):
    """The depth at `end` of the profile that has this one at `start`."""

    def slope(_, y):
        return (SLOPE - friction(y, discharge)) / (1 - discharge**2 / (G * WIDTH**2 * y**3))

    return solve_ivp(slope, (start, end), np.array([depth]), "DOP853", rtol=1e-13, atol=0).y[0, -1]


def weir(crest):
    """A broad crest, free or else drowned by Villemonte's factor."""
    free, same = WEIR * WIDTH * (left(h) - crest) ** 1.5, sp.Eq(left(Q), right(Q))
    drowned = free * (1 - ((right(h) - crest) / (left(h) - crest)) ** 1.5) ** 0.385
    return [
        [same, sp.Eq(left(Q), free), right(h) <= crest],
        [same, sp.Eq(left(Q), drowned), right(h) > crest],
    ]


def above_weir(crest, below, discharge=10.0):
    """The depth above that weir, from the one below it."""
    free = crest + (discharge / (WEIR * WIDTH)) ** (2 / 3)
    if below <= crest:
        return free
    return root(
        lambda y: (
            ((y - crest) / (free - crest)) ** 1.5 * (1 - ((below - crest) / (y - crest)) ** 1.5) ** 0.385 - 1
        ),
        below,
        50,
    )


def sides(solution, place, name):
    """The stored values on the two sides of a step."""
    return solution.grid[name][solution.grid["x"] == place].tolist()


def air_pipe(area, back_pressure=1e5, **more):
    """Air from a reservoir at 1.1e5 Pa and 300 K."""
    u, (rho, p) = sp.Symbol("u", real=True), sp.symbols("rho p", positive=True)
    temperature, enthalpy = p / (287 * rho), 3.5 * p + rho * u**2 / 2
    total = temperature + u**2 / (7 * 287)
    return Model(
        state=[rho, u, p],
        conserved=[area * rho, area * rho * u, area * (enthalpy - p)],
        flux={x: [area * rho * u, area * (rho * u**2 + p), area * u * enthalpy]},
        source=[0, p * area.diff(x), 0],
        domain={x: (0, 2)},
        boundary={"left": {total: 300, p * (total / temperature) ** 3.5: 1.1e5}, "right": {p: back_pressure}},
        outputs={"flow": area * rho * u, "mach": u / sp.sqrt(1.4 * p / rho)},
        **more,
    )
