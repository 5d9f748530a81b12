"""The paper's form: a fixed number of steps of a chosen order."""

import numpy as np
import pytest

from symsweep import ModelError, load, solve
from tests.line.laws import exactly, l1_error, positions

GRIDS = {1: (100, 200, 400), 2: (50, 100, 200), 4: (50, 100, 200)}


def measured_order(name, domain, order, backend):
    model = load(name)
    (exact,) = solve(model, tolerance=1e-13, backend=backend)
    errors = [
        l1_error(solve(model, grid=steps, order=order, backend=backend)[0], exact, "rho", domain)
        for steps in GRIDS[order]
    ]
    return -np.polyfit(np.log(GRIDS[order]), np.log(errors), 1)[0]


@pytest.mark.parametrize("order", [1, 2, 4])
def test_order_on_the_duct(backend, order):
    assert measured_order("duct", (0, 1), order, backend) == exactly(order, 0.3)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_error_falls_as_fast_through_a_sonic_point(order):
    model, exact = load("nozzle"), 2.104885131304629
    coarse, fine = (
        abs(positions(solve(model, grid=steps, order=order)[0])[0] - exact) for steps in (200, 800)
    )
    assert np.log(coarse / fine) / np.log(4) > order - 0.5


def test_the_stored_points_are_the_grid_and_both_sides_of_the_shock():
    (solution,) = solve(load("duct"), grid=10, order=4)
    assert solution.grid["x"] == exactly(sorted([*np.linspace(0, 1, 11), *positions(solution) * 2]))


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"grid": 10, "order": 3}, "no order 3"),
        ({"order": 2}, "Give grid"),
        ({"numerical_flux": "hll"}, "2D"),
    ],
)
def test_options_that_do_not_apply(options, cure):
    with pytest.raises(ModelError, match=cure):
        solve(load("duct"), **options)
