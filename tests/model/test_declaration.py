"""The shapes that `Model` takes, and the form that it hands on."""

import pickle

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, load
from symsweep.model.declaration import equations_of
from symsweep.model.floats import exact
from symsweep.model.loading import bundled_models
from symsweep.model.numeric import value_of

x, u, v = sp.symbols("x u v", real=True)


def source_of(expression):
    return equations_of(Model(state=u, flux={x: u}, source=expression, domain={x: (99, 101)})).source[0]


@pytest.mark.parametrize(
    "shape", [list, tuple, sp.Matrix, sp.Array, np.array, lambda each: sp.Matrix([each])]
)
def test_vectors_come_in_any_shape(shape):
    model = Model(state=shape([u, v]), flux={x: shape([v, u])}, domain={x: (0, 1)})
    assert (model.state, model.flux, model.source) == ([u, v], {x: [v, u]}, [0, 0])


@pytest.mark.parametrize("conditions", [{u: 1}, [sp.Eq(u, 1)], sp.Eq(u, 1)])
def test_conditions_come_in_any_shape(conditions):
    model = Model(state=u, flux={x: u}, domain={x: (0, 1)}, boundary={"right": conditions})
    assert model.boundary == {"right": [sp.Eq(u, 1)]}


@pytest.mark.parametrize(
    ("number", "fraction"),
    [(1.4, "7/5"), (2 * 2.2 * 1.5, "33/5"), (10 / 3, "10/3"), (1e-20, "1/10**20"), (8.3144, "10393/1250")],
)
def test_floats_become_the_fractions_they_were_meant_to_be(number, fraction):
    assert exact(number) == sp.sympify(fraction)


@pytest.mark.parametrize(
    "formula",
    [lambda g: g - 1, lambda g: 1 / (g - 1), lambda g: 2 * g / (g - 1), lambda g: (g + 1) / (2 * g - 2)],
)
def test_float_arithmetic_gives_what_exact_arithmetic_gives(formula):
    for gamma in (*(sp.Rational(k, 1000) for k in range(1001, 1700, 3)), sp.Rational(5, 3)):
        assert exact(formula(float(gamma))) == formula(gamma)


@pytest.mark.parametrize("typed", ["1.380649e-16", "6.02214076e23", "0.99999999999999", "2.000000000001"])
def test_physical_constants_and_small_offsets_stay_as_typed(typed):
    assert exact(float(typed)) == sp.Rational(typed)


@pytest.mark.parametrize("number", [0.0, 5e-324, -2.5e-310, 1.7976931348623157e308])
def test_the_extreme_floats_keep_their_value(number):
    assert float(exact(number)) == number


def test_other_floats_keep_their_value():
    numbers = np.random.default_rng(1).standard_normal(50) * 10.0 ** np.arange(-25, 25)
    np.testing.assert_allclose([float(exact(float(each))) for each in numbers], numbers, rtol=1e-15)


def test_plain_symbols_are_made_real():
    z, w = sp.symbols("z w")
    equations = equations_of(Model(state=w, flux={z: w * abs(w)}, source=abs(z).diff(z), domain={z: (1, 2)}))
    (position,), (state,) = equations.coordinates, equations.state
    assert equations.flux[0][0].diff(state).subs(state, -3) == 6
    assert equations.source[0].subs(position, 2) == 1


def test_a_steep_exponential_far_from_the_origin_keeps_its_value():
    source = source_of(-3 * u * sp.exp(-(x - 100) / 0.1))
    assert value_of(source, {x: 100.1, u: 1.0}) == pytest.approx(-3 / np.e, rel=1e-11)


@pytest.mark.parametrize("function", [sp.sec, sp.csc, sp.cot, sp.sech, sp.csch, sp.coth, sp.acot, sp.sinc])
def test_other_functions_are_rewritten(function):
    assert value_of(source_of(function(x)), {x: -0.7}) == pytest.approx(float(function(-0.7)))


@pytest.mark.parametrize("name", bundled_models())
def test_a_model_can_be_rebuilt_from_its_attributes_and_pickled(name):
    model = load(name)
    parts = ("state", "conserved", "flux", "source", "domain", "boundary", "parameters", "assume", "outputs")
    rebuilt = Model(
        **{part: getattr(model, part) for part in (*parts, "entropy", "interfaces", "conditions")}
    )
    for copy in (rebuilt, pickle.loads(pickle.dumps(model))):
        assert list(equations_of(copy).parts()) == list(equations_of(model).parts())


def test_a_special_function_of_a_number_is_evaluated():
    assert value_of(source_of(sp.gamma(sp.Rational(4, 3)) * x), {x: 1.0}) == pytest.approx(0.892979511569249)
