"""The magnetised wind of a rotating star (Weber and Davis).

Isothermal magnetohydrodynamics in the equatorial plane, in cgs units, from the surface out to the Earth's
orbit. The star is the Sun, at ten times its spin. At the surface the density is given, and the gas slides
along field lines that turn with the star. The slow and the fast magnetosonic point fix the rest.
"""

import sympy as sp

from symsweep import Model

v, v_phi, B_phi = sp.symbols("v v_phi B_phi", real=True)
r, rho, c, GM, R, Omega, B_0, rho_0 = sp.symbols("r rho c GM R Omega B_0 rho_0", positive=True)
A = r**2
B_r = B_0 * (R / r) ** 2
radial_stress = rho * (v**2 + c**2) + B_phi**2 / (8 * sp.pi)
shear_stress = rho * v * v_phi - B_r * B_phi / (4 * sp.pi)

model = Model(
    state=[rho, v, v_phi, B_phi],
    conserved=[A * rho, A * rho * v, A * r * rho * v_phi, r * B_phi],
    flux={r: [A * rho * v, A * radial_stress, A * r * shear_stress, r * (v * B_phi - v_phi * B_r)]},
    source=[0, rho * (r * (2 * c**2 + v_phi**2) - GM), 0, 0],
    domain={r: (R, 215 * R)},
    boundary={"left": {rho: rho_0, v_phi - v * B_phi / B_r: Omega * R}},
    parameters={c: 1.6e7, GM: 1.3271244e26, R: 6.957e10, Omega: 2.7e-5, B_0: 2, rho_0: 1.67e-16},
    outputs={"alfven_mach": v * sp.sqrt(4 * sp.pi * rho) / B_r},
)
