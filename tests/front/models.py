"""Small models with exact answers, as the text of their files."""

# u = a - x on the left and b + 1 - x on the right, so the shock stands at (a + b + 1) / 2.
DRAG = """
import sympy as sp
from symsweep import Model

x, u, b = sp.symbols("x u b", real=True)
a = sp.Symbol("a", positive=True)
model = Model(
    state=[u], flux={x: u**2 / 2}, source=-u, domain={x: (0, 1)},
    boundary={"left": {u: a}, "right": {u: b}}, parameters={a: 1.25, b: -1.5}, outputs={"energy": u**2 / 2},
)
"""

# A straight shock from the origin, on x = y (a + b) / 2.
RIEMANN = """
import sympy as sp
from symsweep import Model

x, y, u, a, b = sp.symbols("x y u a b", real=True)
model = Model(
    state=[u], flux={x: u**2 / 2, y: u}, domain={x: (0, 1), y: (0, 1)},
    boundary={"left": {u: a}, "bottom": {u: b}}, parameters={a: 1, b: 0.25},
)
"""

# The same equations as DRAG, under names that a spreadsheet, a plot or a file format could take amiss.
AWKWARD = """
import sympy as sp
from symsweep import Model

x, u, a = sp.Symbol("_x", real=True), sp.Symbol("\\u03c1", real=True), sp.Symbol("status", real=True)
model = Model(
    state=[u], flux={x: u**2 / 2}, source=-u, domain={x: (0, 1)},
    boundary={"left": {u: a}, "right": {u: -1.5}}, parameters={a: 1.25},
    outputs={"=1+1": 2 * u, "$\\\\frac{$, \\"in\\" <b>": 3 * u, "rho": 4 * u, "root": sp.sqrt(u)},
    name="<i>$^$</i>",
)
"""

# DRAG with its source scaled by a table, which is 1 everywhere.
TABLED = """
import sympy as sp
from symsweep import Model, tabulated

x, u, a = sp.symbols("x u a", real=True)
model = Model(
    state=[u], flux={x: u**2 / 2}, source=-u * tabulated("data/drag.csv", x), domain={x: (0, 1)},
    boundary={"left": {u: a}, "right": {u: -1.5}}, parameters={a: 1.25},
)
"""
TABLE = "x,drag\n0,1\n0.5,1\n1,1\n"

WAVY_SHOCKS = [0.115358671081644, 0.384641328918356, 0.615358671081644, 0.884641328918356]


def drag_shock(a, b=-1.5):
    return (a + b + 1) / 2
