"""What is made from an undefined value is undefined, alike on both back ends and in the model's checks."""

import random
from functools import cache

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, ModelError, NoSteadyState, SolveError, solve, tabulated
from symsweep.codegen.driver import kernels_for
from symsweep.model.declaration import equations_of
from symsweep.model.numeric import value_of
from symsweep.symbolic.calculus import derivative
from symsweep.symbolic.routine import pointwise
from tests.codegen.helper import TARGETS, compiled

x, u, zero, one = sp.symbols("x u zero one", real=True)
NAN = np.nan
root = sp.sqrt(u)
table = tabulated(([0, 1, 5], [0, 1, 5]), u, kind="linear")
# Each with its value and its slope, at x = 1 and u = -1.
CASES = [
    *(
        (f(*pair), NAN, NAN)
        for f in (sp.Max, sp.Min)
        for pair in [(root, x), (root, sp.exp(x) + x**2), (table, 2)]
    ),
    *((f(sp.log(u)), NAN, NAN) for f in (sp.sign, sp.Heaviside, sp.Abs)),
    ((root + 1) ** zero, NAN, NAN),
    (one**root, NAN, NAN),
    (u ** sp.Rational(10, 3), NAN, NAN),
    (u ** sp.Rational(-2, 3), NAN, NAN),
    (sp.Piecewise((1, root > 1), (2, True)), NAN, NAN),
    (sp.Piecewise((u, sp.Ne(root, 1)), (2, True)), NAN, NAN),
    (sp.Piecewise((u, sp.Eq(table, 1)), (u + 2, True)), NAN, NAN),
    (sp.Piecewise((u, (root > 1) & (x > 0)), (3 * u, True)), NAN, NAN),
    (sp.Piecewise((u, (root > 1) | (x < 0)), (3 * u, True)), NAN, NAN),
    (sp.Piecewise((u, ~((root > 1) & (x > 0))), (3 * u, True)), NAN, NAN),
    (sp.Piecewise((u, (root > 1) & (x < 0)), (3 * u, True)), -3, 3),
    (sp.Piecewise((u, (root > 1) | (x > 0)), (3 * u, True)), -1, 1),
    (sp.Piecewise((5, u < 0), (6, root > 1), (7, True)), 5, 0),
    (sp.Piecewise((root, u > 0), (-u, True)), 1, -1),
    (sp.sqrt(sp.Max(u, 0)), 0, 0),
    (sp.Max(u, 0) ** (one / 2), 0, 0),
    (sp.Min(sp.exp(-1000 * u), 5), 5, 0),
    (1 / (1 + sp.exp(-1000 * u)), 0, 0),
]


def evaluated(expressions, target, position, state):
    """The expressions and then their slopes, on a back end or as the checks compute them."""
    outputs = {f"output {i}": each for i, each in enumerate(expressions)}
    model = Model(state=u, flux={x: u}, domain={x: (0, 1)}, parameters={zero: 0, one: 1}, outputs=outputs)
    equations = equations_of(model)
    results = [*equations.outputs.values(), *(derivative(each, u) for each in equations.outputs.values())]
    if target != "checks":
        kernels = compiled(equations, [pointwise(equations, "values", "Partly undefined.", results)], target)
        return kernels.evaluate("values", position, [state])
    fenced = dict(zip(equations.tables, equations.table_data, strict=True))
    values = {x: position, u: state, zero: 0.0, one: 1.0}
    return np.array(
        [np.broadcast_to(value_of(each.xreplace(fenced), values), state.shape) for each in results]
    )


@pytest.mark.parametrize("target", [*TARGETS, "checks"])
def test_undefined_values_spread_just_as_far_as_they_count(target):
    expressions, values, slopes = zip(*CASES, strict=True)
    found = evaluated(expressions, target, 1.0, np.array([-1.0, 0.3]))
    np.testing.assert_allclose(found[:, 0], values + slopes)
    assert np.isfinite(found[:, 1]).all()


def partly_undefined(chance, depth):
    if depth == 0:
        z = u - chance.randint(-9, 9) / sp.S(10) + chance.choice([0, x / 3])
        return chance.choice([sp.sqrt(z), sp.log(z), z ** sp.Rational(4, 3), sp.asin(z), table, z, x, -z])
    p, q = (partly_undefined(chance, chance.randrange(depth)) for _ in range(2))
    first, second = (chance.choice([sp.Lt, sp.Ge])(partly_undefined(chance, 0), 0.4) for _ in range(2))
    condition = chance.choice([first, first & second, first | second, ~(first & second)])
    forms = [
        lambda: sp.Max(p, q + x),
        lambda: sp.Min(p, q + x),
        lambda: sp.Abs(p) + chance.choice([sp.sign, sp.Heaviside])(q + 3),
        lambda: (p + 2) ** zero + one**q,
        lambda: sp.Piecewise((p, condition), (q, True)),
        lambda: sp.Piecewise((p, first), (q, second)),
    ]
    return chance.choice(forms)()


@cache
def drawn(seed, count, depth):
    chance = random.Random(seed)
    return [partly_undefined(chance, depth) for _ in range(count)]


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", range(2))
def test_routines_agree_on_random_expressions(seed, target):
    position, state = np.random.default_rng(seed).uniform([[0], [-1.5]], [[1], [1.5]], (2, 200))
    found, expected = (evaluated(drawn(seed, 20, 2), each, position, state) for each in (target, "checks"))
    assert 0.2 < np.isnan(expected).mean() < 0.8
    np.testing.assert_allclose(found, expected, 1e-11, 1e-13)


def outcome(model, backend):
    try:
        return [solution(np.linspace(0, 1, 5))["u"] for solution in solve(model, backend=backend)]
    except (ModelError, NoSteadyState, SolveError) as error:
        return type(error)


def test_solves_agree_on_random_sources():
    refused = []
    for source in drawn(5, 10, 1):
        given = {"domain": {x: (0, 1)}, "boundary": {"left": {u: 0.9}}, "parameters": {zero: 0, one: 1}}
        model = Model(state=u, flux={x: one * u + zero}, source=-0.7 - sp.tanh(source) / 4, **given)
        on_numpy, on_c = outcome(model, "numpy"), outcome(model, "c")
        refused.append(isinstance(on_numpy, type))
        if refused[-1]:
            assert on_c is on_numpy, source
        else:
            np.testing.assert_allclose(on_c, on_numpy, atol=1e-8, err_msg=str(source))
    assert set(refused) == {True, False}


def test_a_maximum_does_not_carry_a_sweep_past_a_root(backend):
    sink = sp.Max(root, 1 + x**2)
    model = Model(state=u, flux={x: u}, source=-sink, domain={x: (0, 2)}, boundary={"left": {u: 1}})
    with pytest.raises((NoSteadyState, SolveError), match="undefined"):
        solve(model, backend=backend)


def test_the_checks_take_nothing_undefined_as_met():
    given = {"state": u, "flux": {x: u}, "domain": {x: (0, 1)}}
    with pytest.raises(ModelError, match="no finite real value"):
        Model(source=sp.Piecewise((1, sp.log(x - 0.5) > -1), (0, True)), **given)
    with pytest.raises(ModelError, match="contradicts the model's assumption"):
        Model(boundary={"left": {u: -1}}, assume=[root < 2], **given)


def kernels_of(backend="numpy", **given):
    equations = equations_of(Model(**{"state": u, "flux": {x: u}, "domain": {x: (0, 1)}} | given))
    return kernels_for(equations, equations.defaults, backend)


@pytest.mark.parametrize(
    ("source", "clause"),
    [
        (sp.Max(1 + sp.log(1 + root), x), "a square root is taken of a negative number, u = -1"),
        (x * (u - 1.5) ** 1.5, "the power 1.5 is taken of a negative number, u - 1.5 = -2.5"),
        (sp.log(u + x), "the logarithm needs an argument above 0, and is asked for u + x = -0.75"),
        (sp.asin(3 * u), "asin needs an argument from -1 to 1, and is asked for 3*u = -3"),
        (sp.sin(1 / (u + 1)), "the divisor u + 1 is 0"),
        (sp.exp(-800 * u), "exp(-800*u) is too large for double precision"),
        (sp.sqrt(table), "the table of u covers u from 0 to 5, and is asked for -1"),
        (
            sp.Piecewise((root, u > 0), (1, u < -2)),
            "a Piecewise has no piece for u = -1, only for u > 0 or u < -2",
        ),
        (
            sp.Piecewise((root, u > 0), (1, table > 2), (0, True)),
            "the table of u covers u from 0 to 5, and is asked for -1",
        ),
        (sp.Piecewise((root, u > 0), (0, True)), None),
    ],
)
def test_the_innermost_cause_is_named(source, clause):
    assert kernels_of(source=source).undefined([0.25], [-1]) == clause


def test_an_infinite_slope_is_named():
    clause = kernels_of(flux={x: root}).undefined([0.5], [0])
    assert clause == "the flux has no finite slope in u, since the divisor u is 0"


def test_tables_are_named_with_their_ranges(backend, tmp_path):
    (tmp_path / "rating.csv").write_text("0,1\n4,2\n12.5,3\n")
    rating, bed = tabulated(tmp_path / "rating.csv", 2 * u), tabulated(([0, 1], [1, 2]), x)
    kernels = kernels_of(backend, source=bed * table, boundary={"right": {rating: 2}})
    assert kernels.table_ranges() == ["the table of u covers u from 0 to 5"]
    assert kernels.table_ranges("left") == []
    assert kernels.table_ranges("right") == ["the table rating.csv covers 2*u from 0 to 12.5"]
    assert kernels.undefined([1], [6.25], side="right") is None
    assert kernels.undefined([1], [6.250000005], side="right").endswith("12.5, and is asked for 12.50000001")
