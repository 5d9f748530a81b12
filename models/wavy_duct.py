"""Isentropic flow through a wavy duct, with four steady states (Engquist, Froese and Tsai).

Density rho and momentum m, with pressure kappa rho^gamma. Shocks where the duct widens are stable.
"""

import sympy as sp

from symsweep import Model

x, m = sp.symbols("x m", real=True)
rho, gamma, kappa, rho_exit = sp.symbols("rho gamma kappa rho_exit", positive=True)
A = 1.2 - 0.2 * sp.cos(4 * sp.pi * x)
p = kappa * rho**gamma
energy = m**2 / (2 * rho) + p / (gamma - 1)

model = Model(
    state=[rho, m],
    flux={x: [m, m**2 / rho + p]},
    source=[-A.diff(x) / A * m, -A.diff(x) / A * m**2 / rho],
    domain={x: (0, 1)},
    boundary={"left": {rho: 1, m: 2}, "right": {rho: rho_exit}},
    parameters={gamma: 1.4, kappa: 1, rho_exit: 2},
    assume=[gamma > 1],
    outputs={"mach": m / rho / sp.sqrt(gamma * p / rho)},
    entropy=(energy, {x: m / rho * (energy + p)}),
)
