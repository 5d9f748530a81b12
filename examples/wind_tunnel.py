"""The hysteresis of a supersonic wind tunnel: it takes a lower exit pressure to start than to keep running.

While the tunnel starts, the shock travels down the nozzle, and is swallowed at the test section. Once it
runs, the shock stands beyond the diffuser's throat, where it is weaker. A followed study locates both folds.
"""

from itertools import pairwise

import numpy as np
import sympy as sp

from symsweep import Model, study

x, u = sp.symbols("x u", real=True)
rho, p, p_exit = sp.symbols("rho p p_exit", positive=True)
gamma = sp.Rational(7, 5)

# Of the inlet, the nozzle's throat, the test section for Mach 2, the diffuser's throat and the exit.
areas = [2, 1, 1.6875, 1.45, 3]
pieces = [
    (a + (b - a) * (1 - sp.cos(sp.pi * (x - k))) / 2, x < k + 1) for k, (a, b) in enumerate(pairwise(areas))
]
A = sp.Piecewise(*pieces[:-1], (pieces[-1][0], True))
E = p / (gamma - 1) + rho * u**2 / 2
mach = u / sp.sqrt(gamma * p / rho)
heating = 1 + (gamma - 1) / 2 * mach**2

# In units of the reservoir's pressure and density.
tunnel = Model(
    state=[rho, u, p],
    conserved=[rho * A, rho * u * A, E * A],
    flux={x: [rho * u * A, (rho * u**2 + p) * A, u * (E + p) * A]},
    source=[0, p * A.diff(x), 0],
    domain={x: (0, 4)},
    boundary={"left": {p * heating ** (gamma / (gamma - 1)): 1, p / rho * heating: 1}, "right": {p: p_exit}},
    parameters={p_exit: 0.7},
    outputs={"mach": mach},
    name="wind tunnel",
)

result = study(tunnel, {"p_exit": np.linspace(0.6, 0.85, 51)}, follow=True)
print(result)
starts, unstarts = (each["p_exit"] for each in result.transitions if each["kind"] == "fold")
print(f"It starts below p_exit = {starts:.8f}, and keeps running up to {unstarts:.8f}.")

figure = result.plot("shocks")
for pressure, before, after in ((starts, 2, 3.2), (unstarts, 3, 1.7)):
    figure.axes[0].annotate("", (pressure, after), (pressure, before), arrowprops={"arrowstyle": "->"})
figure.savefig("wind_tunnel.png")
