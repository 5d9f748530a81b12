"""Water flowing over a hump in a channel. Replace it, piece by piece, with your own problem.

The model stands for  conserved_t + flux_x = source.  State the mathematics only: symsweep derives the
wave speeds, and finds the sonic points, the shocks and the missing boundary values.
"""

import sympy as sp

from symsweep import Model

# A symbol that is declared positive bounds the search.
x, q = sp.symbols("x q", real=True)
h, g, inflow, tailwater = sp.symbols("h g inflow tailwater", positive=True)

# Geometry is any expression in x. For measured data: symsweep.tabulated("bed.csv", x).
bed = 0.25 * sp.exp(-((x - 4) ** 2))

model = Model(
    # The unknowns: depth and discharge. Add conserved=[...] if these are not the conserved quantities.
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * bed.diff(x)],
    domain={x: (0, 10)},
    # Each side maps expressions to their values there.
    boundary={"left": {q: inflow}, "right": {h: tailwater}},
    # Change these without compiling again: --set tailwater=0.45
    parameters={g: 9.81, inflow: 0.3, tailwater: 0.47},
    # Reported and plotted beside the state.
    outputs={"surface": h + bed, "froude": q / sp.sqrt(g * h**3)},
)
