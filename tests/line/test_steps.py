"""Steps and point sources, as the exact limits of ramps."""

import numpy as np
import pytest
import sympy as sp
from sympy import DiracDelta, Heaviside

from symsweep import generate, read, solve, study
from tests.line.canals import air_pipe, backwater, canal, energy, sides, tailwater
from tests.line.laws import channel, exactly, h, positions, q, root, scalar, sonic_positions, u, x

height, place, discharge, depth_in, width, tributary = sp.symbols(
    "height place discharge depth_in width tributary", real=True
)
DROP = canal(200, height * Heaviside(x - place), parameters={height: -1, place: 100})


def test_a_bed_step_keeps_the_head(backend):
    bed = 0.2 * Heaviside(x - 5)
    model = channel(bed.diff(x), (0, 10), {"left": {q: 0.3}, "right": {h: 0.47}}, outputs={"level": h + bed})
    (flow,) = solve(model, backend=backend)
    assert sides(flow, 5, "h") == exactly([0.680870796986, 0.47], 1e-11)
    assert sides(flow, 5, "level") == exactly([0.680870796986, 0.67], 1e-11)
    assert flow(5)["level"] == exactly(0.67)
    assert flow(np.nextafter(5, 0))["h"] == exactly(0.680870796986)
    assert (flow.shocks, flow.stability) == ([], "stable")


def test_a_drop_is_critical_at_the_brink_and_holds_a_jump_on_its_face(backend):
    (flow,) = solve(DROP, backend=backend)
    assert (sonic_positions(flow), positions(flow)) == ([100.0], [100.0])
    assert [flow(0)["h"], flow(100)["h"]] == exactly([0.987380608007, 1.438385388732], 1e-10)
    assert sides(flow, 100, "h") == exactly([(4 / 9.81) ** (1 / 3), 1.438385388732], 1e-10)
    assert flow.stability == "stable"


def test_a_step_moves_with_a_parameter_and_may_leave_the_domain():
    (flow,) = solve(DROP, parameters={place: 37.3, height: 0.1})
    below = backwater(1.5, 200, 37.3)
    above = root(lambda y: energy(y, 10) - energy(below, 10) - 0.1, 1, 3)
    assert sides(flow, 37.3, "h") == exactly([above, below], 1e-10)
    for values in ({place: 250}, {height: 0}):
        assert solve(DROP, parameters=values)[0](0)["h"] == exactly(backwater(1.5, 200, 0), 1e-10)


def test_a_tributary_brings_no_momentum(backend):
    (flow,) = solve(canal(200, inflow=8 * DiracDelta(x - 100)), parameters={tailwater: 2}, backend=backend)
    assert sides(flow, 100, "h") == exactly([2.193574360854, 1.958102399638], 1e-10)
    assert sides(flow, 100, "Q") == exactly([10, 18], 1e-12)
    assert flow(0)["h"] == exactly(2.106046792564, 1e-10)


@pytest.mark.parametrize("limit", [2 - Heaviside(x), sp.Piecewise((2, x <= 0), (1, True))], ids=str)
def test_traffic_queues_before_a_lower_speed_limit(limit, backend):
    (flow,) = solve(scalar(limit * u * (1 - u), 0, (-1, 1), 0.4, 0.2), backend=backend)
    assert flow([-1, -1e-12, 0, 1])["u"] == exactly([(2 + 2**0.5) / 4] * 2 + [0.5] * 2, 1e-10)


@pytest.mark.parametrize(
    ("speed", "points", "speeds"),
    [
        (2 + sp.sign(x**2 - 2), [1.41421, 1.41422], [1, 3]),
        (1 + 1e-4 * Heaviside(2.5 - x), [2.4, 2.5], [1.0001, 1]),
        (sp.Piecewise((2, (x > 3) & (x < 3.0001)), (1, True)), [2.9, 3, 3.00005, 3.0001], [1, 2, 2, 1]),
        (sp.Piecewise((1, x < 1), (x, x < 2), (sp.sqrt(x - 1.9), True)), [1.5, 2, 2.9], [1.5, 0.1**0.5, 1]),
        (sp.Piecewise((2, (x > 3) & (u > 0.1)), (1, True)), [2.9, 3], [1, 2]),
    ],
    ids=["curved switch", "faint", "window", "kink and jump", "with the state"],
)
def test_a_flux_that_jumps_stays_continuous(speed, points, speeds):
    (flow,) = solve(scalar(speed * u, 0, (0, 10), 1))
    assert flow(points)["u"] * speeds == exactly(
        [flow(0)["u"] * float(speed.subs({x: 0, u: 1}))] * len(points)
    )


def test_a_point_source_is_scaled_by_its_argument_and_sees_the_state_within_the_step():
    source = DiracDelta(2 * x - 2) + DiracDelta(x**2 - 4) - u * DiracDelta(3 - x)
    (flow,) = solve(scalar(u, source, (0, 4), 1))
    assert flow([0.5, 1.5, 2.5, 3.5])["u"] == exactly([1, 1.5, 1.75, 1.75 / np.e], 1e-10)


def test_a_sudden_widening_chokes_and_holds_its_shock(backend):
    (flow,) = solve(air_pipe(1 + Heaviside(x - 1)), backend=backend)
    assert flow(2)["flow"] == pytest.approx(1.1e5 * (1.4 / (287 * 300)) ** 0.5 / 1.2**3, rel=1e-10)
    assert positions(flow) == [1.0]
    assert flow.shocks[0].left["mach"] > 1 > flow.shocks[0].right["mach"]


def test_a_step_in_a_domain_of_many_decades():
    (flow,) = solve(scalar((1 + Heaviside(x - 2e-3)) * x**2 * u, 0, (1e-3, 1e6), 1))
    assert flow([1.5e-3, 2e-3, 1e6])["u"] == pytest.approx([1 / 2.25, 1 / 8, 0.5e-18], rel=1e-10)


def test_the_code_does_not_grow_with_the_number_of_drops():
    rivers = [canal(5000, -sum(Heaviside(x - 90 * k) / k for k in range(1, count))) for count in (3, 50)]
    assert generate(rivers[0]) == generate(rivers[1])


def test_fixed_steps_keep_their_order_and_the_step_exact():
    given = {"parameters": {height: 0.1, place: 77.7}, "order": 2}
    exact = solve(DROP, parameters=given["parameters"])[0](0)["h"]
    flows = [solve(DROP, grid=count, **given)[0] for count in (20, 40)]
    assert np.log2((flows[0](0)["h"] - exact) / (flows[1](0)["h"] - exact)) == exactly(2, 0.2)
    assert flows[0].grid["x"] == exactly(np.sort([*np.linspace(0, 200, 21), 77.7, 77.7]), 1e-12)


@pytest.mark.parametrize("ending", ["json", "nc"])
def test_a_step_is_saved_and_read_back(ending, tmp_path):
    (flow,) = solve(DROP, parameters={height: 0.1})
    flow.save(tmp_path / f"drop.{ending}")
    (again,) = read(tmp_path / f"drop.{ending}")
    points = [0, 99.9, 100, 100.1]
    assert again(points)["level"] == exactly(flow(points)["level"], 1e-6)


def test_a_study_lists_the_steps(tmp_path):
    result = study(DROP, {"place": [50, 120, 250]})
    assert [row["steps"] for row in result.rows] == [[50], [120], []]
    assert result.to_xarray()["steps"].sel(place=120).squeeze() == 120
    assert result.to_pandas()["steps"][0] == [50]
    for path in (tmp_path / "drops.json", tmp_path / "drops.nc"):
        result.save(path)
        assert read(path).rows == result.rows


def stepped_channel(shape, is_fast):
    """A bed step and an inflow at one place, in a channel with friction."""
    inlet = {q: discharge, h: depth_in} if is_fast else {q: discharge}
    values = {height: 0, discharge: 1, tailwater: 1, width: 1, tributary: 0} | (
        {depth_in: 1} if is_fast else {}
    )
    model = channel(
        height * shape.diff(x), (-10, 10), {"left": inlet, "right": {h: tailwater}}, 0.012, parameters=values
    )
    return model.replace(source=[tributary * shape.diff(x), model.source[1]])


@pytest.mark.filterwarnings("ignore:The parameter .* is used nowhere", "ignore:.*rough in the state")
@pytest.mark.parametrize("is_fast", [False, True])
def test_ramps_converge_to_the_step_in_every_regime(is_fast):
    step, ramp = (stepped_channel(each, is_fast) for each in (Heaviside(x), (1 + sp.tanh(x / width)) / 2))
    random, points, regimes = np.random.default_rng(14), np.array([-10, -0.5, 0.5, 10]), set()
    for level in np.linspace(0.3, 1.4, 24):
        values = {height: random.uniform(-0.5, -0.3) if random.random() < 0.8 else 0.1, tailwater: level}
        values |= {tributary: random.choice([0, 0.05]), **({depth_in: 0.08} if is_fast else {})}
        exact = solve(step, parameters=values)
        for size in (1e-3, 1e-5):
            near = solve(ramp, parameters=values | {width: size})
            assert len(near) == len(exact)
            for one, other in zip(near, exact, strict=True):
                assert one(points)["h"] == exactly(other(points)["h"], size)
                assert positions(one) == exactly(positions(other), 30 * size)
        regimes |= {(tuple(np.sign(positions(each))), 0.0 in sonic_positions(each)) for each in exact}
    wanted = {((), False), ((0,), not is_fast), ((1,), not is_fast)} | {
        ((-1,), False) if is_fast else ((), True)
    }
    assert wanted <= regimes
