"""Ends at which the flow rests, runs dry or is sonic."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from symsweep import Model, load, solve
from tests.line.laws import exactly, h, p, positions, rho, root, sonic_positions, u, x
from tests.line.winds import monatomic

SUPPLY, MACH = sp.symbols("supply mach", positive=True)
START = sp.Symbol("start", nonnegative=True)


def test_a_starburst_wind_from_rest_at_its_centre(backend):
    """Chevalier and Clegg give the radius as a function of the Mach number."""
    radius, mass_rate, power = 6.1714e20, 6.3e25, 1e42
    (solution,) = solve(load("starburst_wind"), backend=backend)
    slow, fast = np.array([1e-4, 0.1, 0.6]), np.array([1.5, 4, 10])
    inside = ((5 + slow**-2) / 6) ** (-9 / 14) * ((1 + 3 * slow**-2) / 4) ** (1 / 7)
    outside = fast**1.5 * (1 + 3 * fast**-2) / 4
    assert solution(radius * np.append(inside, outside))["mach"] == pytest.approx([*slow, *fast], rel=1e-8)
    assert sonic_positions(solution)[-1] == pytest.approx(radius, rel=1e-9)
    # Near the centre the radius is this multiple of the Mach number.
    stretch, sound = 6 ** (9 / 14) * 0.75 ** (1 / 7), np.sqrt(2 * power / (3 * mass_rate))
    central = mass_rate * stretch / (4 * np.pi * radius**2 * sound)
    assert solution(0)["rho"] == pytest.approx(central, rel=1e-8, abs=0)


@pytest.mark.parametrize(("start", "boundary"), [(0, {"left": {u: 0}}), (-3, {})])
def test_a_wind_from_a_slab_against_a_wall_or_beside_its_mirror_image(start, boundary, backend):
    """Within the slab rho u = x and p + rho u^2 = 8/5 times the sonic speed, which is 1."""
    inside = sp.Piecewise((1, abs(x) < 1), (0, True))
    model = monatomic(sp.Max(1, x**2), (start, 3), boundary, mass=inside, heat=2 * inside)
    (solution,) = solve(model, backend=backend)
    points = np.array([0, 0.01, 0.5, 0.95])
    assert solution(points)["u"] == exactly(points / (1 + np.sqrt(1 - points**2)))
    assert solution(0)["p"] == exactly(1.6)
    assert solution([-1 if start else 0, 1])["u"] == exactly([-1 if start else 0, 1])


@pytest.mark.parametrize("trickle", [0, 1e-3, 1e-2])
def test_an_accretion_column_cools_to_rest_on_a_star(trickle, backend):
    """The fluxes of mass and momentum are constant, so distance is a quadrature in the speed."""
    density, speed, cooling, momentum = 2e-9, 5e8, 3.9e16, 1 + 0.6 / 20**2

    def distance(start, end):
        def rate(w):
            return (4 * w - 2.5 * momentum) * w**1.5 / np.sqrt(momentum - w)

        return quad(rate, start, end, epsabs=0, epsrel=1e-12)[0] * speed**2 / (cooling * density)

    def shortfall(w):
        return distance(1, w) + distance(1.25 * momentum - w, trickle) - 2e8

    inflow = {rho: density, u: speed, p: (momentum - 1) * density * speed**2}
    boundary, heat = {"left": inflow, "right": {u: START * speed}}, -cooling * rho * sp.sqrt(rho * p)
    model = monatomic(1, (0, 2e8), boundary, heat=heat, parameters={START: trickle})
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == pytest.approx([distance(1, root(shortfall, 1, momentum - 1e-6))], rel=1e-8)
    assert solution(2e8 - distance(0.1, trickle))["u"] == pytest.approx(0.1 * speed, rel=1e-7)


def scrape_off_layer(sound, domain, boundary):
    return Model(
        state=[rho, u],
        conserved=[rho, rho * u],
        flux={x: [rho * u, rho * (u**2 + sound**2)]},
        source=[SUPPLY, 0],
        domain={x: domain},
        boundary=boundary,
        parameters={SUPPLY: 1} | ({MACH: 1} if boundary else {}),
    )


@pytest.mark.parametrize("mach", [1, 0.5])
@pytest.mark.parametrize("supply", [1e-25, 1e3, 1e22, 1e30])
def test_a_plasma_from_rest_at_the_midplane_to_a_target(supply, mach, backend):
    sound = 4.4e4
    model = scrape_off_layer(sound, (0, 25), {"left": {u: 0}, "right": {u: MACH * sound}})
    (solution,) = solve(model, parameters={SUPPLY: supply, MACH: mach}, backend=backend)
    share, half = np.array([0, 0.3, 0.99]), (mach + 1 / mach) / 2
    density = supply * 25 / sound * (half + np.sqrt(half**2 - share**2))
    assert solution(25 * share)["rho"] == pytest.approx(density, rel=1e-8, abs=0)
    assert (solution.ignored, solution.notes) == ([], {})


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
@pytest.mark.parametrize("stated", [True, False])
def test_a_plasma_that_is_sonic_at_both_targets(stated, backend):
    boundary = {"left": {u: -MACH}, "right": {u: MACH}} if stated else {}
    (solution,) = solve(scrape_off_layer(1, (-1, 1), boundary), backend=backend)
    points = np.linspace(-1, 1, 9)
    assert solution(points)["rho"] == exactly(1 + np.sqrt(1 - points**2))
    assert set(solution.notes) == (set() if stated else {"choked_end"})


@pytest.mark.parametrize(("signed", "start"), [(True, 0), (True, 1e-12), (False, 1e-12)])
def test_runoff_from_a_dry_ridge(signed, start, backend):
    """The kinematic wave under 36 mm of rain an hour."""
    depth = u if signed else h
    model = Model(
        state=depth,
        flux={x: 3 * depth * abs(depth) ** sp.Rational(2, 3)},
        source=1e-5,
        domain={x: (0, 100)},
        boundary={"left": {depth: START}},
        parameters={START: start},
    )
    (solution,) = solve(model, backend=backend)
    points = np.array([1e-3, 1, 100])
    assert solution(points)[depth.name] == pytest.approx((1e-5 * points / 3) ** 0.6, rel=1e-8, abs=0)
