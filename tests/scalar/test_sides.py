"""Data that the flow sets aside, data that it takes up again, and problems that have no answer."""

import numpy as np
import pytest
import sympy as sp

from symsweep import ModelError, SolveError, load

from .laws import BURGERS, errors, law, only, step, u, x, y


def test_outflow_data_is_set_aside(backend):
    solution = only(law(BURGERS, u, left=3, bottom=1, right=-0.5, top=7), (30, 21), backend)
    assert errors(solution, step(3, x < 2 * y, 1)).max() < 1e-12
    assert solution.ignored == ["right", "top"]


def test_overrun_data_enters_again(backend):
    """The stream of 1 overruns -0.5 on the right. From y = 0.4 the datum is -2, which pushes a shock in."""
    solution = only(law(BURGERS, u, left=1, bottom=1, right=step(-0.5, y < 0.4, -2)), (30, 20), backend)
    (shock,) = solution.shocks
    assert np.abs(shock.x - 1 + (shock.y - 0.4) / 2).max() < 1e-10
    assert solution([0.7, 0.9], 0.8)["u"] == pytest.approx([1, -2])


def test_a_fan_starts_from_the_sonic_state(backend):
    solution = only(law(BURGERS, u, left=-1, bottom=1), 64, backend)
    assert errors(solution, sp.Min(1, x / y)).max() < 1e-4
    assert solution.shocks == []


def test_a_side_holds_the_sonic_state_between_its_datum_and_the_inside():
    """Rays of the datum would leave, and the sonic state nearest to it, 1/2, is on the wrong side."""
    flux = u**3 / 3 - u / 4
    solution = only(law(flux, u, source=-0.2, left=0.4, bottom=-1), 48, "numpy")
    states = np.array([-0.6, -0.65])
    places = (1 / 12 - sp.lambdify(u, flux)(states)) / 0.2
    assert solution(places, 0.95)["u"] == pytest.approx(states, abs=2e-3)
    assert solution.shocks == []


def test_unequal_three_states(backend):
    """The merged shock leans, so the top's jump opens a fan, which the shock absorbs on its way up."""
    k, left, right = 0.7, 0.88, -0.8
    top = step(left, x < 0.3, right)
    solution = only(law(k * u**2, u - u**3, left=left, right=right, bottom=0, top=top), 128, backend)
    slopes = [(1 - state**2) / (k * abs(state)) for state in (left, right)]
    meeting = slopes[1] / sum(slopes) * np.array([1, slopes[0]])
    first, merged, second = solution.shocks
    for point in ((first.x[-1], first.y[-1]), (second.x[-1], second.y[-1]), (merged.x[0], merged.y[0])):
        assert point == pytest.approx(meeting, abs=1e-10)
    assert merged.y[-1] == pytest.approx(1)
    states = np.linspace(0.6, 0.85, 5)
    assert solution(0.3 + 0.2 * k * states, 1 + 0.1 * (1 - 3 * states**2))["u"] == pytest.approx(
        states, abs=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "data", "message"),
    [
        ((u, u), {"left": 1}, r"No sweep reaches the region round x = 0\.[67]\d*, y = 0\.[23]"),
        ((u, u), {"right": 1, "top": 1}, "the flow enters on no side"),
        (
            (-y * u, x * u, (-1, 1), (-1, 1)),
            dict.fromkeys(["left", "right", "bottom", "top"], 0),
            "close on them",
        ),
        ((BURGERS, 0), {"left": 1, "source": -1}, r"\(x from 0\.[56]\d* to 0\.9"),
        ((u, u), {"left": 1, "bottom": 1, "source": -2, "assume": [u > 0]}, "breaks u > 0"),
    ],
)
def test_no_answer_is_an_error_that_says_where(arguments, data, message):
    with pytest.raises(SolveError, match=message):
        only(law(*arguments, **data), 32, "numpy")


def test_wrong_input():
    model = load("focusing")
    with pytest.raises(ModelError, match="order 1 or 2"):
        only(model, 8, "numpy", order=4)
    with pytest.raises(ModelError, match="godunov"):
        only(model, 8, "numpy", numerical_flux="roe")
    with pytest.raises(ModelError, match="outside the domain"):
        only(model, 8, "numpy")(1.1, 0.5)
    with pytest.raises(ModelError, match=r"No value of u meets boundary\['left'\]"):
        only(law(u, u, left={sp.cos(u): 2 + y}, bottom=0), 8, "numpy")
