"""A plane supersonic jet in still air, whose edge is a free boundary.

Euler equations for a perfect gas, in the half of the jet above its axis. Pressures are over that at the
lip, so with `p_ambient` above 1 the jet is over-expanded, and starts with a shock.
"""

import sympy as sp

from symsweep import Model, at

x, y, u, v = sp.symbols("x y u v", real=True)
rho, p, gamma, mach_in, p_ambient = sp.symbols("rho p gamma mach_in p_ambient", positive=True)
E = p / (gamma - 1) + rho * (u**2 + v**2) / 2
s = sp.log(p) - gamma * sp.log(rho)
edge = sp.Function("edge")(x)

model = Model(
    state=[rho, u, v, p],
    conserved=[rho, rho * u, rho * v, E],
    flux={
        x: [rho * u, rho * u**2 + p, rho * u * v, u * (E + p)],
        y: [rho * v, rho * u * v, rho * v**2 + p, v * (E + p)],
    },
    domain={x: (0, 6), y: (0, edge)},
    boundary={
        "left": {rho: gamma, u: mach_in, v: 0, p: 1, edge: 1},
        "bottom": {v: 0},
        "top": {v - u * edge.diff(x): 0, p: p_ambient},
    },
    parameters={gamma: 1.4, mach_in: 2, p_ambient: 1.5},
    assume=[gamma > 1],
    outputs={"mach": sp.sqrt(rho * (u**2 + v**2) / (gamma * p))},
    entropy=(-rho * s, {x: -rho * u * s, y: -rho * v * s}),
    quantities={"mass_flow": sp.Integral(at(rho * u, "right"), (y, 0, at(edge, "right")))},
)
