"""The paper's opening example: u_x^2 = u with u(0) = u(1) = 1, solved through its slope v = u_x.

The slope obeys (v^2)_x = v, the bundled model `burgers`. Its shock is the kink of the viscosity solution.
"""

import matplotlib.pyplot as plt
import numpy as np

from symsweep import load, solve

(solution,) = solve(load("burgers"))
solution.plot(branches=True).savefig("eikonal_slope.png")

x = np.linspace(0, 1, 201)
u = solution(x)["v"] ** 2
from_left, from_right = (1 + x / 2) ** 2, (3 - x) ** 2 / 4
error = np.abs(u - np.minimum(from_left, from_right)).max()
print(f"The kink is at x = {solution.shocks[0].x:.10f}, and the largest error in u is {error:.0e}.")

figure, axes = plt.subplots(figsize=(7.5, 4), layout="constrained")
axes.plot(x, u, lw=2.5, label="$u = v^2$")
axes.plot(x, from_left, "--", label="exact branch from the left")
axes.plot(x, from_right, ":", label="exact branch from the right")
axes.set(xlabel="x", ylabel="u", xlim=(0, 1), title="The eikonal equation, through Burgers' equation")
axes.legend()
figure.savefig("eikonal.png")
