"""Air from a reservoir, through a nozzle whose contour is a table in millimetres. All else is in SI units.

This is a model file too: symsweep solve examples/measured_nozzle.py --set p_back=3e5
"""

from pathlib import Path

import sympy as sp

from symsweep import Model, solve, tabulated

x, u = sp.symbols("x u", real=True)
rho, p, p_total, T_total, p_back = sp.symbols("rho p p_total T_total p_back", positive=True)
gamma, R = 1.4, 287

radius = tabulated(Path(__file__).with_name("contour.csv"), 1000 * x) / 1000
A = sp.pi * radius**2
E = p / (gamma - 1) + rho * u**2 / 2
T = p / (rho * R)
mach = u / sp.sqrt(gamma * p / rho)
heating = 1 + (gamma - 1) / 2 * mach**2

model = Model(
    state=[rho, u, p],
    conserved=[rho * A, rho * u * A, E * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[0, p * A.diff(x), 0],
    domain={x: (0, 0.3)},
    boundary={"left": {p * heating**3.5: p_total, T * heating: T_total}, "right": {p: p_back}},
    parameters={p_total: 5e5, T_total: 293, p_back: 3.4e5},
    outputs={"mach": mach, "radius": radius, "mass_flow": rho * u * A},
    name="measured nozzle",
)

if __name__ == "__main__":
    (solution,) = solve(model)
    print(f"The nozzle passes {solution(0)['mass_flow']:.4f} kg/s.")
    print(f"The shock stands {1000 * solution.shocks[0].x:.1f} mm from the inlet.")
    solution.plot().savefig("measured_nozzle.png")
