"""What stops a fitted march, what it leaves, and when it gives way to capturing."""

import pickle
import re

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, ModelError, SolveError, SymsweepWarning, load, solve, tabulated

from .systems import (
    EULER,
    GAMMA,
    JET,
    SHALLOW,
    UNIT_SQUARE,
    E,
    gas_turn,
    h,
    in_duct,
    only,
    p,
    rho,
    rise,
    slip,
    stream,
    u,
    v,
    x,
    y,
)


def refusal(solving):
    with pytest.raises(SolveError) as caught:
        solving()
    place = re.search(r"at x = (\S+), y = (\S+?)[,:] ", str(caught.value))
    return caught.value, [float(each) for each in place.groups()]


@pytest.mark.parametrize(
    ("mach", "degrees", "words"),
    [
        (3, 33, "supersonic, but not along x"),
        (3, 34.05, "allow an attached shock, but the flow behind.* is subsonic"),
        (3, 34.1, "a detached shock stands"),
        (1.5, -85, "behind a fan the flow is supersonic, but not along x"),
        (5, -60, "vacuum"),
    ],
)
def test_a_corner_that_cannot_be_passed(backend, mach, degrees, words):
    shape = {"mach_in": mach, "b": rise(degrees), "x1": 0.25}
    found = [
        refusal(lambda cells=cells: in_duct(backend, cells, fronts="auto", **shape)) for cells in (8, 500)
    ]
    (error, place), (other, _) = found
    assert re.search(words, str(error))
    assert (str(other), place) == (str(error), [0.25, 0])
    assert error.partial.grid["mach"] == pytest.approx(np.full((8, 8), mach))


@pytest.mark.parametrize(
    ("degrees", "words"), [(21.32, "is subsonic"), (21.45, "is subsonic"), (21.46, "Mach refl")]
)
def test_the_end_of_regular_reflection(backend, degrees, words):
    error, place = refusal(
        lambda: in_duct(backend, 40, fronts="auto", mach_in=3, a=rise(degrees), roof=1, length=2)
    )
    _, ratio, angle = gas_turn(3, np.radians(degrees))
    assert words in str(error)
    assert place == pytest.approx([1 / np.tan(angle), 1], abs=1e-3)
    partial = pickle.loads(pickle.dumps(error)).partial
    assert GAMMA * partial.side("bottom")["p"] == pytest.approx(ratio, rel=1e-9)
    with pytest.raises(ModelError, match="outside the domain"):
        partial(1.9, 0.9)


@pytest.mark.parametrize("grid", [(8, 8), (60, 40), (60, 150)])
def test_a_shock_that_converges_on_the_axis(backend, grid):
    wall = 1 - x * rise(2)
    model = Model(
        **EULER,
        source=[-v / y * each for each in (rho, rho * u, rho * v, E + p)],
        domain={x: (0, 3), y: (0, wall)},
        boundary={"left": stream(3), "bottom": {v: 0}, "top": slip(wall)},
    )
    error, place = refusal(lambda: solve(model, grid=grid, backend=backend))
    assert "Mach disk" in str(error)
    assert place == pytest.approx([2.49, 0], abs=0.02)
    assert len(error.partial.shocks) == 1


def test_a_cone_whose_shock_detaches(backend):
    error, _ = refusal(lambda: solve(load("cone"), parameters={"mach_in": 2, "angle": 42}, backend=backend))
    assert "a detached shock stands" in str(error)
    assert error.partial is None


def test_a_captured_march_leaves_its_part_too(backend):
    error, place = refusal(
        lambda: in_duct(backend, 64, fronts="capture", mach_in=3, a=rise(24), roof=1, length=2)
    )
    assert error.partial.captured
    assert error.partial.side("bottom")["x"][-1] == pytest.approx(place[0], rel=0.11)
    assert GAMMA * error.partial(0.8, 0.45)["p"] == pytest.approx(gas_turn(3, np.radians(24))[1], rel=0.01)


def test_an_inflow_that_is_supersonic_but_askew():
    model = Model(**SHALLOW, domain=UNIT_SQUARE, boundary={"left": {h: 1, u: 0.9, v: 2}})
    with pytest.raises(SolveError, match="supersonic, but not along x"):
        solve(model, backend="numpy")


def test_a_constraint_is_named():
    """A field that the flow carries, whose equation along the flow has no flux that way."""
    along, across = sp.symbols("b_x b_y", real=True)
    induction = 2 * across - along / 2
    model = Model(
        state=[along, across],
        flux={x: [0, induction], y: [-induction, 0]},
        domain=UNIT_SQUARE,
        boundary={"left": {along: 1, across: 0}},
    )
    with pytest.raises(
        SolveError, match=r"flux\[x\]\[0\] does not depend on the state.*constraint"
    ) as caught:
        solve(model, backend="numpy")
    assert "subsonic" not in str(caught.value)


def test_auto_falls_back_on_the_captured_answer_and_says_why(backend):
    options = {"parameters": {"ambient": 0.01}, "grid": 64, "backend": backend}
    with pytest.warns(SymsweepWarning, match="does not enter the domain"):
        solution = only(JET, **options)
    assert (solution.captured, list(solution.notes), solution.shocks) == (True, ["captured"], [])
    assert (solution.grid["p"] == only(JET, fronts="capture", **options).grid["p"]).all()
    with pytest.raises(SolveError, match="cannot be fitted"):
        only(JET, fronts="fit", **options)


def test_a_wall_of_many_corners_is_captured_unless_fitting_is_asked_for():
    """Its rows are rounded, so most of its corners are faint."""
    rows = np.linspace(0, 1, 61)
    wall = tabulated((rows, np.round(0.03 * np.sin(2 * rows) ** 2, 5)), x, kind="linear")
    model = Model(
        **SHALLOW,
        domain={x: (0, 1), y: (wall, 1)},
        boundary={"left": {h: 1, u: 3, v: 0}, "bottom": slip(wall)},
    )
    with pytest.warns(SymsweepWarning, match=r"the bottom has \d+ corners"):
        captured = only(model, grid=(100, 100))
    fitted = only(model, grid=(100, 100), fronts="fit")
    assert np.abs(fitted.grid["h"] - captured.grid["h"]).mean() < 1e-3


@pytest.mark.parametrize("options", [{"order": 1}, {"order": 5}, {"numerical_flux": "hllem"}])
def test_a_choice_of_scheme_asks_for_capturing(options):
    solution = only(load("wedge"), grid=(8, 64), **options)
    assert (solution.captured, solution.notes) == (True, {})


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("wedge", {"fronts": "fitted"}, "Did you mean 'fit'"),
        ("wedge", {"fronts": "fit", "order": 5}, "order 1 or 2"),
        ("jet", {"fronts": "capture"}, "free boundary is a fitted front"),
        ("nozzle", {"fronts": "capture"}, "In 1D"),
    ],
)
def test_wrong_choices(name, options, words):
    with pytest.raises(ModelError, match=words):
        solve(load(name), backend="numpy", **options)
