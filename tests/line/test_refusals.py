"""Where there is no steady state to give, the error names the true obstacle."""

import re
import warnings

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, NoSteadyState, SolveError, SymsweepError, SymsweepWarning, solve, tabulated
from tests.line import rivers, winds
from tests.line.laws import exactly, h, p, q, scalar, u, x


def outcome(model, backend, **options):
    """The steady states and no message, or no states and the message of the refusal."""
    try:
        with warnings.catch_warnings(action="ignore", category=SymsweepWarning):
            return solve(model, backend=backend, **options), ""
    except SymsweepError as error:
        return [], str(error)


def test_a_flood_beyond_the_rating_table(backend):
    rating = tabulated(([0, 0.3, 1.5, 3, 8.5, 15.6], [1.5, 1.6, 1.8, 2, 2.5, 3]), q)
    with pytest.raises(SymsweepError, match=r"(?s)(?=.*table).*15\.6"):
        solve(rivers.canal({h: rating}), parameters={"flow": 16}, backend=backend)


def test_a_flow_that_leaves_a_table_of_the_state(backend):
    model = scalar(u, tabulated(([0.5, 2, 7.25], [1, 2, 4]), u), (0, 10), left=1)
    with pytest.raises((NoSteadyState, SolveError), match=r"(?s)(?=.*table).*7\.25"):
        solve(model, backend=backend)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_undefined_root_is_not_hidden_by_max_or_min(sign, backend):
    """u reaches zero near x = 1.04."""
    floor = sp.exp(-x) + (1 + x**2) / 4
    source = -sp.Max(sp.sqrt(u), floor) if sign > 0 else sp.Min(-sp.sqrt(u), -floor)
    with pytest.raises((NoSteadyState, SolveError), match="undefined"):
        solve(scalar(u, source, (0, 3), left=1), backend=backend)


def test_an_inflow_that_cools_to_nothing_is_not_replaced_by_an_outflow_in_silence(backend):
    found, message = outcome(winds.cooling_halo(tabulated_cooling=False), backend)
    assert all("unmatched_conditions" in each.notes for each in found)
    assert "too few conditions" not in message


@pytest.mark.parametrize("back", [0.97, 0.1])
def test_two_streams_at_one_pressure_are_not_hyperbolic(back, backend):
    """An ejector. Each stream is isentropic, so its mass flux depends on the pressure alone."""
    u, v, share, outlet = sp.symbols("u v share outlet", positive=True)
    area, light = 1 + (x - 1) ** 2 / 2, p ** sp.Rational(5, 7)
    dense = 3 ** sp.Rational(2, 7) * light
    heads = [u**2 / 2 + 3.5 * p / dense, v**2 / 2 + 3.5 * p / light]
    model = Model(
        state=[p, u, v, share],
        conserved=[dense * share, light * (area - share), u, v],
        flux={x: [dense * share * u, light * (area - share) * v, *heads]},
        domain={x: (0, 2)},
        boundary={"left": {heads[0]: 3.5, heads[1]: 3.5, dense * share * u: 0.6}, "right": {p: outlet}},
        parameters={outlet: back},
        outputs={"entrained": light * (area - share) * v},
    )
    found, message = outcome(model, backend)
    assert re.search("complex|hyperbolic", message or " ".join(found[0].notes.values()))
    entrained = np.array([each(0)["entrained"] for each in found])
    assert entrained == exactly([0.2837616 if back > 0.9 else 0.4118763] * len(found), 1e-7)


def test_a_smooth_flux_that_chokes_is_not_blamed_on_a_kink_or_on_its_conditions(backend):
    found, message = outcome(scalar(u**2 / 2, -1, (0, 1), left=1, assume=[u > 0]), backend)
    assert not found
    assert "0.5" in message
    assert not re.search("kink|too few", message)
