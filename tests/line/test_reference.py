"""The bundled 1D models, at default settings, against closed forms and published figures."""

import pickle

import numpy as np
import pytest

from symsweep import NoSteadyState, load, solve
from tests.line import laws
from tests.line.laws import exactly, positions, sonic_positions


def only(name, backend, **parameters):
    (solution,) = solve(load(name), parameters=parameters, backend=backend)
    assert solution.residual < 1e-8
    return solution


def test_burgers(backend):
    solution = only("burgers", backend)
    (shock,) = solution.shocks
    assert (shock.x, shock.left["v"], shock.right["v"]) == exactly((0.5, 1.25, -1.25))
    x = np.linspace(0, 1, 40)
    assert solution(x)["v"] == exactly(np.where(x < 0.5, 1 + x / 2, x / 2 - 1.5))
    assert (solution.isolated, solution.captured, list(solution.ignored)) == (True, False, [])


def test_duct(backend):
    (shock,) = only("duct", backend).shocks
    assert shock.field == 1
    assert (shock.x, shock.left["rho"], shock.right["rho"]) == exactly(
        (0.603704583253002, 0.505979932706082, 1.923940252958517)
    )


def test_wavy_duct_has_four_states(backend):
    solutions = solve(load("wavy_duct"), backend=backend)
    first = 0.115358671081644
    assert [positions(each) for each in solutions] == [
        exactly([x]) for x in (first, 0.5 - first, 0.5 + first, 1 - first)
    ]
    assert [each.stability for each in solutions] == ["stable", "unstable"] * 2


def test_nozzle(backend):
    solution = only("nozzle", backend)
    assert sonic_positions(solution) == exactly([1.5])
    assert positions(solution) == exactly([2.104885131304629])
    machs = solution(0)["mach"], solution.shocks[0].left["mach"], solution(3)["mach"]
    assert machs == exactly((0.097820603493995, 2.079570178648104, 0.144032525644540))
    x = np.array([0.3, 1.4, 1.4999, 1.49999999, 1.50001, 1.6, 2.1])
    ratios = 1 + 2.2 * (x - 1.5) ** 2
    assert laws.area_ratio(solution(x)["mach"]) == exactly(ratios)
    assert solution.stability == "stable"


def test_nozzle_fed_from_a_reservoir(backend):
    boundary = {"left": laws.reservoir(1, 300 * 8.3144), "right": {laws.p: 0.6784}}
    (solution,) = solve(laws.gas(1 + 2.2 * (laws.x - 1.5) ** 2, (0, 3), boundary), backend=backend)
    assert positions(solution) == exactly([2.099330576099744])


def test_bump_with_a_jump(backend):
    solution = only("bump", backend)
    (shock,) = solution.shocks
    assert sonic_positions(solution) == exactly([10])
    assert (shock.x, shock.left["h"], shock.right["h"], solution(0)["h"]) == exactly(
        (11.6656183843, 0.0759702737134, 0.259321797661, 0.413735730585)
    )


def test_bump_that_is_drowned(backend):
    solution = only("bump", backend, q_in=4.42, h_out=2)
    assert not solution.shocks
    assert not solution.sonic_points
    assert solution(10)["h"] == exactly(1.70734746792)


def test_bump_whose_outflow_is_supercritical(backend):
    solution = only("bump", backend, q_in=1.53, h_out=0.66)
    head = 0.2 + 1.5 * laws.critical_depth(1.53)
    assert (positions(solution), list(solution.ignored)) == ([], ["right"])
    assert solution([0, 25])["h"] == exactly([laws.depth(1.53, head, fast) for fast in (False, True)])
    assert solution([0, 25])["h"] == exactly([1.014447, 0.4057809], 1e-6)


def test_macdonald(backend):
    solution = only("macdonald", backend)
    assert sonic_positions(solution) == exactly([45.1299301771])
    assert positions(solution) == exactly([200 / 3], 1e-3)
    x = np.linspace(0, 66, 23)
    exact = laws.critical_depth(2) * (4 / 3 - x / 100) - 9 * x * (x / 100 - 2 / 3) / 1000
    assert solution(x)["h"] == exactly(exact)


def test_slope_break(backend):
    solution = only("slope_break", backend)
    assert sonic_positions(solution) == exactly([0])
    assert solution([-100, 0, 20])["h"] == exactly([1.01540187728, laws.critical_depth(2), 0.512585899406])


def test_cdv_nozzle(backend):
    assert positions(only("cdv_nozzle", backend)) == exactly([7.56228640079])
    subsonic = only("cdv_nozzle", backend, p_exit=0.89)
    assert (positions(subsonic), subsonic(5)["mach"]) == ([], exactly(0.804983324432))
    supersonic = only("cdv_nozzle", backend, p_exit=0.16)
    assert (positions(supersonic), list(supersonic.ignored)) == ([], ["right"])
    assert supersonic(10)["mach"] == exactly(1.85412352674)


@pytest.mark.parametrize(
    ("p_exit", "shocks"),
    [
        (0.615727642515 - 1e-8, 0),
        (0.615727642515 + 1e-8, 1),
        (0.880516830872 - 1e-8, 1),
        (0.880516830872 + 1e-8, 0),
    ],
)
def test_cdv_nozzle_at_the_ends_of_its_shocked_range(backend, p_exit, shocks):
    assert len(only("cdv_nozzle", backend, p_exit=p_exit).shocks) == shocks


def test_fanno(backend):
    assert positions(only("fanno", backend)) == exactly([5])
    choked = only("fanno", backend, p_exit=0.1)
    assert (positions(choked), list(choked.ignored)) == (exactly([18.8608959351]), ["right"])
    assert sonic_positions(choked) == exactly([30])


def test_parker_wind(backend):
    solution = only("parker_wind", backend)
    assert sonic_positions(solution) == exactly([1])
    assert solution([0.25, 2, 10])["u"] == exactly([0.0240619917789, 1.67434575725, 2.96364281917])


def test_bondi(backend):
    solution = only("bondi", backend)
    assert sonic_positions(solution) == exactly([1])
    assert solution([0.25, 10])["u"] == exactly([-3.11930130432, -0.0367177095637])


def test_flux_tube_has_three_states(backend):
    solutions = solve(load("flux_tube"), backend=backend)
    assert [positions(each) for each in solutions] == [[], exactly([1.33733954105]), exactly([2.67754431379])]
    twice = exactly([1.16691876819, 3.99999999894])
    assert [sonic_positions(each) for each in solutions] == [exactly([1.16691876819]), twice, twice]
    assert [each(1)["u"] for each in solutions] == exactly([0.444976817569] * 3)


def test_embid(backend):
    single = [each for each in solve(load("embid"), backend=backend) if len(each.shocks) == 1]
    assert [each.shocks[0].x for each in single] == exactly([(1 - 0.4**0.5) / 2, (1 + 0.4**0.5) / 2])
    assert [each.stability for each in single] == ["stable", "unstable"]


def test_embid_also_has_a_continuum_with_two_shocks(backend):
    *_, member = solve(load("embid"), backend=backend)
    (first, second), (sonic,) = positions(member), sonic_positions(member)
    x = np.linspace(first + 1e-6, second - 1e-6, 9)
    assert not member.isolated
    assert member(x)["u"] == exactly(3 * (x**2 - x) - 3 * (sonic**2 - sonic))


def test_table_nozzle(backend):
    assert positions(only("table_nozzle", backend)) == exactly([2.104885131304629], 1e-4)


def test_duct_whose_shock_is_pushed_out(backend):
    with pytest.raises(NoSteadyState, match="pushed out through the inlet"):
        only("duct", backend, rho_exit=20)


def test_a_solution_survives_pickling(backend):
    solution = only("table_nozzle", backend)
    copied = pickle.loads(pickle.dumps(solution))
    assert (copied(2.5), copied.shocks) == (solution(2.5), solution.shocks)
