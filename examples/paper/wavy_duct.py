"""The four steady states of isentropic flow through a wavy duct."""

import matplotlib.pyplot as plt

from symsweep import load, solve

solutions = solve(load("wavy_duct"), max_shocks=1)

figure, panels = plt.subplots(2, 2, figsize=(8, 5), sharex=True, sharey=True, layout="constrained")
for axes, solution in zip(panels.flat, solutions, strict=True):
    title = f"shock at x = {solution.shocks[0].x:.6f}, {solution.stability}"
    print(title)
    axes.plot(solution.grid["x"], solution.grid["rho"], "-" if solution.stability == "stable" else "--")
    axes.set(title=title, xlabel="x", ylabel="density", xlim=(0, 1))
    axes.label_outer()
figure.savefig("wavy_duct.png")
