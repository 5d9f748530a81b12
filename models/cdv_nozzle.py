"""NASA NPARC's converging-diverging verification nozzle.

Quasi-1D Euler equations, fed from a reservoir. The wall's curvature jumps at the throat.
"""

import sympy as sp

from symsweep import Model

x, u = sp.symbols("x u", real=True)
rho, p, gamma, R, p_total, T_total, p_exit = sp.symbols("rho p gamma R p_total T_total p_exit", positive=True)
wave = sp.cos((0.2 * x - 1) * sp.pi)
A = sp.Piecewise((1.75 - 0.75 * wave, x < 5), (1.25 - 0.25 * wave, True))
E = p / (gamma - 1) + rho * u**2 / 2
s = sp.log(p) - gamma * sp.log(rho)
mach = u / sp.sqrt(gamma * p / rho)
heating = 1 + (gamma - 1) / 2 * mach**2

model = Model(
    state=[rho, u, p],
    conserved=[rho * A, rho * u * A, E * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[0, p * A.diff(x), 0],
    domain={x: (0, 10)},
    boundary={
        "left": {p * heating ** (gamma / (gamma - 1)): p_total, p / (rho * R) * heating: T_total},
        "right": {p: p_exit},
    },
    parameters={gamma: 1.4, R: 287, p_total: 1, T_total: 300, p_exit: 0.75},
    assume=[gamma > 1],
    outputs={"mach": mach},
    entropy=(-rho * s * A, {x: -rho * u * s * A}),
)
