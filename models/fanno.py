"""Fanno flow: a supersonic stream in a pipe with wall friction, and a shock.

Euler equations at constant area, with the momentum source -friction rho u |u|.
"""

import sympy as sp

from symsweep import Model

x, u = sp.symbols("x u", real=True)
rho, p, gamma, friction, mach_in, p_exit = sp.symbols("rho p gamma friction mach_in p_exit", positive=True)
E = p / (gamma - 1) + rho * u**2 / 2
s = sp.log(p) - gamma * sp.log(rho)
mach = u / sp.sqrt(gamma * p / rho)
heating = 1 + (gamma - 1) / 2 * mach**2

model = Model(
    state=[rho, u, p],
    conserved=[rho, rho * u, E],
    flux={x: [rho * u, rho * u**2 + p, u * (E + p)]},
    source=[0, -friction * rho * u * abs(u), 0],
    domain={x: (0, 30)},
    boundary={
        "left": {mach: mach_in, p * heating ** (gamma / (gamma - 1)): 1, p / rho * heating: 1},
        "right": {p: p_exit},
    },
    parameters={gamma: 1.4, friction: 0.01, mach_in: 3, p_exit: 0.214355840168},
    assume=[gamma > 1],
    outputs={"mach": mach},
    entropy=(-rho * s, {x: -rho * u * s}),
)
