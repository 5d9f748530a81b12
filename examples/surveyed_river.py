"""A river from surveyed cross-sections, with a weir. Manning's n is found from the reading of a gauge.

The survey is synthetic. This is a model file too: symsweep solve examples/surveyed_river.py --set gauge=104.6
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

from symsweep import Model, at, left, right, solve, tabulated


def wetted(offsets, levels, depths):
    """A section's first moment of area about the water surface, and its wetted perimeter, at each depth."""
    water = levels.min() + depths[:, None] - levels
    low, high = np.sort([water[:, :-1], water[:, 1:]], axis=0)
    # The share of each stretch between two surveyed points that is under water.
    wet = np.clip(high / np.maximum(high - low, 1e-12), 0, 1)
    low, high, widths = np.maximum(low, 0), np.maximum(high, 0), np.diff(offsets)
    return wet * (low**2 + low * high + high**2) / 6 @ widths, wet @ np.hypot(widths, np.diff(levels))


survey = np.loadtxt(Path(__file__).with_name("cross_sections.csv"), delimiter=",", skiprows=2)
chainages, depths = np.unique(survey[:, 0]), np.linspace(0.2, 5, 25)
sections = [survey[survey[:, 0] == chainage, 1:].T for chainage in chainages]
moments, perimeters = zip(*(wetted(*section, depths) for section in sections), strict=True)

x, Q = sp.symbols("x Q", real=True)
h, n, discharge, tailwater, gauge = sp.symbols("h n discharge tailwater gauge", positive=True)
g, weir, crest, crest_length = 9.81, 900, 103.4, 22

bed = tabulated((chainages, [levels.min() for _, levels in sections]), x)
moment = tabulated((chainages, depths, moments), (x, h), kind="cubic")
perimeter = tabulated((chainages, depths, perimeters), (x, h), kind="cubic")
# With the area as the moment's slope, pressure and weight balance exactly in still water.
area, level = moment.diff(h), bed + h
friction = n**2 * Q * abs(Q) * perimeter ** sp.Rational(4, 3) / area ** sp.Rational(10, 3)

head, tail = left(level) - crest, right(level) - crest
free_flow = 1.7 * crest_length * head**1.5
free = [sp.Eq(left(Q), free_flow), tail <= 0]
drowned = [sp.Eq(left(Q), free_flow * (1 - (tail / head) ** 1.5) ** 0.385), tail > 0]  # Villemonte

model = Model(
    state=[h, Q],
    conserved=[area, Q],
    flux={x: [Q, Q**2 / area + g * moment]},
    source=[0, g * moment.diff(x) - g * area * (bed.diff(x) + friction)],
    domain={x: (0, 1600)},
    boundary={"left": {Q: discharge}, "right": {level: tailwater}},
    interfaces={weir: [[sp.Eq(left(Q), right(Q)), *law] for law in (free, drowned)]},
    unknowns=[n],
    conditions=[sp.Eq(at(level, 0), gauge)],
    parameters={discharge: 35, tailwater: 102.4, gauge: 104.55, n: 0.03},
    outputs={"bed": bed, "level": level},
    name="surveyed river",
)

if __name__ == "__main__":
    (solution,) = solve(model)
    print(f"The gauge's reading needs Manning's n = {solution.parameters['n']:.4f}.")

    grid = solution.grid
    figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
    axes.fill_between(grid["x"], grid["bed"], grid["level"], color="#56b4e9", label="water")
    axes.fill_between(grid["x"], 100, grid["bed"], color="#8c7b6b", label="bed")
    axes.vlines(weir, solution(weir)["bed"], crest, color="black", lw=4, label="weir")
    axes.plot(0, solution.parameters["gauge"], "k>", clip_on=False, label="gauge")
    axes.set(xlabel="chainage (m)", ylabel="level (m)", xlim=(0, 1600), ylim=(100, 105.5))
    axes.legend(ncols=4)
    figure.savefig("surveyed_river.png")
