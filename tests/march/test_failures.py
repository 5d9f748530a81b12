"""A flow that cannot be marched gets an error with the place and the cause."""

import re

import numpy as np
import pytest

from symsweep import Model, ModelError, SolveError, load, solve

from .systems import JET, SHALLOW, UNIT_SQUARE, captured, h, rise, u, v


def failure(model, backend, grid=(64, 64), **parameters):
    """The message, and the place that it names."""
    with pytest.raises(SolveError) as caught:
        solve(
            load(model) if isinstance(model, str) else model,
            parameters=parameters,
            grid=grid,
            fronts="capture",
            backend=backend,
        )
    message = str(caught.value)
    return message, [float(each) for each in re.search(r"at x = (\S+), y = (\S+?)[,:.] ", message).groups()]


@pytest.mark.parametrize("mach", [0.5, 1])
def test_subsonic_inflow(backend, mach):
    message, place = failure("wedge", backend, mach_in=mach)
    assert "inflow is subsonic or sonic on the left" in message
    assert place[0] == 0


def test_a_blunt_wedge(backend):
    message, place = failure("wedge", backend, angle=35)
    assert "detached shock" in message
    assert place == pytest.approx([0, 0], abs=0.01)


@pytest.mark.parametrize("grid", [(64, 64), (8, 6)])
def test_a_mach_reflection_is_found_on_any_grid(backend, grid):
    message, place = failure("shock_reflection", backend, grid, angle=41)
    assert "Mach reflection" in message
    assert place == pytest.approx([1 / rise(41), 0], abs=0.05)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("expansion", {"mach_in": 5, "angle": 60}),
        ("expansion", {"angle": 85}),
        ("oblique_jump", {"froude_in": 4, "angle": -30}),
    ],
)
def test_a_vacuum_at_a_corner(backend, model, parameters):
    message, place = failure(model, backend, **parameters)
    assert "vacuum" in message
    assert "subsonic" not in message
    assert place == pytest.approx([0, 0], abs=1e-3)


def test_a_vacuum_between_parting_streams(backend):
    message, place = failure(JET, backend, speed=10, parting=6)
    assert "vacuum" in message
    assert place[1] == pytest.approx(0.5, abs=0.1)


def test_a_strong_expansion_is_no_vacuum():
    """The cell on the wall runs dry just after this corner, and fills again."""
    depth = captured(load("oblique_jump"), parameters={"froude_in": 4, "angle": -20})(1, -rise(20))["h"]
    froude = np.sqrt(18 / depth - 2)
    turns = [
        np.sqrt(3) * np.arctan(root / np.sqrt(3)) - np.arctan(root) for root in np.sqrt([15, froude**2 - 1])
    ]
    assert np.degrees(turns[1] - turns[0]) == pytest.approx(20, abs=0.1)


def test_a_back_pressure_that_pushes_a_shock_in(backend):
    message, place = failure(JET, backend, back=7.2)
    assert "right pushes a shock into the domain" in message
    assert place[0] == 1


def test_a_march_that_would_take_too_long_is_refused(backend):
    with pytest.raises(SolveError, match=r"would take .* steps"):
        solve(JET, parameters={"speed": 1 + 1e-8}, grid=(8, 4000), fronts="capture", backend=backend)


def test_a_wall_without_slip():
    model = Model(
        **SHALLOW, domain=UNIT_SQUARE, boundary={"left": {h: 1, u: 3, v: 0}, "bottom": {u: 0, v: 0}}
    )
    assert "boundary['bottom'] ask for a subsonic state" in failure(model, "numpy")[0]


def test_streams_that_collide():
    streams = {"left": {h: 1, u: 3, v: 0}, "right": {h: 1, u: -3, v: 0}}
    message, _ = failure(Model(**SHALLOW, domain=UNIT_SQUARE, boundary=streams), "numpy")
    assert "enters on the left and also on the right" in message


def test_an_inflow_with_too_few_conditions():
    with pytest.raises(ModelError, match=r"each of the 3 unknowns.*left has 2"):
        solve(Model(**SHALLOW, domain=UNIT_SQUARE, boundary={"left": {u: 3, v: 0}}), backend="numpy")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": 3}, "Choose from: 1, 2, 5"),
        ({"numerical_flux": "roe"}, "hllem"),
        ({"order": 5, "grid": (8, 5)}, "at least 6 cells"),
        ({"parameters": {"angle": 60}}, "touch or cross at x = 0.86"),
    ],
)
def test_wrong_options(options, words):
    with pytest.raises(ModelError, match=words):
        solve(load("wedge"), backend="numpy", **options)


def test_a_point_inside_the_wedge():
    with pytest.raises(ModelError, match="outside the domain"):
        captured(load("wedge"), grid=(8, 8))(1, 0.1)
