"""Scalar laws: continua, sonic points on the boundary, outflow, and fluxes that are not convex."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

from symsweep import NoSteadyState, SolveError, solve
from tests.line.laws import exactly, positions, root, scalar, sonic_positions, u, x

LEFT, RIGHT, RATE = sp.symbols("left right rate", real=True)


@cache
def driven(flux, source):
    return scalar(flux, source, (0, 1), LEFT, RIGHT, parameters={LEFT: 1, RIGHT: -1, RATE: 1})


def solved(backend, flux, source, left, right, rate=1):
    model = driven(flux, RATE * source)
    return solve(model, parameters={LEFT: left, RIGHT: right, RATE: rate}, backend=backend)


def test_a_shock_that_may_stand_anywhere(backend):
    (solution,) = solve(scalar(u**2 / 2, sp.sin(x) * sp.cos(x), (0, sp.pi), 0, 0), backend=backend)
    (place,) = positions(solution)
    at = np.linspace(0, np.pi, 12)
    assert (solution.isolated, solution.stability) == (False, "unknown")
    assert solution(at)["u"] == exactly(np.where(at < place, 1, -1) * np.sin(at))


def test_a_continuum_without_a_source(backend):
    (solution,) = solved(backend, u**2 / 2, u, 1, -1, rate=0)
    assert (len(solution.shocks), solution.isolated) == (1, False)


@pytest.mark.parametrize(("left", "right", "side", "value"), [(1, -0.5, "right", 1), (1, -3, "left", -3)])
def test_the_weaker_side_becomes_an_exit(backend, left, right, side, value):
    (solution,) = solved(backend, u**2 / 2, u, left, right, rate=0)
    assert (list(solution.ignored), solution(0.5)["u"]) == ([side], exactly(value))


def test_an_inflow_is_never_set_aside():
    with pytest.raises(NoSteadyState, match=r"chokes at x = 0\.(5|4999)"):
        solved("auto", u**2 / 2, u, 1, 1, rate=-2)


def test_an_expansion_leaves_through_both_ends(backend):
    (solution,) = solved(backend, u**2 / 2, x - 0.25, -2, 2)
    assert (sonic_positions(solution), list(solution.ignored)) == (exactly([0.25]), ["left", "right"])
    assert solution([0, 0.25, 0.6])["u"] == exactly([-0.25, 0, 0.35])


def test_a_bottleneck_carries_its_capacity(backend):
    flux = (1 - sp.sin(sp.pi * x) ** 2 / 2) * u * (1 - u)
    (solution,) = solved(backend, flux, 0, 0.3, 0.2)
    assert sonic_positions(solution) == exactly([0.5])
    assert solution([0, 1])["u"] == exactly([0.5 + 0.125**0.5, 0.5 - 0.125**0.5])


def test_a_velocity_that_changes_sign():
    (solution,) = solved("auto", (x - 0.5) * u, 1, 3, 3)
    assert solution([0, 0.3, 0.5, 1])["u"] == exactly([1] * 4)


def test_a_jump_over_two_wells_needs_oleinik(backend):
    flux = (u**2 - 1) ** 2
    (solution,) = solved(backend, flux, u, 1.6, -1.6)
    (shock,) = solution.shocks
    before = root(lambda each: 4 * (each**3 - 1.6**3) / 3 - 4 * (each - 1.6) - 0.5, 1.6, 2)
    assert (shock.x, shock.left["u"], shock.right["u"]) == exactly((0.5, before, -before))


def test_a_lax_jump_that_breaks_oleinik_is_refused(backend):
    # From 1.2 to -1.2 the flux rises over its chord, so the flow settles on its peak instead.
    (solution,) = solved(backend, (u**2 - 1) ** 2, u, 1.2, -1.2, rate=0)
    assert (positions(solution), list(solution.ignored)) == ([], ["left", "right"])
    assert solution(0.5)["u"] == exactly(0)


def test_an_exit_is_judged_by_the_whole_flux():
    # At 0.3 waves leave on the right, but the jump to 1.5 would run inward.
    (solution,) = solved("auto", u - u**3, u, 0.3, 1.5, rate=0)
    assert (list(solution.ignored), solution(0.5)["u"]) == (["left"], exactly(1.5))


@pytest.mark.parametrize("way", [1, -1])
def test_a_shock_that_lands_on_a_fold(backend, way):
    # The flux falls from 6 until it equals its peak of 2 at u = -1, and the flow jumps there from u = 2.
    start = root(lambda each: each**3 - 3 * each - 6, 2, 3)
    (solution,) = solved(backend, way * (u**3 - 3 * u), -10, *(start, -3)[::way])
    (shock,) = solution.shocks
    assert (shock.x, shock.left["u"], shock.right["u"]) == exactly((0.5 - 0.1 * way, *(2, -1)[::way]))
    assert solution((1 + way) / 2)["u"] == exactly(root(lambda each: each**3 - 3 * each + 4, -3, -2))
    assert (sonic_positions(solution), solution.stability) == (positions(solution), "stable")


def test_two_inflows_meet_smoothly_under_strong_damping(backend):
    (solution,) = solved(backend, u**2 / 2, (1 - 2 * x) * 2 - 5 * u, 0.5, -0.5)
    assert (positions(solution), sonic_positions(solution)) == ([], exactly([0.5]))
    assert solution([0.1, 0.499999, 0.8])["u"] == exactly([0.4, 1e-6, -0.3])


def test_a_sonic_point_that_feeds_a_disturbance_is_unstable():
    first, *_ = solve(scalar(u**2 / 2, 3 * u - 2 * x, (-1, 1)))
    assert (first.stability, first.isolated) == ("unstable", False)


def test_a_trace_at_the_inlet_keeps_its_digits(backend):
    (solution,) = solved(backend, u, u * (1 - u), 1e-12, 0, rate=40)
    at = np.linspace(0, 1, 21)
    assert solution(at)["u"] == exactly(1 / (1 + (1e12 - 1) * np.exp(-40 * at)))


def test_a_kinematic_wave_starts_from_nothing(backend):
    (solution,) = solve(scalar(u ** sp.Rational(5, 3), 1, (0, 1), 0), backend=backend)
    assert solution([0, 1e-6, 0.5])["u"] == exactly([0, 1e-6**0.6, 0.5**0.6])


def test_a_sonic_point_on_a_kink_of_the_flux_is_refused():
    with pytest.raises(SolveError, match="round the kink off"):
        solve(scalar(sp.Min(u, (1 - u) / 2) * (1 + x**2), 0, (-1, 1), 0.3, 0.1))
