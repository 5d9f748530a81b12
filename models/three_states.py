"""Three constant states, whose two shocks merge into a third (Engquist, Froese and Tsai).

(k u^2)_x + (u - u^3)_y = 0 on the unit square, with u = 0 on the bottom, u_left on the left and on the top's
left half, and -u_left on the rest. With k = 35/72 the shocks meet at (0.5, 0.6).
"""

import sympy as sp

from symsweep import Model

x, y, u, k, u_left = sp.symbols("x y u k u_left", real=True)

model = Model(
    state=u,
    flux={x: k * u**2, y: u - u**3},
    domain={x: (0, 1), y: (0, 1)},
    boundary={
        "left": {u: u_left},
        "right": {u: -u_left},
        "bottom": {u: 0},
        "top": {u: sp.Piecewise((u_left, x < 0.5), (-u_left, True))},
    },
    parameters={k: 35 / 72, u_left: 0.75},
)
