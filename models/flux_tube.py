"""A stellar wind in a flaring flux tube, with three steady states (Kopp and Holzer).

Isothermal flow under gravity, in units of the sound speed and the star's radius.
"""

import sympy as sp

from symsweep import Model

u = sp.Symbol("u", real=True)
r, rho = sp.symbols("r rho", positive=True)
flare = sp.exp(-(r - 1.5) / 0.1)
A = r**2 * (20 + (1 - 19 * sp.exp(-5)) * flare) / (1 + flare)
energy = rho * (u**2 / 2 + sp.log(rho))

model = Model(
    state=[rho, u],
    conserved=[A * rho, A * rho * u],
    flux={r: [A * rho * u, A * (rho * u**2 + rho)]},
    source=[0, rho * A.diff(r) - 8 * rho * A / r**2],
    domain={r: (1, 10)},
    boundary={"left": {rho: 1}},
    entropy=(A * energy, {r: A * u * (energy + rho)}),
)
