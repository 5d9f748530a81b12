"""Two supersonic streams meeting: a fan, a slip line and a shock (Glaz and Wardlaw).

Euler equations for a perfect gas. The top and the bottom are open.
"""

import sympy as sp

from symsweep import Model

x, y, u, v = sp.symbols("x y u v", real=True)
rho, p, gamma, mach_below, mach_above = sp.symbols("rho p gamma mach_below mach_above", positive=True)
E = p / (gamma - 1) + rho * (u**2 + v**2) / 2
s = sp.log(p) - gamma * sp.log(rho)


def streams(below, above):
    return sp.Piecewise((below, y < 0.5), (above, True))


model = Model(
    state=[rho, u, v, p],
    conserved=[rho, rho * u, rho * v, E],
    flux={
        x: [rho * u, rho * u**2 + p, rho * u * v, u * (E + p)],
        y: [rho * v, rho * u * v, rho * v**2 + p, v * (E + p)],
    },
    domain={x: (0, 1), y: (0, 1)},
    boundary={
        "left": {
            rho: streams(1, 0.5),
            u: streams(mach_below * sp.sqrt(gamma), mach_above * sp.sqrt(gamma / 2)),
            v: 0,
            p: streams(1, 0.25),
        }
    },
    parameters={gamma: 1.4, mach_below: 2.4, mach_above: 4},
    assume=[gamma > 1],
    outputs={"mach": sp.sqrt(rho * (u**2 + v**2) / (gamma * p))},
    entropy=(-rho * s, {x: -rho * u * s, y: -rho * v * s}),
)
