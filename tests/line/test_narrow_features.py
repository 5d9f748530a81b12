"""Smooth formulas that change within a sliver of the domain, or of the state's range."""

import numpy as np
import pytest
import sympy as sp

from symsweep import solve
from tests.line import rivers
from tests.line.laws import exactly, positions, scalar, u, x

SPAN = sp.Symbol("span", positive=True)
PULSES = {
    "gaussian": lambda s: sp.exp(-(s**2)) / sp.sqrt(sp.pi),
    "sech": lambda s: (1 - sp.tanh(s) ** 2) / 2,
    "rational": lambda s: 2 / (sp.pi * (1 + s**2) ** 2),
}
"""Each has unit area."""


def pulse(shape, at):
    return PULSES[shape](at / SPAN) / SPAN


@pytest.mark.parametrize(("length", "span"), [(5e3, 0.05), (2e4, 0.2), (1e5, 1)])
def test_a_short_drop_in_a_long_canal(length, span, backend):
    state = rivers.drop_state(length, span)
    (solution,) = solve(
        rivers.canal_with_a_drop(), parameters={"length": length, "span": span}, backend=backend
    )
    points = [0, 1827, rivers.BRINK, 1900]
    assert (len(solution.sonic_points), positions(solution)) == (1, exactly(state.shocks, 1e-6))
    assert solution(points)["h"] == exactly([state.profile(each) for each in points], 1e-7)


@pytest.mark.parametrize("span", [1e-4, 1e-7])
@pytest.mark.parametrize("shape", PULSES)
def test_a_narrow_source(shape, span, backend):
    model = scalar(u**2 / 2, 4 * pulse(shape, x - 0.377), (0, 1), left=1, parameters={SPAN: span})
    (solution,) = solve(model, backend=backend)
    assert solution([0.2, 0.377, 1])["u"] == exactly([1, np.sqrt(5), 3])


def test_narrow_sources_placed_by_a_periodic_formula(backend):
    model = scalar(u, pulse("gaussian", sp.sin(7 * x - 1)), (0, 2), left=0, parameters={SPAN: 1e-5})
    (solution,) = solve(model, backend=backend)
    assert solution(2)["u"] == exactly(5 / 7)


@pytest.mark.parametrize("span", [1e-3, 1e-6])
@pytest.mark.parametrize("shape", PULSES)
def test_a_latent_heat_spread_over_a_narrow_range_of_the_state(shape, span, backend):
    """The flow spends one unit of length within the pulse."""
    model = scalar(u, 1 / (1 + pulse(shape, u - 0.613)), (0, 3), left=0, parameters={SPAN: span})
    (solution,) = solve(model, backend=backend)
    assert solution([1.113, 3])["u"] == exactly([0.613, 2])


@pytest.mark.parametrize("span", [1e-3, 1e-6])
def test_a_steep_rise_in_the_flux(span, backend):
    flux = u + sp.tanh((u - 0.613) / SPAN) / 2
    (solution,) = solve(scalar(flux, 1, (0, 3), left=0, parameters={SPAN: span}), backend=backend)
    assert solution([0.3, 1.113, 3])["u"] == exactly([0.3, 0.613, 2])


@pytest.mark.parametrize("span", [1e-3, 1e-4, 1e-6])
def test_traffic_queues_before_a_sudden_speed_limit(span, backend):
    """The slower road runs at its capacity of 1/4."""
    flux = (3 - sp.tanh(x / SPAN)) / 2 * u * (1 - u)
    (solution,) = solve(scalar(flux, 0, (-1, 1), 0.4, 0.2, parameters={SPAN: span}), backend=backend)
    assert solution([-1, -0.1])["u"] == exactly([(2 + np.sqrt(2)) / 4] * 2)
    assert solution([0.1, 1])["u"] == exactly([0.5] * 2, 1e-6)
