"""Open channels and winds, against Bernoulli's equation and quadrature."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

from benchmarks.random_problems import REFUSED, SOLVED, drawn, judged
from symsweep import Model, NoSteadyState, load, solve, tabulated
from tests.line import hills, laws
from tests.line.laws import G, channel, critical_depth, exactly, h, positions, q, rho, sonic_positions, u, x

INNER = sp.Symbol("inner", positive=True)


def normal_depth(discharge, manning, slope):
    return (manning * discharge / slope**0.5) ** 0.6


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 147, 201, 305])
def test_every_state_over_three_hills(seed):
    parameters = hills.drawn(seed)
    solutions = solve(hills.model(), parameters=parameters, max_shocks=3)
    expected = hills.jump_lists(parameters)
    assert [positions(each) for each in solutions if not each.ignored] == [exactly(each) for each in expected]


def test_random_nozzles_and_channels():
    assert {judged(drawn(seed)).verdict for seed in range(60)} <= {SOLVED, REFUSED}


@pytest.mark.parametrize("seed", [324, 954])
def test_a_survey_with_a_kink_just_beside_a_control(seed):
    assert judged(drawn(seed)).verdict == SOLVED


def test_a_newton_step_too_long_to_square_is_no_error():
    assert judged(drawn(606)).verdict == REFUSED


@pytest.mark.parametrize("way", [1, -1])
def test_a_river_of_a_hundred_kilometres(backend, way):
    ends = dict(zip(("left", "right")[::way], ({q: 2 * way}, {h: 3}), strict=True))
    (solution,) = solve(channel(-0.001 * way, (-5e4, 5e4), ends, manning=0.03), backend=backend)
    assert solution([-5e4 * way, 0, 5e4 * way])["h"] == exactly([normal_depth(2, 0.03, 0.001)] * 2 + [3])


def test_two_lakes_set_the_discharge():
    (solution,) = solve(channel(-0.001, (0, 2e5), {"left": {h: 2}, "right": {h: 1.5}}, manning=0.02))
    assert solution(0)["q"] == exactly(2 ** (5 / 3) * 0.001**0.5 / 0.02)


@cache
def cascade():
    """Three steep reaches, each between long mild ones."""
    steep = sp.Or(*(sp.And(x > start, x < start + 200) for start in (1e4, 2e4, 3e4)))
    slope = sp.Piecewise((-0.03, steep), (-0.001, True))
    return channel(slope, (0, 4e4), {"left": {q: 2}, "right": {h: 1.5}}, manning=0.02)


def test_a_cascade_has_a_jump_on_each_steep_reach():
    (solution,) = solve(cascade(), max_shocks=3)
    assert sonic_positions(solution) == exactly([1e4, 2e4, 3e4])
    assert np.diff(positions(solution)) == exactly([1e4, 1e4], 1e-6)
    assert solution(1.4e4)["h"] == exactly(normal_depth(2, 0.02, 0.001))


def test_a_cascade_asks_for_more_shocks():
    with pytest.raises(NoSteadyState, match="raise max_shocks"):
        solve(cascade(), max_shocks=2)


@pytest.mark.parametrize("discharge", [1e-3, 1e-6])
def test_a_trickle_over_a_weir(backend, discharge):
    (solution,) = solve(load("bump"), parameters={"q_in": discharge, "h_out": 0.1}, backend=backend)
    heads = 0.2 + 1.5 * critical_depth(discharge), 0.1 + discharge**2 / (2 * G * 0.01)
    brink = 10 + ((0.2 - heads[1] + 1.51 * critical_depth(discharge)) / 0.05) ** 0.5
    exact = laws.jump_position(lambda at: 0.2 - 0.05 * (at - 10) ** 2, discharge, *heads, brink, 12)
    assert positions(solution) == exactly([exact])


def test_a_lake_at_rest():
    (solution,) = solve(load("bump"), parameters={"q_in": 0})
    assert solution(np.linspace(0, 25, 26))["surface"] == exactly([0.33] * 26)


def test_equal_lakes_drive_no_flow_against_friction():
    (solution,) = solve(
        channel(sp.sin(x) / 10, (0, 2 * sp.pi), {"left": {h: 1}, "right": {h: 1}}, manning=0.02)
    )
    assert (solution(3)["q"], solution.isolated) == (exactly(0), True)


def test_a_surveyed_bed_of_five_thousand_rows():
    def bed(at):
        return 0.2 * np.exp(-((at - 10) ** 2))

    at = np.linspace(0, 25, 5000)
    slope = tabulated((at, bed(at)), x, kind="cubic").diff(x)
    (solution,) = solve(channel(slope, (0, 25), {"left": {q: 0.18}, "right": {h: 0.33}}))
    heads = 0.2 + 1.5 * critical_depth(0.18), 0.33 + 0.18**2 / (2 * G * 0.33**2)
    assert positions(solution) == exactly([laws.jump_position(bed, 0.18, *heads, 10.8, 12)])


@cache
def wind():
    return Model(
        state=[rho, u],
        conserved=[x**2 * rho, x**2 * rho * u],
        flux={x: [x**2 * rho * u, x**2 * rho * (u**2 + 1)]},
        source=[0, 2 * x * rho - 2 * rho],
        domain={x: (INNER, 50)},
        boundary={"left": {rho: 1}},
        parameters={INNER: 0.1},
    )


@pytest.mark.parametrize("inner", [0.1, 0.05])
def test_a_wind_from_a_deep_well(inner):
    (solution,) = solve(wind(), parameters={INNER: inner})
    speed = solution(inner)["u"]
    assert sonic_positions(solution) == exactly([1])
    assert speed > 0
    assert speed**2 - 2 * np.log(speed) == pytest.approx(4 * np.log(inner) + 4 / inner - 3, abs=1e-7)


def eased(depth, measured=False):
    """A river whose slope is made for this depth, which is critical wherever the slope is."""
    slope = (4 / (G * depth**3) - 1) * depth.diff(x) - 0.03**2 * 4 / depth ** sp.Rational(10, 3)
    if measured:
        at = np.linspace(0, 2000, 2001)
        slope = tabulated((at, sp.lambdify(x, slope)(at)), x, kind="cubic")
    return channel(slope, (0, 2000), {"left": {q: 2}, "right": {h: depth.subs(x, 2000)}}, manning=0.03)


ROLLING = critical_depth(2) * (1 + sp.cos(sp.pi * x / 1000) / 5)


def test_a_long_river_turns_slow_again_with_no_jump(backend):
    (solution,) = solve(eased(ROLLING), max_shocks=0, backend=backend)
    at = np.array([0, 499.99, 700, 1499, 1499.9999, 1500.001, 1500.2, 1900])
    assert sonic_positions(solution) == exactly([500, 1500], 1e-8 * 2000)
    assert solution(at)["h"] == exactly(sp.lambdify(x, ROLLING)(at))
    assert solution.stability == "stable"


def test_it_does_so_on_a_measured_slope_and_on_fixed_steps():
    at = np.linspace(0, 2000, 41)
    for model, options in ((eased(ROLLING, measured=True), {}), (eased(ROLLING), {"grid": 4000, "order": 4})):
        (solution,) = solve(model, **options)
        assert solution(at)["h"] == exactly(sp.lambdify(x, ROLLING)(at))


@pytest.mark.parametrize("rate", [0.5, 1.5, 3])
def test_a_species_that_is_absent_stays_so(backend, rate):
    (share, k), bed = sp.symbols("Y k", real=True), sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)
    model = Model(
        state=[h, q, share],
        conserved=[h, q, h * share],
        flux={x: [q, q**2 / h + G * h**2 / 2, q * share]},
        source=[0, -G * h * bed.diff(x), k * q * share * (1 - share)],
        domain={x: (0, 25)},
        boundary={"left": {q: 0.18, share: 0}, "right": {h: 0.33}},
        parameters={k: rate},
    )
    (solution,) = solve(model, backend=backend)
    assert (positions(solution), solution(25)["Y"]) == (exactly([11.6656183843]), 0)


def test_a_jump_under_a_transported_density(backend):
    # Ripa's model, which is the bump's where the density is uniform.
    density, bed = sp.Symbol("theta", positive=True), sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)
    model = Model(
        state=[h, u, density],
        conserved=[h, h * u, h * density],
        flux={x: [h * u, h * u**2 + h**2 * density / 2, h * u * density]},
        source=[0, -h * density * bed.diff(x), 0],
        domain={x: (0, 25)},
        boundary={"left": {h * u: 0.18, density: G}, "right": {h: 0.33}},
    )
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == exactly([11.6656183843])


@pytest.mark.parametrize("width", [1.1, 0.9, 0.05])
def test_a_flow_chokes_on_the_flat_tail_of_a_step(width):
    k = sp.Symbol("k", positive=True)
    bed = 0.1 * sp.tanh((x - 10) / k)
    (solution,) = solve(
        channel(bed.diff(x), (0, 25), {"left": {q: 1}, "right": {h: 0.3}}, parameters={k: width})
    )
    rise = 0.1 * (np.tanh(15 / width) + np.tanh(10 / width))
    inflow = laws.depth(1, 1.5 * critical_depth(1) + rise, fast=False)
    assert (solution(0)["h"], solution.ignored) == (exactly(inflow), ["right"])
