"""The bundled scalar models, against their exact solutions."""

import pickle
import tracemalloc
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from symsweep import load
from symsweep.runtime.plane.scalar import threads
from symsweep.runtime.plane.scalar.branch import ScalarBranch

from .laws import distances, errors, observed_order, only

bundled = cache(load)
CELLS = (48, 96, 192)
K = 35 / 72


def three_states(x, y):
    return np.where(y < 1.2 * np.minimum(x, 1 - x), 0, np.where(x < 0.5, 0.75, -0.75))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", [(4, 4), (16, 7), (38, 101), (128, 128)])
def test_three_states_is_exact_on_any_grid(backend, cells, order):
    solution = only(bundled("three_states"), cells, backend, order=order)
    assert errors(solution, three_states).max() < 1e-10
    left, middle, right = solution.shocks
    assert np.abs(left.y - 1.2 * left.x).max() < 1e-10
    assert np.abs(right.y - 1.2 * (1 - right.x)).max() < 1e-10
    assert np.abs(middle.x - 0.5).max() < 1e-10
    ends = [(curve.x[i], curve.y[i]) for curve in (left, right, middle) for i in (0, -1)]
    expected = [(0, 0), (0.5, 0.6), (1, 0), (0.5, 0.6), (0.5, 0.6), (0.5, 1)]
    np.testing.assert_allclose(ends, expected, rtol=0, atol=1e-10)
    assert (solution.ignored, solution.captured, solution.stability) == ([], False, "stable")
    assert solution.residual < 1e-10


def test_shocks_may_meet_on_the_top(backend):
    solution = only(bundled("three_states"), (20, 20), backend, parameters={"k": 7 / 24})
    assert [(shock.x[-1], shock.y[-1]) for shock in solution.shocks] == [pytest.approx((0.5, 1))] * 2


def test_values_are_sharp_inside_a_cell(backend):
    solution = only(bundled("three_states"), (8, 8), backend)
    x = np.linspace(0.01, 0.99, 50)
    for offset in (-1e-9, 1e-9):
        y = 1.2 * np.minimum(x, 1 - x) + offset
        assert np.abs(solution(x, y)["u"] - three_states(x, y)).max() < 1e-10
    assert solution([0.5 - 1e-9, 0.5 + 1e-9], 0.8)["u"] == pytest.approx([0.75, -0.75], abs=1e-10)


@cache
def curved_shock():
    """The left shock's height, by following the ray that meets it back to the side."""

    def inflow(y):
        return 0.75 + 0.2 * np.sin(np.pi * y)

    def slope(x, y):
        start = brentq(lambda s: s + x * (1 - 3 * inflow(s) ** 2) / (2 * K * inflow(s)) - y[0], -0.1, 1.5)
        return (1 - inflow(start) ** 2) / (K * inflow(start))

    return solve_ivp(slope, (0, 0.5), [0], rtol=1e-11, atol=1e-12, dense_output=True, max_step=0.01).sol


def test_three_states_curved(backend):
    solution = only(bundled("three_states_curved"), (256, 256), backend)
    left, middle, right = solution.shocks
    x, y = np.array([0.1, 0.25, 0.4, 0.5]), [0.08290573, 0.12465708, 0.18205856, 0.25125462]
    assert curved_shock()(x)[0] == pytest.approx(y, abs=1e-7)
    assert max(distances([left], x, y).max(), distances([right], 1 - x, y).max()) < 3e-5
    assert np.abs(middle.x - 0.5).max() < 1e-9
    assert solution(0.25, 0.5)["u"] == pytest.approx(0.843263707, abs=1e-5)


def test_the_curved_shock_converges_at_second_order(backend):
    shocks = [only(bundled("three_states_curved"), cells, backend).shocks[0] for cells in CELLS]
    misses = [np.abs(shock.y - curved_shock()(shock.x)[0]).max() for shock in shocks]
    assert observed_order(CELLS, misses) > 1.8


def cosine(x):
    return 0.5 + 0.5 * np.cos(np.pi * x)


def burgers_2d(x, y):
    return np.where(y < cosine(x), 2, -2) - np.sin(np.pi * (y - cosine(x)))


@pytest.mark.parametrize(("order", "low", "high"), [(1, 0.8, 1.3), (2, 1.8, 2.4)])
def test_burgers_2d_converges_at_its_order(backend, order, low, high):
    solutions = [only(bundled("burgers_2d"), cells, backend, order=order) for cells in CELLS]
    # The median leaves out the odd centre between the curve and the exact one. The mean follows below.
    assert low < observed_order(CELLS, [np.median(errors(each, burgers_2d)) for each in solutions]) < high
    curves = [each.shocks for each in solutions]
    assert [len(each) for each in curves] == [1, 1, 1]
    misses = [np.abs(curve.y - cosine(curve.x)).max() for (curve,) in curves]
    assert observed_order(CELLS, misses) > low
    assert np.ptp(curves[-1][0].x) > 0.98
    if order == 2:
        assert observed_order(CELLS, [errors(each, burgers_2d).mean() for each in solutions]) > low


def focusing(x, y):
    wedge = np.clip((1.5 - 2 * x) / (1 - 2 * y), -0.5, 1.5)
    return np.where(y < 0.5, wedge, np.where(x < 0.5 + y / 2, 1.5, -0.5))


@pytest.mark.parametrize("cells", [(50, 50), (128, 96)])
def test_focusing_has_no_smeared_cell(backend, cells):
    solution = only(bundled("focusing"), cells, backend)
    misses = errors(solution, focusing)
    assert misses[solution.grid["y"] > 0.5].max() < 1e-10
    assert misses.max() < 1e-4
    (shock,) = solution.shocks
    assert np.abs(shock.x - 0.5 - shock.y / 2).max() < 1e-9
    assert shock.y[[0, -1]] == pytest.approx([0.5, 1], abs=1e-9)


def test_buckley_leverett_has_a_fan_attached_to_its_shock(backend):
    solution = only(bundled("buckley_leverett"), (128, 64), backend)
    (shock,) = solution.shocks
    speed = (1 + np.sqrt(3)) / 2
    assert np.abs(shock.x - speed * shock.y).max() < 1e-8
    assert solution(speed * 0.7 + np.array([-1e-7, 1e-7]), 0.7)["u"] == pytest.approx([3**-0.5, 0], abs=1e-6)
    u = np.linspace(0.6, 1, 9)
    speeds = u * (1 - u) / (u**2 + (1 - u) ** 2 / 2) ** 2
    assert solution(0.7 * speeds, 0.7)["u"] == pytest.approx(u, abs=1e-5)


def test_rotation_converges_at_second_order(backend):
    solutions = [only(bundled("rotation"), cells, backend) for cells in CELLS]
    misses = [errors(each, lambda x, y: np.exp(-50 * (np.hypot(x, y) - 0.5) ** 2)) for each in solutions]
    assert observed_order(CELLS, [each.mean() for each in misses]) > 1.8
    assert observed_order(CELLS, [each.max() for each in misses]) > 1.8
    assert solutions[-1].shocks == []
    assert "bottom" in solutions[-1].ignored


@pytest.mark.parametrize("name", ["three_states_curved", "burgers_2d", "buckley_leverett", "rotation"])
@pytest.mark.parametrize("backend", ["c"], indirect=True)
def test_the_back_ends_agree(name, backend):
    reference, solution = (only(bundled(name), (40, 30), each) for each in ("numpy", backend))
    assert np.abs(solution.grid["u"] - reference.grid["u"]).max() < 1e-8
    assert len(solution.shocks) == len(reference.shocks)


def test_a_solution_survives_pickling(backend):
    solution = only(bundled("burgers_2d"), 24, backend)
    copied = pickle.loads(pickle.dumps(solution))
    assert np.array_equal(copied.grid["u"], solution.grid["u"])
    assert np.array_equal(copied.shocks[0].y, solution.shocks[0].y)
    assert np.array_equal(copied([0.3, 0.7], 0.4)["u"], solution([0.3, 0.7], 0.4)["u"])


@pytest.mark.parametrize(
    ("name", "cells"),
    [("three_states_curved", 128), ("burgers_2d", 128), ("rotation", 128), ("rotation", 160)],
)
@pytest.mark.parametrize("backend", ["c"], indirect=True)
def test_memory_stays_within_twice_the_output(name, cells, backend):
    only(bundled(name), cells, backend)
    tracemalloc.start()
    try:
        grid = only(bundled(name), cells, backend).grid
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * sum(array.nbytes for array in grid.values())


@pytest.mark.parametrize("name", ["burgers_2d", "rotation"])
@pytest.mark.parametrize("backend", ["c"], indirect=True)
def test_bundles_and_threads_change_no_value(name, backend, monkeypatch):
    plain = only(bundled(name), 131, backend)
    monkeypatch.setattr(ScalarBranch, "bundles", lambda branch, least_saving: [branch])
    monkeypatch.setattr(threads, "_LEAST_CELLS", 0)
    solution = only(bundled(name), 131, backend)
    assert np.abs(solution.grid["u"] - plain.grid["u"]).max() < 1e-12
    assert solution.residual == pytest.approx(plain.residual)
