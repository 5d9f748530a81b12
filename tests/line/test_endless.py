"""Endless domains, and equations with no time derivative."""

import numpy as np
import pytest
import sympy as sp
from scipy.special import lambertw

from symsweep import Model, ModelError, NoSteadyState, load, solve
from tests.line.canals import SLOPE, backwater, canal, energy, friction, sides, tailwater
from tests.line.laws import exactly, positions, rho, root, scalar, sonic_positions, u, v, x

r = sp.Symbol("r", positive=True)
phi, field, ions, tau = sp.symbols("phi field ions tau", real=True)
NORMAL_DEPTH = root(lambda depth: friction(depth, 10) - SLOPE, 0.5, 5)


def test_the_wind_of_a_hot_jupiter_in_its_own_units(backend):
    gm, radius = 6.6743e-8 * 0.73 * 1.8981246e30, 1.39 * 7.1492e9
    square = 1.380649e-16 * 9100 / (0.72 * 1.67262192e-24)
    model = Model(
        state=[rho, v],
        conserved=[r**2 * rho, r**2 * rho * v],
        flux={r: [r**2 * rho * v, r**2 * rho * (v**2 + square)]},
        source=[0, 2 * r * rho * square - rho * gm],
        domain={r: (radius, sp.oo)},
        boundary={"left": {4 * sp.pi * r**2 * rho * v: 10**10.27}},
    )
    (wind,) = solve(model, backend=backend)
    assert (sonic_positions(wind)[0] / radius, wind.notes) == (exactly(4.46022394), {})
    assert wind(radius)["v"] == exactly(12169.7536, 1e-4)
    far = np.array([3.0, 1e5, 1e13, 1e40])
    mach = np.sqrt(-lambertw(-(far**-4) * np.exp(3 - 4 / far), -1).real)
    assert wind(far * gm / (2 * square))["v"] == pytest.approx(mach * square**0.5, rel=1e-9)
    with pytest.raises(ModelError, match="outside the domain, which runs from 9937388000 to inf"):
        wind(0.999 * radius)


def test_bondi_accretion_from_infinity(backend):
    (flow,) = solve(load("bondi_from_infinity"), backend=backend)
    points = np.array([0.01, 1, 1e8, 1e20])
    assert points**2 * flow(points)["rho"] * flow(points)["u"] == exactly([-0.625] * 4, 1e-9)
    assert (sonic_positions(flow), flow(1e30)["rho"]) == (exactly([0.2], 1e-10), exactly(1, 1e-10))


def test_what_vanishes_at_infinity_is_checked_and_not_imposed():
    bondi = load("bondi_from_infinity")
    (flow,) = solve(bondi.replace(boundary={"right": {rho: 1, u: 0}}))
    assert (sonic_positions(flow), flow.notes, flow.ignored) == (exactly([0.2], 1e-10), {}, [])
    (flow,) = solve(scalar(-u, sp.exp(-x), (0, sp.oo), right=0))
    assert flow(1)["u"] == exactly(np.exp(-1), 1e-10)
    with pytest.raises(NoSteadyState, match="rho does not tend to 0 on the right, but to 2"):
        solve(
            Model(
                state=rho,
                flux={x: rho},
                source=sp.exp(-x),
                domain={x: (0, sp.oo)},
                boundary={"left": {rho: 1}, "right": {rho: 0}},
            )
        )


def test_a_backwater_curve_tends_to_the_normal_depth_far_upstream(backend):
    (flow,) = solve(canal(1, domain={x: (-sp.oo, 0)}), backend=backend)
    assert flow([-1000, -1e300])["h"] == exactly([backwater(1.5, 0, -1000), NORMAL_DEPTH], 1e-10)
    assert -1e5 < flow.grid["x"][0] < -1e3


def test_a_step_in_a_river_with_no_ends():
    model = canal(1, 0.2 * sp.Heaviside(x - 7), domain={x: (-sp.oo, sp.oo)})
    (flow,) = solve(model, parameters={tailwater: NORMAL_DEPTH})
    above = root(lambda depth: energy(depth, 10) - energy(NORMAL_DEPTH, 10) - 0.2, 1, 3)
    assert sides(flow, 7, "h") == exactly([above, NORMAL_DEPTH], 1e-10)
    with pytest.raises(NoSteadyState, match=r"h does not tend to 1.5 on the right: it is 1.12401688 at"):
        solve(model)


def test_a_shock_and_a_narrow_source_far_out():
    source = sp.exp(-((x - 5000) ** 2) * 100) * 10 / sp.sqrt(sp.pi) - 1 / (1 + x**2) / sp.pi
    (flow,) = solve(scalar(u**2 / 2, source, (-sp.oo, sp.oo), 2))
    assert (positions(flow), flow(1e12)["u"]) == ([], exactly(2, 1e-9))
    (flow,) = solve(scalar(u**2 / 2, -u / (1 + x**2), (-sp.oo, sp.oo), 4, -5))
    assert positions(flow) == exactly([np.tan(-0.5)], 1e-9)


def test_a_limit_that_is_approached_slowly():
    (flow,) = solve(scalar(-u, x**-1.25 / 4, (1, sp.oo), right=3))
    assert flow(1)["u"] == exactly(4)


def test_a_debye_sheath_has_no_time_derivative_at_all(backend):
    boundary = {"left": {phi: 2}, "right": {phi: 0}}
    model = Model(
        state=[phi, field],
        conserved=[0, 0],
        flux={x: [phi, field]},
        source=[-field, -sp.sinh(phi)],
        domain={x: (0, sp.oo)},
        boundary=boundary,
    )
    (sheath,) = solve(model, backend=backend)
    points = np.array([0.1, 1, 10, 1e50])
    assert sheath(points)["phi"] == exactly(4 * np.arctanh(np.tanh(0.5) * np.exp(-points)), 1e-10)
    assert sheath.notes == {}


def test_a_wind_that_is_shielded_by_its_optical_depth(backend):
    mass, radius, gm, sigma = 1.6726e-24, 1e10, 6.6743e-8 * 0.7 * 1.898e30, 1.89e-18
    area, n, square = r**2, rho / mass, 1.380649e-16 * 1e4 / (0.7 * mass)
    rate = (1 - ions) * n * sigma * 450 / (20 * 1.602e-12) * sp.exp(-tau) - 2.6e-13 * (n * ions) ** 2
    model = Model(
        state=[rho, v, ions, tau],
        conserved=[area * rho, area * rho * v, area * n * ions, 0],
        flux={r: [area * rho * v, area * rho * (v**2 + square), area * n * ions * v, -tau]},
        source=[0, 2 * r * rho * square - rho * gm, area * rate, sigma * n * (1 - ions)],
        domain={r: (radius, 10 * radius)},
        boundary={"left": {rho: 1e-15, ions: 0}, "right": {tau: 0}},
    )
    (wind,) = solve(model, backend=backend)
    found = [wind.sonic_points[0].x / radius, wind(radius)["tau"], wind(10 * radius)["ions"]]
    assert found == exactly([3.7599046, 1.6076706, 0.9184783], 1e-7)
    assert (wind(radius)["v"], wind.sonic_points[0].field) == (exactly(37328.1868, 1e-4), 1)


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_condition_of_such_an_equation_may_stand_at_either_end(side):
    """The nozzle carries the integral of its density along, which changes nothing."""
    nozzle = load("nozzle")
    ((along, flux),), (plain,) = nozzle.flux.items(), solve(nozzle)
    boundary = {name: [*given, *[sp.Eq(tau, 0)] * (name == side)] for name, given in nozzle.boundary.items()}
    model = nozzle.replace(
        state=[*nozzle.state, tau],
        conserved=[*nozzle.conserved, 0],
        flux={along: [*flux, tau]},
        source=[*nozzle.source, flux[0]],
        boundary=boundary,
        entropy=None,
    )
    (flow,) = solve(model)
    assert (positions(flow), flow.shocks[0].field, flow.notes) == (exactly(positions(plain)), 1, {})
    start, end = flow.grid["x"][[0, -1]]
    discharge = float(flux[0].subs({along: start, **{each: plain(start)[each] for each in nozzle.state}}))
    assert flow(end)["tau"] - flow(start)["tau"] == exactly(discharge * (end - start))
    assert flow(start if side == "left" else end)["tau"] == exactly(0, 1e-12)


def test_a_starburst_wind_from_its_centre_to_infinity():
    """The only length is the one in the source, and far out the pressure is lost in rounding."""
    p, radius = sp.Symbol("p", positive=True), 6e20
    energy, inside = 1.5 * p + rho * u**2 / 2, r**2 * sp.Heaviside(radius - r)
    model = Model(
        state=[rho, u, p],
        conserved=[r**2 * rho, r**2 * rho * u, r**2 * energy],
        flux={r: [r**2 * rho * u, r**2 * (rho * u**2 + p), r**2 * u * (energy + p)]},
        source=[1e-37 * inside, 2 * r * p, 1e-21 * inside],
        domain={r: (0, sp.oo)},
        boundary={"left": {u: 0}},
    )
    (wind,) = solve(model)
    assert sonic_positions(wind) == pytest.approx([radius], rel=1e-12)
    for ratio in (10.0, 1e4, 1e12):
        mach = np.exp(
            root(lambda m, ratio=ratio: 2 * np.log((3 + np.exp(2 * m)) / 4) - m - 2 * np.log(ratio), 0, 40)
        )
        far = wind(ratio * radius)
        assert far["u"] / np.sqrt(5 * far["p"] / (3 * far["rho"])) == pytest.approx(mach, rel=1e-6)
        assert far["u"] == pytest.approx(np.sqrt(2e16 / (1 + 3 / mach**2)), rel=1e-6)


@pytest.mark.parametrize(("voltage", "shocks"), [(0.2, 0), (0.5, 1)])
def test_electrons_in_a_diode_with_poissons_equation(voltage, shocks):
    pull, square, time = 1.602e-19 / 2.369e-31, 4.14e-21 / 2.369e-31, 2e-13
    doping = 5e23 - 4.98e23 * (sp.Heaviside(x - 1e-7) - sp.Heaviside(x - 5e-7))
    bias = sp.Symbol("bias", real=True)
    model = Model(
        state=[rho, u, field, phi],
        conserved=[rho, rho * u, 0, 0],
        flux={x: [rho * u, rho * (u**2 + square), field, phi]},
        source=[0, -rho * (pull * field + u / time), 1.546e-9 * (doping - rho), -field],
        domain={x: (0, 6e-7)},
        boundary={"left": {rho: 5e23, phi: 0}, "right": {rho: 5e23, phi: bias}},
        parameters={bias: voltage},
        quantities={"drag": sp.Integral(u / time, (x, 0, 6e-7))},
    )
    (flow,) = solve(model)
    assert len(flow.shocks) == len(flow.sonic_points) == shocks
    # The field's work goes into drag, and into what each shock takes from Bernoulli's sum.
    sums = [
        [side["u"] ** 2 / 2 + square * np.log(side["rho"]) for side in (each.left, each.right)]
        for each in flow.shocks
    ]
    assert flow.quantities["drag"] + sum(a - b for a, b in sums) == pytest.approx(pull * voltage, rel=1e-9)


def test_fixed_steps_leave_the_flat_tail_alone():
    model, exact = canal(1, domain={x: (-sp.oo, 0)}), backwater(1.5, 0, -500)
    coarse, fine = (solve(model, grid=count)[0](-500)["h"] - exact for count in (200, 400))
    assert np.log2(coarse / fine) == exactly(2, 0.3)
