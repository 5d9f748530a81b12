"""The wavy duct's four steady states, as the density at its exit varies: a bifurcation diagram."""

import numpy as np

from symsweep import load, study

result = study(load("wavy_duct"), {"rho_exit": np.linspace(1.58, 2.34, 20)}, max_shocks=1)
print(result)
result.save("duct_states.csv")
result.plot().savefig("duct_states.png")
