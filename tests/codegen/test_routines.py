"""Names, shapes and undefined values in generated routines, on each back end."""

import subprocess
import sys
import traceback
import warnings

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, generate, load, solve, tabulated
from symsweep.model.declaration import equations_of
from symsweep.symbolic.routine import Routine, outputs_routine, pointwise
from tests.codegen.helper import TARGETS, compiled

x, u, v = sp.symbols("x u v", real=True)
WORDS = r"""
    e E I pi np math lambda lambda_ gamma int double float None if y0 j1 exp sqrt pow power table
    result constants state values t0 t1 i k count NAN M_PI INT64_MAX FP_NAN int64_t isnan linux
    x' x_prime rho u_{in} \alpha a-b 2x _ __LINE__ _Bool ??/ a\
"""
AWKWARD = [
    *WORDS.split(),
    *("\u03c1", "\u03bb", "\u0394p", "\u6c34", "w" * 300, "w" * 301),
    *("", "a b", "a\nb", "*/ #error /*", '"""', "{{ n }}"),
]


def equations_with(**given):
    return equations_of(Model(**{"state": [u, v], "flux": {x: [u, v]}, "domain": {x: (0, 1)}} | given))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", range(3))
def test_awkward_names_in_every_role(seed, target):
    chance = np.random.default_rng(seed)
    symbols = [sp.Symbol(AWKWARD[i], positive=True) for i in chance.permutation(len(AWKWARD))]
    values = dict(zip(symbols, chance.uniform(0.1, 0.9, len(symbols)), strict=True))
    position, state, parameters = symbols[0], symbols[1:25], symbols[25:]
    shared = sp.sqrt(sum(symbols[::7])) * tabulated(([0, 1], [1, 2]), position) + sp.E + sp.pi
    outputs = {f"*/ {i}": shared**2 * sp.exp(each) + each**shared for i, each in enumerate(symbols)}
    equations = equations_with(
        state=state,
        flux={position: state},
        domain={position: (0, 1)},
        parameters={each: values[each] for each in parameters},
        outputs=outputs,
    )
    kernels = compiled(equations, [outputs_routine(equations)], target)
    found = kernels.evaluate("outputs", values[position], [values[each] for each in state])
    numbers = {symbol: sp.Float(value) for symbol, value in values.items()}
    np.testing.assert_allclose(found, [float(each.xreplace(numbers)) for each in outputs.values()], 1e-13)


@pytest.mark.parametrize("name", ["lambda", "np", "h'", "*/ \u03c1"])
def test_a_model_with_an_awkward_name_is_solved(name, backend):
    w, z = sp.Symbol(name, positive=True), sp.Symbol("int", real=True)
    model = Model(state=w, flux={z: w}, source=w, domain={z: (0, 1)}, boundary={"left": {w: 1}}, name='"""')
    assert solve(model, backend=backend)[0](1)[name] == pytest.approx(np.e, rel=1e-9)


@pytest.fixture(scope="module", params=TARGETS)
def kernels(request):
    equations = equations_with()
    s, t = sp.symbols("s t", real=True)
    undefined = [sp.sqrt(u), u ** sp.Rational(1, 3), sp.log(u), sp.Piecewise((1, u > 0)), sp.sign(sp.log(u))]
    routines = [
        pointwise(equations, "matrix", "Constants among formulas.", sp.Matrix([[1, x], [v**-2, 0]])),
        pointwise(equations, "undefined", "NaN for u < 0.", undefined),
        pointwise(equations, "guarded", "One branch fails.", [sp.Piecewise((sp.sqrt(u), u > 0), (-u, True))]),
        pointwise(equations, "nothing", "No results.", []),
        Routine("stepped", "Steps.", {"x": x}, [t * (x + 1)], (), [(s, (x + 1) ** 2), (t, s + sp.sin(s))]),
        Routine("fixed", "No arguments.", {}, [sp.Rational(1, 3), 10**30]),
    ]
    return compiled(equations, routines, request.param)


def test_points_broadcast_and_integers_are_taken(kernels):
    found = kernels.evaluate("matrix", np.arange(3)[:, None], np.array([[0, 0], [1, 2]]))
    assert found.shape == (2, 2, 3, 2)
    np.testing.assert_array_equal(found[..., 2, 1], [[1, 2], [0.25, 0]])
    np.testing.assert_array_equal(kernels.evaluate("matrix", 5, [0, 2]), [[1, 5], [0.25, 0]])


def test_strided_and_read_only_arguments(kernels):
    state = np.arange(1.0, 13).reshape(6, 2).T[:, ::2]
    position = np.array([1.0, 2, 3])
    position.flags.writeable = False
    found = kernels.evaluate("matrix", position, state)
    np.testing.assert_allclose([found[0, 1], found[1, 0]], [position, state[1] ** -2], 1e-15)


def test_empty_shapes_and_steps(kernels):
    assert kernels.evaluate("matrix", [], np.empty((2, 0))).shape == (2, 2, 0)
    assert kernels.evaluate("nothing", [1, 2, 3], [0, 0]).shape == (0, 3)
    np.testing.assert_array_equal(kernels.evaluate("fixed"), [1 / 3, 1e30])
    np.testing.assert_allclose(kernels.evaluate("stepped", [1.0]), [2 * (4 + np.sin(4))])


def test_undefined_values_are_nan_without_a_warning(kernels):
    with warnings.catch_warnings(action="error"):
        assert np.isnan(kernels.evaluate("undefined", 0, [-8, 1])).all()
        assert kernels.evaluate("guarded", 0, [-8, 1]) == [8]


@pytest.mark.parametrize("target", TARGETS)
def test_tables_keep_their_places_and_are_searched_to_their_ends(target):
    chance = np.random.default_rng(0)
    data = [
        (np.linspace(0, 1, rows) ** 2, chance.random(rows))
        for rows in (2, 3, 4, 7, 64, 1000, 5, 6, 8, 9, 10, 11)
    ]
    weighted = sum((i + 1) * tabulated(each, x, kind="linear") for i, each in enumerate(data))
    equations = equations_with(outputs={"sum": weighted, "of state": tabulated(([0, 1], [3, 5]), u)})
    points = np.concatenate([chance.random(200), *(knots for knots, _ in data)])
    kernels = compiled(equations, [outputs_routine(equations)], target)
    expected = sum((i + 1) * np.interp(points, *each) for i, each in enumerate(data))
    np.testing.assert_allclose(kernels.evaluate("outputs", points, [0, 0])[0], expected, 1e-12)
    found = kernels.evaluate("outputs", 0, [[-1e-9, 0, 1, 1 + 1e-9], [0] * 4])[1]
    np.testing.assert_allclose(found, [np.nan, 3, 5, np.nan])


def test_the_symbolic_stage_sees_no_table_data():
    curves = [tabulated(([0, 1], [i, 2]), x) for i in range(12)]
    equations = equations_with(source=[sum((i + 1) * curve for i, curve in enumerate(curves)), 0])
    blanked = equations.without_table_data()
    assert not blanked.source[0].subs(x, 0).is_number
    assert (
        blanked.source[0].xreplace(dict(zip(blanked.tables, equations.tables, strict=True)))
        == equations.source[0]
    )


def test_a_traceback_shows_the_generated_line():
    equations = equations_with(outputs={"ratio": u / v})
    kernels = compiled(equations, [outputs_routine(equations)], "numpy")
    with pytest.raises(IndexError) as error:
        kernels.evaluate("outputs", 0, [1])
    assert "u, v = state[0], state[1]" in "".join(traceback.format_exception(error.value))


@pytest.mark.parametrize("name", ["table_nozzle", "focusing", "shock_reflection"])
def test_the_generated_module_needs_only_numpy(name, tmp_path):
    (tmp_path / "generated.py").write_text(generate(load(name)))
    script = (
        "import sys, numpy; before = set(sys.modules); import generated; assert generated.outputs\n"
        "added = {name.partition('.')[0] for name in set(sys.modules) - before}\n"
        "print(sorted(added - sys.stdlib_module_names - {'numpy'}))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "['generated']", done.stderr
