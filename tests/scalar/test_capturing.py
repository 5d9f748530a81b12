"""The paraxial sweep with Godunov's flux."""

import numpy as np
import pytest
import sympy as sp

from symsweep import SolveError, load

from .laws import BURGERS, errors, law, observed_order, only, step, u, x, y
from .test_equivalence import captured


def test_order_one_is_godunovs_scheme(backend):
    model = law(BURGERS, u, left=1 + sp.sin(3 * y) / 2, bottom=-x / 2, right=-0.5)
    solution = only(model, 60, backend, fronts="capture", order=1)
    data = lambda x: -x / 2, lambda y: 1 + np.sin(3 * y) / 2, lambda y: -0.5
    # The two take different steps.
    assert np.abs(solution.grid["u"] - captured(lambda u: u**2 / 2, [0], *data, 60, 1.5)).mean() < 2e-3
    assert (solution.captured, solution.shocks, solution.stability) == (True, [], "stable")
    assert solution.residual < 1e-13


@pytest.mark.parametrize("name", ["focusing", "buckley_leverett"])
def test_it_converges_to_the_matched_state(backend, name):
    cells = (32, 256)
    pairs = [[only(load(name), each, backend, fronts=how) for how in ("fit", "capture")] for each in cells]
    misses = [np.abs(matched.grid["u"] - swept.grid["u"]).mean() for matched, swept in pairs]
    assert observed_order(cells, misses) > 0.8
    assert pairs[1][1].ignored == pairs[1][0].ignored


def test_a_shock_attached_to_a_fan_has_no_overshoot():
    matched, swept = (only(load("buckley_leverett"), 128, "auto", fronts=how) for how in ("fit", "capture"))
    exact, found = matched.grid["u"][:, -1], swept.grid["u"][:, -1]
    assert (found - exact)[(exact > 0) & (exact < 0.7)].max() < 1e-3


def test_a_fan_through_a_turning_point_opens(backend):
    solution = only(law(BURGERS, -u, top=step(-0.4, x < 0.5, 0.3)), 64, backend, fronts="capture")
    assert errors(solution, lambda x, y: np.clip((x - 0.5) / (1 - y), -0.4, 0.3)).mean() < 4e-3


@pytest.mark.parametrize("order", [1, 2])
def test_its_order_between_curved_walls(backend, order):
    exact = 2 + sp.sin(x + 2 * y) / 2
    source = (exact**2 / 2).diff(x) + (exact / 3).diff(y)
    sides = dict.fromkeys(("left", "bottom", "top"), exact)
    model = law(BURGERS, u / 3, up=(-(x**2) / 5, 1 - x / 4), source=source, **sides)
    cells = (32, 64)
    misses = [
        errors(only(model, each, backend, fronts="capture", order=order), exact).mean() for each in cells
    ]
    assert observed_order(cells, misses) > order - 0.2


def test_a_flow_with_no_one_direction_is_refused(backend):
    with pytest.raises(SolveError, match="needs one coordinate along which every characteristic advances"):
        only(load("rotation"), 32, backend, fronts="capture")


def test_data_that_pushes_a_shock_upstream_is_not_dropped(backend):
    with pytest.raises(SolveError, match="sends waves upstream"):
        only(law(BURGERS, 0 * u, left=1, right=-1 - (y - 0.5)), 32, backend, fronts="capture")
