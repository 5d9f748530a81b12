"""Dense carbon dioxide in a nozzle. All that is known of the fluid is a table of p(rho, e), in SI units.

This is a model file too: symsweep solve examples/real_gas_nozzle.py --set p_back=9e6
"""

from pathlib import Path

import sympy as sp

from symsweep import Model, solve, tabulated

x, u, e = sp.symbols("x u e", real=True)
rho, rho_in, e_in, p_back = sp.symbols("rho rho_in e_in p_back", positive=True)

p = tabulated(Path(__file__).with_name("carbon_dioxide.csv"), (rho, e), kind="cubic")
sound = sp.sqrt(p.diff(rho) + p / rho**2 * p.diff(e))
A = 1e-4 * (1 + 400 * (x - 0.05) ** 2)
E = rho * (e + u**2 / 2)

model = Model(
    state=[rho, u, e],
    conserved=[rho * A, rho * u * A, E * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[0, p * A.diff(x), 0],
    domain={x: (0, 0.1)},
    boundary={"left": {rho: rho_in, e: e_in}, "right": {p: p_back}},
    parameters={rho_in: 150, e_in: 3.5e5, p_back: 1e7},
    outputs={"p": p, "mach": u / sound, "mass_flow": rho * u * A},
    name="real gas nozzle",
)

if __name__ == "__main__":
    (solution,) = solve(model)
    (shock,) = solution.shocks
    print(f"The nozzle passes {solution(0)['mass_flow']:.4f} kg/s.")
    print(f"The shock stands {1000 * shock.x:.2f} mm from the inlet, at Mach {shock.left['mach']:.3f}.")
    solution.plot(["p", "mach"]).savefig("real_gas_nozzle.png")
