"""Manufactured systems: each has a source made so that a chosen profile is its steady state."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, derive, solve
from tests.line.laws import exactly, positions, root, sonic_positions, u, v, x

w, z = sp.symbols("w z", real=True)
AT = np.linspace(0, 1, 12)


def manufactured(flux, profile, left, right, coupling):
    """`left` and `right` are what each end prescribes, and `coupling` is part of the source."""
    source = [
        sp.diff(f.xreplace(profile), x) + extra - sp.sympify(extra).xreplace(profile)
        for f, extra in zip(flux, coupling, strict=True)
    ]
    boundary = {
        side: {each: each.xreplace(profile).subs(x, end) for each in given}
        for side, given, end in (("left", left, 0), ("right", right, 1))
    }
    return Model(state=list(profile), flux={x: flux}, source=source, domain={x: (0, 1)}, boundary=boundary)


def assert_follows(solution, profile):
    for symbol, exact in profile.items():
        assert solution(AT)[symbol.name] == exactly(sp.lambdify(x, exact)(AT))


FOUR_FIELDS = [u**2 / 2, -4 * v + w, -3 * w - w**3 / 10, 5 * z + u]


def test_two_values_are_missing_at_each_end(backend):
    profile = {u: 2 + sp.sin(3 * x) / 2, v: sp.exp(x), w: 1 - x**2, z: sp.cos(x)}
    model = manufactured(FOUR_FIELDS, profile, [u + v / 5, z - w], [v + z, w + u], [v / 2, u * w, z, v])
    (solution,) = solve(model, backend=backend)
    assert_follows(solution, profile)


def test_two_missing_values_and_a_sonic_point():
    profile = {u: x - 0.4, v: sp.exp(x), w: 1 - x**2, z: sp.cos(x)}
    model = manufactured(FOUR_FIELDS, profile, [z - w], [v + z, w + u], [v / 10, u * w, z, v])
    (solution,) = solve(model, max_shocks=0)
    assert sonic_positions(solution) == exactly([0.4])
    assert_follows(solution, profile)


def test_two_missing_values_and_a_shock(backend):
    # u is 1.4 - x, then -0.4 - x. It drives v and w, which fix its inflow value in turn.
    flux, source = [u**2 / 2, -2 * v, -3 * w, 5 * z], [-u, u, 6 * x, 5 * w]
    boundary = {"left": {u + v + w: 1.4 + 0 + 1, z: 0}, "right": {u: -1.4, v: 0, w: 0}}
    model = Model(state=[u, v, w, z], flux={x: flux}, source=source, domain={x: (0, 1)}, boundary=boundary)
    (solution,) = solve(model, backend=backend)
    assert (positions(solution), solution.shocks[0].field) == (exactly([0.5]), 3)
    assert [solution(0)[name] for name in "uvw"] == exactly([1.4, 0, 1])
    assert (solution(0.5)["v"], solution(1)["z"]) == exactly((-0.2875, 2 / 3))


def test_shocks_in_two_fields(backend):
    # Two Burgers equations, seen through a mixture of their unknowns.
    a, b = u + v / 2, v - u / 3
    mixture = sp.Matrix([a, b]).jacobian([u, v]).inv()
    model = Model(
        state=[u, v],
        flux={x: mixture * sp.Matrix([a**2 / 2, b**2 / 2])},
        source=mixture * sp.Matrix([-a, -b / 2]),
        domain={x: (0, 1)},
        boundary={"left": {a: 1.2, b: 3}, "right": {a: -1.4, b: -2.8}},
    )
    (solution,) = solve(model, backend=backend)
    assert (positions(solution), solution.stability) == (exactly([0.4, 0.7]), "stable")
    assert [shock.field for shock in solution.shocks] == [1, 2]


CUBIC = [u**2 / 2 + v / 2 + w / 5, u / 2 + 3 * v + w / 3, u / 5 + v / 3 - 3 * w]


def test_wave_speeds_from_an_irreducible_cubic(backend):
    speed = sp.Symbol("speed")
    assert sp.Poly(sp.Matrix(CUBIC).jacobian([u, v, w]).charpoly(speed).as_expr(), speed, u).is_irreducible
    # The flux is continuous where u turns about this value, and v and w follow it.
    rest = sp.solve(CUBIC[1:], [v, w])
    centre = sp.solve(CUBIC[0].xreplace(rest).diff(u), u)[0]
    boundary = {
        side: {u: centre + offset, other: rest[other].subs(u, centre + offset)}
        for side, other, offset in (("left", v, 1.5), ("right", w, -1.3))
    }
    model = Model(
        state=[u, v, w], flux={x: CUBIC}, source=[centre - u, 0, 0], domain={x: (0, 1)}, boundary=boundary
    )
    (solution,) = solve(model, backend=backend)
    assert (positions(solution), solution.shocks[0].field) == (exactly([0.6]), 2)
    assert solution(0.25)["u"] == exactly(float(centre) + 1.25)
    assert "numeric" in str(derive(model)).lower()


RATE = sp.Symbol("rate", positive=True)


def exchange(flux, source, boundary):
    return Model(
        state=[u, v],
        flux={x: flux},
        source=source,
        domain={x: (0, 1)},
        boundary=boundary,
        parameters={RATE: 1},
    )


def test_errors_that_grow_in_both_directions():
    model = exchange([u, -v], [RATE * (v / 2 - u), RATE * (u / 2 - v)], {"left": {u: 1}, "right": {v: 0}})
    (solution,) = solve(model, parameters={RATE: 60})
    assert solution(AT / 10)["v"] == exactly((2 - 3**0.5) * np.exp(-3 * 3**0.5 * AT))


@pytest.mark.parametrize("rate", [0.1, 1, 3, 3.5])
def test_both_states_of_bratus_problem(rate):
    model = exchange([v, u], [RATE * sp.exp(u), -v], {"left": {u: 0}, "right": {u: 0}})
    angles = [root(lambda t: t - (2 * rate) ** 0.5 * np.cosh(t / 4), *ends) for ends in ((4.8, 50), (0, 4.8))]
    found = sorted(each(0)["v"] for each in solve(model, parameters={RATE: rate}))
    assert found == exactly([-angle * np.tanh(angle / 4) for angle in angles])
