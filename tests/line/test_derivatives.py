"""Derivatives in the parameters, against closed forms and against differences of solves."""

import pickle

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, ModelError, SolveError, at, left, load, read, right, solve, tabulated
from tests.line import canals
from tests.line.laws import channel, exactly, h, q, rho, scalar, u, x

a, b, c, length = sp.symbols("a b c length", real=True)
NOZZLE = load("nozzle")
BUNDLED = [
    *("bump", "burgers", "cdv_nozzle", "dissociating_nozzle", "duct", "embid", "fanno", "macdonald"),
    *("bondi_from_infinity", "sluice_gate", "spiral_arm"),
    *("nozzle", "riffles", "slope_break", "starburst_wind", "table_nozzle", "wavy_duct"),
]
pytestmark = pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")


def readings(result, points):
    """Everything that a solution or its derivative reports, in groups that share a unit."""
    groups = [*result(points).values(), *result.quantities.values(), *result.parameters.values()]
    groups += [each.x for each in (*result.shocks, *result.sonic_points)]
    for shock in result.shocks:
        groups += [*shock.left.values(), *shock.right.values()]
    return groups + [value for each in result.sonic_points for value in each.state.values()]


def assert_like_differences(model, names, points, parameters=None, share=2e-4, tolerance=1e-7, **options):
    """Fourth-order differences of solves know nothing of the Jacobian."""
    solutions = solve(model, parameters=parameters, **options)
    for name in names:
        value = solutions[0].parameters[name]
        step = share * (abs(value) or 1.0)
        others = [
            solve(model, parameters={**(parameters or {}), name: value + k * step}) for k in (-2, -1, 1, 2)
        ]
        for solution, *nearby in zip(solutions, *others, strict=True):
            if solution.isolated:
                groups = (readings(each, points) for each in (solution.derivative(name), solution, *nearby))
                for rate, own, *values in zip(*groups, strict=True):
                    difference = np.tensordot([1, -8, 8, -1], values, 1) / (12 * step)
                    size = np.abs(difference).max() + np.abs(own).max() * share / step
                    assert rate == exactly(difference, tolerance * size + 1e-14), name


def test_the_shock_and_the_wall_force_of_a_nozzle(backend):
    (along,), (_, _, pressure) = NOZZLE.domain, NOZZLE.state
    force = sp.Integral(pressure * 4.4 * (along - 1.5), (along, 0, 3))
    (solution,) = solve(NOZZLE.replace(quantities={"force": force}), backend=backend)
    rates = solution.derivative("p_exit")
    assert rates.shocks[0].x == exactly(-1.22117479959, 1e-10)
    assert rates.quantities["force"] == exactly(5.778613273183, 1e-10)
    assert [rates(1.0)[pressure], rates(3.0)["p"], rates.sonic_points[0].x] == exactly([0, 1, 0])
    assert rates.parameters == {"gamma": 0, "R": 0, "p_exit": 1}
    assert "x of shock 1 = -1.2211748" in str(rates)


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_models_at_random_parameters(name):
    model, random = load(name), np.random.default_rng(list(name.encode()))
    given = {symbol.name: value for symbol, value in model.parameters.items()}
    names = random.permutation([each for each in given if each != "riffles"])[:2].tolist()
    # MacDonald's jump stands on a kink of the bed, unless the tailwater is lower.
    changed = (
        {"h_out": 2.7} if name == "macdonald" else {names[0]: given[names[0]] * random.uniform(0.99, 1.0)}
    )
    grid = next(iter(solve(model, parameters=changed)[0].grid.values()))
    points = np.quantile(grid, random.uniform(0.02, 0.98, 6))
    assert_like_differences(model, names, points, changed, tolerance=1e-6)


def test_a_magnetised_wind_feels_only_its_field_over_the_root_of_its_density():
    (solution,) = solve(load("weber_davis"))
    points, speed = next(iter(solution.grid.values())), list(solution.grid)[2]
    field, density = (
        solution.derivative(each)(points)[speed] * solution.parameters[each] for each in ("B_0", "rho_0")
    )
    assert np.abs(field).max() > 1e-3 * solution.grid[speed].max()
    assert field == exactly(-2 * density, 1e-8 * np.abs(field).max())


def test_a_wind_is_exact_through_its_moving_sonic_point(backend):
    r, mass, base = sp.symbols("r mass base", positive=True)
    wind = Model(
        state=[rho, u],
        conserved=[r**2 * rho, r**2 * rho * u],
        flux={r: [r**2 * rho * u, r**2 * rho * (u**2 + 1)]},
        source=[0, (2 * r - mass) * rho],
        domain={r: (base, sp.oo)},
        boundary={"left": {rho: 1}},
        parameters={mass: 2, base: 0.25},
    )
    (solution,) = solve(wind, backend=backend)
    radii = np.array([0.25, 0.5, 0.999, 1.01, 3, 1e6])
    speeds, rates = solution(radii)["u"], solution.derivative(mass)
    # The speed depends only on r / mass.
    assert rates(radii)["u"] == exactly(-(1 - 1 / radii) / (speeds - 1 / speeds))
    assert [rates(1.0)["u"], rates.sonic_points[0].x, rates.sonic_points[0].state["u"]] == exactly(
        [-0.5, 0.5, 0]
    )
    assert solution.derivative(base)(radii)["u"] == exactly(0 * radii)


def test_a_square_root_at_a_moving_end():
    """u^2 = 2 a (length - x), with the flow coming to rest on the right."""
    model = scalar(-(u**2) / 2, a, (0, length), right=0, parameters={a: 2, length: 3}, assume=[u >= 0])
    volume = sp.Integral(u, (x, 0, length))
    (solution,) = solve(model.replace(quantities={"volume": volume}))
    rates, points = solution.derivative(length), np.array([0, 1, 2.9, 2.9999])
    assert rates(points)["u"] == pytest.approx(1 / np.sqrt(3 - points), rel=1e-8)
    assert [solution.quantities["volume"], rates.quantities["volume"]] == exactly([4 * 3**0.5, 2 * 3**0.5])


def test_a_disturbance_of_a_uniform_flow_gets_a_finer_mesh():
    (solution,) = solve(scalar(u, 40 * (1 - u), (0, 1), left=a, parameters={a: 1}))
    points = np.linspace(0, 1, 101)
    assert solution.derivative(a)(points)["u"] == exactly(np.exp(-40 * points))


def test_what_is_absent_grows_once_a_parameter_brings_it_in():
    (solution,) = solve(scalar(u, a + 3 * u, (0, 1), left=0, parameters={a: 0}))
    assert solution.derivative(a)(1.0)["u"] == exactly((np.exp(3) - 1) / 3)


def test_a_source_that_jumps_with_the_state(backend):
    """The state falls at the rate 1 + a until it is b, and then at the rate 1."""
    model = scalar(u, -1 - a * sp.Heaviside(u - b), (0, 1), left=c, parameters={a: 2, b: 1, c: 2})
    warm = sp.Integral(sp.Heaviside(u - b / 2), (x, 0, 1))
    (solution,) = solve(model.replace(quantities={"warm": warm}), backend=backend)
    rates = [solution.derivative(each) for each in (a, b, c)]
    assert [each(1.0)["u"] for each in rates] == exactly([-1 / 9, 2 / 3, 1 / 3])
    assert [each.quantities["warm"] for each in rates] == exactly([-1 / 9, 1 / 6, 1 / 3])


def test_a_source_with_a_kink_in_the_state():
    """u - 1 + 1 / a decays from c - 1 + 1 / a to 1 / a, and u then falls at the rate 1."""
    (solution,) = solve(scalar(u, -1 - a * sp.Max(u - 1, 0), (0, 1), left=c, parameters={a: 2, c: 2}))
    assert solution.derivative(c)(1.0)["u"] == exactly(1 / 3)


def test_a_drop_that_chokes_and_holds_a_jump(backend):
    bed = -a * sp.Heaviside(x - c)
    quantities = {
        "force": sp.Integral(h**2 * bed.diff(x), (x, 0, length)),
        "fall": at(left(h + bed) - right(h + bed), c),
        "deep": sp.Integral(x * sp.Heaviside(h - 0.9), (x, c / 3, 0.8 * length)),
    }
    model = canals.canal(length, bed, parameters={a: 1, c: 100, length: 200}, quantities=quantities)
    assert_like_differences(model, ["a", "c", "length"], np.array([0, 60, 120, 190]), backend=backend)


def test_a_shifted_table_beside_a_tributary():
    bed = tabulated(([-100, 0, 30, 70, 120, 160, 400], [0, 0, 0.2, 0.05, 0.3, 0, 0]), x - a, kind="linear")
    model = canals.canal(200, bed, b * sp.DiracDelta(2 * x - c), {a: 3, b: 8, c: 100})
    assert_like_differences(model, ["a", "b", "c"], np.array([0, 40, 60, 130, 200]))
    with pytest.raises(SolveError, match="two kinks or steps"):
        solve(model, parameters={c: 146})[0].derivative(c)


def test_a_control_on_a_moving_break():
    slope = sp.Piecewise((-0.001, x < c), (-0.02, True))
    (solution,) = solve(channel(slope, (-100, 20), {"left": {q: 2}}, 0.02, parameters={c: 1}))
    points = np.array([-80, -3, 4, 15])
    depths = solution(points)["h"]
    slopes = (np.where(points < 1, 0.001, 0.02) - 0.0016 / depths ** (10 / 3)) / (1 - 4 / (9.81 * depths**3))
    rates = solution.derivative(c)
    assert rates(points)["h"] == exactly(-slopes)
    assert rates.sonic_points[0].x == exactly(1)


def test_unknowns_have_derivatives():
    (along,), (p_exit,) = NOZZLE.domain, [each for each in NOZZLE.parameters if each.name == "p_exit"]
    placed = NOZZLE.replace(
        parameters={**NOZZLE.parameters, c: 2.104885131304629},
        unknowns=[p_exit],
        conditions=[sp.Eq(at(along, "shock"), c)],
    )
    (solution,) = solve(placed)
    rates = pickle.loads(pickle.dumps(solution)).derivative(c)
    assert [rates.parameters[p_exit], rates.shocks[0].x] == exactly([-1 / 1.22117479959, 1])
    with pytest.raises(ModelError, match="p_exit is an unknown"):
        solution.derivative(p_exit)


def test_there_is_none_at_a_fold():
    model, fold = load("wavy_duct"), 2.342280531392
    states = [each for gap in (0, 1e-11, 1e-10) for each in solve(model, parameters={"rho_exit": fold - gap})]
    merging = [each for each in states if each.shocks]
    assert merging
    for each in merging:
        with pytest.raises(SolveError, match="fold"):
            each.derivative("rho_exit")
    # Further off, the distance from the fold goes as a square root.
    near = solve(model, parameters={"rho_exit": fold - 1e-6})[1]
    assert near.derivative("rho_exit").shocks[0].x == pytest.approx((0.5 - near.shocks[0].x) / 2e-6, rel=1e-3)


def test_there_is_none_on_a_continuum():
    (member,) = [each for each in solve(load("embid")) if not each.isolated]
    with pytest.raises(SolveError, match="continuum"):
        member.derivative("u_left")


def test_there_is_none_on_a_kink_in_the_parameter():
    with pytest.raises(SolveError, match="kink"):
        solve(scalar(u, abs(a), (0, 1), left=1, parameters={a: 0}))[0].derivative(a)


def test_a_step_in_the_flux_has_one_unless_its_height_is_zero():
    model = scalar((2 - a * sp.Heaviside(x)) * u, 0, (-1, 1), left=1, parameters={a: 1})
    assert solve(model)[0].derivative(a)(np.array([-0.5, 0, 0.5]))["u"] == exactly([0, 2, 2])
    with pytest.raises(SolveError, match="would make a step at x = 0"):
        solve(model, parameters={a: 0})[0].derivative(a)


def test_there_is_none_in_one_of_two_equal_crests():
    bed = sp.Max(0, 0.2 - 0.05 * (x - 5) ** 2) + sp.Max(0, a - 0.05 * (x - 15) ** 2)
    model = channel(bed.diff(x), (0, 25), {"left": {q: b}}, parameters={a: 0.2, b: 0.18})
    solution = solve(model)[0]
    assert len(solution.sonic_points) == 2
    with pytest.raises(SolveError, match="just balance"):
        solution.derivative(a)
    critical = solution.sonic_points[0].state["h"]
    assert [each.state["h"] for each in solution.derivative(b).sonic_points] == exactly([critical / 0.27] * 2)


def test_mistakes(tmp_path):
    (solution,) = solve(NOZZLE)
    with pytest.raises(ModelError, match="Did you mean 'p_exit'"):
        solution.derivative("pexit")
    with pytest.raises(ModelError, match="outside the domain"):
        solution.derivative("R")(4.0)
    solution.save(tmp_path / "flow.json")
    with pytest.raises(ModelError, match="from a file"):
        read(tmp_path / "flow.json")[0].derivative("R")


def test_a_reading_just_on_a_step_that_moves_has_no_derivative():
    """The state is 1 before the source and 3 after it."""
    quantities = {"gauge": at(u, b), "total": sp.Integral(u, (x, 0, length)), "jump": at(u - left(u), c)}
    given = {a: 2, b: 0.7, c: 0.5, length: 0.9}
    model = scalar(u, a * sp.DiracDelta(x - c), (0, 1), left=1, parameters=given, quantities=quantities)
    assert solve(model)[0].derivative(c).quantities == exactly({"gauge": 0, "total": -2, "jump": 0})
    for place, name in ((b, "gauge"), (length, "total")):
        (solution,) = solve(model, parameters={place: 0.5})
        assert solution.derivative(a).quantities["gauge"] == exactly(1)
        for mover in (c, place):
            with pytest.raises(SolveError, match=f"the quantity {name} is read just where a step stands"):
                _ = solution.derivative(mover).quantities
