"""A sluice gate in a rectangular canal, with a jump below it.

The gate keeps the discharge and the energy, and leaves a jet of a given depth. The units are SI.
"""

import sympy as sp

from symsweep import Model, left, right

x, Q = sp.symbols("x Q", real=True)
h, g, n, discharge, jet, tailwater = sp.symbols("h g n discharge jet tailwater", positive=True)
width, slope = 5, 0.001
area = width * h
friction = n**2 * Q * abs(Q) / (area**2 * (area / (width + 2 * h)) ** sp.Rational(4, 3))
energy = h + Q**2 / (2 * g * area**2)

model = Model(
    state=[h, Q],
    conserved=[area, Q],
    flux={x: [Q, Q**2 / area + g * area * h / 2]},
    source=[0, g * area * (slope - friction)],
    domain={x: (0, 1300)},
    boundary={"left": {Q: discharge}, "right": {h: tailwater}},
    interfaces={1000: [sp.Eq(left(Q), right(Q)), sp.Eq(left(energy), right(energy)), sp.Eq(right(h), jet)]},
    parameters={g: 9.81, n: 0.015, discharge: 10, jet: 0.3, tailwater: 1.1},
    outputs={"level": h - slope * x, "froude": Q / (area * sp.sqrt(g * h))},
)
