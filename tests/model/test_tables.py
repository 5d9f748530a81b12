"""`tabulated` as a sympy expression, and the reach of a model's tables."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import interpolate

from symsweep import Model, ModelError, load, solve, tabulated
from symsweep.model.declaration import equations_of
from symsweep.model.parameters import parameter_values

x, y, u = sp.symbols("x y u", real=True)
L = sp.Symbol("L", positive=True)
KNOTS = np.array([0, 0.1, 0.35, 0.5, 0.8, 1])
DATA = (KNOTS, 2 + np.sin(5 * KNOTS))


def line(**changes):
    given = {"state": u, "flux": {x: u}, "domain": {x: (0, 1)}, "boundary": {"left": {u: 1}}}
    return Model(**given | changes)


def plane(**changes):
    return line(**{"flux": {x: u, y: u}, "domain": {x: (0, 1), y: (0, 5)}} | changes)


@pytest.mark.parametrize(
    ("kind", "reference"),
    [
        ("pchip", interpolate.PchipInterpolator(*DATA)),
        ("cubic", interpolate.CubicSpline(*DATA)),
        ("linear", interpolate.make_interp_spline(*DATA, k=1)),
    ],
)
def test_values_and_derivatives(kind, reference):
    curve, points = tabulated(DATA, x / 2, kind=kind), np.linspace(0.01, 1.99, 20)
    for order in range(3):
        values = sp.lambdify(x, curve.diff(x, order))(points)
        np.testing.assert_allclose(values, reference(points / 2, order) / 2**order, atol=1e-12)
    assert float(curve.subs(x, 2)) == pytest.approx(DATA[1][-1])
    assert np.isnan(sp.lambdify(x, curve)(np.array([-0.1, 2.1]))).all()


def test_it_prints_and_pickles():
    curve = tabulated(DATA, x)
    assert str(curve.diff(x)) == sp.pretty(curve.diff(x)) == "table'(x)"
    assert sp.latex(curve**2) == r"{\operatorname{table}\left(x\right)}^{2}"
    assert pickle.loads(pickle.dumps(curve)) == curve


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, {"kind": "pchp"}, "Did you mean 'pchip'"),
        (DATA, {"columns": (0, 1)}, "only with a file"),
        (np.transpose(DATA), {}, "transpose"),
        (([0, 1], [1, 2, 3]), {}, "of one length"),
        (([0, 1], [1, np.nan]), {}, "index 1"),
        (([0, 1], np.ma.array([1, 2], mask=[True, False])), {}, "index 0"),
        (([0, 1], [1, 2j]), {}, "real numbers"),
        (([0, 1], ["a", "b"]), {}, "real numbers"),
        (([0, 1, 1], [1, 2, 3]), {}, "indices 1 and 2"),
        ((np.arange(1_000_001),) * 2, {}, "limit"),
        (None, {}, "a path, or a pair"),
    ],
)
def test_wrong_arrays(data, options, message):
    with pytest.raises(ModelError, match=message):
        tabulated(data, x, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line(source=tabulated(DATA, x), domain={x: (0, 1.001)}), "x from 0 to 1.001"),
        (lambda: line(flux={x: u * tabulated(DATA, x - 0.5)}), r"flux\[x\]\[0\]"),
        (lambda: line(outputs={"z": tabulated(DATA, 4.1 * x * (1 - x)).diff(x)}), "outputs"),
        (lambda: line(boundary={"left": {u: tabulated(DATA, 2)}}), "boundary"),
        (
            lambda: line(
                source=sp.Piecewise((tabulated(DATA, x), x < 1.00001), (0, True)), domain={x: (0, 7)}
            ),
            "1.00001",
        ),
        (lambda: plane(domain={x: (0, 2), y: (0, tabulated(DATA, x))}), r"domain\[y\]"),
        (lambda: plane(boundary={"left": {u: tabulated(DATA, y)}}), "y from 0 to 5"),
        (lambda: plane(boundary={"top": {u: tabulated(DATA, x + y)}}), "from 5 to 6"),
        (lambda: plane(source=tabulated(DATA, x * y)), "from 0 to 5"),
    ],
)
def test_a_table_is_never_extrapolated(make, message):
    with pytest.raises(ModelError, match=f"{message}.*covers only 0 to 1"):
        make()


def test_a_table_need_cover_only_where_it_is_used():
    models = [
        line(source=sp.Piecewise((0, x > 1), (tabulated(DATA, x), True)), domain={x: (0, 7)}),
        line(boundary={"left": {u: tabulated(DATA, x)}}, domain={x: (0, 7)}),
        line(source=tabulated(DATA, sp.Min(x, 1)), domain={x: (0, 7)}),
        line(source=tabulated(([0, 3.1415926], [1, 2]), x), domain={x: (0, sp.pi)}),
        plane(boundary={"bottom": {u: tabulated(DATA, x + y)}}),
    ]
    assert [len(equations_of(model).tables) for model in models] == [1] * 5


@pytest.mark.parametrize(
    "changes",
    [{"source": tabulated(DATA, x), "domain": {x: (0, 1 / L)}}, {"source": tabulated(DATA, x / L)}],
)
def test_reach_follows_the_parameter_values(changes):
    equations = equations_of(line(parameters={L: 1}, **changes))
    assert parameter_values(equations, {"L": 2}) == (2,)
    for _ in range(2):
        with pytest.raises(ModelError, match="from 0 to 2"):
            parameter_values(equations, {"L": 0.5})


def test_a_table_of_the_state_is_undefined_beyond_its_ends():
    (table,) = equations_of(line(source=tabulated(DATA, u))).table_data
    values = table.value(0, np.array([-1e-9, 0, 1, 1 + 1e-9, 50]))
    np.testing.assert_allclose(values, [np.nan, DATA[1][0], DATA[1][-1], np.nan, np.nan])


def test_a_relative_path_starts_at_the_model_file(tmp_path, monkeypatch):
    (tmp_path / "case").mkdir()
    (tmp_path / "case" / "bed.csv").write_text("0,1\n1,3\n")
    (tmp_path / "bed.csv").write_text("0,7\n1,7\n")
    (tmp_path / "case" / "model.py").write_text(
        "import sympy as sp\nfrom symsweep import Model, tabulated\nx, u = sp.symbols('x u')\n"
        "model = Model(state=u, flux={x: u}, source=tabulated('bed.csv', x), domain={x: (0, 1)})\n"
    )
    monkeypatch.chdir(tmp_path)
    assert float(load("case/model.py").source[0].subs(sp.Symbol("x"), 0.5)) == pytest.approx(2)


def test_the_tabulated_nozzle_has_the_shock_of_the_exact_one(backend):
    (solution,) = solve(load("table_nozzle"), backend=backend)
    assert solution.shocks[0].x == pytest.approx(2.104885131304629, abs=1e-4)


def test_new_data_reaches_code_that_was_generated_for_other_data(backend):
    for slope in (1, 3):
        curve = tabulated(([0, 0.5, 1], [1, 1 + slope / 2, 1 + slope]), x)
        (solution,) = solve(line(source=curve, boundary={"left": {u: curve.diff(x)}}), backend=backend)
        assert solution(1)["u"] == pytest.approx(slope + 1 + slope / 2, rel=1e-9)
