"""An oblique shock reflecting from a wall: the total energy of the 2D Euler equations."""

import matplotlib.pyplot as plt

from symsweep import load, solve

(solution,) = solve(load("shock_reflection"), grid=(120, 120))
print(f"Behind the reflected shock, the pressure is {solution(3.5, 0.2)['p']:.4f}.")

x, y, rho, u, v, p = (solution.grid[name] for name in ("x", "y", "rho", "u", "v", "p"))
figure, axes = plt.subplots(figsize=(9, 2.7), layout="constrained")
mesh = axes.pcolormesh(x, y, p / 0.4 + rho * (u**2 + v**2) / 2)
axes.set(xlabel="x", ylabel="y", aspect="equal", title="Shock reflection at Mach 2.9")
figure.colorbar(mesh, label="total energy", shrink=0.8, aspect=12)
figure.savefig("shock_reflection.png")
