"""A channel whose slope breaks from mild to steep, critical at the break.

Shallow water equations with Manning friction. Only the discharge is given.
"""

import sympy as sp

from symsweep import Model

x, q, q_in = sp.symbols("x q q_in", real=True)
h, g, n = sp.symbols("h g n", positive=True)
bed_slope = sp.Piecewise((-0.001, x < 0), (-0.02, True))
friction = n**2 * q * abs(q) / h ** sp.Rational(10, 3)

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * (bed_slope + friction)],
    domain={x: (-100, 20)},
    boundary={"left": {q: q_in}},
    parameters={g: 9.81, n: 0.02, q_in: 2},
    outputs={"froude": q / (h * sp.sqrt(g * h))},
    entropy=(q**2 / (2 * h) + g * h**2 / 2, {x: q**3 / (2 * h**2) + g * h * q}),
)
