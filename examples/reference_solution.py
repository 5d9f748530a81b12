"""Measuring the order of a scheme of your own, against a steady state that is exact to about 1e-10."""

import matplotlib.pyplot as plt
import numpy as np

from symsweep import load, solve


def my_scheme(x):
    """The scheme on trial: Rusanov's, for u_t + (u^2 / 2)_x = (6x - 3) u, marched until it is steady."""
    dx = x[1] - x[0]
    u = np.concatenate([[1], np.where(x < 0.3, 0.5, -0.5), [-0.1]])
    for _ in range(20 * len(x)):
        speed = np.maximum(np.abs(u[1:]), np.abs(u[:-1]))
        flux = (u[1:] ** 2 + u[:-1] ** 2) / 4 - speed * np.diff(u) / 2
        u[1:-1] += 0.8 / speed.max() * (dx * (6 * x - 3) * u[1:-1] - np.diff(flux))
    return u[1:-1]


# Time marching can reach only a stable state.
(reference,) = [each for each in solve(load("embid"), max_shocks=1) if each.stability == "stable"]

figure, (profiles, convergence) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
counts, errors = [40, 80, 160, 320], []
for cells in counts:
    x = (np.arange(cells) + 0.5) / cells
    u = my_scheme(x)
    errors.append(np.abs(u - reference(x)["u"]).mean())
    if cells == counts[0]:
        profiles.plot(x, u, "o", ms=4, label=f"my scheme, {cells} cells")
order = -np.polyfit(np.log(counts), np.log(errors), 1)[0]
print(f"The scheme's order in L1 is {order:.2f}.")

profiles.plot(reference.grid["x"], reference.grid["u"], color="black", label="reference")
profiles.set(xlabel="x", ylabel="u")
profiles.legend()
convergence.loglog(counts, errors, "o-")
convergence.set(xlabel="cells", ylabel="mean error", title=f"order {order:.2f}")
convergence.set_xticks(counts, map(str, counts))
convergence.set_xticks([], minor=True)
figure.savefig("reference_solution.png")
