"""Long rivers with many jumps, outlets with a law of their own, and layered flow."""

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import PchipInterpolator
from scipy.optimize import fsolve

from benchmarks import riffles
from symsweep import Model, ModelError, NoSteadyState, load, solve, tabulated
from tests.line import rivers
from tests.line.laws import G, exactly, h, positions, q, sonic_positions, u, v, x


def assert_is_among(solution, states, length):
    alike = [each for each in states if positions(solution) == exactly(each.shocks, 1e-9 * length)]
    assert len(alike) == 1, f"{positions(solution)} is not one of {[each.shocks for each in states]}"
    points = np.linspace(0.003, 0.997, 25) * length
    assert solution(points)["h"] == pytest.approx([alike[0].profile(each) for each in points], rel=1e-8)


@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_each_riffle_has_a_control_and_a_jump(count, backend):
    (solution,) = solve(load("riffles"), parameters={"riffles": count}, backend=backend)
    assert sonic_positions(solution) == exactly(60 * np.arange(count) + 15)
    assert positions(solution) == exactly(riffles.jumps(count), 1e-7)


def test_three_hundred_riffles():
    (solution,) = solve(load("riffles"), parameters={"riffles": 300})
    first, last = riffles.jumps(2)
    assert positions(solution) == exactly([*(first + 60 * np.arange(299)), last + 60 * 298], 1e-6)


@pytest.mark.parametrize("bound", [None, 5, 10_000])
def test_max_shocks_admits_as_many_as_it_says(bound, backend):
    (solution,) = solve(load("riffles"), parameters={"riffles": 5}, max_shocks=bound, backend=backend)
    assert len(solution.shocks) == 5


@pytest.mark.parametrize("bound", [0, 2, 4])
def test_max_shocks_is_a_hard_bound(bound, backend):
    with pytest.raises(NoSteadyState, match="max_shocks"):
        solve(load("riffles"), parameters={"riffles": 5}, max_shocks=bound, backend=backend)


def test_max_shocks_has_a_limit():
    with pytest.raises(ModelError, match="max_shocks"):
        solve(load("riffles"), max_shocks=10_001)


def test_without_a_bound_every_state_with_few_shocks_is_returned(backend):
    assert [len(each.shocks) for each in solve(load("wavy_duct"), max_shocks=None, backend=backend)] == [
        1
    ] * 4


def test_a_mountain_stream_with_twenty_jumps(backend):
    model, states = rivers.mountain_stream()
    (solution,) = solve(model, backend=backend)
    assert len(solution.shocks) == 20
    assert_is_among(solution, states, 2000)


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
@pytest.mark.parametrize("seed", [1, 2])
def test_sixty_kilometres_of_rough_survey(seed, backend):
    model, states = rivers.lowland_river(seed)
    for solution in solve(model, backend=backend):
        assert sonic_positions(solution)[0] == exactly(0)
        assert_is_among(solution, states, 55_000)


WEIR_LAWS = {
    "power": lambda: 8.5 * (h - 1.5) ** 1.5,
    "table": lambda: tabulated(([1.5, 1.6, 2, 3, 5], [0, 0.25, 3, 15, 55]), h, kind="linear"),
}


@pytest.mark.parametrize("flow", [0.01, 1, 20])
@pytest.mark.parametrize("law", WEIR_LAWS)
def test_a_weir_whose_law_is_undefined_below_its_crest(law, flow, backend):
    tail = 1.5 + (flow / 8.5) ** (2 / 3)
    if law == "table":
        tail = np.interp(flow, [0, 0.25, 3, 15, 55], [1.5, 1.6, 2, 3, 5])
    model = rivers.canal([sp.Eq(q, WEIR_LAWS[law]())])
    (solution,) = solve(model, parameters={"flow": flow}, backend=backend)
    assert (solution(2000)["h"], solution.ignored) == (exactly(tail), [])
    assert_is_among(solution, [rivers.canal_state(flow, tail)], 2000)


def test_a_flow_near_the_end_of_a_rating_table(backend):
    rating = [0, 0.3, 1.5, 3, 8.5, 15.6], [1.5, 1.6, 1.8, 2, 2.5, 3]
    (solution,) = solve(rivers.canal({h: tabulated(rating, q)}), parameters={"flow": 15.5}, backend=backend)
    assert solution(2000)["h"] == exactly(PchipInterpolator(*rating)(15.5))


def test_a_water_level_1500_metres_above_its_datum(backend):
    bed = 1500 + sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)
    model = Model(
        state=[u, q],
        flux={x: [q, q**2 / (u - bed) + G * (u - bed) ** 2 / 2]},
        source=[0, -G * (u - bed) * bed.diff(x)],
        domain={x: (0, 25)},
        boundary={"left": {q: 0.18}, "right": {u: 1500.33}},
        assume=[u > bed],
    )
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == exactly([11.6656183843])
    assert solution(0)["u"] == exactly(1500.413735730585)


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
def test_an_exchange_flow_of_two_layers_is_controlled_at_the_sill(backend):
    """The dense layer, of depth h and speed u, runs right. The light one, with d and v, runs left."""
    d, ratio, flow = sp.Symbol("d", positive=True), 0.98, 0.015
    sill = 0.2 * sp.exp(-(x**2))
    heads = [u**2 / 2 + G * (sill + h + ratio * d), v**2 / 2 + G * (sill + h + d)]
    model = Model(
        state=[h, u, d, v],
        flux={x: [h * u, heads[0], d * v, heads[1]]},
        domain={x: (-2, 2)},
        boundary={"left": {h * u: flow, sill + h + d: 1}, "right": {d * v: -flow}},
    )
    head = sp.lambdify((x, h, d), sp.Array(heads).subs({u: flow / h, v: flow / d}))

    def defects(depths):
        inlet, lower, upper = depths
        critical = (1 - flow**2 / (G * lower**3)) * (1 - flow**2 / (G * upper**3)) - ratio
        return [*(head(0, lower, upper) - head(-2, inlet, 1 - 0.2 * np.exp(-4) - inlet)), critical]

    inlet, lower, upper = fsolve(defects, [0.35, 0.1, 0.7], xtol=1e-12)
    # The light layer can be the thin one too, so there are other states.
    at_sill = [each for each in solve(model, backend=backend) if sonic_positions(each) == exactly([0])]
    depths = [[each(-2)["h"], each(0)["h"], each(0)["d"]] for each in at_sill if not each.shocks]
    assert exactly([inlet, lower, upper]) in depths
