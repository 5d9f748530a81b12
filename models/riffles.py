"""A made-up river of pools and riffles, with a hydraulic jump below each riffle.

Shallow water equations with Manning friction. The bed's slope swings about the critical slope, once in every
60 m, so the flow passes a control at 15 m into each swing. `riffles` is their number.
"""

import sympy as sp

from symsweep import Model

x, q = sp.symbols("x q", real=True)
h, g, n, q_in, h_out, riffles = sp.symbols("h g n q_in h_out riffles", positive=True)
critical_depth = (q_in**2 / g) ** sp.Rational(1, 3)
critical_slope = g * n**2 / critical_depth ** sp.Rational(1, 3)
bed_slope = -critical_slope * (1 - 0.8 * sp.cos(2 * sp.pi * x / 60))
friction = n**2 * q * abs(q) / h ** sp.Rational(10, 3)

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * (bed_slope + friction)],
    domain={x: (0, 60 * riffles)},
    boundary={"left": {q: q_in}, "right": {h: h_out}},
    parameters={g: 9.81, n: 0.03, q_in: 2, h_out: 1.3, riffles: 10},
    outputs={"froude": q / (h * sp.sqrt(g * h))},
    entropy=(q**2 / (2 * h) + g * h**2 / 2, {x: q**3 / (2 * h**2) + g * h * q}),
)
