"""Isentropic flow through a duct: how the exit density places the shock, and the wave speeds around it."""

import matplotlib.pyplot as plt
import numpy as np

from symsweep import load, solve

model = load("duct")
(solution,) = solve(model)
solution.plot(branches=True).savefig("duct_branches.png")
print(f"The shock is at x = {solution.shocks[0].x:.10f}.")

figure, (density, speeds) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
# A shock placed too early overshoots the exit density, and one placed too late falls short of it.
for rho_exit in (2.4, 1.8):
    (trial,) = solve(model, parameters={"rho_exit": rho_exit})
    density.plot(trial.grid["x"], trial.grid["rho"], "--", label=f"shock at {trial.shocks[0].x:.3f}")
x, rho, m = (solution.grid[name] for name in ("x", "rho", "m"))
density.plot(x, rho, color="black", label="steady state")
density.plot(1, 2, "ko", label="exit condition")
density.set(xlabel="x", ylabel="density")

sound = np.sqrt(1.4 * rho**0.4)
speeds.plot(x, m / rho - sound, "C2", label="u - c")
speeds.plot(x, m / rho + sound, "C4", label="u + c")
speeds.axhline(0, color="grey", lw=0.8)
speeds.set(xlabel="x", ylabel="wave speed")
figure.legend(loc="outside lower center", ncols=6, frameon=False)
figure.savefig("duct.png")
