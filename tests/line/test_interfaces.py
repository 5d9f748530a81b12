"""Structures with a law of their own."""

import numpy as np
import pytest
import sympy as sp
from sympy import DiracDelta, Eq, Heaviside

from symsweep import ModelError, NoSteadyState, at, left, load, right, solve
from tests.line.canals import Q, above_weir, air_pipe, backwater, canal, energy, sides, tailwater, weir
from tests.line.laws import exactly, h, p, positions, rho, root, scalar, sonic_positions, u, x

SAME_DISCHARGE = Eq(left(Q), right(Q))
SAME_HEAD = Eq(left(energy(h, Q)), right(energy(h, Q)))
GATE = [SAME_DISCHARGE, SAME_HEAD, Eq(right(h), 0.3)]
WEIR = canal(600, interfaces={300: weir(2)})


def test_a_gate_sends_out_a_jet_that_ends_in_a_jump(backend):
    (flow,) = solve(load("sluice_gate"), backend=backend)
    assert sides(flow, 1000, "h") == exactly([2.533499359439, 0.3], 1e-10)
    assert flow(0)["h"] == exactly(1.679107370495, 1e-10)
    assert (positions(flow), flow.stability) == (exactly([1039.47117675]), "unknown")


def test_a_gate_sets_the_discharge_where_the_level_is_given(backend):
    boundary = {"left": {h: 1.679107370495}, "right": {h: tailwater}}
    model = canal(1300, interfaces={1000: GATE}, boundary=boundary)
    (flow,) = solve(model, parameters={tailwater: 1.1}, backend=backend)
    assert (flow(0)["Q"], positions(flow)) == (exactly(10), exactly([1039.47117675], 1e-7))


def test_a_gate_that_is_drowned_needs_a_law_for_that():
    with pytest.raises(
        NoSteadyState, match="comes to the interface at x = 1000, whose relations give no state"
    ):
        solve(canal(1300, interfaces={1000: GATE}), parameters={tailwater: 2.5})
    drowned = [SAME_DISCHARGE, Eq(left(Q), 1.5 * sp.sqrt(2 * 9.81 * (left(h) - right(h))))]
    (flow,) = solve(canal(1300, interfaces={1000: [GATE, drowned]}), parameters={tailwater: 2.5})
    below = backwater(2.5, 1300, 1000)
    assert sides(flow, 1000, "h") == exactly([below + (10 / 1.5) ** 2 / (2 * 9.81), below], 1e-10)


@pytest.mark.parametrize("depth", [1.2, 2.2, 3, 9])
def test_a_weir_is_free_or_drowned(depth, backend):
    (flow,) = solve(WEIR, parameters={tailwater: depth}, backend=backend)
    below = backwater(depth, 600, 300)
    assert sides(flow, 300, "h") == exactly([above_weir(2, below), below], 1e-10)


@pytest.mark.parametrize("depth", [1.2, 3])
def test_a_weir_sets_the_discharge_between_two_levels(depth):
    upstream = backwater(above_weir(2, backwater(depth, 600, 300)), 300, 0)
    model = WEIR.replace(boundary={"left": {h: upstream}, "right": {h: tailwater}})
    (flow,) = solve(model, parameters={tailwater: depth})
    assert (flow(0)["Q"], flow.notes) == (exactly(10), {})


def test_a_weir_in_a_river_that_runs_to_the_left():
    mirrored = [[Eq(left(Q), right(Q)), Eq(-right(Q), 8.5 * (right(h) - 2) ** 1.5)]]
    source = [0, -WEIR.source[1]]
    model = WEIR.replace(
        source=source, interfaces={300: mirrored}, boundary={"right": {Q: -10}, "left": {h: tailwater}}
    )
    (flow,) = solve(model)
    assert flow(600)["h"] == exactly(backwater(above_weir(2, 0), 300, 0), 1e-10)


def test_an_offtake_changes_the_discharge():
    (flow,) = solve(canal(600, interfaces={300: [Eq(right(Q), left(Q) - 3), Eq(left(h), right(h))]}))
    assert sides(flow, 300, "Q") == exactly([10, 7], 1e-12)
    assert flow(0)["h"] == exactly(backwater(backwater(1.5, 600, 300, 7), 300, 0), 1e-10)


@pytest.mark.filterwarnings("ignore:Other steady states may exist")
@pytest.mark.parametrize("structure", [weir(1), GATE], ids=["weir", "gate"])
def test_a_side_weir_spills_by_the_level_that_a_structure_downstream_holds(structure):
    spill = [Eq(right(Q), left(Q) - (left(h) - 0.8) ** 1.5), SAME_HEAD]
    flow = solve(canal(900, interfaces={300: spill, 600: structure}), parameters={tailwater: 0.9})[0]

    def level(rest):
        held = (
            root(lambda y: energy(y, rest) - energy(0.3, rest), 1, 9)
            if structure is GATE
            else above_weir(1, backwater(0.9, 900, 600, rest), rest)
        )
        return root(lambda y: energy(y, 10) - energy(backwater(held, 600, 300, rest), rest), 1, 9)

    assert flow(900)["Q"] == exactly(root(lambda rest: 10 - (level(rest) - 0.8) ** 1.5 - rest, 8.5, 9.9))


def borda_carnot(back_pressure):
    area = 1 + Heaviside(x - 1)
    kept = [Eq(left(each), right(each)) for each in (area * rho * u, 3.5 * p / rho + u**2 / 2)]
    momentum = Eq(left(area * rho * u**2) + left(p) * right(area), right(area * (rho * u**2 + p)))
    return air_pipe(area, back_pressure, interfaces={1: [*kept, momentum]})


def test_a_sudden_widening_with_the_loss_of_borda_and_carnot(backend):
    (flow,) = solve(borda_carnot(1e5), backend=backend)
    assert [flow(0)["mach"], flow(0)["flow"]] == exactly([0.537942407503, 201.55153745])


def test_a_flow_chokes_at_a_structure():
    (flow,) = solve(borda_carnot(2e4))
    assert flow(2)["flow"] == pytest.approx(1.1e5 * (1.4 / (287 * 300)) ** 0.5 / 1.2**3, rel=1e-10)
    assert (flow(2)["mach"] > 1, flow.ignored) == (True, ["right"])
    (flow,) = solve(
        canal(200, interfaces={100: [SAME_DISCHARGE, Eq(left(energy(h, Q)) + 1, right(energy(h, Q)))]}),
        parameters={tailwater: 0.9},
    )
    assert (sonic_positions(flow), flow(0)["h"]) == ([100.0], exactly(0.987380608007, 1e-10))


@pytest.mark.parametrize(("inflow", "expected"), [(0.1, [0.1, 0.1]), (0.4, [0.8, 0.2])])
def test_a_toll_gate_limits_the_flux_of_traffic(inflow, expected, backend):
    flux = u * (1 - u)
    laws = [[Eq(left(u), right(u)), left(flux) <= 0.16], [Eq(left(flux), 0.16), Eq(right(flux), 0.16)]]
    (flow,) = solve(scalar(flux, 0, (-1, 1), inflow, 0.2, interfaces={0: laws}), backend=backend)
    assert flow([-0.5, 0.5])["u"] == exactly(expected, 1e-10)


def test_a_river_with_fifty_drops_weirs_and_tributaries():
    starts = 300.0 * np.arange(17)
    crests = 0.9 + 0.3 * (np.arange(17) % 4)
    bed = -sum(0.1 * Heaviside(x - each - 100) for each in starts)
    inflow = sum(0.25 * DiracDelta(x - each - 200) for each in starts)
    weirs = {each + 300: weir(crest) for each, crest in zip(starts, crests, strict=True)}
    (flow,) = solve(canal(5200, bed, inflow, interfaces=weirs))

    def momentum(depth, discharge):
        return discharge**2 / (5 * depth) + 9.81 * 5 * depth**2 / 2

    def upstream(measure, value, discharge):
        """100 m above the place at which the measure has this value."""
        return backwater(root(lambda y: measure(y, discharge) - value, 1, 9), 100, 0, discharge)

    depth = backwater(1.5, 5200, 5100, 14.25)
    for index in reversed(range(17)):
        below, above = 10.25 + index / 4, 10 + index / 4
        depth = backwater(above_weir(crests[index], depth, below), 300, 200, below)
        depth = upstream(momentum, momentum(depth, below), above)
        depth = upstream(energy, energy(depth, above) - 0.1, above)
        assert flow(starts[index])["h"] == exactly(depth)


def test_interfaces_are_read_back_and_survive_a_copy():
    assert WEIR.replace(name="copy").interfaces == WEIR.interfaces
    assert [len(each) for each in WEIR.interfaces[300]] == [3, 3]


@pytest.mark.parametrize(
    ("interfaces", "message"),
    [
        ([GATE], "interfaces must be a dict"),
        ({300: [left(Q) == right(Q)]}, "no relation"),
        ({300: [Eq(Q, right(Q))]}, r"Write left\(Q\) or right\(Q\)"),
        ({300: [right(h) > 1]}, "has 0 equations for 2 unknowns"),
        ({300: [Eq(left(h), at(h, 0))]}, "may only relate left"),
        ({300: [Eq(left(h), sp.Symbol("crest"))]}, "crest, which is not declared"),
        ({x: GATE}, "may hold only parameters"),
        ({600: GATE}, "not inside the domain"),
        ({1.5: GATE, tailwater: GATE}, "Two interfaces stand at one place"),
        ({300: [SAME_DISCHARGE]}, "1 equation for 2 unknowns"),
    ],
)
def test_mistakes_are_named(interfaces, message):
    with pytest.raises(ModelError, match=message):
        solve(canal(600, interfaces=interfaces))


def test_a_pipe_chokes_behind_a_valve():
    kept = [Eq(left(each), right(each)) for each in (rho * u, 3.5 * p / rho + u**2 / 2)]
    loss = Eq(left(p) - right(p), 5 * left(rho * u**2))
    (flow,) = solve(air_pipe(sp.S.One, 2e3, interfaces={1: [*kept, loss]}))

    def excess(mach):
        """At one flow and total temperature, p M sqrt(1 + M^2 / 5) is the same on both sides."""
        return mach * np.sqrt((1 + mach**2 / 5) / 1.2) - (1 - 7 * mach**2)

    assert flow([0, 2])["mach"] == exactly([root(excess, 0, 1), 1])


@pytest.mark.parametrize("structure", ["drop", "weir"])
def test_a_leaking_canal_chokes_on_either_side_of_a_structure(structure):
    """No first integral is known. A drop is critical above, and a weir into a steep reach below."""
    drop = [SAME_DISCHARGE, Eq(left(energy(h, Q)) + 0.7, right(energy(h, Q)))]
    bed, laws = (sp.S.Zero, drop) if structure == "drop" else (-0.02 * sp.Max(x - 300, 0), weir(2))
    flow = solve(canal(600, bed, -0.002 * h, interfaces={300: laws}), parameters={tailwater: 0.8})[0]
    side = int(structure == "weir")
    depths, (discharge, _) = sides(flow, 300, "h"), sides(flow, 300, "Q")
    assert (sonic_positions(flow), depths[side]) == ([300.0], exactly((discharge**2 / 25 / 9.81) ** (1 / 3)))
    if side:
        assert depths[0] == exactly(above_weir(2, 0, discharge))
    else:
        assert energy(depths[1], discharge) == exactly(1.5 * depths[0] + 0.7)
