"""Burgers' equation in 2D, with parallel fluxes and a curved shock (Engquist, Froese and Tsai).

(u^2/2)_x + (u^2/2)_y = u (1 - phi'(x)) psi'(y - phi(x)) on the unit square, where phi = (1 + cos(pi x))/2 and
psi(z) = -sin(pi z). All four sides carry the exact solution: psi + 2 below y = phi(x), and psi - 2 above.
"""

import sympy as sp

from symsweep import Model

x, y, u = sp.symbols("x y u", real=True)
phi = (1 + sp.cos(sp.pi * x)) / 2
psi = -sp.sin(sp.pi * (y - phi))

model = Model(
    state=u,
    flux={x: u**2 / 2, y: u**2 / 2},
    source=u * (1 - phi.diff(x)) * psi.diff(y),
    domain={x: (0, 1), y: (0, 1)},
    boundary={"left": {u: psi + 2}, "bottom": {u: psi + 2}, "right": {u: psi - 2}, "top": {u: psi - 2}},
)
