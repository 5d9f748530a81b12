"""Frictionless channel flow over a bump, with a hydraulic jump (SWASHES).

Shallow water equations for the depth h and the discharge q per unit width, over the bed z.
"""

import sympy as sp

from symsweep import Model

x, q, q_in = sp.symbols("x q q_in", real=True)
h, g, h_out = sp.symbols("h g h_out", positive=True)
z = sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * z.diff(x)],
    domain={x: (0, 25)},
    boundary={"left": {q: q_in}, "right": {h: h_out}},
    parameters={g: 9.81, q_in: 0.18, h_out: 0.33},
    outputs={"surface": z + h, "froude": q / (h * sp.sqrt(g * h))},
    entropy=(q**2 / (2 * h) + g * h**2 / 2, {x: q**3 / (2 * h**2) + g * h * q}),
)
