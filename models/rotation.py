"""A pulse carried round half a circle, which no single side's data covers.

(y u)_x - (x u)_y = 0 on [-1, 1] x [0, 1]. The pulse exp(-50 (x + 0.5)^2) enters through the bottom's left
half, and leaves through its right half. The other sides carry the same function of the radius.
"""

import sympy as sp

from symsweep import Model

x, y, u = sp.symbols("x y u", real=True)
ring = sp.exp(-50 * (sp.sqrt(x**2 + y**2) - 0.5) ** 2)

model = Model(
    state=u,
    flux={x: y * u, y: -x * u},
    domain={x: (-1, 1), y: (0, 1)},
    boundary={
        "left": {u: ring},
        "right": {u: ring},
        "bottom": {u: sp.exp(-50 * (x + 0.5) ** 2)},
        "top": {u: ring},
    },
)
