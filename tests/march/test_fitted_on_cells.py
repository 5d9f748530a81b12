"""Curved fronts, and the cells between them."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from symsweep import Model, load
from symsweep.codegen.toolchain import find_compiler

from .systems import GAMMA, SHALLOW, UNIT_SQUARE, gas_turn, h, in_duct, only, rise, u, v, y
from .test_accuracy import errors

CONE_SHOCK = np.radians(26.7367177189)


def order(cells, misses):
    return -np.polyfit(np.log(cells), np.log(misses), 1)[0]


def conical_pressure(angles):
    """From Taylor and Maccoll's equation, at Mach 2.35."""
    square, enthalpy = (2.35 * np.sin(CONE_SHOCK)) ** 2, 2.5 + 2.35**2 / 2
    density, pressure = 6 * square / (square + 5), (7 * square - 1) / 6 / GAMMA

    def sound(velocity):
        return 0.4 * (enthalpy - (velocity**2).sum(axis=0) / 2)

    def rates(angle, velocity):
        radial, polar = velocity
        spreading = sound(velocity) * (2 * radial + polar / np.tan(angle))
        return polar, (polar**2 * radial - spreading) / (sound(velocity) - polar**2)

    start = 2.35 * np.array([np.cos(CONE_SHOCK), -np.sin(CONE_SHOCK) / density])
    flow = solve_ivp(rates, (CONE_SHOCK, angles.min()), start, rtol=1e-11, atol=1e-12, dense_output=True).sol
    return pressure * (sound(flow(angles)) * density / (GAMMA * pressure)) ** 3.5


def test_a_cone_converges_at_second_order(backend):
    cells, angles = (50, 100, 200), np.radians(np.linspace(10, 26, 50))
    solutions = [only(load("cone"), grid=count, backend=backend) for count in cells]
    misses = np.abs([each(0.95, 0.95 * np.tan(angles))["p"] - conical_pressure(angles) for each in solutions])
    assert order(cells, [abs(each.shocks[0].y[-1] - np.tan(CONE_SHOCK)) for each in solutions]) > 1.8
    assert min(order(cells, misses.mean(axis=1)), order(cells, misses[:, 0])) > 1.8
    assert misses[-1].max() < 1e-4
    assert solutions[-1](0.5, 0.3)["mach"] == pytest.approx(2.35, rel=1e-13)


def test_a_blunt_cone_starts_from_its_conical_flow(backend):
    solution = only(
        load("cone"), parameters={"mach_in": 2, "angle": 25}, grid=32, fronts="fit", backend=backend
    )
    assert solution(1, rise(25))["p"] * GAMMA == pytest.approx(2.32529, rel=2e-3)


def test_a_curved_shock_converges_at_second_order(backend):
    cells, heights = (100, 200, 400), 0.25 + 0.47 * (np.arange(400) + 0.5) / 400
    shape = {"mach_in": 3, "a": 0.4, "curvature": -0.15, "length": 1.2, "roof": 1.2}
    coarse, fine = [in_duct(backend, count, **shape) for count in cells], in_duct("auto", 1600, **shape)
    assert order(cells, [abs(each.shocks[0].y[-1] - fine.shocks[0].y[-1]) for each in coarse]) > 1.8
    for name in ("p", "rho"):
        misses = [np.abs(each(1, heights)[name] - fine(1, heights)[name]).mean() for each in coarse]
        assert order(cells, misses) > 1.8
    # The wall's streamline has crossed the shock where it is attached.
    mach, ratio, _ = gas_turn(3, np.arctan(0.4))
    wall = fine.side("bottom")
    total = GAMMA * wall["p"] * (1 + wall["mach"] ** 2 / 5) ** 3.5
    assert total == pytest.approx(ratio * (1 + mach**2 / 5) ** 3.5, rel=1e-4)


def test_the_entropy_on_a_curved_wall_does_not_lower_the_order():
    cells, heights = (25, 50, 100, 200, 400), 0.25 + 0.47 * (np.arange(400) + 0.5) / 400
    shape = {"mach_in": 4, "a": 0.35, "curvature": -0.1, "length": 1.2, "roof": 1.2}
    *coarse, fine = (in_duct("auto", count, **shape)(1, heights)["rho"] for count in (*cells, 1600))
    misses = np.abs(coarse - fine).mean(axis=1)
    assert min(order(cells, misses), order(cells[2:], misses[2:])) > 1.8


def test_a_compression_steepens_into_a_shock(backend):
    """The rays from the wall first cross at x = 0.85, y = 0.37."""
    solution = in_duct(backend, 100, mach_in=2.5, curvature=0.15, length=2, roof=2.5)
    (shock,) = solution.shocks
    assert (shock.x[0], shock.y[0]) == pytest.approx((0.85, 0.37), abs=0.2)
    normal = 2.5 * np.sin(np.arctan(np.diff(shock.y[-2:]) / np.diff(shock.x[-2:])))[0]
    ratios = shock.right["p"][-2:] / shock.left["p"][-2:]
    assert ratios.mean() == pytest.approx((7 * normal**2 - 1) / 6, rel=1e-3)


def test_a_young_fan_keeps_its_cells_as_it_crosses_a_faint_one(backend):
    """Two jumps merge and send a faint fan back to the wall, which it reaches just after the last corner."""
    shape = {"mach_in": 4.28, "roof": 1, "length": 1.6, "curvature": -2e-4}
    shape |= {"a": 0.04, "b": 0.2436, "c": -0.008, "x1": 0.452, "x2": 1.15}
    heights = np.linspace(0.19, 0.39, 200)
    coarse, fine = (
        in_duct(*each, "water", **shape)(1.6, heights)["h"] for each in ((backend, 100), ("auto", 800))
    )
    assert np.abs(coarse - fine).mean() < 4e-3


def flows(solution, at):
    """Of mass and of enthalpy through a section."""
    low, high = (np.interp(at, *(solution.side(side)[key] for key in "xy")) for side in ("bottom", "top"))
    found = solution(at, low + (high - low) * (np.arange(200_000) + 0.5) / 200_000)
    mass = found["rho"] * found["u"] * (high - low)
    return mass.mean(), (
        mass * (3.5 * found["p"] / found["rho"] + (found["u"] ** 2 + found["v"] ** 2) / 2)
    ).mean()


DIAMOND_IN_A_DUCT = {"a": rise(10), "b": -rise(10), "x1": 0.5, "x2": 1, "length": 8}


def test_shocks_and_fans_reflect_and_cross_conservatively(backend):
    solution = in_duct(backend, 64, **DIAMOND_IN_A_DUCT)
    assert [each.kind for each in solution.shocks].count("shock") == 9
    assert solution.residual < 1e-12
    assert flows(solution, 8) == pytest.approx((4, 4 * (2.5 + 2)), rel=1e-4)
    assert solution.shocks[2].x[0] == pytest.approx(2.47263, abs=3e-4)


@pytest.mark.skipif(find_compiler() is None, reason="no C compiler")
@pytest.mark.parametrize(
    "shape",
    [
        DIAMOND_IN_A_DUCT | {"length": 4},
        {"mach_in": 2.5, "curvature": 0.15, "length": 2, "roof": 2.5},
        {"mach_in": 3, "a": 0.1, "b": 0.3, "x1": 0.3, "curvature": -0.02, "length": 2},
    ],
)
def test_the_back_ends_agree(shape):
    first, second = (in_duct(backend, 32, **shape) for backend in ("c", "numpy"))
    assert [each.kind for each in first.shocks] == [each.kind for each in second.shocks]
    for key, values in first.grid.items():
        assert values == pytest.approx(second.grid[key], abs=1e-8)


def test_a_smooth_flow_converges_and_has_no_fronts(backend):
    assert order((32, 64), errors((32, 64), 0.1, only, fronts="fit", backend=backend)) > 1.85


def test_a_slip_line_and_a_jump_bend_under_friction(backend):
    """Against a march that captures them on many cells."""
    inflow = {h: sp.Piecewise((1, y < 0.4), (0.7, True)), u: sp.Piecewise((3, y < 0.4), (4, True)), v: 0}
    model = Model(**SHALLOW, source=[0, -u / 3, -v / 3], domain=UNIT_SQUARE, boundary={"left": inflow})
    fitted = only(model, grid=50, fronts="fit", backend=backend)
    captured = only(model, grid=(50, 600), fronts="capture", backend=backend)
    assert [each.kind for each in fitted.shocks] == ["contact", "shock"]
    points = fitted.grid["x"][25:], fitted.grid["y"][25:]
    assert np.median(np.abs(fitted(*points)["h"] - captured(*points)["h"])) < 1e-4
    assert np.abs(fitted(*points)["u"] - captured(*points)["u"]).mean() < 4e-3


def test_the_jet(backend):
    solution = only(load("jet"), grid=100, backend=backend)
    edge, (_, reflected) = solution.side("top"), solution.shocks
    assert np.degrees(np.arctan(-edge["v"][0] / edge["u"][0])) == pytest.approx(7.493292953, abs=1e-8)
    assert (reflected.x[-1], reflected.y[-1]) == pytest.approx((2.317782863, 0.695134115), abs=1e-8)
    axis = solution([1.4, 3.07018, 3.08], 0)["p"]
    assert axis[:2] == pytest.approx(2.187215938, abs=1e-8)
    assert axis[2] < 2.18
    assert edge["p"] == pytest.approx(1.5, rel=1e-9)
    assert solution.quantities["mass_flow"] == pytest.approx(2.8, rel=1e-5)
    assert solution.grid["y"][-1, -1] == pytest.approx(0.995 * np.interp(5.97, edge["x"], edge["y"]))


def test_an_underexpanded_jet_keeps_its_mass(backend):
    solution = only(load("jet"), parameters={"p_ambient": 0.5}, grid=64, backend=backend)
    assert solution.side("top")["y"].max() > 1.5
    assert solution.quantities["mass_flow"] == pytest.approx(2.8, rel=1e-4)
