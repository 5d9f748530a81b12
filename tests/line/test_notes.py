"""An answer that rests on an assumption says so, in its notes and in a warning."""

import warnings

import numpy as np
import pytest
import sympy as sp

from symsweep import SymsweepWarning, load, solve
from tests.line import hills, rivers, winds
from tests.line.laws import channel, critical_depth, depth, exactly, h, positions, q, rho, scalar, u, x


def noted(model, backend, **options):
    """The steady states, after a check that each of their notes was raised once, and nothing else."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = solve(model, backend=backend, **options)
    raised = [str(each.message) for each in caught if each.category is SymsweepWarning]
    messages = {message for each in found for message in each.notes.values()}
    assert len(raised) == len(messages)
    assert all(any(message in each for each in raised) for message in messages)
    return found


@pytest.mark.parametrize(
    "name", ["bump", "nozzle", "parker_wind", "slope_break", "wavy_duct", "table_nozzle"]
)
def test_as_a_rule_there_are_no_notes(name, backend):
    assert all(each.notes == {} for each in noted(load(name), backend))


def test_a_wind_whose_domain_stops_short_of_its_sonic_point(backend):
    def wind(radii, **outlet):
        domain = (winds.PLANET_RADIUS, radii * winds.PLANET_RADIUS)
        boundary = {"left": {4 * sp.pi * x**2 * rho * u: 2e10}, **outlet}
        (solution,) = noted(winds.isothermal(winds.SOUND, winds.PLANET_GM, domain, boundary), backend)
        return set(solution.notes), solution(winds.PLANET_RADIUS)["u"] / winds.SOUND

    whole = winds.parker_mach(winds.PLANET_RADIUS / winds.SONIC_RADIUS)
    kinds, cut = wind(3)
    assert kinds == {"choked_end"}
    assert cut > 1.01 * whole
    assert wind(3, right={u: winds.SOUND}) == (set(), exactly(cut))
    assert wind(20) == (set(), exactly(whole))


def test_a_free_overfall(backend):
    (solution,) = noted(rivers.canal(None), backend)
    assert set(solution.notes) == {"choked_end"}
    assert solution(2000)["h"] == exactly(critical_depth(1 / rivers.WIDTH))


def test_a_tailwater_that_is_set_aside_is_no_note(backend):
    (solution,) = noted(rivers.canal({h: 0.05}), backend)
    assert (solution.ignored, solution.notes) == (["right"], {})


def test_a_slow_flow_with_both_conditions_at_one_end(backend):
    (solution,) = noted(channel(0.01, (0, 10), {"left": {q: 1, h: 1}}), backend)
    assert set(solution.notes) == {"unmatched_conditions"}
    assert solution(10)["h"] == exactly(depth(1, 0.9 + 1 / (2 * 9.81), fast=False))


def test_a_search_finds_every_state_or_says_that_it_may_not_have(backend):
    parameters = hills.drawn(201)
    expected = hills.jump_lists(parameters)
    found = noted(hills.model(), backend, parameters=parameters)
    assert len(expected) == 6
    assert all(any(positions(each) == exactly(jumps) for jumps in expected) for each in found)
    assert len(found) == 6 or all("more_states" in each.notes for each in found)


def test_over_a_hundred_states_are_all_returned_or_noted(backend):
    """A shock can stand wherever the sine takes one value, which is at 110 places."""
    model = scalar(u**2 / 2, u * sp.cos(x) / 10, (0, 110 * np.pi), 1, -1.1)
    found = noted(model, backend)
    assert [np.sin(positions(each)[0]) for each in found] == exactly([0.5] * len(found), 1e-6)
    assert len(found) == 110 or all("more_states" in each.notes for each in found)


def test_the_stages_are_logged(caplog):
    with caplog.at_level("DEBUG", logger="symsweep"):
        solve(load("bump"))
    assert {"INFO", "DEBUG"} <= {
        each.levelname for each in caplog.records if each.name.startswith("symsweep")
    }
