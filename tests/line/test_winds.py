"""Winds and accretion flows, in which sonic points fix the constants that the ends leave open."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from symsweep import load, solve
from tests.line import winds
from tests.line.laws import exactly, gas, p, positions, recovery, rho, root, sonic_positions, u, x


@pytest.mark.parametrize(
    ("spin", "base_speed", "slow", "alfven", "fast"),
    [
        (2.7e-6, 578611.7097, 3.722916196, 10.24222354, 10.25641414),
        (2.7e-5, 616496.0349, 3.484158942, 9.770355394, 10.9774828),
        (8e-5, 887928.5551, 2.689308309, 7.692151103, 12.36777683),
    ],
)
def test_a_magnetised_wind_passes_a_slow_and_a_fast_point(spin, base_speed, slow, alfven, fast, backend):
    """The figures are where the Bernoulli function is stationary, at one level, in radius and density."""
    radius = 6.957e10
    (solution,) = solve(load("weber_davis"), parameters={"Omega": spin}, backend=backend)
    assert solution(radius)["v"] == pytest.approx(base_speed, rel=1e-8)
    assert sonic_positions(solution) == pytest.approx([slow * radius, fast * radius], rel=1e-8)
    assert solution(alfven * radius)["alfven_mach"] == exactly(1)


def test_magnetised_winds_near_the_suns_keep_bernoullis_sum():
    model, random = load("weber_davis"), np.random.default_rng(0)
    for _ in range(8):
        given = {
            each.name: value * np.exp(1e-3 * random.normal()) for each, value in model.parameters.items()
        }
        (wind,) = solve(model, parameters=given)
        r, density, speed, swirl, field = (wind.grid[name] for name in ("r", "rho", "v", "v_phi", "B_phi"))
        work = given["Omega"] * given["B_0"] * given["R"] ** 2 * field / (4 * np.pi * r * density * speed)
        total = (speed**2 + swirl**2) / 2 + given["c"] ** 2 * np.log(density) - given["GM"] / r - work
        assert (len(wind.sonic_points), np.ptp(total) / given["c"] ** 2) == (2, exactly(0))


def test_gas_shed_round_a_black_hole_leaves_through_both_ends(backend):
    """The figures are from shooting away from both sonic points, to where the gas is at rest."""
    model = winds.isothermal(1, 2, (0.1, 30), {}, supply=sp.exp(-((x - 3) ** 2)))
    (solution,) = solve(model, backend=backend)
    assert sonic_positions(solution) == exactly([0.99527984, 4.49779386], 2e-8)
    assert [solution(2.7974773)[name] for name in ("rho", "u")] == exactly([1.8359125, 0], 3e-7)


def test_a_wind_that_is_ionised_from_outside(backend):
    def speed(r):
        return winds.SOUND * winds.parker_mach(r / winds.SONIC_RADIUS)

    def slopes(r, state):
        f, tau = state
        atoms = winds.BASE_DENSITY / winds.PROTON * speed(base) * base**2 / (speed(r) * r**2)
        ionising = (1 - f) * winds.IONISATION * np.exp(-tau) - winds.RECOMBINATION * atoms * f**2
        return ionising / speed(r), -winds.CROSS_SECTION * atoms * (1 - f)

    def outside(tau):
        return solve_ivp(slopes, (base, 10 * base), [0, tau], "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]

    base = winds.PLANET_RADIUS
    tau = root(lambda each: outside(each)[1], 0.5, 4)
    (solution,) = solve(winds.evaporating_planet(), backend=backend)
    assert sonic_positions(solution) == pytest.approx([winds.SONIC_RADIUS], rel=1e-8)
    assert solution(base)["u"] == pytest.approx(speed(base), rel=1e-8)
    assert [solution(base)["tau"], solution(10 * base)["f"]] == exactly([tau, outside(tau)[0]])


@pytest.mark.parametrize("far", [1e4, 1e8])
def test_relativistic_accretion_from_far_away(far, backend):
    """With the sonic point at 8, u is -1/4 there and p / rho is 3/40."""
    rate, energy = 16 * 0.075**3, 1.3**2 * (1 - 2 / 8 + 1 / 16)

    def excess(r, density):
        return (1 + 4 * density ** (1 / 3)) ** 2 * (1 - 2 / r + (rate / (r**2 * density)) ** 2) - energy

    outside = np.exp(root(lambda each: excess(far, np.exp(each)), -11, 0))
    inside = np.exp(root(lambda each: excess(3, np.exp(each)), -9, -6))
    (solution,) = solve(winds.black_hole(), parameters={"far": far, "outside": outside}, backend=backend)
    assert sonic_positions(solution) == exactly([8], 1e-7)
    speeds = [-rate / (9 * inside), -rate / (far**2 * outside)]
    assert solution([3, far])["u"] == pytest.approx(speeds, rel=1e-8, abs=0)


def test_a_cooling_flow(backend):
    """The figure is from bisection on the outer speed, between flows that choke and flows that stall."""
    (solution,) = solve(winds.cooling_halo(tabulated_cooling=True), backend=backend)
    assert solution(200 * winds.KILOPARSEC)["u"] == pytest.approx(-3520712, rel=1e-6)
    assert sonic_positions(solution) == pytest.approx([14.4 * winds.KILOPARSEC], rel=0.01)


@pytest.mark.parametrize("shock", [4, 100])
def test_the_termination_shock_of_a_wind_that_enters_at_mach_1000(shock, backend):
    inlet = 1000

    def mach(start, widening, low, high):
        def log_area(each):
            return 3 * np.log(5 + each**2) - np.log(each)

        return root(lambda each: log_area(each) - log_area(start) - np.log(widening), low, high)

    before = mach(inlet, shock**2, 1, 1e6)
    leaving = mach(np.sqrt((5 + before**2) / (7 * before**2 - 1)), 2.5**2, 1e-6, 1)
    cold = 1 / (1.4 * inlet**2)
    outside = cold * recovery(before) * ((5 + inlet**2) / (5 + leaving**2)) ** 3.5
    model = gas(x**2, (1, 2.5 * shock), {"left": {rho: 1, u: 1, p: cold}, "right": {p: outside}})
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == pytest.approx([shock], rel=1e-8)
    assert solution(2.5 * shock)["mach"] == exactly(leaving)


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_a_wind_that_chokes_at_its_end_runs_either_way(sign, backend):
    base = "left" if sign > 0 else "right"
    model = winds.isothermal(1, 4 * sign, sorted([sign / 2, sign]), {base: {rho: 1}})
    (solution,) = solve(model, backend=backend)
    mach = root(lambda each: (each**2 - 1) / 2 - np.log(each / 4) - 4, 1e-6, 1)
    assert solution([sign / 2, sign])["u"] == exactly([sign * mach, sign])
