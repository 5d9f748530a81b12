"""Each mistake in a model gets a `ModelError` that names the part."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, ModelError, solve, tabulated

x, y, u, a = sp.symbols("x y u a", real=True)
h, g = sp.symbols("h g", positive=True)
CHANNEL = {
    "state": [h, u],
    "conserved": [h, h * u],
    "flux": {x: [h * u, h * u**2 + g * h**2 / 2]},
    "domain": {x: (0, 10)},
    "boundary": {"left": {h * u: 1}, "right": {h: 2}},
    "parameters": {g: 9.81, a: 1},
}
PLANE = {"domain": {x: (0, 10), y: (0, 1)}, "flux": {x: [h * u, u], y: [h, u]}}
# Most of these models leave a parameter unused.
pytestmark = pytest.mark.filterwarnings("ignore:The parameter . is used nowhere")


def channel(**changes):
    return Model(**CHANNEL | changes)


def widened(width):
    return {"flux": {x: [width * h * u, width * (h * u**2 + g * h**2 / 2)]}}


def stepped(width):
    return PLANE | {"flux": {x: [width * h * u, u], y: [h, u]}}


def left(conditions):
    return {"boundary": {"left": conditions}}


def step(low, high, place):
    return sp.Piecewise((low, place < 0), (high, True))


MISTAKES = [
    ({"flux": {x: [h * u]}}, r"flux\[x\] has length 1, but state has length 2"),
    ({"source": [0, 0, 0]}, "source has length 3"),
    ({"conserved": h}, "conserved has length 1"),
    ({"state": []}, "state has 0 unknowns"),
    ({"state": sp.symbols("w:51")}, "from 1 to 50"),
    ({"state": [h, h * u]}, r"state\[1\] must be a sympy symbol"),
    ({"state": [h, h]}, "h is declared twice"),
    ({"flux": [h * u, u]}, "flux must be a dict"),
    ({"flux": {y: [h, u]}}, r"flux is given for \[y\]"),
    ({"flux": {x: ["h*u", u]}}, r"flux\[x\]\[0\] must be a number or a sympy expression"),
    ({"flux": {x: [h, h**2]}}, "u appears in no flux"),
    ({"source": [0, sp.Symbol("n")]}, r"source\[1\] uses the symbol n, which is not declared"),
    ({"source": [0, sp.Symbol("h")]}, "two different symbols named h"),
    ({"flux": {sp.Symbol("x"): [h, u]}}, "two different symbols named x"),
    ({"parameters": {g: 1, u: 1}}, "u is declared twice"),
    ({"parameters": {"g": 1}}, "Each key of parameters must be a sympy symbol"),
    ({"parameters": {g: np.nan}}, "parameter g must be a finite real number"),
    ({"parameters": {g: "9.81"}}, "parameter g must be a finite real number"),
    ({"parameters": {g: -1}}, "g = -1 contradicts"),
    ({"assume": [g < 5]}, "g = 9.81 contradicts"),
    ({"assume": [h < 0]}, "assume has an inequality that contradicts"),
    ({"assume": [h]}, "assume takes inequalities"),
    ({"source": [0, float("nan")]}, r"source\[1\] holds NaN"),
    ({"source": [0, h / sp.S.Zero]}, "holds an infinity"),
    ({"source": [0, h * 10**400]}, "holds an infinity"),
    ({"source": [0, sp.sqrt(-2)]}, "is complex"),
    ({"source": [0, h * sp.cbrt(-2)]}, "is complex"),
    ({"source": [0, sp.asin(2)]}, "is complex"),
    ({"source": [0, sp.besselj(0, x)]}, r"source\[1\] uses besselj"),
    ({"source": [0, sp.Function("bed")(x)]}, "uses bed"),
    (PLANE | {"source": [0, h * sp.Heaviside(x - 5).diff(x)]}, "DiracDelta"),
    (widened(1 + sp.DiracDelta(x - 5)), "Only the source of a 1D model"),
    ({"source": [0, sp.DiracDelta(x - 5) ** 2]}, "other than as a plain factor"),
    ({"source": [0, sp.DiracDelta(x - 5, 1)]}, "other than as a plain factor"),
    ({"source": [0, sp.DiracDelta(h - 5)]}, "must hold the coordinate, and not the state"),
    ({"source": [0, sp.Derivative(u, x, 2)]}, "a slope of the state"),
    ({"source": [0, h / (a - 1)]}, r"source\[1\] has no finite real value at a = 1"),
    ({"source": [0, h * sp.sqrt(8 - x)]}, "no finite real value at x = 8.0"),
    ({"source": [0, h * sp.Piecewise((1, x < 5))]}, "no finite real value at x = 5.0"),
    (left({u: sp.log(x)}), "no finite real value at x = 0"),
    ({"parameters": {g: 1, sp.Symbol("k", integer=True): 1.5}}, "k = 1.5 contradicts"),
    ({"parameters": {g: 1, sp.Symbol("k", nonzero=True): 0}}, "k = 0 contradicts"),
    (widened(tabulated(([0, 5, 10], [0, 1, 3]), x, kind="linear").diff(x)), "jumps at every point"),
    ({"domain": {x: (1, 1)}}, r"domain\[x\] is empty"),
    ({"domain": {x: (2, a)}}, "runs from 2 to 1"),
    (PLANE | {"domain": {x: (0, sp.oo), y: (0, 1)}}, "infinity"),
    ({"domain": {x: (sp.oo, 0)}}, "is empty"),
    ({"domain": {x: (0, sp.oo)}, "boundary": "periodic"}, "cannot be endless"),
    (PLANE | {"boundary": "periodic"}, "for 1D models"),
    ({"boundary": "cyclic"}, 'or "periodic"'),
    ({"domain": {x: (0, h)}}, r"domain\[x\] depends on h"),
    ({"domain": {x: 10}}, "must be a pair"),
    ({"domain": {}}, "0 coordinates"),
    ({"boundary": {"lefft": {h: 1}}}, "Did you mean 'left'"),
    ({"boundary": {"top": {h: 1}}}, "unknown side 'top' in 1D"),
    (left([h == 1]), "Python's =="),
    (left({g: 1}), "says nothing about the state"),
    (left({h: -1}), "h = -1 can never hold"),
    (left([sp.Eq(h, -1)]), "contradicts"),
    (left({u**2: -1}), "can never hold"),
    (left({g * h: -1}), "can never hold"),
    (left({u: 1, h * u: -2}), "can never hold"),
    (left([sp.Eq(h, 1), sp.Eq(h, 2)]), "h = 2 contradicts h = 1"),
    (left({h * u: 1, 2 * h * u: 3}), "contradicts"),
    (left({h * u: 1, 2 * h * u: 2}), "repeats"),
    (left({h: 1, h**2: 3}), "contradicts"),
    (left({h: 1, u: 2, h * u: 3}), "contradicts"),
    (left({h * u: 1, h + u: 2, h - u: 0}), "3 conditions on 2 unknowns"),
    (left({h: a - 2}), "sets h = -1, which contradicts"),
    (left({u: 3}) | {"assume": [u < 2]}, "sets u = 3, which contradicts"),
    ({"conserved": [h, h**2]}, "does not depend on the unknown u"),
    ({"conserved": [h * u, sp.exp(h * u / 1000)]}, "conserved is singular"),
    ({"conserved": [0, h * u]}, "conserved is singular.*Where an entry is 0"),
    (PLANE | {"conserved": [h + u, 0]}, "conserved is singular"),
    ({"outputs": {"h": u}}, "has the name of a symbol"),
    ({"entropy": h}, "entropy must be a pair"),
    ({"name": 3}, "name must be text"),
    ({"sorce": [0, 0]}, "no argument 'sorce'. Did you mean 'source'"),
    (stepped(step(1, 1.2, x - 4)), r"flux\[x\]\[0\] jumps at x = 4:"),
    (stepped(1 + 1e-4 * sp.Heaviside(x - 2.5)), "jumps at x = 2.5:"),
    (stepped(2 + sp.sign(x**2 - 2)), "jumps at x = 1.4142136:"),
    (stepped(2 + abs(x - 1) / (x - 1)), "jumps at x = 1:"),
    (stepped(step(1, 2, x)) | {"domain": {x: (-1, 2), y: (0, 1)}}, "jumps at x = 0:"),
    (PLANE | {"flux": {x: [h, u], y: [h, u * step(1, 2, y - 0.3)]}}, r"flux\[y\]\[1\] jumps at y = 0.3:"),
    (PLANE | {"flux": {x: [h * step(1, 2, x - y - 3), u], y: [h, u]}}, "jumps at x = .*, y = "),
    (PLANE | {"domain": {x: (0, 10), y: (step(0, 0.2, x - 3), 1)}}, r"domain\[y\] jumps at x = 3:"),
]


@pytest.mark.parametrize(("changes", "message"), MISTAKES)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ModelError, match=message):
        channel(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        widened(step(1, 1 + (x - 4) / 5, x - 4)),
        widened(step(1.4142136, sp.sqrt(x), x - 2)),
        widened(1 + sp.Max(0, x - 4) ** sp.Rational(1, 4)),
        widened(1 + (x - 4) * sp.Heaviside(x - 4)),
        widened(2 + sp.tanh(1e6 * (x - 4))),
        widened(step(1, 2, x)),
        widened(step(1, 2, x - 11)),
        {"source": [0, step(1, 2, x - 4)]},
        {"source": [0, ((4 - x**2) * sp.Heaviside(4 - x**2)).diff(x)]},
        {"conserved": [1e-12 * h, 1e15 * h + 1e9 * u]},
        {"source": [h / x, u / (h + sp.exp(100 * x))]},
        {"source": [0, sp.Piecewise((h * sp.sqrt(x - 5), x > 5), (0, True))]},
        left({h: 1, h * u: -2}),
        left({h * u: a - 1, u**2 / 2 + g * h: 30}),
        PLANE | {"boundary": {"bottom": {h: step(1, 2, x - 3), u: h * step(0, 1, x - 5)}}},
    ],
)
def test_near_misses_are_accepted(changes):
    assert channel(**changes).state == [h, u]


def test_a_wrong_call_is_a_model_error():
    with pytest.raises(ModelError, match="missing flux and domain"):
        Model(state=[u])
    with pytest.raises(ModelError, match="only keyword arguments"):
        Model([u], {x: u}, {x: (0, 1)})


@pytest.mark.parametrize(
    ("changes", "parameters", "message"),
    [
        ({}, {"gg": 1}, "no parameter 'gg'. Did you mean 'g'"),
        ({}, {"g": np.inf}, "finite real number"),
        ({}, {"g": 0}, "g = 0 contradicts"),
        ({}, {"g": 1, g: 2}, "gives g twice"),
        ({}, [1], "must be a dict"),
        ({"domain": {x: (0, a)}}, {a: -1}, "is empty"),
        (left({h: a}), {a: 0}, "sets h = 0"),
        (stepped(step(1, a, x - 4)), {a: 2}, "jumps at x = 4"),
        (stepped(step(1, 2, x - 20 * a)), {a: 0.25}, "jumps at x = 5"),
        (widened(2 + abs(x - a) / (x - a)), {}, "jumps at x = 1, in a form .* sp.Heaviside"),
        ({"source": [sp.DiracDelta(x - a), 0]}, {a: 10}, "acts at an end of the domain"),
    ],
)
def test_parameter_values_are_checked_at_each_solve(changes, parameters, message):
    model = channel(**changes)
    with pytest.raises(ModelError, match=message):
        solve(model, parameters=parameters)
