"""Characteristics that focus, so that a shock forms inside the domain (Engquist, Froese and Tsai).

(u^2/2)_x + u_y = 0 on the unit square, with u = u_left on the left, u_right on the right, and linear between
them on the bottom. The shock runs from (0.75, 0.5) to (1, 1).
"""

import sympy as sp

from symsweep import Model

x, y, u, u_left, u_right = sp.symbols("x y u u_left u_right", real=True)

model = Model(
    state=u,
    flux={x: u**2 / 2, y: u},
    domain={x: (0, 1), y: (0, 1)},
    boundary={"left": {u: u_left}, "right": {u: u_right}, "bottom": {u: u_left + (u_right - u_left) * x}},
    parameters={u_left: 1.5, u_right: -0.5},
)
