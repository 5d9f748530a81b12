"""Gas that streams through the spiral arms of a galaxy, and is shocked once in each.

The flow is isothermal and periodic across the arms, with the Coriolis force. The units are the sound speed,
and the arms' spacing over 2 pi.
"""

import sympy as sp

from symsweep import Model

x, u, v, pull = sp.symbols("x u v pull", real=True)
rho, drift = sp.symbols("rho drift", positive=True)

model = Model(
    state=[rho, u, v],
    conserved=[rho, rho * u, rho * v],
    flux={x: [rho * u, rho * u**2 + rho, rho * u * v]},
    source=[0, rho * (2 * v - pull * sp.sin(x)), rho * (drift - u)],
    domain={x: (0, 2 * sp.pi)},
    boundary="periodic",
    conditions=[sp.Eq(sp.Integral(rho, (x, 0, 2 * sp.pi)) / (2 * sp.pi), 1)],
    parameters={pull: 0.6, drift: 1.5},
)
