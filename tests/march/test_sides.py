"""Where a march starts, and each kind of condition on the sides that it runs between."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, tabulated

from .systems import (
    GAMMA,
    JET,
    SHALLOW,
    captured,
    euler,
    expansion,
    h,
    oblique_shock,
    rise,
    slip,
    stream,
    u,
    v,
    x,
    y,
)

ALONG, INTO = 2.5 * np.cos(np.radians(15)), 2.5 * np.sin(np.radians(15))
JUMP_DEPTH = 1.80736091229


@pytest.mark.parametrize(
    ("inlet", "velocity", "wall", "point"),
    [
        ("right", (-ALONG, INTO), {"top": {v: 0}}, (0.1, 0.9)),
        ("top", (-INTO, -ALONG), {"left": {h * u: 0}}, (0.1, 0.1)),
    ],
)
def test_flow_from_any_side(backend, inlet, velocity, wall, point):
    """The elastic bar of test_systems starts from the bottom."""
    boundary = {inlet: dict(zip((h, u, v), (1, *velocity), strict=True)), **wall}
    model = Model(**SHALLOW, domain={x: (0, 1), y: (0, 1)}, boundary=boundary)
    solution = captured(model, grid=(70, 80), backend=backend)
    assert solution(*point)["h"] == pytest.approx(JUMP_DEPTH, rel=1e-3)
    assert solution.grid["h"].shape == (70, 80)
    assert solution.stability == "stable"


def test_tabulated_and_kinked_walls(backend):
    floor = tabulated(([0, 0.1, 0.2, 1], [0, 0, 0.1 * rise(15), 0.9 * rise(15)]), x, kind="linear")
    roof = 1.2 + sp.Max(0, x - 0.2345) * rise(10)
    model = euler(
        {"left": stream(2.5), "bottom": slip(floor), "top": slip(roof)}, {x: (0, 1), y: (floor, roof)}
    )
    solution = captured(model, grid=(150, 150), backend=backend)
    wanted = [oblique_shock(2.5, 15)[1], expansion(2.5, 10)]
    assert solution(0.9, [0.25, 1.3])["p"] * GAMMA == pytest.approx(wanted, rel=1e-3)
    assert solution.ignored == []


def jet(backend, **parameters):
    return captured(JET, parameters=parameters, grid=(64, 64), backend=backend)


def test_a_low_pressure_beside_the_flow_sends_in_a_fan(backend):
    solution = jet(backend, ambient=expansion(2.5, 8))
    edge = solution(0.9, 0.98)
    assert edge["v"] / edge["u"] == pytest.approx(rise(8), rel=2e-3)
    assert "top" not in solution.ignored


def test_a_high_pressure_beside_the_flow_sends_in_a_shock(backend):
    _, pressure, density = oblique_shock(2.5, 10)
    solution = jet(backend, ambient=pressure)
    behind = solution(0.9, 0.62)
    assert (behind["rho"], behind["v"] / behind["u"]) == pytest.approx((density, -rise(10)), rel=5e-3)
    # Gas enters through the top with no condition on its entropy, so it must keep what it had.
    assert solution(0.9, 1)["rho"] == pytest.approx(density, rel=0.05)


def test_a_pressure_whose_fan_cannot_enter_is_set_aside(backend):
    solution = jet(backend, ambient=0.01)
    edge = solution(0.9, 1)
    assert "top" in solution.ignored
    assert edge["v"] == pytest.approx(np.sqrt(GAMMA * edge["p"] / edge["rho"]), rel=0.02)


def test_a_back_pressure_below_the_normal_shocks_is_set_aside(backend):
    solution = jet(backend, back=7)
    assert solution.ignored == ["right"]
    assert solution.grid["p"] == pytest.approx(1 / GAMMA, rel=1e-13)


def test_a_shock_leaves_an_open_side_without_reflection(backend):
    """The shock from the top corner reaches the bottom at x = 0.66."""
    pressure = oblique_shock(1.4, 7)[1]
    solution = jet(backend, speed=1.4, ambient=pressure)
    assert solution(1, [0.05, 0.2, 0.5])["p"] * GAMMA == pytest.approx(pressure, rel=1e-3)


def test_a_fan_leaves_an_open_side_without_reflection(backend):
    """The fan from the top corner reaches the bottom halfway along, and nothing comes back."""
    pressure = expansion(1.1, 8)
    solution = jet(backend, speed=1.1, ambient=pressure)
    assert solution(1, [0.4, 0.6, 0.9])["p"] * GAMMA == pytest.approx(pressure, rel=2e-3)
