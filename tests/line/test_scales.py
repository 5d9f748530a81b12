"""Flows that span many decades, lie far from the origin, or relax much faster than they cross the domain."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, solve
from tests.line.laws import G, exactly, h, p, positions, q, rho, root, sonic_positions, u, v, x

k, near, far = sp.symbols("k near far", positive=True)
Y = sp.Symbol("Y", real=True)


def spherical(pressure, boundary):
    """Barotropic gas around a unit mass."""
    return Model(
        state=[rho, u],
        conserved=[rho * x**2, rho * u * x**2],
        flux={x: [rho * u * x**2, (rho * u**2 + pressure) * x**2]},
        source=[0, 2 * x * pressure - rho],
        domain={x: (near, far)},
        boundary=boundary,
        parameters={k: 1.4, near: 1, far: 10},
    )


@pytest.mark.parametrize(("sonic", "outer"), [(3.2, 1e5), (1.06, 1e5), (48, 215)])
def test_a_wind_keeps_its_digits_over_many_decades(sonic, outer):
    model = spherical(k * rho, {"left": {rho: 1}})
    (solution,) = solve(model, parameters={k: 0.5 / sonic, far: outer})
    log_mach = root(lambda y: np.exp(2 * y) - 2 * y + 4 * np.log(sonic) - 4 * sonic + 3, -500, 0)
    assert solution(1)["u"] == pytest.approx(np.exp(log_mach) * np.sqrt(0.5 / sonic), rel=1e-8, abs=0)
    assert solution.stability != "unstable"


@pytest.mark.parametrize(("gamma", "inner", "outer"), [(1.65, 1e-3, 10), (1.4, 1e-2, 1e4), (1.5, 1e-6, 1e4)])
def test_polytropic_accretion_from_far_away(gamma, inner, outer):
    model = spherical(rho**k / k, {"right": {u**2 / 2 + rho ** (k - 1) / (k - 1) - 1 / x: 1 / (k - 1)}})
    (solution,) = solve(model, parameters={k: gamma, near: inner, far: outer})
    assert sonic_positions(solution) == exactly([(5 - 3 * gamma) / 4])


def test_accretion_whose_inflow_is_just_inside_its_assumed_sign():
    energy = 2.5 * p + rho * u**2 / 2
    model = Model(
        state=[rho, u, p],
        conserved=[x**2 * each for each in (rho, rho * u, energy)],
        flux={x: [x**2 * each for each in (rho * u, rho * u**2 + p, u * (energy + p))]},
        source=[0, 2 * p * x - rho, -rho * u],
        domain={x: (0.01, 1e4)},
        boundary={"right": {rho: 1, p: 1 / 1.4}},
        assume=[u < 0],
    )
    (solution,) = solve(model)
    assert sonic_positions(solution) == exactly([0.5 / (2.5 - 1e-4)])


@pytest.mark.parametrize(("start", "rate"), [(5e5, 0.1), (1, 5), (1, 50)])
def test_a_jump_far_from_the_origin_or_under_a_quick_tracer(start, rate):
    bed = sp.Max(0, 0.2 - 0.05 * (x - near - 10) ** 2)
    model = Model(
        state=[h, q, Y],
        conserved=[h, q, h * Y],
        flux={x: [q, q**2 / h + G * h**2 / 2, q * Y]},
        source=[0, -G * h * bed.diff(x), k * q * (1 - Y)],
        domain={x: (near, near + 25)},
        boundary={"left": {q: 0.18, Y: 0}, "right": {h: 0.33}},
        parameters={near: start, k: rate},
    )
    (solution,) = solve(model)
    along = np.array([0.01, 0.3, 9.9, 20])
    assert positions(solution) == exactly([start + 11.6656183843])
    assert solution(start + along)["Y"] == exactly(1 - np.exp(-rate * along))


@pytest.mark.parametrize("ratio", [0.5, 2])
def test_a_counterflow_of_unequal_streams(ratio):
    model = Model(
        state=[u, v],
        flux={x: [u, -k * v]},
        source=[100 * (v - u), 100 * (u - v)],
        domain={x: (0, 1)},
        boundary={"left": {u: 1}, "right": {v: 0}},
        parameters={k: ratio},
    )
    (solution,) = solve(model)
    # The weaker stream takes the other's inflow value, to within exp(-50).
    assert solution(0)["v"] == exactly(min(1, 1 / ratio))


def test_a_jump_that_swells_a_collapsed_tube_ninetyfold(backend):
    """Along its locus the speed first levels off, and turns back only where the wall stiffens."""
    stretch, flow, inflow = h / 5e-4, 4e-5, 8e-6
    momentum = q**2 / h + 2.5e-6 * (10 * stretch**11 / 11 - 3 / sp.sqrt(stretch))
    force = sp.lambdify(h, momentum.subs(q, flow))
    # The drag is zero while the tube is at its inflow area, and constant once it has swollen.
    swollen = root(lambda area: force(area) - force(inflow), 5e-4, 1e-3)
    drag = 1e-5 * sp.Min(1, (h - inflow) / 1e-4)
    outflow = root(lambda area: force(area) - force(swollen) + 0.4e-5, 5e-4, 1e-3)
    model = Model(
        state=[h, q],
        flux={x: [q, momentum]},
        source=[0, -drag],
        domain={x: (0, 1)},
        boundary={"left": {q: flow, h: inflow}, "right": {h: outflow}},
    )
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == exactly([0.6])


@pytest.mark.parametrize("datum", [50, 100])
def test_a_water_level_high_above_its_datum(datum):
    bed = k + sp.Max(0, 0.2 - 0.05 * (x - 10) ** 2)
    model = Model(
        state=[u, q],
        flux={x: [q, q**2 / (u - bed) + G * (u - bed) ** 2 / 2]},
        source=[0, -G * (u - bed) * bed.diff(x)],
        domain={x: (0, 25)},
        boundary={"left": {q: 0.18}, "right": {u: k + 0.33}},
        parameters={k: datum},
        assume=[u > bed],
    )
    (solution,) = solve(model)
    assert positions(solution) == exactly([11.6656183843])
