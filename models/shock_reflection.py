"""Oblique shock reflecting from a flat wall (Engquist, Froese and Tsai).

Euler equations for a perfect gas. The state on the top is the one behind a shock at `angle` degrees
to the stream, so that shock enters at the upper left corner.
"""

import sympy as sp

from symsweep import Model

x, y, u, v = sp.symbols("x y u v", real=True)
rho, p, gamma, mach_in, angle = sp.symbols("rho p gamma mach_in angle", positive=True)
E = p / (gamma - 1) + rho * (u**2 + v**2) / 2
s = sp.log(p) - gamma * sp.log(rho)

beta = sp.pi * angle / 180
normal = mach_in * sp.sin(beta)
compression = (gamma + 1) * normal**2 / ((gamma - 1) * normal**2 + 2)
slowing = normal * (1 - 1 / compression)

model = Model(
    state=[rho, u, v, p],
    conserved=[rho, rho * u, rho * v, E],
    flux={
        x: [rho * u, rho * u**2 + p, rho * u * v, u * (E + p)],
        y: [rho * v, rho * u * v, rho * v**2 + p, v * (E + p)],
    },
    domain={x: (0, 4), y: (0, 1)},
    boundary={
        "left": {rho: 1, u: mach_in, v: 0, p: 1 / gamma},
        "top": {
            rho: compression,
            u: mach_in - slowing * sp.sin(beta),
            v: -slowing * sp.cos(beta),
            p: 1 / gamma + normal * slowing,
        },
        "bottom": {v: 0},
    },
    parameters={gamma: 1.4, mach_in: 2.9, angle: 29},
    assume=[gamma > 1],
    outputs={"mach": sp.sqrt(rho * (u**2 + v**2) / (gamma * p))},
    entropy=(-rho * s, {x: -rho * u * s, y: -rho * v * s}),
)
