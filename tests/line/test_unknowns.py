"""Constants to be found, and conditions anywhere."""

import csv
import math

import numpy as np
import pytest
import sympy as sp

from symsweep import (
    Model,
    ModelError,
    NoSteadyState,
    SymsweepWarning,
    at,
    generate,
    left,
    load,
    read,
    right,
    solve,
    tabulated,
)
from symsweep.output.files import save_solutions
from symsweep.solution import record_of
from tests.line.canals import MANNING, SLOPE, WIDTH, G, Q, backwater, canal, energy, friction, tailwater, weir
from tests.line.laws import (
    MACH,
    channel,
    critical_depth,
    exactly,
    gas,
    h,
    p,
    positions,
    q,
    rho,
    root,
    scalar,
    u,
    v,
    x,
)

a, b, c = sp.symbols("a b c", real=True)
n, m, length = sp.symbols("n m length", positive=True)
NOZZLE = load("nozzle")
pytestmark = pytest.mark.filterwarnings("error:.*may be met between")


def symbol(model, name):
    return next(each for each in (*model.parameters, *model.domain, *model.state) if each.name == name)


def placed(position, **more):
    """The nozzle, with its back pressure to be found from the shock's position."""
    condition = sp.Eq(at(symbol(NOZZLE, "x"), "shock"), position)
    return NOZZLE.replace(unknowns=[symbol(NOZZLE, "p_exit")], conditions=[condition], **more)


def river(roughness, end=1000, **more):
    return canal(end, source=[0, G * WIDTH * h * (SLOPE - friction(h, Q, roughness))], **more)


def found(model, name, **options):
    return [each.parameters[name] for each in solve(model, **options)]


def test_the_back_pressure_that_places_a_shock(backend):
    (solution,) = solve(placed(2.2), backend=backend)
    assert solution.parameters == exactly({"gamma": 1.4, "R": 8.3144, "p_exit": 0.6029076652204}, 1e-11)
    assert positions(solution) == exactly([2.2])
    assert (solution.stability, solution.notes, solution.isolated) == ("stable", {}, True)


@pytest.mark.parametrize("start", [None, 1e-4, 0.1, 300])
def test_the_start_does_not_matter(start):
    given = {key: value for key, value in NOZZLE.parameters.items() if key.name != "p_exit"}
    model = placed(2.2, parameters=given)
    assert "p_exit" not in model.parameters
    assert found(model, "p_exit", parameters=start and {"p_exit": start}) == exactly([0.6029076652204])


@pytest.mark.parametrize(
    ("is_at_the_end", "density", "speed", "width"), [(True, 1e18, 3e3, 0.02), (False, 1, 1, 1)]
)
def test_the_ionisation_rate_of_a_presheath(backend, is_at_the_end, density, speed, width):
    presheath = Model(
        state=[n, v],
        conserved=[n, n * v],
        flux={x: [n * v, n * v**2 + n * a**2]},
        source=[m * n, 0],
        domain={x: (0, length)},
        boundary={"left": {n: b, v: 0}, "right": {v: a} if is_at_the_end else {}},
        conditions=[] if is_at_the_end else [sp.Eq(at(v, length), a)],
        unknowns=[m],
        parameters={a: speed, b: density, length: width},
    )
    (solution,) = solve(presheath, backend=backend)
    assert solution.parameters[m] * width / speed == exactly(math.pi / 2 - 1, 1e-11)
    assert solution(width)[n] / density == exactly(0.5)
    assert (solution.notes, solution.isolated) == ({}, True)


@pytest.mark.parametrize("place", [200, "left"])
def test_the_roughness_that_gives_a_gauge_reading(place):
    reading = backwater(1.5, 1000, 0 if place == "left" else place)
    gauge = {"boundary": {"left": {Q: 10, h: reading}, "right": {h: tailwater}}}
    model = river(
        n, unknowns=[n], **(gauge if place == "left" else {"conditions": [sp.Eq(reading, at(h, place))]})
    )
    assert found(model, n) == exactly([MANNING], 1e-10)


def test_two_roughnesses_at_once():
    roughness = sp.Piecewise((n, x < 500), (m, True))
    (truth,) = solve(river(roughness, parameters={n: 0.04, m: 0.012}))
    volume = sp.Integral(h, (x, 0, 1000))
    readings = [
        sp.Eq(at(h, 600), truth(600)["h"]),
        sp.Eq(at(h, 0) - at(h, 300), truth(0)["h"] - truth(300)["h"]),
    ]
    (solution,) = solve(river(roughness, unknowns=[n, m], conditions=readings, quantities={"volume": volume}))
    assert [solution.parameters[n], solution.parameters[m]] == exactly([0.04, 0.012], 1e-9)
    assert solution.quantities["volume"] == pytest.approx(
        np.trapezoid(truth.grid["h"], truth.grid["x"]), rel=1e-5
    )


def test_a_gauge_in_place_of_the_tailwater():
    model = river(MANNING, boundary={"left": {Q: 10}, "right": {}}, conditions=[sp.Eq(at(h, 600), tailwater)])
    (solution,) = solve(model, parameters={tailwater: backwater(1.5, 1000, 600)})
    assert solution(1000)["h"] == exactly(1.5)
    assert list(solution.parameters) == ["tailwater"]


def test_the_length_of_a_reach_and_the_place_of_a_gauge():
    reading = backwater(1.5, 400, 0)
    reach = river(MANNING, length, unknowns=[length], conditions=[sp.Eq(at(h, 0), reading)])
    assert found(reach, length) == exactly([400], 1e-6)
    assert found(reach, length, grid=40, order=4) == exactly([400], 1e-3)
    assert found(river(MANNING, unknowns=[c], conditions=[sp.Eq(at(h, c), reading)]), c) == exactly(
        [600], 1e-6
    )


def test_the_length_at_which_a_pipe_chokes():
    pipe = gas(
        sp.S.One,
        (0, length),
        {"left": {MACH: 0.3, p: 1, rho: 1}},
        friction=0.01,
        unknowns=[length],
        conditions=[sp.Eq(at(MACH, "right"), 1)],
    )
    fanno = (1 - 0.09) / (1.4 * 0.09) + 2.4 / 2.8 * math.log(2.4 * 0.09 / (2 + 0.4 * 0.09))
    assert found(pipe, length) == exactly([fanno / 0.02], 1e-7)


def test_the_height_and_the_place_of_a_drop():
    def drop(unknown, condition, given):
        return canal(
            200, -a * sp.Heaviside(x - c), parameters=given, unknowns=[unknown], conditions=[condition]
        )

    assert found(drop(c, sp.Eq(at(h, 0), 0.987380608007), {a: 1}), c) == exactly([100], 1e-7)
    below = backwater(1.5, 200, 100)
    height = energy(below, 10) - energy(below - 0.1, 10)
    assert found(drop(a, sp.Eq(at(right(h) - left(h), c), 0.1), {c: 100}), a) == exactly([height])


def test_every_shift_of_a_table_that_meets_a_condition():
    """Half of a triangle lies between 1 and 3 when its apex is at either."""
    hill = tabulated(([-20, -1, 0, 1, 20], [0, 0, 1, 0, 0]), x - c, kind="linear")
    model = scalar(u, hill, (0, 4), left=0, unknowns=[c], conditions=[sp.Eq(at(u, 3) - at(u, 1), 0.5)])
    assert sorted(found(model, c)) == exactly([1, 3])


def test_roots_of_either_sign_and_close_together():
    model = scalar(
        u, (a - 3) * (a - 3.01) * (a + 0.5), (0, 1), left=1, unknowns=[a], conditions=[sp.Eq(at(u, 1), 1)]
    )
    assert sorted(found(model, a)) == exactly([-0.5, 3, 3.01])


def test_states_on_both_sides_of_a_fold():
    duct = load("wavy_duct")
    distance = at((symbol(duct, "x") - 0.5) ** 2, "shock")
    model = duct.replace(
        unknowns=[symbol(duct, "rho_exit")], conditions=[sp.Eq(distance, 0.115358671081643**2)]
    )
    with pytest.warns(SymsweepWarning, match="room for more than 1 shock"):
        solutions = solve(model, parameters={"rho_exit": 1.9}, max_shocks=1)
    assert [each.shocks[0].x for each in solutions] == exactly([0.384641328918357, 0.615358671081643])
    assert [each.parameters["rho_exit"] for each in solutions] == exactly([2, 2])


def test_an_unknown_in_a_structure():
    gate = load("sluice_gate")
    condition = sp.Eq(at(left(symbol(gate, "h")), 1000), 2.533499359439)
    model = gate.replace(unknowns=[symbol(gate, "jet")], conditions=[condition])
    assert found(model, "jet", parameters={"jet": 0.25}) == exactly([0.3])


def test_an_unknown_in_a_periodic_problem():
    wave = Model(
        state=u,
        flux={x: u**2 / 2},
        source=a * sp.cos(x),
        domain={x: (0, 2 * sp.pi)},
        boundary="periodic",
        parameters={a: 0.2},
        unknowns=[a],
        conditions=[
            sp.Eq(at(u**2, sp.pi / 2) - at(u**2, "left"), 1),
            sp.Eq(sp.Integral(u**2, (x, 0, 2 * sp.pi)), 50 * sp.pi),
        ],
    )
    solution = solve(wave)[0]
    assert [solution.parameters[a], solution(0.0)["u"] ** 2] == exactly([0.5, 25])


def test_an_unknown_on_an_endless_domain():
    total = sp.Integral(u, (x, length, sp.oo))
    model = scalar(u, -u / 3, (length, sp.oo), left=length, unknowns=[length], conditions=[sp.Eq(total, 21)])
    assert found(model, length) == exactly([7])


def test_a_condition_that_cannot_be_met_gives_the_range_that_can():
    with pytest.raises(NoSteadyState, match=r"to be 1\.2, but it ranges from about 1\.5\d* to (3|2\.99)"):
        solve(placed(1.2))


def test_an_unknown_that_has_no_effect_on_its_condition_is_not_determined():
    condition = sp.Eq(at(symbol(NOZZLE, "x"), "sonic"), 1.5)
    (solution,) = solve(NOZZLE.replace(unknowns=[symbol(NOZZLE, "p_exit")], conditions=[condition]))
    assert not solution.isolated


def test_summaries_and_files_show_each_state_its_own_unknowns(tmp_path):
    solutions = solve(
        scalar(u, a**2 * b, (0, 1), left=1, parameters={b: 1}, unknowns=[a], conditions=[sp.Eq(at(u, 1), 5)])
    )
    assert [line.strip() for line in str(solutions).splitlines() if " = " in line] == [
        "parameters: b = 1",
        "unknowns: a = 2",
        "unknowns: a = -2",
    ]
    for name in ("flow.json", "flow.nc", "flow.csv"):
        save_solutions([record_of(each) for each in solutions], tmp_path / name)
    for name in ("flow.json", "flow.nc"):
        assert [each.parameters for each in read(tmp_path / name)] == [each.parameters for each in solutions]
        assert str(read(tmp_path / name)) == str(solutions)
    with (tmp_path / "flow.csv").open() as file:
        assert sorted({float(row["a"]) for row in csv.DictReader(file)}) == exactly([-2, 2])


def test_a_copy_keeps_its_unknowns_and_conditions():
    model = placed(2.2)
    copy = model.replace(name="copy")
    assert (copy.unknowns, copy.conditions, copy.parameters) == (
        model.unknowns,
        model.conditions,
        model.parameters,
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"conditions": []}, r"too few conditions: 0 conditions for 1 unknown \(p_exit\)"),
        ({"unknowns": []}, "too many conditions: 1 condition for 0 unknowns"),
        ({"unknowns": [symbol(NOZZLE, each) for each in ("p_exit", "gamma")]}, "1 condition for 2 unknowns"),
        ({"unknowns": ["p_exit"]}, "must hold sympy symbols"),
        ({"unknowns": [sp.Symbol("p_exit")]}, "two different symbols named p_exit"),
        ({"unknowns": [a]}, "a is in no equation"),
        ({"unknowns": {a: 1}}, "starting values in parameters"),
        ({"unknowns": [symbol(NOZZLE, "p")]}, "declared twice"),
        ({"conditions": [at(p, 1) == 1]}, "no equation"),
        ({"conditions": [sp.Eq(symbol(NOZZLE, "p"), 1)]}, "at no place"),
        ({"conditions": [sp.Eq(symbol(NOZZLE, "gamma"), 1)]}, "neither the state nor an unknown"),
        ({"conditions": [sp.Eq(at(symbol(NOZZLE, "p"), 4), 1)]}, "outside the domain"),
    ],
)
def test_mistakes(changes, words):
    with pytest.raises(ModelError, match=words):
        solve(placed(2.2).replace(**changes))


def test_there_are_none_in_2d():
    model = load("buckley_leverett")
    with pytest.raises(ModelError, match="for 1D models"):
        model.replace(unknowns=list(model.parameters))


def test_the_roughness_of_a_river_with_drops_tributaries_and_bridges():
    places, speed = 100 + 300 * np.arange(30), Q**2 / (2 * G * WIDTH**2 * h**2)
    bed = -sum(0.15 * sp.Heaviside(x - each) for each in places[::3])
    inflow = sum(0.2 * sp.DiracDelta(x - each) for each in places[1::3])
    loss = [sp.Eq(left(Q), right(Q)), sp.Eq(left(h + speed), right(h + 1.8 * speed))]
    model = canal(
        9000,
        source=[inflow, G * WIDTH * h * (SLOPE - bed.diff(x) - friction(h, Q, n))],
        interfaces=dict.fromkeys(places[2::3].tolist(), loss),
        parameters={n: 0.03},
        quantities={"volume": sp.Integral(h, (x, 0, 9000))},
    )
    (truth,) = solve(model)
    condition = sp.Eq(model.quantities["volume"], truth.quantities["volume"])
    fitted = model.replace(parameters={tailwater: 1.5}, unknowns=[n], conditions=[condition])
    assert found(fitted, n) == exactly([0.03], 1e-10)


def test_a_root_at_zero_is_found_once():
    assert found(canal(200, inflow=c, unknowns=[c], conditions=[sp.Eq(at(Q, 200), 10)]), c) == exactly([0])


def test_a_start_that_is_a_root_hides_no_other():
    source = (n - 2) * (n - 2.2)
    model = scalar(
        u, source, (0, 1), left=1, parameters={n: 2}, unknowns=[n], conditions=[sp.Eq(at(u, 1), 1)]
    )
    assert found(model, n) == exactly([2, 2.2])


def test_the_place_of_a_structure_far_from_the_origin():
    """The state grows as x does, and doubles at the structure."""
    doubling = {c: [sp.Eq(right(u), 2 * left(u))]}
    model = scalar(
        u, 1, (1000, 1010), left=1, interfaces=doubling, unknowns=[c], conditions=[sp.Eq(at(u, "right"), 15)]
    )
    assert "def flux" in generate(model)
    assert found(model, c) == exactly([1003])


def test_a_wind_that_its_sonic_point_fixes_takes_no_further_condition():
    wind = load("parker_wind")
    with pytest.raises(ModelError, match="too many conditions"):
        solve(wind.replace(conditions=[sp.Eq(at(symbol(wind, "u"), 2), 0.5)]))


@pytest.mark.parametrize("kind", ["drop", "tributary", "weir"])
def test_a_place_that_a_gauge_fixes_is_found_once(kind):
    """The reading jumps as the place passes the gauge, and forgets a place that is far from it."""
    given = {
        "drop": {"bed": -0.3 * sp.Heaviside(x - c)},
        "tributary": {"inflow": 4 * sp.DiracDelta(x - c)},
        "weir": {"interfaces": {c: weir(1.6)}},
    }[kind]
    model = canal(
        20_000, parameters={c: 3000, b: 1}, unknowns=[c], conditions=[sp.Eq(at(h, 3000), b)], **given
    )
    plain = model.replace(parameters={c: 3000, tailwater: 1.5}, unknowns=[], conditions=[])
    for place in (3020, 3600):
        reading = solve(plain, parameters={c: place})[0](3000)["h"]
        (solution,) = solve(model, parameters={b: reading, c: 10_000})
        assert solution.parameters[c] == exactly(place, 1e-5)
        assert (solution.notes, solution.isolated) == ({}, True)


@pytest.mark.parametrize("end", [4e6, sp.oo])
def test_both_places_of_an_outfall_that_give_an_oxygen_deficit(end):
    """Streeter and Phelps' sag passes each level twice."""
    model = Model(
        state=[u, v],
        flux={x: [0.3 * u, 0.3 * v]},
        source=[6 * sp.DiracDelta(x - c) - 3e-6 * u, 3e-6 * u - 8e-6 * v],
        domain={x: (0, end)},
        boundary={"left": {u: 0, v: 0}},
        unknowns=[c],
        conditions=[sp.Eq(at(v, 2e5), 3)],
    )

    def miss(place):
        return 12 * (math.exp(-1e-5 * (2e5 - place)) - math.exp(-8e-6 / 0.3 * (2e5 - place))) - 3

    assert sorted(found(model, c)) == exactly([root(miss, 0, 1.4e5), root(miss, 1.4e5, 2e5)], 1e-3)


def test_a_root_is_isolated_though_the_search_starts_with_the_jump_held_in_a_drop():
    bed = -0.001 - a * sp.DiracDelta(x - 100)
    ends = {"left": {q: 2}, "right": {h: tailwater}}
    plain = channel(bed, (0, 200), ends, n, parameters={a: 0.45, n: 0.015, tailwater: 1.1})
    (truth,) = solve(plain)
    conditions = [sp.Eq(at(x, "shock"), truth.shocks[0].x), sp.Eq(at(h, 0), truth(0)["h"])]
    (solution,) = solve(plain.replace(unknowns=[a, n], conditions=conditions), parameters={a: 0.33, n: 0.024})
    assert [solution.parameters[a], solution.parameters[n]] == exactly([0.45, 0.015])
    assert solution.derivative(tailwater).parameters[n] == exactly(0)


def test_a_sill_of_no_height_and_drops_that_all_choke():
    model = channel(
        a * sp.DiracDelta(x - 50),
        (0, 100),
        {"left": {q: 2}, "right": {h: 2}},
        parameters={b: 2},
        unknowns=[a],
        conditions=[sp.Eq(at(h, 0), b)],
    )
    (level,) = solve(model)
    assert (level.parameters[a], level.notes, level.isolated) == (0, {}, True)
    assert not all(each.isolated for each in solve(model, parameters={b: critical_depth(2)}))


def test_a_throat_and_a_back_pressure_with_no_start_behind_a_screen():
    area, warming = n * (1 + 8 * (x - 0.4) ** 2), 1 + rho * u**2 / (7 * p)
    enthalpy, screen = 3.5 * p + rho * u**2 / 2, rho * u**2 / 2 * area * sp.DiracDelta(x - 0.9)
    model = Model(
        state=[rho, u, p],
        conserved=[area * rho, area * rho * u, area * (enthalpy - p)],
        flux={x: [area * rho * u, area * (rho * u**2 + p), area * u * enthalpy]},
        source=[0, p * area.diff(x) - screen, 0],
        domain={x: (0, 1)},
        boundary={"left": {p * warming**3.5: 8e5, p / (287 * rho) * warming: 500}, "right": {p: m}},
        unknowns=[n, m],
        conditions=[sp.Eq(at(x, "shock"), 0.7), sp.Eq(at(rho * u * area, "left"), 2)],
    )
    assert found(model, n) == exactly([2 * 1.2**3 / (8e5 * math.sqrt(1.4 / (287 * 500)))], 1e-13)


@pytest.mark.parametrize("gauge", [0, 5e5])
def test_a_source_close_to_a_gauge_at_the_origin_or_at_an_end(gauge):
    source, reading = sp.DiracDelta(x - c) - u / 100, sp.Eq(at(u, gauge), b)
    model = scalar(u, source, (-5e5, 5e5), left=0, parameters={b: 0.5}, unknowns=[c], conditions=[reading])
    assert found(model, c) == exactly([gauge - 100 * math.log(2)], 1e-5)


def test_a_double_root_is_one_isolated_state():
    model = scalar(u, (a - 2) ** 2, (0, 1), left=1, unknowns=[a], conditions=[sp.Eq(at(u, 1), 1)])
    (solution,) = solve(model)
    assert (solution.parameters[a], solution.isolated) == (exactly(2, 1e-4), True)
