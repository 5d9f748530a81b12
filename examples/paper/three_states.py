"""Three states divided by shocks: straight ones between constant states, and curved ones otherwise."""

from symsweep import load, solve

meetings = {}
for name in ("three_states", "three_states_curved"):
    (solution,) = solve(load(name), grid=(120, 120))
    solution.plot(branches=True).savefig(f"{name}.png")
    # Only the shock that runs up to the top starts above the bottom.
    meetings[name] = max(curve.y.min() for curve in solution.shocks)
    print(f"{name}: the shocks meet at y = {meetings[name]:.5f}.")
