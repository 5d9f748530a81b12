"""Equations of state from tables and fits, nearly incompressible ones, and ones that are not convex."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, solve, tabulated
from tests.line import fluids
from tests.line.laws import exactly, p, positions, rho, root, sonic_positions, u, x


@pytest.mark.parametrize("rows", [40, 200])
def test_a_liquid_that_flashes_in_a_nozzle(rows, backend):
    table, answer = fluids.flashing_table(rows), fluids.flashing_answer(rows, 8.9e6)
    density = tabulated(table, p)
    model = fluids.barotropic(p, density, p, 8.9e6, outputs={"mass_flux": density * u})
    (free,) = solve(model, parameters={"back": 1e6}, backend=backend)
    assert 3 * free(0)["mass_flux"] == pytest.approx(answer.mass_flow, rel=1e-8)
    assert free(fluids.END)["p"] == pytest.approx(answer.exit_pressure, rel=1e-8)
    assert (sonic_positions(free), free.ignored) == (exactly([1]), ["right"])
    (held,) = solve(model, parameters={"back": answer.back_pressure}, backend=backend)
    assert positions(held) == exactly([fluids.SHOCK])


def test_water_with_a_trace_of_gas(backend):
    """At the inlet, isothermal gas takes up 1e-4 of the volume."""
    gas = 0.1
    answer = fluids.choked(
        lambda at: 1e-3 + gas / at,
        lambda at: -gas / at**2,
        lambda a, b: (b - a) / 1000 + gas * np.log(b / a),
        1,
        1e6,
    )
    model = fluids.barotropic(rho, rho, 1000 * gas * rho / (1000 - rho), 1e6, assume=[rho < 1000])
    (solution,) = solve(model, parameters={"back": answer.back_pressure}, backend=backend)
    assert positions(solution) == exactly([fluids.SHOCK])
    assert 3 * solution(0)["rho"] * solution(0)["u"] == pytest.approx(answer.mass_flow, rel=1e-8)


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
@pytest.mark.parametrize(("back", "shocks"), [(682037.685, [2.1]), (1e5, []), (1e3, [])])
def test_a_gas_that_cools_through_the_joint_of_its_fit(back, shocks, backend):
    """The figures are from the isentrope and the jump conditions, and hold as far as the fits agree."""
    (solution,) = solve(fluids.hot_nitrogen(), parameters={"back": back}, backend=backend)
    assert solution(0)["mass_flow"] == pytest.approx(1082.21396, rel=1e-6)
    assert positions(solution) == exactly(shocks, 1e-5)
    assert solution(3)["p"] == pytest.approx(back if shocks else 17097.3, rel=1e-5)
    assert set(solution.notes) <= {"rough_data"}
    assert solution.residual <= 1e-8 or "rough_data" in solution.notes


def cubic(s):
    return s**3 / 6 - 0.08 * s


def dense_gas(sign, area, drag, boundary):
    """With s = 1 / rho - 2, the momentum flux at unit mass flux is 4 + sign cubic(s): sonic at s = +-0.4."""
    pressure = 4 - 1 / rho + sign * cubic(1 / rho - 2)
    return Model(
        state=[rho, u],
        conserved=[area * rho, area * rho * u],
        flux={x: [area * rho * u, area * (rho * u**2 + pressure)]},
        source=[0, pressure * sp.diff(area, x) - drag],
        domain={x: (0, 1)},
        boundary=boundary,
        assume=[rho > 0.3, rho < 1.4],
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_drag_forces_a_shock_that_is_sonic_on_one_side(sign, backend):
    """A fast flow is compressed to sonic and goes on fast. A slow one reaches sonic, and expands at once."""
    drag = cubic(1) - cubic(-1.1)
    inflow = {"left": {rho: 1 / 3, u: 3}}
    boundary = inflow if sign > 0 else {"left": {rho * u: 1}, "right": {rho: 1 / 3.1}}
    (solution,) = solve(dense_gas(sign, 1, drag, boundary), backend=backend)
    (shock,) = solution.shocks
    assert shock.x == exactly((cubic(1) - sign * cubic(0.8)) / drag)
    assert [shock.left["u"], shock.right["u"]] == exactly([2.8, 1.6][::sign], 1e-7)
    assert solution([0, 1])["u"] == exactly([2 + sign, 2 - 1.1 * sign])


def test_a_dense_gas_in_a_converging_duct_has_a_shock_that_ends_sonic(backend):
    """The Rayleigh line from s touches the isentrope at -s / 2."""

    def mass_flux(s, known, known_flux):
        def enthalpy(each):
            return each**4 / 8 + each**3 / 3 - 0.54 * each**2 - 2.16 * each

        return np.sqrt((known_flux * (known + 2)) ** 2 + 2 * (enthalpy(known) - enthalpy(s))) / (s + 2)

    inflow = 0.968
    before = root(lambda s: mass_flux(s, 1.1, inflow) ** 2 - (1.08 - s**2 / 8), 0.4, 1.1)
    at_shock = mass_flux(before, 1.1, inflow)
    narrowing = 1 - inflow / mass_flux(-1.1, -before / 2, at_shock)
    model = dense_gas(1, 1 - narrowing * x, 0, {"left": {rho: 1 / 3.1, u: 3.1 * inflow}})
    (solution,) = solve(model, backend=backend)
    assert positions(solution) == exactly([(1 - inflow / at_shock) / narrowing])
    assert solution(1)["rho"] == exactly(1 / 0.9)
