"""Parker's isothermal stellar wind.

Spherical flow under gravity. The units are the sound speed and the sonic radius.
"""

import sympy as sp

from symsweep import Model

u = sp.Symbol("u", real=True)
r, rho = sp.symbols("r rho", positive=True)
A = r**2
energy = rho * (u**2 / 2 + sp.log(rho))

model = Model(
    state=[rho, u],
    conserved=[A * rho, A * rho * u],
    flux={r: [A * rho * u, A * (rho * u**2 + rho)]},
    source=[0, rho * A.diff(r) - 2 * rho * A / r**2],
    domain={r: (0.25, 10)},
    boundary={"left": {rho: 1}},
    entropy=(A * energy, {r: A * u * (energy + rho)}),
)
