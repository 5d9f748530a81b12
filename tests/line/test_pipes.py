"""Straight pipes with friction or added mass, at the limits of their regimes."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, NoSteadyState, solve
from tests.line.laws import GAMMA, exactly, gas, p, reservoir, rho, root, sonic_positions, static_share, u, x

length, back = sp.symbols("length back", positive=True)


def pipe(inlet):
    """Its length is f L / D."""
    boundary = {"left": inlet, "right": {p: back}}
    return gas(sp.S.One, (0, length), boundary, friction=0.5, parameters={length: 1, back: 1})


def choking_length(mach):
    return (1 - mach**2) / (GAMMA * mach**2) + 6 / 7 * np.log(6 * mach**2 / (5 + mach**2))


def test_a_very_long_pipeline():
    inlet = 2.66e-3
    outlet = root(lambda mach: choking_length(inlet) - choking_length(mach) - 1e5, inlet, 1)
    pressure = static_share(inlet) * inlet / outlet * np.sqrt((5 + inlet**2) / (5 + outlet**2))
    (solution,) = solve(pipe(reservoir()), parameters={length: 1e5, back: pressure})
    assert solution(0)["mach"] == pytest.approx(inlet, rel=1e-8)


def test_a_supersonic_pipe_of_just_its_choking_length():
    (solution,) = solve(pipe({rho: GAMMA, u: 3, p: 1}), parameters={length: choking_length(3)})
    assert (sonic_positions(solution), solution.ignored) == (exactly([choking_length(3)]), ["right"])


def test_a_supersonic_inflow_is_not_set_aside_for_a_gas_at_rest():
    with pytest.raises(NoSteadyState, match="chokes"):
        solve(pipe({rho: GAMMA, u: 3, p: 1}), parameters={length: 1.4})


def test_equal_pressures_leave_one_state_at_rest():
    model = Model(
        state=[p, u],
        conserved=[p / 340**2, u],
        flux={x: [u, (340 * u) ** 2 / p + p]},
        source=[0, -0.01 * 340**2 * u * abs(u) / p],
        domain={x: (0, 2e6)},
        boundary={"left": {p: 7e6}, "right": {p: 7e6}},
    )
    (solution,) = solve(model)
    assert (solution(0)["u"], solution.isolated) == (exactly(0, 1e-7), True)


def test_added_mass_that_just_chokes_at_the_given_density():
    model = Model(
        state=[rho, u],
        conserved=[rho, rho * u],
        flux={x: [rho * u, rho * u**2 + rho]},
        source=[1, 0],
        domain={x: (0, 1)},
        boundary={"left": {u: 0}, "right": {rho: 1}},
    )
    (solution,) = solve(model)
    at = np.linspace(0, 0.99, 7)
    assert solution(at)["rho"] == exactly(1 + np.sqrt(1 - at**2))


@pytest.mark.parametrize("mass_flux", [0.1, 1, 3, 8, 10])
def test_a_given_mass_flux_chokes_whatever_its_size(mass_flux):
    model = Model(
        state=[rho, u],
        conserved=[rho, rho * u],
        flux={x: [rho * u, rho * u**2 + rho]},
        source=[0, -rho * u * abs(u)],
        domain={x: (0, 10)},
        boundary={"left": {rho * u: back}, "right": {rho: back / 2}},
        parameters={back: mass_flux},
    )
    (solution,) = solve(model)
    assert solution(0)["u"] == exactly(root(lambda mach: 1 / mach**2 - 1 + 2 * np.log(mach) - 20, 0.01, 1))


def test_a_pressure_that_is_a_small_difference_of_large_terms(backend):
    tait = 3e8 * ((rho / 1000) ** 7 - 1) + 1e5
    model = Model(
        state=[rho, u],
        conserved=[rho, rho * u],
        flux={x: [rho * u, rho * u**2 + tait]},
        source=[0, -10 * rho * u],
        domain={x: (0, 10)},
        boundary={"left": {tait: 2e5}, "right": {tait: 1e5}},
    )
    (solution,) = solve(model, backend=backend)
    dense = 1000 * (1 + 1e5 / 3e8) ** (1 / 7)
    mass_flux = root(lambda m: m**2 * (1 / 1000 - 1 / dense) - 1e5 + 100 * m, 0, 2000)
    assert solution(10)["u"] == exactly(mass_flux / 1000)
