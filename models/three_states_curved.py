"""Three varying states, divided by curved shocks (Engquist, Froese and Tsai).

(k u^2)_x + (u - u^3)_y = 0 on the unit square, with u = 0 on the bottom and
u(0, y) = u_left + swell sin(pi y) = -u(1, y). Each half of the top has the state of its corner.
"""

import sympy as sp

from symsweep import Model

x, y, u, k, u_left, swell = sp.symbols("x y u k u_left swell", real=True)
inflow = u_left + swell * sp.sin(sp.pi * y)

model = Model(
    state=u,
    flux={x: k * u**2, y: u - u**3},
    domain={x: (0, 1), y: (0, 1)},
    boundary={
        "left": {u: inflow},
        "right": {u: -inflow},
        "bottom": {u: 0},
        "top": {u: sp.Piecewise((u_left, x < 0.5), (-u_left, True))},
    },
    parameters={k: 35 / 72, u_left: 0.75, swell: 0.2},
)
