"""The wind of a starburst galaxy (Chevalier and Clegg).

Spherical Euler equations, in cgs units. Supernovae add mass and energy evenly within the radius R: by default
a solar mass a year, and 1e42 erg/s, within 200 parsecs. The gas is at rest at the centre.
"""

import sympy as sp

from symsweep import Model

r, u = sp.symbols("r u", real=True)
rho, p, gamma, R, mass_rate, power = sp.symbols("rho p gamma R mass_rate power", positive=True)
A = r**2
E = p / (gamma - 1) + rho * u**2 / 2
s = sp.log(p) - gamma * sp.log(rho)
share = sp.Piecewise((1 / (4 * sp.pi * R**3 / 3), r < R), (0, True))

model = Model(
    state=[rho, u, p],
    conserved=[rho * A, rho * u * A, E * A],
    flux={r: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[mass_rate * share * A, p * A.diff(r), power * share * A],
    domain={r: (0, 10 * R)},
    boundary={"left": {u: 0}},
    parameters={gamma: 5 / 3, R: 6.1714e20, mass_rate: 6.3e25, power: 1e42},
    assume=[gamma > 1],
    outputs={"mach": u / sp.sqrt(gamma * p / rho)},
    entropy=(-rho * s * A, {r: -rho * u * s * A}),
)
