"""A rectangular canal, and its profiles by scipy, for the tests of steps and structures."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from symsweep import Model

G, WIDTH, SLOPE, MANNING = 9.81, 5.0, 0.001, 0.015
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
