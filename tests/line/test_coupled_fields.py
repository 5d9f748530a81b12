"""Systems whose fields run against each other or side by side, and conditions with several roots."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_bvp

from symsweep import Model, solve
from tests.line.laws import exactly, positions, q, rho, scalar, u, v, x

w, z = sp.symbols("w z", real=True)
RATE, RATIO = sp.symbols("rate ratio", positive=True)
LAYERS = np.array([0, 1e-3, 5e-3, 0.5, 0.995, 0.999, 1])


def on_unit_interval(state, flux, source, left, right=None, **more):
    boundary = {"left": left} | ({"right": right} if right else {})
    return Model(state=state, flux={x: flux}, source=source, domain={x: (0, 1)}, boundary=boundary, **more)


@pytest.mark.parametrize("ratio", [0.5, 1, 2])
def test_a_counterflow_of_a_thousand_transfer_units(ratio, backend):
    source = [1000 * (v - u), 1000 * (u - v)]
    model = on_unit_interval([u, v], [u, -RATIO * v], source, {u: 1}, {v: 0}, parameters={RATIO: ratio})
    (solution,) = solve(model, backend=backend)
    hot = {
        0.5: 1 - np.exp(1000 * (LAYERS - 1)) / 2,
        1: 1 - 1000 * LAYERS / 1001,
        2: np.exp(-500 * LAYERS),
    }
    assert solution(LAYERS)["u"] == exactly(hot[ratio])


@pytest.mark.parametrize("rate", [20, 80, 1000])
def test_a_continuum_is_seen_however_long_the_problem(rate, backend):
    """Any constant w = z is steady, beside a counterflow whose errors grow both ways."""
    source = [RATE * (v / 2 - u), RATE * (u / 2 - v), 0, 0]
    ends = {u: 1, w - z: 0}, {v: 0, z - w: 0}
    model = on_unit_interval([u, v, w, z], [u, -v, 2 * w, -2 * z], source, *ends, parameters={RATE: rate})
    (solution,) = solve(model, parameters={RATE: rate}, backend=backend)
    assert not solution.isolated
    assert solution(LAYERS[:4])["u"] == exactly(np.exp(-np.sqrt(0.75) * rate * LAYERS[:4]))


@pytest.mark.parametrize(("right", "shocks"), [({u: -1.4}, [0.4]), ({u: -1.4, v: -1.6}, [0.3, 0.4])])
def test_shocks_in_two_fields_of_equal_speed(right, shocks, backend):
    model = on_unit_interval([u, v], [u**2 / 2, v**2 / 2], [-u, -v], {u: 1.2, v: 1.2}, right)
    (solution,) = solve(model, backend=backend)
    assert (positions(solution), solution.ignored) == (exactly(shocks), [])
    assert solution(1)["v"] == exactly(right.get(v, 0.2))


@pytest.mark.parametrize(("left", "right"), [(1.5, -1.5), (-1, 1)])
def test_a_shock_that_can_stand_anywhere_under_a_quartic_flux(left, right, backend):
    for solution in solve(scalar(u**4 / 4 - u**2 / 2, 0, (0, 1), left, right), backend=backend):
        assert (solution.isolated, solution.stability) == (False, "unknown")
        assert np.abs(solution(LAYERS)["u"]) == exactly([abs(left)] * len(LAYERS))


def test_a_semiconductor_diode(backend):
    """Subsonic Euler-Poisson flow through a lightly doped channel. The field w travels as a fast wave."""
    doping = 1 - 0.35 * (sp.tanh(30 * (x - 0.3)) - sp.tanh(30 * (x - 0.7)))
    model = on_unit_interval(
        [rho, q, w],
        [q, q**2 / rho + rho, w],
        [0, rho * w - 2 * q, 100 * (rho - doping)],
        {rho: 1, q: 0.2},
        {rho: 1},
        conserved=[rho, q, w / 100],
    )
    slopes = [(rho * w - 0.4) / (1 - 0.04 / rho**2), 100 * (rho - doping)]
    rates, mesh = sp.lambdify((x, [rho, w]), slopes), np.linspace(0, 1, 200)
    guess = [1 + 0 * mesh, 0 * mesh]
    reference = solve_bvp(rates, lambda a, b: [a[0] - 1, b[0] - 1], mesh, guess, tol=1e-9, max_nodes=10**5)
    assert reference.success
    found = solve(model, backend=backend)[0](mesh)
    assert np.array([found["rho"], found["w"]]) == exactly(reference.sol(mesh))


def test_every_root_of_an_inlet_condition_gives_a_state(backend):
    model = on_unit_interval(u, u, -u, {(u + 2) * (u - 0.01) * (u - 300): 0})
    found = sorted(each(1)["u"] for each in solve(model, backend=backend))
    assert found == pytest.approx(np.array([-2, 0.01, 300]) / np.e, rel=1e-8)


def test_every_branch_of_a_curve_of_inlet_states_is_followed(backend):
    """The inlet's states lie on a hyperbola, and each of its branches meets the outlet's condition once."""
    model = on_unit_interval([u, v], [u, -v], [0, u], {u * v: 2}, {v: 1})
    assert sorted(each(0)["u"] for each in solve(model, backend=backend)) == exactly([-2, 1])
