"""MacDonald's short channel with Manning friction and a hydraulic jump (SWASHES).

Shallow water equations. The bed's slope is the one that makes H the depth at a discharge of 2.
"""

import sympy as sp

from symsweep import Model

x, q, q_in = sp.symbols("x q q_in", real=True)
h, g, n, h_out = sp.symbols("h g n h_out", positive=True)
c = (4 / g) ** sp.Rational(1, 3)
r = x / 100 - sp.Rational(2, 3)
H = sp.Piecewise(
    (c * (sp.Rational(4, 3) - x / 100) - 9 * x * r / 1000, r <= 0),
    (c * (0.674202 * (r**4 + r**3) - 21.7112 * r**2 + 14.492 * r + 1.4305), True),
)
bed_slope = (4 / (g * H**3) - 1) * H.diff(x) - 4 * 0.0328**2 / H ** sp.Rational(10, 3)
friction = n**2 * q * abs(q) / h ** sp.Rational(10, 3)

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * (bed_slope + friction)],
    domain={x: (0, 100)},
    boundary={"left": {q: q_in}, "right": {h: h_out}},
    parameters={g: 9.81, n: 0.0328, q_in: 2, h_out: 2.87871},
    outputs={"froude": q / (h * sp.sqrt(g * h))},
    entropy=(q**2 / (2 * h) + g * h**2 / 2, {x: q**3 / (2 * h**2) + g * h * q}),
)
