"""Nozzle whose contour comes from a table of radii.

Quasi-1D Euler equations for a perfect gas, as in `nozzle`. The table samples that model's contour,
pi radius^2 = 1 + 2.2 (x - 1.5)^2, at 201 points.
"""

import sympy as sp

from symsweep import Model, tabulated

x, u = sp.symbols("x u", real=True)
rho, p, gamma, R, p_exit = sp.symbols("rho p gamma R p_exit", positive=True)
A = sp.pi * tabulated("table_nozzle.csv", x) ** 2
E = p / (gamma - 1) + rho * u**2 / 2
s = sp.log(p) - gamma * sp.log(rho)

model = Model(
    state=[rho, u, p],
    conserved=[rho * A, rho * u * A, E * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[0, p * A.diff(x), 0],
    domain={x: (0, 3)},
    boundary={"left": {p: 1, p / (rho * R): 300}, "right": {p: p_exit}},
    parameters={gamma: 1.4, R: 8.3144, p_exit: 0.6784},
    assume=[gamma > 1],
    outputs={"mach": u / sp.sqrt(gamma * p / rho)},
    entropy=(-rho * s * A, {x: -rho * u * s * A}),
)
