"""A shock that forms inside the domain, and the branches swept in from each side."""

from symsweep import load, solve

(solution,) = solve(load("focusing"), grid=(120, 120))
solution.plot(branches=True).savefig("focusing.png")

(shock,) = solution.shocks
birth = shock.y.argmin()
print(f"The shock forms at ({shock.x[birth]:.4f}, {shock.y[birth]:.4f}).")
