"""Bondi's polytropic accretion, from gas at rest at infinity.

The units are the star's GM, and the density and sound speed far away.
"""

import sympy as sp

from symsweep import Model

u = sp.Symbol("u", real=True)
r, rho, gamma = sp.symbols("r rho gamma", positive=True)
A, p = r**2, rho**gamma / gamma

model = Model(
    state=[rho, u],
    conserved=[A * rho, A * rho * u],
    flux={r: [A * rho * u, A * (rho * u**2 + p)]},
    source=[0, p * A.diff(r) - rho],
    domain={r: (0.01, sp.oo)},
    boundary={"right": {rho: 1}},
    parameters={gamma: 1.4},
    assume=[gamma > 1],
    outputs={"mach": -u / sp.sqrt(gamma * p / rho)},
)
