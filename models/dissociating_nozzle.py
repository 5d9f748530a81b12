"""Hot oxygen that recombines in a nozzle (Lighthill's ideal dissociating gas).

Quasi-1D Euler equations in SI units, with alpha the mass fraction of atoms. The gas enters in equilibrium,
and its reaction is far faster than the flow until it freezes beyond the throat. The rate has Freeman's form,
and its constant is only illustrative.
"""

import sympy as sp

from symsweep import Model

x, u = sp.symbols("x u", real=True)
rho, T, alpha, C, p_in, T_in, p_exit = sp.symbols("rho T alpha C p_in T_in p_exit", positive=True)
R, T_d, rho_d = 259.8, 59500, 1.5e5
A = 1 + 400 * x**2
p = (1 + alpha) * rho * R * T
E = rho * (R * (3 * T + alpha * T_d) + u**2 / 2)
rate = C * rho / T * ((1 - alpha) * sp.exp(-T_d / T) - rho / rho_d * alpha**2)
equilibrium = {rho * alpha**2 / (1 - alpha): rho_d * sp.exp(-T_d / T_in)}

model = Model(
    state=[rho, u, T, alpha],
    conserved=[rho * A, rho * u * A, E * A, rho * alpha * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A, rho * alpha * u * A]},
    source=[0, p * A.diff(x), 0, rho * rate * A],
    domain={x: (-0.1, 0.2)},
    boundary={"left": {p: p_in, T: T_in, **equilibrium}, "right": {p: p_exit}},
    parameters={C: 6e16, p_in: 1e7, T_in: 4500, p_exit: 100},
    assume=[alpha < 1],
    outputs={"p": p, "mass_flow": rho * u * A},
)
