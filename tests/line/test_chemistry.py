"""Stiff sources: relaxation, dissociation, detonation and a real mechanism."""

import numpy as np
import pytest

from symsweep import load, solve
from tests.line import reacting
from tests.line.laws import GAMMA, exactly, positions, root, sonic_positions


@pytest.mark.parametrize("rate", [1e3, 1e6, 1e9])
def test_a_tracer_that_relaxes_far_faster_than_the_flow(rate, backend):
    (solution,) = solve(reacting.tracer_over_a_bump(), parameters={"rate": rate}, backend=backend)
    points = np.array([0.5 / rate, 3 / rate, 0.1, 9.9, 11, 12, 25])
    lag = rate / (1 + rate**2)
    exact = lag * (rate * np.sin(points) - np.cos(points)) + (1 + lag) * np.exp(-rate * points)
    assert positions(solution) == exactly([11.6656183843])
    assert solution(points)["Y"] == exactly(exact)


@pytest.mark.parametrize("rate", [1e5, 1e7, 1e9])
def test_a_nozzle_tends_to_its_equilibrium_flow(rate, backend):
    """It chokes at the equilibrium sound speed, and passes the frozen one further on."""
    gamma = 9 / 7

    def area(mach):
        return ((7 + mach**2) / 8) ** 4 / mach

    (solution,) = solve(reacting.vibrating_nozzle(), parameters={"rate": rate}, backend=backend)
    ends, departure = solution([-1, 2]), 1e-8 + 0.2 / rate
    machs = [root(lambda mach: area(mach) - 2, 0.01, 1), root(lambda mach: area(mach) - 5, 1, 10)]
    assert ends["u"] / np.sqrt(gamma * ends["p"] / ends["rho"]) == exactly(machs, departure)
    assert sonic_positions(solution) == exactly([np.sqrt(area(np.sqrt(GAMMA / gamma)) - 1)], departure)


@pytest.mark.parametrize(("pressure", "mass_flow"), [(1e5, 44.228308), (1e6, 490.26751), (1e7, 5538.8704)])
def test_a_dissociating_gas_chokes(pressure, mass_flow, backend):
    """The figures are from bisection on the inlet's speed, between flows that choke and flows that do not."""
    parameters = {"p_in": pressure, "p_exit": 1}
    (solution,) = solve(load("dissociating_nozzle"), parameters=parameters, backend=backend)
    assert solution([-0.1, 0.2])["mass_flow"] == pytest.approx([mass_flow] * 2, rel=1e-7)
    assert (len(solution.sonic_points), solution.shocks, solution.ignored) == (1, [], ["right"])


def test_the_inlet_conditions_of_a_detonation_also_admit_a_flame(backend):
    """Each is sonic where the heat released peaks, and so has a Chapman-Jouguet speed for that heat."""
    peak = reacting.RELEASED / reacting.ABSORBED
    first = 1 - np.exp(-peak)
    heat = (
        (GAMMA**2 - 1) / 2 * (reacting.RELEASED * first - reacting.ABSORBED * (first - peak * np.exp(-peak)))
    )
    found = solve(reacting.two_step_detonation(), backend=backend)
    flame, detonation = sorted(found, key=lambda each: each(0)["speed"])
    speeds = np.sqrt(GAMMA + heat) + np.array([-1, 1]) * np.sqrt(heat)
    assert [flame(0)["speed"], detonation(0)["speed"]] == exactly(speeds)
    assert sonic_positions(detonation) == exactly([5.200282572])


def test_hydrogen_ignites_in_a_supersonic_duct(backend):
    pytest.importorskip("cantera")
    from benchmarks import hydrogen

    points = np.array([0.05, 0.2, 0.3, hydrogen.LENGTH])
    (solution,) = solve(hydrogen.model(), backend=backend)
    found, reference = solution(points), hydrogen.reference(points, 1e-13)
    assert found["T"][-1] == pytest.approx(2594.737843, rel=1e-8)
    for name in ("u", "T", "Y_H2", "Y_OH", "Y_H2O", "Y_HO2"):
        assert found[name] == pytest.approx(reference[name], rel=1e-6, abs=1e-12)
