"""Surfaces and Lambert's W in generated code, in the model's checks, and in proofs."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import RectBivariateSpline

from symsweep import Model, ModelError, tabulated
from symsweep.model.calculus import derivative
from symsweep.model.declaration import equations_of
from symsweep.model.features import features
from symsweep.model.numeric import value_of
from symsweep.model.undefined import undefined
from symsweep.proof.intervals import IntervalEvaluation, Undefined
from symsweep.symbolic.routine import pointwise
from tests.codegen.helper import TARGETS, compiled

x, u = sp.symbols("x u", real=True)
A, B = np.array([0, 0.1, 0.35, 0.5, 0.8, 1]), np.linspace(-1, 3, 7)
VALUES = np.sin(5 * A[:, None] + B)
SURFACE = tabulated((A, B, VALUES), (x, u), kind="cubic")


def equations_with(**changes):
    return equations_of(Model(state=u, flux={x: u}, domain={x: (0, 1)}, **changes))


def evaluated(expressions, target, position, state):
    equations = equations_with(outputs={f"output {i}": each for i, each in enumerate(expressions)})
    results = list(equations.outputs.values())
    if target == "checks":
        fenced = dict(zip(equations.tables, equations.table_data, strict=True))
        return np.array([value_of(each.xreplace(fenced), {x: position, u: state}) for each in results])
    kernels = compiled(equations, [pointwise(equations, "values", "Special.", results)], target)
    return kernels.evaluate("values", position, [state])


@pytest.mark.parametrize("target", [*TARGETS, "checks"])
def test_a_surface_among_curves(target):
    orders = list(np.ndindex(3, 3))
    given = [tabulated((B, B), u), *(SURFACE.diff(x, i, u, j) for i, j in orders), tabulated((A, A), x)]
    a, b = np.random.default_rng(0).uniform((0, -1), (1, 3), (20, 2)).T
    a, b = np.append(a, [0, 1]), np.append(b, [3, -1])
    spline = RectBivariateSpline(A, B, VALUES)
    exact = [b, *(spline.ev(a, b, i, j) for i, j in orders), a]
    found = evaluated(given, target, np.append(a, [0.5] * 3), np.append(b, [-1.0001, 3.0001, np.nan]))
    np.testing.assert_allclose(found[:, :-3], exact, atol=1e-10)
    assert np.isnan(found[:-1, -3:]).all()


@pytest.mark.parametrize("target", [*TARGETS, "checks"])
def test_both_branches_of_lambert_w(target):
    near = -(1 - np.geomspace(1e-12, 0.99, 60)) / np.e
    z = np.concatenate((near, -np.geomspace(1e-300, 0.3, 20), np.geomspace(1e-300, 1e300, 41), [3, 30]))
    ends = np.array([0, -1 / np.e, -1 / np.e - 1e-16, -0.368, np.nan])
    given = [sp.LambertW(u), sp.LambertW(u, -1), derivative(sp.LambertW(u), u)]
    found = evaluated(given, target, 0.0, np.append(z, ends))
    for branch in (0, -1):
        exact = np.array([complex(mpmath.lambertw(each, branch)) for each in z])
        exact = np.where(exact.imag == 0, exact.real, np.nan)
        # Near the branch point, the argument's own rounding is magnified by 1 / (1 + W).
        errors = (found[-branch, : len(z)] / exact - 1) * np.minimum(np.abs(1 + exact), 1)
        assert np.nanmax(np.abs(errors)) < 2e-15
        np.testing.assert_array_equal(np.isnan(found[-branch, : len(z)]), np.isnan(exact))
    np.testing.assert_allclose(found[:2, len(z) :], [[w, -1, -1, np.nan, np.nan] for w in (0, -np.inf)], 1e-7)
    assert found[2, len(z)] == 1


@pytest.mark.parametrize(
    ("source", "state", "cause"),
    [
        (SURFACE, 3.5, "covers u from -1 to 3, and is asked for 3.5"),
        (sp.LambertW(u), -1, "LambertW needs an argument of at least -1/e, and is asked for u = -1"),
        (sp.LambertW(u, -1), 1, "from -1/e to below 0, on its branch -1"),
    ],
)
def test_the_cause_of_an_undefined_value(source, state, cause):
    assert cause in undefined(equations_with(source=source), (), [0.5], [state], None)


def test_complex_branches_are_refused():
    with pytest.raises(ModelError, match="Only the branches 0 and -1"):
        equations_with(source=sp.LambertW(u, 1))


def test_a_narrow_feature_behind_lambert_w_is_found():
    positions = features(equations_with(source=sp.tanh(1e6 * (sp.LambertW(-x / 3, -1) + 2))), (), 0)
    assert np.abs(positions - 6 * np.exp(-2)).min() < 2e-6


@pytest.mark.parametrize("function", [SURFACE.diff(u), sp.LambertW(u), sp.LambertW(u, -1)])
def test_the_bounds_of_proofs(function):
    low, high, middle = sp.Rational(-3, 10), sp.Rational(-29, 100), sp.Rational(1, 2)
    bounds = IntervalEvaluation({x: middle, u: (low, high)})(function)
    assert bounds.delta < 0.1
    for end in (low, high):
        assert bounds.a - 1e-15 < float(function.subs({x: middle, u: end})) < bounds.b + 1e-15
    if isinstance(function, sp.LambertW):
        with pytest.raises(Undefined):
            IntervalEvaluation({u: (-middle, low)})(function)
