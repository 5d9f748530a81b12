"""A hydraulic jump below a weir, on a surveyed bed with Manning friction.

This is a model file too: symsweep study examples/surveyed_bed.py --vary tailwater=0.7:1.3:13
"""

from pathlib import Path

import matplotlib.pyplot as plt
import sympy as sp

from symsweep import Model, solve, tabulated

x, q = sp.symbols("x q", real=True)
h, n, discharge, tailwater = sp.symbols("h n discharge tailwater", positive=True)
g = 9.81
bed = tabulated(Path(__file__).with_name("survey.csv"), x, columns=("chainage", "bed level"))

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * (bed.diff(x) + n**2 * q * abs(q) / h ** sp.Rational(10, 3))],
    domain={x: (0, 80)},
    boundary={"left": {q: discharge}, "right": {h: tailwater}},
    parameters={n: 0.02, discharge: 1.5, tailwater: 1},
    outputs={"bed": bed, "surface": bed + h},
)

if __name__ == "__main__":
    (solution,) = solve(model)
    (control,), (jump,) = solution.sonic_points, solution.shocks
    print(f"The flow is critical at {control.x:.2f} m.")
    print(f"At {jump.x:.2f} m it jumps from a depth of {jump.left['h']:.3f} m to {jump.right['h']:.3f} m.")

    grid = solution.grid
    figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
    axes.fill_between(grid["x"], grid["bed"], grid["surface"], color="#56b4e9", label="water")
    axes.fill_between(grid["x"], 0, grid["bed"], color="#8c7b6b", label="bed")
    axes.plot(control.x, control.state["surface"], "kD", mfc="white", label="critical depth")
    axes.plot([jump.x] * 2, [jump.left["surface"], jump.right["surface"]], "ko-", label="hydraulic jump")
    axes.set(xlabel="chainage (m)", ylabel="level (m)", xlim=(0, 80), ylim=(0, 2.3))
    axes.legend(ncols=2)
    figure.savefig("surveyed_bed.png")
