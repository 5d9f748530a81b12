"""Generated routines against sympy's own values, on seeded random expressions."""

import random
from functools import cache

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, tabulated
from symsweep.model.declaration import equations_of
from symsweep.model.numeric import value_of
from symsweep.symbolic.calculus import derivative
from symsweep.symbolic.routine import pointwise
from tests.codegen.helper import TARGETS, compiled

x, u, a = sp.symbols("x u a", real=True)
h = sp.Symbol("h", positive=True)
KNOTS = np.array([-1, -0.7, -0.1, 0.2, 0.6, 1])
HALF = sp.Rational(1, 2)
LEAVES = [x, u, h, a, x, u, h, sp.pi, sp.E, *map(sp.Rational, ("2", "-3", "1/3", "-7/5", "12345/67891"))]
POWERS = [-3, -1, 2, 3, 17, HALF, -HALF, 3 * HALF, -5 * HALF, sp.Rational(10, 3), a]
UNARY = [
    *(sp.sin, sp.cos, sp.atan, sp.tanh, sp.asinh, sp.erf, sp.erfc, sp.Abs, sp.sign, sp.Heaviside),
    *(
        lambda z, f=f: f(z / (2 + z**2))
        for f in (sp.exp, sp.tan, sp.asin, sp.acos, sp.atanh, sp.sinh, sp.cosh)
    ),
    *(lambda z, f=f: f(2 + z**2) for f in (sp.log, sp.acosh)),
    *(
        lambda z, k=k: tabulated((KNOTS, np.cos(3 * KNOTS)), sp.sin(z), kind=k)
        for k in ("pchip", "cubic", "linear")
    ),
    lambda z: abs(sp.log(h + z**2)),
    lambda z: z**2,
    lambda z: -z,
]
BINARY = [
    *(lambda p, q: p + q, lambda p, q: p - q, lambda p, q: p * q, lambda p, q: p / (h + q**2)) * 2,
    *(sp.Max, sp.Min, lambda p, q: sp.Max(p, q, x), lambda p, q: sp.atan2(p, h + q**2)),
]


def expression(chance, depth):
    if depth == 0:
        return chance.choice(LEAVES)
    p, q = expression(chance, depth - 1), expression(chance, chance.randrange(depth))
    form = chance.random()
    if form < 0.4:
        return chance.choice(BINARY)(p, q)
    if form < 0.7:
        return chance.choice(UNARY)(p + x / 7)
    if form < 0.85:
        return q * (h + sp.sin(p) ** 2) ** chance.choice(POWERS)
    first, second = x * u < chance.choice(LEAVES) / 9, sp.sin(3 * u) >= x
    condition = chance.choice([first, first & second, first | second, ~(first & second), sp.Ne(x, u)])
    return sp.Piecewise((p, condition), (q, second), (p - q, True))


@cache
def problem(seed):
    """Equations, their expressions and derivatives, points, and the values there in 40-digit arithmetic."""
    chance = random.Random(seed)
    given = [expression(chance, 3) for _ in range(12)]
    outputs = {f"output {i}": each for i, each in enumerate(given)}
    model = Model(state=[h, u], flux={x: [h, u]}, domain={x: (-1, 1)}, parameters={a: 0.75}, outputs=outputs)
    equations = equations_of(model)
    results = [*equations.outputs.values()]
    results += [derivative(each, symbol) for symbol in (x, u) for each in equations.outputs.values()]
    points = np.array([[chance.uniform(low, 1) for _ in range(4)] for low in (-1, 0.5, -1)])

    def exact(each, point, **shifts):
        values = {
            s: sp.Float(v, 40) + shifts.get(s.name, 0)
            for s, v in zip((x, h, u, a), (*point, 0.75), strict=True)
        }
        return each.xreplace(values).evalf(40)

    def slope(each, point, name):
        # Tables are in double precision, so the step cannot be tiny.
        step = sp.Float(1e-5 if each.has(*equations.tables) else 1e-15, 40)
        return (exact(each, point, **{name: step}) - exact(each, point, **{name: -step})) / (2 * step)

    values = [[exact(each, point) for point in points.T] for each in results]
    slopes = [[slope(each, point, name) for point in points.T] for name in "xu" for each in given]
    return equations, results, points, np.array(values, dtype=float), np.array(slopes, dtype=float)


SEEDS = range(6)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", SEEDS)
def test_routines_give_sympys_values(seed, target):
    equations, results, points, expected, _ = problem(seed)
    routine = pointwise(equations, "values", "Random expressions.", results)
    kernels = compiled(equations, [routine], target, "march" if seed % 2 else "line")
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(kernels.evaluate("values", points[0], points[1:]), expected, 1e-11, 1e-13)


@pytest.mark.parametrize("seed", SEEDS)
def test_derivatives_match_difference_quotients(seed):
    *_, expected, slopes = problem(seed)
    np.testing.assert_allclose(expected[-len(slopes) :], slopes, 1e-6, 1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checks_evaluate_as_sympy_does(seed):
    _, results, points, expected, _ = problem(seed)
    values = dict(zip((x, h, u, a), (*points, 0.75), strict=True))
    for result, row in zip(results, expected, strict=True):
        np.testing.assert_allclose(np.broadcast_to(value_of(result, values), row.shape), row, 1e-11, 1e-13)
