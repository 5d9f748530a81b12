"""Laws of other kinds than the bundled ones, each with an exact solution."""

from typing import NamedTuple

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, solve, tabulated

from .laws import BURGERS, SIDES, distances, errors, law, only, step, u, x, y


class Case(NamedTuple):
    exact: sp.Expr
    shocks: int
    fluxes: tuple
    given: tuple = SIDES
    """The sides that carry the exact solution."""
    more: dict | None = None
    tolerance: float = 1e-3


def manufactured(exact, f, g, **more):
    source = f.subs(u, exact).diff(x) + g.subs(u, exact).diff(y)
    return Case(exact, 0, (f, g), more={"source": source}, **more)


RADIUS = sp.sqrt(x**2 + y**2)
CASES = {
    "fan overtakes a shock": Case(
        sp.Piecewise(
            (0, x < 0), (x / y, x < sp.Min(y, sp.sqrt(2 * y))), (1, (y < 2) & (x < 1 + y / 2)), (0, True)
        ),
        1,
        (BURGERS, u, (-1, 4), (0, 5)),
        (),
        {"bottom": step(1, (x > 0) & (x < 1), 0)},
    ),
    "three shocks meet at one point": Case(
        sp.Piecewise(
            (3, x < sp.Min(2.5 * y, 0.5 + 1.5 * y)), (2, x < 0.5 + 1.5 * y), (1, x < 1 + y / 2), (0, True)
        ),
        4,
        (BURGERS, u, (0, 3.1)),
        ("left", "bottom"),
        tolerance=1e-10,
    ),
    "a source bends a shock out through a side": Case(
        step(1 + y, x < 0.8 + y**2 / 2, y - 1), 1, (BURGERS, u), more={"source": 1}
    ),
    "the flux depends on x": Case(
        step(1 / sp.sqrt(1 + x), y > 4 * (sp.sqrt(1 + x) - 1), 0),
        1,
        ((1 + x) * BURGERS, u),
        ("left", "bottom"),
    ),
    "a kink in the flux fills a wedge": Case(
        step(sp.Rational(1, 3), x < 1.1 * y, 0),
        1,
        (1.1 * sp.Min(u, (1 - u) / 2), u),
        (),
        {"bottom": 0, "left": 0.9, "right": 0},
        1e-10,
    ),
    "a speed that is infinite at zero": Case(
        step(1, x < y / 2, 0), 1, (u, u + sp.sqrt(u)), ("left", "bottom"), tolerance=1e-10
    ),
    "metres and seconds": Case(
        step(0.05, x < 4001 - 10 * y, 0.15),
        1,
        (30 * u * (1 - u / 0.15), u, (0, 5000), (0, 300)),
        tolerance=1e-10,
    ),
    "a shock between curved walls": Case(
        step(1, y < 0.3 + x / 2, 0),
        1,
        (u, BURGERS, (0, 1), (x**2 / 5, 1 + sp.sin(5 * x) / 5)),
        tolerance=1e-10,
    ),
    "contacts round a bend": Case(
        step(1, abs(RADIUS - 0.5) < 0.15, 0), 2, (-y * u, x * u), ("bottom", "right")
    ),
    "a stagnation point": Case(sp.sin(3 * x * y), 0, (x * u, -y * u), ("top",), tolerance=3e-3),
    "opposing inflows, each winning some lines": Case(
        step(1, y > x + 0.2, -0.75),
        1,
        (BURGERS, BURGERS),
        (),
        {"left": step(1, y > 0.2, 0.5), "bottom": 0.5, "right": -0.75, "top": -0.75},
        1e-10,
    ),
    "the speed vanishes at a corner": manufactured(sp.sin(x**2 + y**2), BURGERS, BURGERS, tolerance=3e-3),
    "rays leave a side and come back": manufactured(0.1 + 0.8 * sp.sin(2 * x + y), BURGERS, u),
    "a strip of source": Case(
        step(x, abs(y - 0.5) < 0.2, 0), 2, (u, 0), ("left",), {"source": step(1, abs(y - 0.5) < 0.2, 0)}
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_exact_solution(name, backend):
    case = CASES[name]
    model = law(*case.fluxes, **dict.fromkeys(case.given, case.exact), **(case.more or {}))
    solution = only(model, (90, 70), backend)
    wrong = errors(solution, case.exact) > case.tolerance * np.ptp(solution.grid["u"])
    assert len(solution.shocks) == case.shocks
    # A centre may fall between a curved shock and the exact one.
    if wrong.any():
        assert case.shocks
        assert (
            distances(solution.shocks, solution.grid["x"][wrong], solution.grid["y"][wrong]).max()
            < case.tolerance
        )


def test_other_names_a_table_and_outputs(backend):
    depth, time, c, speed = sp.symbols("depth time c speed", real=True)
    times = np.linspace(0, 2, 201)
    model = Model(
        state=c,
        flux={time: c, depth: speed * c},
        domain={time: (0, 2), depth: (0, 1)},
        boundary={"left": {c: 0}, "bottom": {c: tabulated((times, times**2), time, kind="cubic")}},
        parameters={speed: 1},
        outputs={"flow": speed * c},
    )
    values = only(model, (80, 40), backend, parameters={"speed": 2})([1.5, 0.2], 0.8)
    assert values["c"] == pytest.approx([1.21, 0], abs=1e-4)
    assert values["flow"] == pytest.approx(2 * values["c"])


@pytest.mark.parametrize("backend", ["c"], indirect=True)
def test_a_bottleneck_chokes_after_a_long_time(backend):
    """All the late rays come from a sliver of the data, beside the one that stays at the throat."""
    width = 1 - sp.exp(-50 * (x - 0.5) ** 2) / 2
    solution = only(law(u * (1 - u) * width, u, up=(0, 8), left=0.3, bottom=0.3), 128, backend)
    assert solution([0.05, 0.95], 7.9)["u"] == pytest.approx([0.5 + 8**-0.5, 0.5 - 8**-0.5], abs=2e-3)


def test_traffic_chokes_at_the_end_of_an_on_ramp(backend):
    """The flow is at capacity at x = 0.6. The ramp takes 0.1 of that, and the rest queues."""
    model = law(u * (1 - u), u, up=(0, 2), source=step(0.5, abs(x - 0.5) < 0.1, 0), left=0.3, bottom=0.3)
    solution = only(model, 48, backend)
    assert len(solution.shocks) == 1
    expected = [0.3, 0.5 + 0.1**0.5, 0.5 + 0.05**0.5]
    assert solution([0.2, 0.36, 0.5], 1.95)["u"] == pytest.approx(expected, abs=0.01)


def test_rain_on_a_dry_slope_leaves_no_negative_depth():
    """The rain stops at y = 0.6, and the steady profile drains along straight rays."""
    solution = only(law(u**1.5, u, up=(0, 2), source=step(1, y < 0.6, 0), left=0, bottom=0), 64, "numpy")
    depths = np.array([0.1, 0.3, 0.5])
    assert solution(depths**1.5 + 0.75 * depths**0.5, 1.1)["u"] == pytest.approx(depths, abs=5e-3)
    assert solution(0, np.linspace(0, 2, 200))["u"].min() >= 0


def test_a_nonlinear_condition_gives_each_state_that_enters():
    solutions = solve(law(u, u / 2, left={u**2: 4}, bottom=2), grid=16, backend="numpy")
    assert [(len(each.shocks), each(0.1, 0.9)["u"]) for each in solutions] == [
        (0, pytest.approx(2)),
        (1, pytest.approx(-2)),
    ]


def test_a_continuum_of_shocks_is_not_isolated():
    wave = sp.sin(sp.pi * x)
    solution = only(
        law(BURGERS, 0, (0.1, 0.9), source=wave * wave.diff(x), left=wave, right=-wave), 64, "numpy"
    )
    assert not solution.isolated
    assert np.abs(np.abs(solution.grid["u"]) - np.sin(np.pi * solution.grid["x"])).max() < 5e-3


@pytest.mark.parametrize("cells", [40, 64])
def test_a_continuum_whose_rays_stall_in_two_corners(backend, cells):
    """Along the diagonal, any jump from sin s down to -sin s is steady."""
    s, side = (x + y) / sp.sqrt(2), (0, sp.pi / sp.sqrt(2))
    data = dict.fromkeys(("left", "right", "bottom", "top"), step(sp.sin(s), s < 2, -sp.sin(s)))
    flux = BURGERS / sp.sqrt(2)
    solution = only(law(flux, flux, side, side, source=sp.sin(s) * sp.cos(s), **data), cells, backend)
    grid = solution.grid
    assert np.abs(grid["u"]) == pytest.approx(np.sin((grid["x"] + grid["y"]) / np.sqrt(2)), abs=4e-3)
    assert (solution.isolated, solution.stability) == (False, "unknown")
