"""A scalar law with a stable and an unstable shock (Embid, Goodman and Majda).

u_t + (u^2 / 2)_x = (6x - 3) u. It also has a continuum of steady states with two shocks.
"""

import sympy as sp

from symsweep import Model

x, u = sp.symbols("x u", real=True)
u_left, u_right = sp.symbols("u_left u_right", real=True)

model = Model(
    state=u,
    flux={x: u**2 / 2},
    source=(6 * x - 3) * u,
    domain={x: (0, 1)},
    boundary={"left": {u: u_left}, "right": {u: u_right}},
    parameters={u_left: 1, u_right: -0.1},
    entropy=(u**2 / 2, {x: u**3 / 3}),
)
