"""Periodic ends."""

import numpy as np
import pytest
import sympy as sp
from sympy import Eq, Heaviside, Integral

from symsweep import Model, ModelError, at, left, load, read, right, solve
from tests.line.canals import Q, above_weir, backwater, canal, energy, sides, weir
from tests.line.laws import exactly, positions, root, sonic_positions, u, x

pytestmark = pytest.mark.filterwarnings("ignore:The parameter tailwater is used nowhere")
mean = sp.Symbol("mean", real=True)


def ring(flux, source, length, **more):
    total = [Eq(Integral(u, (x, 0, length)), mean * length)]
    given = {"boundary": "periodic", "conditions": total, "parameters": {mean: 0.4}}
    return Model(state=u, flux={x: flux}, source=source, domain={x: (0, length)}, **given | more)


BURGERS = ring(u**2 / 2, sp.sin(x) * sp.cos(x), sp.pi)


def test_gas_is_shocked_once_in_each_spiral_arm(backend):
    (flow,) = solve(load("spiral_arm"), backend=backend)
    (shock,) = flow.shocks
    assert [*sonic_positions(flow), shock.x] == exactly([0.5240054, 6.0115460], 1e-7)
    assert [shock.left["u"], shock.right["u"]] == exactly([2.0181293, 0.4955084], 1e-7)
    assert flow.grid["rho"] * flow.grid["u"] == exactly(np.full(len(flow.grid["x"]), 1.5), 1e-9)
    assert (flow(0)["v"], flow.stability, flow.notes) == (exactly(flow(2 * np.pi)["v"], 1e-12), "unknown", {})


@pytest.mark.parametrize("average", [0.0, 0.3, -0.5, 2 / np.pi - 1e-3])
def test_the_total_places_the_shock_and_the_ends_are_sonic(average, backend):
    (flow,) = solve(BURGERS, parameters={mean: average}, backend=backend)
    place, points = np.arccos(-average * np.pi / 2), np.linspace(0, np.pi, 12)
    assert positions(flow) == exactly([place])
    assert flow(points)["u"] == exactly(np.sin(points) * np.sign(place - points))
    assert (np.diff(flow.grid["x"]) >= 0).all()
    assert flow.grid["x"][[0, -1]].tolist() == [0, np.pi]


def test_a_shock_may_stand_on_the_ends_or_where_the_domain_is_cut_open():
    shift = sp.Symbol("shift", real=True)
    model = ring(u**2 / 2, sp.sin(x - shift) * sp.cos(x - shift), sp.pi, parameters={mean: 0, shift: 0})
    for place in (1e-9, 0.3819660112501051 * np.pi):
        (flow,) = solve(model, parameters={shift: place - np.pi / 2})
        assert positions(flow) == exactly([place])


def test_a_damped_wave_needs_no_condition():
    (flow,) = solve(ring(u, sp.sin(x) - u, 2 * sp.pi, conditions=None, parameters=None))
    assert flow(np.arange(7.0))["u"] == exactly((np.sin(np.arange(7)) - np.cos(np.arange(7))) / 2, 1e-10)


def test_a_queue_before_the_bottleneck_of_a_ring_road(tmp_path):
    (flow,) = solve(ring((2 - Heaviside(x - 0.25) + Heaviside(x - 0.5)) * u * (1 - u), 0, 1))
    thin, dense = (2 - 2**0.5) / 4, (2 + 2**0.5) / 4
    assert flow([0.1, 0.3, 0.6])["u"] == exactly([dense, 0.5, thin], 1e-10)
    assert positions(flow) == exactly([0.25 - (0.4 - 0.125 - 0.75 * thin) / (dense - thin)], 1e-10)
    flow.save(tmp_path / "ring.json")
    assert read(tmp_path / "ring.json")[0]([0, 0.25, 1])["u"] == exactly([thin, 0.5, thin])


def test_an_endless_cascade_of_drops():
    (flow,) = solve(canal(100, -0.8 * Heaviside(x - 50), boundary="periodic", conditions=[Eq(at(Q, 0), 10)]))
    critical = (4 / 9.81) ** (1 / 3)
    jet = root(lambda depth: energy(depth, 10) - 1.5 * critical - 0.8, 0.1, critical)
    assert sides(flow, 50, "h") == exactly([critical, jet], 1e-10)
    assert flow.shocks[0].left["h"] == exactly(backwater(jet, 50, flow.shocks[0].x))


def test_an_endless_row_of_drowned_weirs():
    (flow,) = solve(
        canal(1000, boundary="periodic", conditions=[Eq(at(Q, 0), 10)], interfaces={500: weir(1)})
    )
    above = root(lambda depth: above_weir(1, backwater(depth, 1000, 0)) - depth, 2, 2.5)
    assert sides(flow, 500, "h")[0] == exactly(above)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"conditions": None, "parameters": None},
            "too few conditions: this periodic problem leaves 1 total free",
        ),
        ({"source": -u}, "too many conditions: this periodic problem leaves 0 totals free"),
        ({"flux": {x: (1 + x) * u}}, "the flux is not the same at the two"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ModelError, match=message):
        solve(BURGERS.replace(**changes))


@pytest.mark.parametrize("cars", [275, 280, 1220])
def test_a_queue_that_has_only_begun_or_nearly_fills_the_ring(cars):
    speed = 30 - 15 * (Heaviside(x - 4000) - Heaviside(x - 5000))
    (flow,) = solve(ring(speed * u * (1 - u / 0.15), 0, 10000), parameters={mean: cars / 1e4})
    thin, dense = 0.075 * (1 - 0.5**0.5), 0.075 * (1 + 0.5**0.5)
    assert positions(flow) == exactly([(4000 - (cars - 75 - 9000 * thin) / (dense - thin)) % 1e4], 1e-6)


def test_a_pump_drives_water_round_a_loop():
    head = sp.Symbol("head", real=True)
    model = Model(
        state=[head, Q],
        flux={x: [2e7 * Q, 0.08 * head]},
        source=[0, -13 * Q * abs(Q)],
        domain={x: (0, 300)},
        boundary="periodic",
        conditions=[Eq(at(head, 0), 20)],
        interfaces={10: [Eq(left(Q), right(Q)), Eq(right(head) - left(head), 15 - 2e4 * left(Q) ** 2)]},
    )
    (flow,) = solve(model)
    assert flow(0)["Q"] == exactly((15 / (2e4 + 300 * 13 / 0.08)) ** 0.5, 1e-12)
