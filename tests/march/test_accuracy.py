"""Orders of convergence on smooth flows, and what holds to rounding."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, load

from .systems import GAMMA, SHALLOW, captured, euler, h, observed_order, slip, stream, u, v, x, y

bend = sp.Symbol("bend", real=True)
LOW, HIGH = bend * sp.sin(3 * x), 1 + bend * x**2
SHARE = (y - LOW) / (HIGH - LOW)
SPEED = 3 + sp.cos(x + 2 * y) / 5
# It slips along both walls.
FLOW = {
    h: 1 + sp.sin(2 * x + 3 * y) / 8,
    u: SPEED,
    v: SPEED * (LOW.diff(x) + SHARE * (HIGH - LOW).diff(x)) + sp.sin(sp.pi * SHARE) * sp.cos(x) / 5,
}
MANUFACTURED = Model(
    **SHALLOW,
    source=[
        f.subs(FLOW).diff(x) + g.subs(FLOW).diff(y) for f, g in zip(*SHALLOW["flux"].values(), strict=True)
    ],
    domain={x: (0, 1), y: (LOW, HIGH)},
    boundary={"left": FLOW, "bottom": slip(LOW), "top": slip(HIGH)},
    parameters={bend: 0.1},
)
EXACT = sp.lambdify((x, y, bend), list(FLOW.values()))


def errors(sizes, curvature, solving=captured, **options):
    """The mean errors, between the stored points as well as on them."""
    along, across = np.random.default_rng(0).random((2, 2000))
    low, high = sp.lambdify((x, bend), [LOW, HIGH])(along, curvature)
    points = along, low + across * (high - low)
    solutions = (solving(MANUFACTURED, parameters={bend: curvature}, grid=(n, n), **options) for n in sizes)
    return [
        np.abs(np.array([*each(*points).values()]) - EXACT(*points, curvature)).mean() for each in solutions
    ]


@pytest.mark.parametrize("order", [1, 2])
def test_order_between_curved_walls(backend, order):
    assert observed_order(errors((64, 128), 0.1, order=order, backend=backend)) == pytest.approx(
        order, abs=0.15
    )


@pytest.mark.parametrize("curvature", [0, 0.1])
def test_fifth_order(backend, curvature):
    assert observed_order(errors((24, 48), curvature, order=5, backend=backend)) > 4.5


WAVY = euler({"left": stream(2.5, 0.2)}, {x: (0, 2), y: (sp.sin(4 * x) / 5, 1 + sp.Abs(x - 0.77) / 3)})


@pytest.mark.parametrize("order", [1, 2, 5])
def test_uniform_flow_stays_uniform_on_a_curved_grid(backend, order):
    grid = captured(WAVY, grid=(20, 16), order=order, backend=backend).grid
    for symbol, value in stream(2.5, 0.2).items():
        assert grid[symbol.name] == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_fluxes_balance_through_a_shock(backend, order):
    """Nothing crosses the wall, and the top lets in what the undisturbed stream carries: nothing."""
    solution = captured(load("wedge"), grid=(30, 64), order=order, backend=backend)
    grid, height = solution.grid, 1.5 - solution.grid["x"][:, 0] * np.tan(np.radians(15))
    mass = grid["rho"] * grid["u"]
    enthalpy = 3.5 * grid["p"] / grid["rho"] + (grid["u"] ** 2 + grid["v"] ** 2) / 2
    assert height * mass.mean(axis=1) == pytest.approx(1.5 * 2.5, rel=1e-13)
    assert height * (mass * enthalpy).mean(axis=1) == pytest.approx(
        1.5 * 2.5 * (3.5 / GAMMA + 2.5**2 / 2), rel=1e-13
    )
    assert solution.residual < 1e-13
