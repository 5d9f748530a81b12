"""Water flooding an oil reservoir: a non-convex flux, with a fan attached to a shock.

f(u)_x + u_y = 0 on [0, 2] x [0, 1], where f = u^2 / (u^2 + m (1 - u)^2), u is the water's saturation, m is
the ratio of the viscosities, and y stands for time. Water enters on the left.
"""

import sympy as sp

from symsweep import Model

x, y, u = sp.symbols("x y u", real=True)
m = sp.Symbol("m", positive=True)

model = Model(
    state=u,
    flux={x: u**2 / (u**2 + m * (1 - u) ** 2), y: u},
    domain={x: (0, 2), y: (0, 1)},
    boundary={"left": {u: 1}, "bottom": {u: 0}},
    parameters={m: 0.5},
)
