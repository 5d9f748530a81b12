"""Flows whose fluid or whose cross-section is a tabulated surface."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize_scalar

from symsweep import Model, NoSteadyState, SymsweepError, left, right, solve, tabulated
from tests.line.canals import backwater, canal, h
from tests.line.laws import exactly, positions, root, sonic_positions

x, u, Q, stage = sp.symbols("x u Q stage", real=True)
rho, e = sp.symbols("rho e", positive=True)
G = 9.81


def ideal_gas_nozzle(least_density):
    """The bundled nozzle, in other units. Every kind of surface holds its bilinear pressure exactly."""
    densities, energies = np.geomspace(least_density, 2, 9), np.linspace(0.5, 4, 6)
    p = tabulated((densities, energies, 0.4 * np.outer(densities, energies)), (rho, e))
    area, energy = 1 + 2.2 * (x - 1.5) ** 2, rho * (e + u**2 / 2)
    return Model(
        state=[rho, u, e],
        conserved=[area * rho, area * rho * u, area * energy],
        flux={x: [area * rho * u, area * (rho * u**2 + p), area * u * (energy + p)]},
        source=[0, p * area.diff(x), 0],
        domain={x: (0, 3)},
        boundary={"left": {rho: 1, e: 2.5}, "right": {p: 0.6784}},
    )


def test_a_fluid_from_a_table(backend):
    (solution,) = solve(ideal_gas_nozzle(0.05), backend=backend)
    assert (positions(solution), sonic_positions(solution)) == (exactly([2.104885131304629]), exactly([1.5]))


def test_a_flow_that_leaves_its_table_is_not_extrapolated():
    with pytest.raises(NoSteadyState, match=r"covers rho from 1\.5 to 2, and is asked for 1"):
        solve(ideal_gas_nozzle(1.5))
    with pytest.raises(SymsweepError, match=r"undefined at x = 1\.779: .* covers rho from 0\.4 to 2"):
        solve(ideal_gas_nozzle(0.4))


def test_sections_by_their_stage_above_a_far_datum():
    """A chute whose wet band is a small part of the table. Without friction, its crest fixes the head."""
    chainages, stages = np.linspace(0, 400, 81), np.arange(780, 806, 0.25)
    depths = np.maximum(stages - (800 - 20 * ((chainages[:, None] - 100) / 300) ** 2), 0)
    area = tabulated((chainages, stages, depths * (8 + 2 * depths)), (x, stage))
    head = stage + Q**2 / (2 * G * area**2)
    model = Model(
        state=[stage, Q],
        conserved=[area, Q / area],
        flux={x: [Q, G * head]},
        domain={x: (0, 400)},
        boundary={"left": {Q: 40}, "right": {stage: 781}},
    )
    (solution,) = solve(model)
    head_at = sp.lambdify((x, stage), head.subs(Q, 40))
    crest = minimize_scalar(lambda level: head_at(100, level), bounds=(800.5, 803), options={"xatol": 1e-9})
    assert (positions(solution), sonic_positions(solution)) == ([], exactly([100], 1e-6))
    assert solution(0)["stage"] == pytest.approx(
        root(lambda z: head_at(0, z) - crest.fun, 800, 803), abs=1e-8
    )
    assert solution(400)["stage"] == pytest.approx(
        root(lambda z: head_at(400, z) - crest.fun, 780.1, 781), abs=1e-8
    )


def test_lambert_w_inverts_a_flux(backend):
    model = Model(
        state=e,
        flux={x: sp.LambertW(e)},
        source=1 / (1 + sp.LambertW(x)),
        domain={x: (0, 5)},
        boundary={"left": {e: np.e}},
    )
    (solution,) = solve(model, backend=backend)
    # With x = w exp(w), the source's integral is exp(w) - 1.
    flux = np.exp(root(lambda w: w * np.exp(w) - 5, 0, 5))
    assert solution(5)["e"] == pytest.approx(flux * np.exp(flux), rel=1e-8)


def test_a_structure_is_rated_by_a_surface_and_never_beyond_it():
    upstream, downstream = np.linspace(1.6, 5, 5), np.linspace(0.3, 1.55, 3)
    rating = tabulated((upstream, downstream, 8 * (upstream[:, None] - downstream)), (left(h), right(h)))
    share = tabulated(([150, 250], [0, 2]), x)
    model = canal(400, interfaces={200: [sp.Eq(left(Q), right(Q)), sp.Eq(left(Q * share), rating)]})
    (solution,) = solve(model)
    assert solution(0)["h"] == pytest.approx(backwater(backwater(1.5, 400, 200) + 1.25, 200, 0), rel=1e-8)
    with pytest.raises(NoSteadyState, match=r"no state beyond it.*covers right\(h\) from 0\.3 to 1\.55"):
        solve(model, parameters={"tailwater": 2.5})
