"""Oblique hydraulic jump at a wall that turns into a supercritical stream.

Shallow water equations in plan view. The wall turns at the origin by `angle` degrees.
"""

import sympy as sp

from symsweep import Model

x, y, u, v, angle = sp.symbols("x y u v angle", real=True)
h, g, froude_in = sp.symbols("h g froude_in", positive=True)
kinetic = h * (u**2 + v**2) / 2
wall = x * sp.tan(sp.pi * angle / 180)

model = Model(
    state=[h, u, v],
    conserved=[h, h * u, h * v],
    flux={
        x: [h * u, h * u**2 + g * h**2 / 2, h * u * v],
        y: [h * v, h * u * v, h * v**2 + g * h**2 / 2],
    },
    domain={x: (0, 1), y: (wall, 1.5)},
    boundary={"left": {h: 1, u: froude_in * sp.sqrt(g), v: 0}, "bottom": {v - u * wall.diff(x): 0}},
    parameters={g: 9.81, froude_in: 2.5, angle: 15},
    outputs={"froude": sp.sqrt((u**2 + v**2) / (g * h))},
    entropy=(kinetic + g * h**2 / 2, {x: u * (kinetic + g * h**2), y: v * (kinetic + g * h**2)}),
)
