"""Ways to state a scalar law in a line, and to measure a solution."""

import numpy as np
import sympy as sp

from symsweep import Model, solve

x, y, u = sp.symbols("x y u", real=True)
BURGERS = u**2 / 2
SIDES = ("left", "right", "bottom", "top")


def law(f, g, across=(0, 1), up=(0, 1), *, source=0, parameters=None, assume=(), **data):
    """f_x + g_y = source, with the state (or a whole condition) given for each named side."""
    return Model(
        state=u,
        flux={x: f, y: g},
        source=source,
        domain={x: across, y: up},
        boundary={side: value if isinstance(value, dict) else {u: value} for side, value in data.items()},
        parameters=parameters,
        assume=assume,
    )


def step(first, condition, otherwise):
    return sp.Piecewise((first, condition), (otherwise, True))


def only(model, cells, backend, **options):
    (solution,) = solve(model, grid=cells, backend=backend, **options)
    return solution


def errors(solution, exact):
    """At the cells' centres. `exact` is an expression in x and y, or a function of them."""
    function = sp.lambdify((x, y), exact) if isinstance(exact, sp.Expr) else exact
    with np.errstate(all="ignore"):
        return np.abs(solution.grid["u"] - function(solution.grid["x"], solution.grid["y"]))


def observed_order(cells, errors):
    return -np.polyfit(np.log(cells), np.log(errors), 1)[0]


def distances(curves, x, y):
    """From each point to the nearest segment of any of the curves."""
    points = (np.atleast_1d(x) + 1j * np.atleast_1d(y))[:, None]
    lines = [curve.x + 1j * curve.y for curve in curves]
    starts, steps = np.concatenate([line[:-1] for line in lines]), np.concatenate([*map(np.diff, lines)])
    shares = ((points - starts) / steps).real.clip(0, 1)
    return np.abs(starts + shares * steps - points).min(axis=1)
