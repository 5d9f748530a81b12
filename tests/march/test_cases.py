"""The bundled 2D systems at the default grid, against their exact answers."""

import numpy as np
import pytest

from symsweep import load

from .systems import GAMMA, captured, crossing

PLATEAU = 2e-3
DEGREES = 0.2
FOOT, REFLECTED_ANGLE = 1.8040477553, 23.2790996519
DENSITIES = (1, 1.6999662911, 2.6872266282)


def angle_of(solution, name, level, stations, low, high):
    """In degrees, of the line along which a quantity passes a level. Heights may depend on the station."""
    heights = [crossing(solution, name, level, at, low(at), high(at)) for at in stations]
    return np.degrees(np.arctan(np.polyfit(stations, heights, 1)[0]))


def shock_angle(solution, name, level, wall_degrees):
    slope = np.tan(np.radians(wall_degrees))
    return angle_of(solution, name, level, np.linspace(0.4, 1, 13), lambda at: slope * at, lambda at: 1)


def test_shock_reflection(backend):
    solution = captured(load("shock_reflection"), backend=backend)
    assert (solution.captured, solution.shocks, solution.ignored, solution.stability) == (
        True,
        [],
        [],
        "stable",
    )
    assert solution.residual < 1e-13
    assert solution.grid["rho"].shape == (300, 300)
    assert solution([0.5, 2, 3.5], [0.2, 0.7, 0.2])["rho"] == pytest.approx(DENSITIES, rel=PLATEAU)
    assert solution(3.5, [0, 0.2, 0.5])["p"] == pytest.approx(2.9339806078, rel=PLATEAU)
    whole = (lambda at: 0, lambda at: 1)
    incident = angle_of(solution, "rho", np.mean(DENSITIES[:2]), np.linspace(0.3, 1.5, 13), *whole)
    reflected = angle_of(solution, "rho", np.mean(DENSITIES[1:]), np.linspace(2.2, 3.8, 13), *whole)
    assert (incident, reflected) == pytest.approx((-29, REFLECTED_ANGLE), abs=DEGREES)


def test_mean_error_of_the_reflection(backend):
    grid = captured(load("shock_reflection"), grid=(480, 120), backend=backend).grid
    x, y = grid["x"], grid["y"]
    regions = [y < (x - FOOT) * np.tan(np.radians(REFLECTED_ANGLE)), y > 1 - x / FOOT]
    assert np.abs(grid["rho"] - np.select(regions, DENSITIES[:0:-1], 1)).mean() < 4e-3


def test_wedge(backend):
    solution = captured(load("wedge"), backend=backend)
    behind = solution(0.9, 0.9 * np.tan(np.radians([15, 16, 22, 30])))
    assert behind["p"] * GAMMA == pytest.approx(2.46750012784, rel=PLATEAU)
    assert behind["rho"] == pytest.approx(1.86654863046, rel=PLATEAU)
    assert behind["mach"] == pytest.approx(1.87352600675, rel=PLATEAU)
    assert shock_angle(solution, "rho", 1.43, 15) == pytest.approx(36.944900329, abs=DEGREES)


def test_expansion(backend):
    behind = captured(load("expansion"), backend=backend)(0.9, 0.9 * np.tan(np.radians([-15, -14, -8, -2])))
    assert behind["p"] * GAMMA == pytest.approx(0.327427411328, rel=PLATEAU)
    assert behind["mach"] == pytest.approx(3.23684310566, rel=PLATEAU)


def test_cone(backend):
    solution = captured(load("cone"), backend=backend)
    along = np.array([0.3, 0.6, 1])
    assert solution(along, along * np.tan(np.radians(10)))["p"] * GAMMA == pytest.approx(
        1.37393636704, rel=5e-3
    )
    # Halfway up the jump in pressure at the shock itself.
    level = 1 + 7 / 12 * ((2.35 * np.sin(np.radians(26.7367177189))) ** 2 - 1)
    assert shock_angle(solution, "p", level / GAMMA, 10) == pytest.approx(26.7367177189, abs=DEGREES)


def test_a_cone_too_blunt_for_a_wedge(backend):
    """A wedge's shock would detach at 23 degrees. The pressure is from Taylor and Maccoll's equation."""
    solution = captured(load("cone"), parameters={"mach_in": 2, "angle": 25}, grid=(16, 64), backend=backend)
    assert solution(1, np.tan(np.radians(25)))["p"] * GAMMA == pytest.approx(2.32529, rel=5e-3)


def test_steady_riemann(backend):
    solution = captured(load("steady_riemann"), backend=backend)
    star = solution(0.9, 0.5 + 0.9 * np.tan([0, 0.26]))
    assert star["p"] == pytest.approx(0.555791805384, rel=PLATEAU)
    assert star["rho"] == pytest.approx([0.657346545809, 0.871866213037], rel=PLATEAU)
    assert star["v"] / star["u"] == pytest.approx(np.tan(0.149612706117), rel=PLATEAU)
    stations, between = np.linspace(0.4, 1, 13), lambda at: 0.5 + 0.26 * at
    slip_line = angle_of(solution, "rho", 0.765, stations, lambda at: 0.5, between)
    shock = angle_of(solution, "p", 0.4, stations, between, lambda at: 1)
    assert (slip_line, shock) == pytest.approx(np.degrees([0.149612706117, 0.36591979974]), abs=DEGREES)


def test_oblique_jump(backend):
    solution = captured(load("oblique_jump"), backend=backend)
    assert solution(0.9, 0.9 * np.tan(np.radians([15, 22, 32])))["h"] == pytest.approx(
        1.80736091229, rel=PLATEAU
    )
    assert shock_angle(solution, "h", 1.4, 15) == pytest.approx(39.5768887377, abs=DEGREES)
