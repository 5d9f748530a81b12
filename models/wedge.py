"""Supersonic flow over a wedge, with an oblique shock (NASA NPARC).

Euler equations for a perfect gas. The tip is at the origin, and `angle` is in degrees.
"""

import sympy as sp

from symsweep import Model

x, y, u, v, angle = sp.symbols("x y u v angle", real=True)
rho, p, gamma, mach_in = sp.symbols("rho p gamma mach_in", positive=True)
E = p / (gamma - 1) + rho * (u**2 + v**2) / 2
s = sp.log(p) - gamma * sp.log(rho)
wall = x * sp.tan(sp.pi * angle / 180)

model = Model(
    state=[rho, u, v, p],
    conserved=[rho, rho * u, rho * v, E],
    flux={
        x: [rho * u, rho * u**2 + p, rho * u * v, u * (E + p)],
        y: [rho * v, rho * u * v, rho * v**2 + p, v * (E + p)],
    },
    domain={x: (0, 1), y: (wall, 1.5)},
    boundary={"left": {rho: 1, u: mach_in, v: 0, p: 1 / gamma}, "bottom": {v - u * wall.diff(x): 0}},
    parameters={gamma: 1.4, mach_in: 2.5, angle: 15},
    assume=[gamma > 1],
    outputs={"mach": sp.sqrt(rho * (u**2 + v**2) / (gamma * p))},
    entropy=(-rho * s, {x: -rho * u * s, y: -rho * v * s}),
)
