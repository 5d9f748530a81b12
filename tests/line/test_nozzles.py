"""Gas in ducts of many shapes, against the isentropic and normal-shock relations."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symsweep import Model, ModelError, NoSteadyState, solve, tabulated
from tests.line import laws
from tests.line.laws import back_pressure, exactly, gas, p, positions, reservoir, rho, sonic_positions, u, x

BACK, TOTAL, HEAT, LENGTH, BEND, MACH = sp.symbols("back total heat L bend M", positive=True)
ENTRY, EXIT, SKEW = sp.symbols("entry exit skew", real=True)
Y, Z = sp.symbols("Y Z", real=True)


@cache
def parabola(conserved=False, mirrored=False):
    """The throat is in the middle."""
    sides = ("right", "left") if mirrored else ("left", "right")
    return gas(
        LENGTH**2 * (1 + BEND * (2 * x / LENGTH - 1) ** 2),
        (0, LENGTH),
        dict(zip(sides, (reservoir(TOTAL, HEAT), {p: BACK}), strict=True)),
        conserved,
        parameters={BACK: 0.7, TOTAL: 1, HEAT: 1, LENGTH: 1, BEND: 1},
    )


@cache
def cones():
    """Straight-sided on [0, 1] and [2, 3], with a pipe of unit area between."""
    area = 1 + ENTRY * sp.Max(0, 1 - x) + EXIT * sp.Max(0, x - 2)
    return gas(
        area, (0, 3), {"left": reservoir(), "right": {p: BACK}}, parameters={BACK: 0.7, ENTRY: 1, EXIT: 1}
    )


@cache
def cone(conserved=False):
    area, inflow = 1 + x, {rho: laws.GAMMA, u: MACH, p: 1}
    return gas(area, (0, 1), {"left": inflow, "right": {p: BACK}}, conserved, parameters={MACH: 2, BACK: 4})


@cache
def two_throats():
    """Throats of unit area at 1/2, and of area 1 + skew at 3/2."""
    area = (3 + sp.cos(2 * sp.pi * x)) / 2 + SKEW * sp.Piecewise((0, x < 1), (sp.sin(sp.pi * x) ** 2, True))
    return gas(area, (0, 2), {"left": reservoir(), "right": {p: BACK}}, parameters={BACK: 0.75, SKEW: 0})


def parabola_shock(backend, bend, place, total=1.0, heat=1.0, length=1.0, **form):
    """Solves for the back pressure that should put the shock there, and gives where it is."""
    back = total * back_pressure(1 + bend * (2 * place - 1) ** 2, 1 + bend)
    values = {BACK: back, TOTAL: total, HEAT: heat, LENGTH: length, BEND: bend}
    (solution,) = solve(parabola(**form), parameters=values, backend=backend)
    (shock,) = solution.shocks
    return shock, shock.x / length


bends, places = st.floats(0.1, 30), st.floats(0.55, 0.99)
decades = st.floats(-4, 7).map(lambda power: 10.0**power)


@pytest.mark.parametrize("backend", ["numpy", "auto"])
@settings(max_examples=6)
@given(bends, places)
def test_random_nozzles(backend, bend, place):
    assert parabola_shock(backend, bend, place)[1] == exactly(place)


@given(bends, places, decades, decades, decades, st.booleans(), st.booleans())
def test_units_variables_and_direction_change_nothing(bend, place, total, heat, length, conserved, mirrored):
    shock, found = parabola_shock(
        "auto", bend, place, total, heat, length, conserved=conserved, mirrored=mirrored
    )
    mach = laws.mach_at(1 + bend * (2 * place - 1) ** 2, supersonic=True)
    if mirrored:
        assert (found, shock.field, shock.right["mach"]) == exactly((1 - place, 3, -mach), 1e-7)
    else:
        assert (found, shock.field, shock.left["mach"]) == exactly((place, 1, mach), 1e-7)


def test_right_to_left_in_si_units(backend):
    _, found = parabola_shock(backend, 5, 0.8, 7e6, 9e5, 3e-3, conserved=True, mirrored=True)
    assert found == exactly(0.2)


def test_the_critical_back_pressure_makes_no_shock():
    critical = laws.static_share(laws.mach_at(2, supersonic=False))
    (solution,) = solve(parabola(), parameters={BACK: critical})
    assert not solution.shocks
    assert solution([0.25, 0.75])["mach"] == exactly([laws.mach_at(1.25, supersonic=False)] * 2)


def test_too_high_a_back_pressure_gives_the_possible_range():
    with pytest.raises(NoSteadyState, match=r"p must be 1\.2.* from about 0\.5134 to (0\.99|1)"):
        solve(parabola(), parameters={BACK: 1.2})


def test_a_straight_throat(backend):
    (solution,) = solve(cones(), parameters={BACK: back_pressure(1.5, 2)}, backend=backend)
    assert positions(solution) == exactly([2.5])
    assert solution([1, 1.5, 2])["mach"] == exactly([1, 1, 1])


def test_a_choked_exit_sets_its_pressure_aside(backend):
    (solution,) = solve(cones(), parameters={BACK: 0.3, EXIT: -0.5, ENTRY: 0}, backend=backend)
    assert (sonic_positions(solution), list(solution.ignored)) == (exactly([3]), ["right"])
    assert solution(0)["mach"] == exactly(laws.mach_at(2, supersonic=False))


def test_a_sonic_inlet(backend):
    (solution,) = solve(
        cones(),
        parameters={
            BACK: back_pressure(
                3,
                4,
            ),
            ENTRY: -0.5,
        },
        backend=backend,
    )
    assert (sonic_positions(solution), positions(solution)) == (exactly([0]), exactly([2.5]))


def test_a_wider_second_throat_allows_three_states():
    back = back_pressure(1.6, 2)
    one, early, late = solve(two_throats(), parameters={BACK: back, SKEW: 0.1})
    first = laws.root(lambda mach: laws.recovery(mach) - 1 / 1.1, 1.01, 3)
    offset = np.arccos(2 * laws.area_ratio(first) - 3) / (2 * np.pi)
    assert laws.area_ratio(one.shocks[0].left["mach"]) == exactly(1.6)
    assert positions(early)[0] == exactly(1 - offset)
    assert [each.shocks[0].left["mach"] for each in (early, late)] == exactly([first] * 2)
    assert [sonic_positions(each) for each in (early, late)] == [exactly([0.5, 1.5])] * 2
    assert [each.stability for each in (one, early, late)] == ["stable", "stable", "unstable"]


def test_between_equal_throats_the_flow_may_be_slow_or_fast():
    solutions = solve(two_throats(), parameters={BACK: back_pressure(1.5, 2)})
    assert [positions(each) for each in solutions] == [exactly([1.75])] * 2
    assert sorted(each(1)["mach"] for each in solutions) == exactly(
        [laws.mach_at(2, fast) for fast in (0, 1)]
    )


@pytest.mark.parametrize("conserved", [False, True])
@pytest.mark.parametrize("mach", [10, 300])
def test_very_strong_shocks(backend, conserved, mach):
    throat = 1 / laws.area_ratio(mach)
    ahead = laws.root(lambda each: laws.area_ratio(each) * throat - 1.5, mach, 2 * mach)
    kept = laws.recovery(ahead)
    back = kept * laws.static_share(laws.mach_at(2 * kept / throat, False)) / laws.static_share(mach)
    (solution,) = solve(cone(conserved), parameters={MACH: mach, BACK: back}, backend=backend)
    assert positions(solution) == exactly([0.5], 1e-8 * mach)


def test_species_are_carried_through_throat_and_shock(backend):
    area = 1 + (2 * x - 1) ** 2
    boundary = {"left": {**reservoir(), Y: 0, Z: 0}, "right": {p: back_pressure(1.25, 2)}}
    rates = [rho * u * area * each for each in (1 - Y, Y)]
    (solution,) = solve(gas(area, (0, 1), boundary, species=[Y, Z], rates=rates), backend=backend)
    at = np.linspace(0, 1, 8)
    assert (positions(solution), solution.shocks[0].field) == (exactly([0.75]), 1)
    assert solution(at)["Y"] == exactly(1 - np.exp(-at))
    assert solution(at)["Z"] == exactly(at - 1 + np.exp(-at))


@pytest.mark.parametrize("others", [(), (Z,)])
def test_a_fuel_that_is_absent_leaves_the_nozzle_as_it_is(backend, others):
    area = 1 + (2 * x - 1) ** 2
    energy = p * (2.5 + Y) + rho * (u**2 / 2 + 7 * Y + 0.3 * sum(others))
    conserved = [area * each for each in (rho, rho * u, energy, rho * Y, *(rho * each for each in others))]
    work = [0, p * area, p * u * area, 0, *(0 for _ in others)]
    model = Model(
        state=[Y, rho, u, p, *others],
        conserved=conserved,
        flux={x: [u * each + extra for each, extra in zip(conserved, work, strict=True)]},
        source=[0, p * area.diff(x), 0, 0, *(0 for _ in others)],
        domain={x: (0, 1)},
        boundary={
            "left": {**reservoir(), Y: 0, **dict.fromkeys(others, 0.5)},
            "right": {p: back_pressure(1.25, 2)},
        },
        assume=[Y >= 0, Y <= 1],
    )
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == exactly([0.75])
    assert not solution.grid["Y"].any()


@pytest.mark.parametrize("kind", ["pchip", "linear"])
def test_a_contour_rounded_to_four_decimals(kind):
    at = np.linspace(0, 1, 1201)
    area = tabulated((at, np.round(1 + (2 * at - 1) ** 2, 4)), x, kind=kind)
    (solution,) = solve(gas(area, (0, 1), {"left": reservoir(), "right": {p: back_pressure(1.25, 2)}}))
    assert positions(solution) == exactly([0.75], 1e-4)


def test_conditions_all_at_one_end_are_solved_as_given(backend):
    model = gas(1 + x, (0, 1), {"right": {rho: laws.GAMMA, u: MACH, p: 1}}, parameters={MACH: 0.2})
    (solution,) = solve(model, backend=backend)
    assert solution(0)["mach"] == exactly(laws.mach_at(laws.area_ratio(0.2) / 2, supersonic=False))
    assert solution.stability == "unknown"
    if backend == "c":
        with pytest.raises(NoSteadyState, match="chokes at x = ") as failure:
            solve(model, parameters={MACH: 0.5})
        place = float(str(failure.value).split("chokes at x = ")[1].split(",")[0])
        assert place == pytest.approx(2 / laws.area_ratio(0.5) - 1, abs=1e-3)


def test_too_few_conditions():
    with pytest.raises(ModelError, match="too few conditions: 1 on the left and 0 on the right"):
        solve(gas(1 + x, (0, 1), {"left": {p: 1}}))


def test_a_shock_leaves_a_second_gas_untouched(backend):
    # The second is far from sonic, and both are isothermal, so the first jumps from Mach M to 1/M.
    dust, speed, area = sp.Symbol("d", positive=True), sp.Symbol("v", real=True), 1 + x
    gases = ((rho, u), (dust, speed))
    ahead = laws.root(lambda mach: np.exp((mach**2 - 4) / 2) * 2 / mach - 1.5, 2, 3)
    leaving = laws.root(lambda mach: np.exp((mach**2 - ahead**-2) / 2) / (ahead * mach) - 2 / 1.5, 0.01, 1)
    model = Model(
        state=[rho, u, dust, speed],
        conserved=[each * area for a, b in gases for each in (a, a * b)],
        flux={x: [each * area for a, b in gases for each in (a * b, a * b**2 + a)]},
        source=[0, rho, 0, dust],
        domain={x: (0, 1)},
        boundary={"left": {rho: 1, u: 2, dust: 1, speed: 9}, "right": {u: leaving}},
    )
    first, *_ = solve(model, backend=backend)
    assert (positions(first), first.ignored) == (exactly([0.5]), [])


@pytest.mark.parametrize("steepness", [8, 10, 40])
def test_a_throat_that_is_the_flat_tail_of_a_flare(steepness):
    k = sp.Symbol("k", positive=True)
    boundary = {"left": reservoir(), "right": {p: back_pressure(2, 2 + np.tanh(8))}}
    (solution,) = solve(gas(2 + sp.tanh(k * (x - 2)), (0, 2 + 8 / k), boundary, parameters={k: steepness}))
    assert positions(solution) == exactly([2])
