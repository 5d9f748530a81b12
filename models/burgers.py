"""Burgers' equation with a source and one shock (Engquist, Froese and Tsai).

v_t + (v^2)_x = v. Its steady state is the slope of the solution of the eikonal equation u_x^2 = u.
"""

import sympy as sp

from symsweep import Model

x, v = sp.symbols("x v", real=True)
v_left, v_right = sp.symbols("v_left v_right", real=True)

model = Model(
    state=v,
    flux={x: v**2},
    source=v,
    domain={x: (0, 1)},
    boundary={"left": {v: v_left}, "right": {v: v_right}},
    parameters={v_left: 1, v_right: -1},
    entropy=(v**2 / 2, {x: 2 * v**3 / 3}),
)
