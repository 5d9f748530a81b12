"""Each example runs, draws labelled pictures, and gets the right answer."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator, RectBivariateSpline
from scipy.optimize import brentq, minimize_scalar

from tests.front.models import WAVY_SHOCKS

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    """The script's variables."""
    variables = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
    assert len(list(Path().glob("*.png"))) == len(figures) > 0
    for figure in figures:
        assert any(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    return variables


def test_no_example_is_left_out():
    names = [path.relative_to(EXAMPLES).with_suffix("").as_posix() for path in EXAMPLES.rglob("*.py")]
    assert [name for name in names if f'example("{name}")' not in Path(__file__).read_text()] == []


def test_eikonal():
    assert example("paper/eikonal")["error"] < 1e-9


def test_duct():
    assert example("paper/duct")["solution"].shocks[0].x == pytest.approx(0.603704583253002, abs=1e-8)


def test_wavy_duct():
    solutions = example("paper/wavy_duct")["solutions"]
    assert [each.shocks[0].x for each in solutions] == pytest.approx(WAVY_SHOCKS, abs=1e-8)


def test_nozzle():
    found = example("paper/nozzle")
    solution, (_, marched) = found["solution"], found["flows"].values()
    assert solution.shocks[0].x == pytest.approx(2.104885131304629, abs=1e-7)
    assert np.abs(marched["p"] - solution(marched["x"])["p"]).mean() < 0.02


def test_three_states():
    meetings = example("paper/three_states")["meetings"]
    assert list(meetings.values()) == pytest.approx([0.6, 0.25125462], abs=1e-4)


def test_burgers_2d():
    assert example("paper/burgers_2d")["error"] < 1e-3


def test_focusing():
    shock = example("paper/focusing")["shock"]
    assert (shock.y.min(), shock.y.max()) == pytest.approx((0.5, 1), abs=1e-3)
    np.testing.assert_allclose(shock.x, (1 + shock.y) / 2, atol=1e-3)


def test_shock_reflection():
    solution = example("paper/shock_reflection")["solution"]
    assert solution(3.5, 0.2)["p"] == pytest.approx(2.9339806078, rel=1e-3)


def test_measured_nozzle():
    solution = example("measured_nozzle")["solution"]
    choked = np.pi * 0.02**2 * 5e5 * np.sqrt(1.4 / (287 * 293)) / 1.2**3
    assert solution(0.3)["mass_flow"] == pytest.approx(choked, rel=1e-8)
    assert len(solution.shocks) == 1


def test_real_gas_nozzle():
    """Against the isentropes and jump conditions of the van der Waals gas that the table was made from."""
    solution = example("real_gas_nozzle")["solution"]
    gas, a, b, cv = 188.9, 188, 9.7e-4, 750

    def pressure(rho, e):
        return rho * gas * (e + a * rho) / (cv * (1 - b * rho)) - a * rho**2

    def isentrope(rho, known, e):
        """The pressure and the enthalpy."""
        e = (e + a * known) * ((1 / known - b) / (1 / rho - b)) ** (gas / cv) - a * rho
        return pressure(rho, e), e + pressure(rho, e) / rho

    def mass_flux(rho, total):
        return rho * np.sqrt(2 * (total - isentrope(rho, 150, 3.5e5)[1]))

    def choked(total):
        return -minimize_scalar(lambda rho: -mass_flux(rho, total), bounds=(50, 150)).fun

    inlet = isentrope(150, 150, 3.5e5)[1]
    total = brentq(lambda total: 2 * mass_flux(150, total) - choked(total), inlet + 1e3, inlet + 2e4)

    def position_and_exit_pressure(before):
        flux, (p, _) = mass_flux(before, total), isentrope(before, 150, 3.5e5)

        def behind(rho):
            raised = p + flux**2 * (1 / before - 1 / rho)
            return raised, total - (flux / rho) ** 2 / 2 - raised / rho

        after = brentq(lambda rho: pressure(rho, behind(rho)[1]) - behind(rho)[0], 1.1 * before, 200)
        known = (after, behind(after)[1])
        last = brentq(
            lambda rho: isentrope(rho, *known)[1] + (choked(total) / 2 / rho) ** 2 / 2 - total, after, 200
        )
        return 0.05 + np.sqrt((choked(total) / flux - 1) / 400), isentrope(last, *known)[0]

    before = brentq(lambda rho: position_and_exit_pressure(rho)[1] - 1e7, 35, 70)
    assert solution(0)["mass_flow"] == pytest.approx(1e-4 * choked(total), rel=1e-6)
    assert solution.shocks[0].x == pytest.approx(position_and_exit_pressure(before)[0], rel=1e-6)


def test_surveyed_bed():
    found = example("surveyed_bed")
    before, after = found["jump"].left["h"], found["jump"].right["h"]
    assert found["control"].state["h"] == pytest.approx((1.5**2 / 9.81) ** (1 / 3), rel=1e-8)
    assert before * after * (before + after) == pytest.approx(2 * 1.5**2 / 9.81, rel=1e-8)


def test_surveyed_river():
    """Against backwater curves from the energy equation, on sections that are measured by quadrature."""
    found = example("surveyed_river")
    survey, depths = np.loadtxt(EXAMPLES / "cross_sections.csv", delimiter=",", skiprows=2), found["depths"]
    chainages, lowest, moments, perimeters = np.unique(survey[:, 0]), [], [], []
    for _, offsets, levels in (survey[survey[:, 0] == each].T for each in chainages):
        across = np.union1d(np.linspace(offsets[0], offsets[-1], 20_000), offsets)
        ground = np.interp(across, offsets, levels)
        water = np.maximum(levels.min() + depths[:, None] - (ground[1:] + ground[:-1]) / 2, 0)
        lowest.append(levels.min())
        moments.append(water**2 / 2 @ np.diff(across))
        perimeters.append((water > 0) @ np.hypot(np.diff(across), np.diff(ground)))
    bed = PchipInterpolator(chainages, lowest)
    moment, perimeter = (RectBivariateSpline(chainages, depths, each).ev for each in (moments, perimeters))

    def level_upstream(span, level, n):
        def slope(x, h):
            area, width, widening = moment(x, h, 0, 1), moment(x, h, 0, 2), moment(x, h, 1, 1)
            friction = (n * 35) ** 2 * perimeter(x, h) ** (4 / 3) / area ** (10 / 3)
            inertia = 35**2 / (9.81 * area**3)
            return (inertia * widening - bed(x, 1) - friction) / (1 - inertia * width)

        return solve_ivp(slope, span, [level - bed(span[0])], rtol=1e-9, atol=0, max_step=10).y[0, -1] + bed(
            span[1]
        )

    pool = 103.4 + (35 / (1.7 * 22)) ** (2 / 3)
    n = brentq(lambda n: level_upstream((900, 0), pool, n) - 104.55, 0.02, 0.06)
    assert found["solution"].parameters["n"] == pytest.approx(n, rel=1e-4)
    assert found["solution"](900)["level"] == pytest.approx(level_upstream((1600, 900), 102.4, n), abs=1e-4)


def test_duct_states():
    rows = example("duct_states")["result"].rows
    assert [row["stability"] for row in rows] == ["stable", "unstable"] * 40
    # The duct has period 1/2, and is symmetric about its widest point.
    first, second, third, _ = np.reshape([row["shocks"] for row in rows], (-1, 4)).T
    np.testing.assert_allclose([first + second, third - first], 0.5, atol=1e-7)


def test_wind_tunnel():
    def area(mach):
        return ((5 + mach**2) / 6) ** 3 / mach

    def exit_pressure(section):
        """With the shock where the tunnel has that area."""
        square = brentq(lambda mach: area(mach) - section, 1, 5, xtol=1e-14) ** 2
        total = (6 * square / (square + 5)) ** 3.5 * (6 / (7 * square - 1)) ** 2.5
        return total / (1 + brentq(lambda mach: area(mach) - 3 * total, 0.01, 1, xtol=1e-14) ** 2 / 5) ** 3.5

    found = example("wind_tunnel")
    exact = [exit_pressure(1.6875), exit_pressure(1.45)]
    assert [found["starts"], found["unstarts"]] == pytest.approx(exact, abs=1e-9)


def test_traffic():
    (solution,) = example("traffic")["solutions"]
    (shock,), (sonic,) = solution.shocks, solution.sonic_points

    def capacity(x, w):
        return (3 - np.exp(-(((x - 0.7) / 0.1) ** 2))) * w**2 / 4

    def relaxed(span, w, sign):
        """With 0.36 cars passing, v is a root of a quadratic, and only w needs integrating."""

        def slope(x, w):
            v = w / 2 * (1 + sign * np.sqrt(np.maximum(1 - 0.36 / capacity(x, w), 0)))
            return (1 - w) / (5 * v)

        return solve_ivp(slope, span, [w], rtol=1e-11, atol=1e-13).y[0, -1]

    w = relaxed((shock.x, sonic.x), relaxed((0, shock.x), 0.8, 1), -1)
    assert capacity(sonic.x, w) == pytest.approx(0.36, abs=1e-8)


def test_reference_solution():
    assert example("reference_solution")["order"] == pytest.approx(1, abs=0.15)


def test_calibration():
    found = example("calibration")
    fit, errors = found["fit"], found["errors"]
    assert (np.abs(fit.x - [0.042, 0.027]) < 3 * errors).all()
    assert errors.max() < 1e-3
    steps = 1e-6 * np.eye(2)
    columns = [(found["misfits"](fit.x + each) - found["misfits"](fit.x - each)) / 2e-6 for each in steps]
    assert fit.jac == pytest.approx(np.transpose(columns), abs=1e-2)
