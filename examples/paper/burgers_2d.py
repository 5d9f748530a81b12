"""Burgers' equation in 2D, whose shock lies on y = (1 + cos(pi x)) / 2, beside the exact solution."""

import matplotlib.pyplot as plt
import numpy as np

from symsweep import load, solve

(solution,) = solve(load("burgers_2d"), grid=(120, 120))
solution.plot(branches=True).savefig("burgers_2d_branches.png")

x, y, u = (solution.grid[name] for name in ("x", "y", "u"))
height = y - (1 + np.cos(np.pi * x)) / 2
exact = -2 * np.sign(height) - np.sin(np.pi * height)
error = np.abs(u - exact).mean()
print(f"The mean error is {error:.1e}.")

figure, panels = plt.subplots(1, 2, figsize=(8.5, 3.8), layout="constrained")
for axes, title, values in zip(panels, ("computed", "exact"), (u, exact), strict=True):
    mesh = axes.pcolormesh(x, y, values, vmin=-3, vmax=3)
    axes.set(title=title, xlabel="x", ylabel="y", aspect="equal")
figure.colorbar(mesh, ax=panels, label="u")
figure.savefig("burgers_2d.png")
