"""`tabulated` with two arguments: its values, its forms of data, and its reach."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import interpolate

from symsweep import Model, ModelError, SymsweepWarning, tabulated
from symsweep.codegen.keys import model_key
from symsweep.model.declaration import equations_of
from symsweep.model.features import features
from symsweep.model.tables import grid

pytestmark = pytest.mark.filterwarnings("error::symsweep.SymsweepWarning")
x, h, u = sp.symbols("x h u", real=True)
A, B = np.array([0, 0.1, 0.35, 0.5, 0.8, 1]), np.array([-1, 0.5, 1, 2.25, 3])
VALUES = np.round(2 + np.sin(5 * A[:, None] + B) * (1 + A[:, None] * B), 4)
DATA = (A, B, VALUES)
POINTS = [(a, b, VALUES[i, j]) for i, a in enumerate(A) for j, b in enumerate(B)]
FRAME = pd.DataFrame(POINTS, columns=["x", "h", "area"])
PIVOT = FRAME.pivot(index="x", columns="h", values="area")
SURFACE = tabulated(DATA, (x, h))


def derivative(surface, i, j, a, b):
    return sp.lambdify((x, h), surface.diff(x, i, h, j))(a, b)


def same(surface):
    return np.allclose(derivative(surface, 0, 0, A[:, None], B), VALUES, rtol=0, atol=1e-13)


@pytest.mark.parametrize(("kind", "degree"), [("cubic", 3), ("linear", 1)])
def test_splines_are_tensor_products(kind, degree):
    a, b = np.random.default_rng(0).uniform((0, -1), (1, 3), (30, 2)).T
    surface = tabulated(DATA, (x, h), kind=kind)
    for i, j in np.ndindex(3, 3):
        along = interpolate.make_interp_spline(A, VALUES, degree)(a, i)
        exact = np.diag(interpolate.make_interp_spline(B, along.T, degree)(b, j))
        np.testing.assert_allclose(derivative(surface, i, j, a, b), exact, atol=1e-9)


def test_the_default_is_pchip_along_the_grid_lines_and_has_continuous_slopes():
    a, b = np.linspace(0, 1, 41), np.linspace(-1, 3, 41)
    pchip = interpolate.PchipInterpolator
    np.testing.assert_allclose(derivative(SURFACE, 0, 0, a[:, None], B), pchip(A, VALUES)(a), atol=1e-13)
    np.testing.assert_allclose(derivative(SURFACE, 0, 0, A, b[:, None]), pchip(B, VALUES.T)(b), atol=1e-13)
    for i, j in ((1, 0), (0, 1), (1, 1)):
        for sides in (
            [(A[1:-1, None] + gap, b) for gap in (-1e-12, 1e-12)],
            [(a, B[1:-1, None] + gap) for gap in (-1e-12, 1e-12)],
        ):
            np.testing.assert_allclose(*(derivative(SURFACE, i, j, *side) for side in sides), atol=1e-8)


def test_it_evaluates_prints_and_pickles():
    assert float(SURFACE.subs({x: 0.35, h: 1})) == pytest.approx(VALUES[2, 2])
    assert not SURFACE.subs({x: 0.35, h: 4}).is_Number
    assert np.isnan(derivative(SURFACE, 3, 3, np.array([-0.1, 0.5]), np.array([1, 3.1]))).all()
    slope = tabulated(DATA, (x, 2 * h)).diff(x, h)
    assert str(slope) == "2*d12_table(x, 2*h)"
    assert sp.latex(SURFACE**2) == r"{\operatorname{table}\left(x, h\right)}^{2}"
    assert (
        pickle.loads(pickle.dumps(slope)) == slope != slope.subs(SURFACE.args[0], SURFACE.args[0].blank("b"))
    )


@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (1, 2)])
def test_bounds_hold_and_shrink_with_the_rectangle(orders):
    surface, chance = SURFACE.args[0], np.random.default_rng(1)
    (a0, a1), (b0, b1) = np.sort(chance.uniform(0, 1, (2, 40)), 0), np.sort(chance.uniform(-1, 3, (2, 40)), 0)
    low, high = surface.bounds(*orders, (a0, a1), (b0, b1), 100, 1e-14)
    values = surface.height(*orders, np.linspace(a0, a1, 15)[:, None], np.linspace(b0, b1, 15))
    assert np.all((low <= values) & (values <= high))
    assert np.ptp(surface.bounds(*orders, (a0, a0 + 1e-9), (b0, b0 + 1e-9), 100), axis=0).max() < 1e-6


def lines(pattern, points=POINTS):
    return "".join(pattern.format(*point) + "\n" for point in points)


def matrix(corner, separator=",", lead=""):
    rows = [[*corner, *B], *([a, *row] for a, row in zip(A, VALUES, strict=True))]
    return "".join(lead + separator.join(map(str, row)) + "\n" for row in rows)


LIST, MATRIX = "x,h,area\n" + lines("{},{},{}"), matrix([""])
FILES = {
    "list": LIST,
    "no header": lines("{} {} {}"),
    "any order": lines("{},{},{}", sorted(POINTS, key=lambda point: point[2])),
    "named in another order": "area;H [m];x\n" + lines("{2};{1};{0}").replace(".", ","),
    "a repeated point": LIST + lines("{},{},{}", POINTS[:1]),
    "index of pandas": FRAME.to_csv(),
    "the grid's shape above": "6 5\n" + lines("{} {} {}"),
    "matrix": MATRIX,
    "matrix with a label": "Survey 12\n\n" + matrix(["x \\ h"], ";").replace(".", ",") + "End of data\n",
    "matrix in spaces": "6 5\n" + matrix([], "  "),
    "matrix under a comment": matrix(["# x/h"], " "),
    "matrix from R": matrix([]),
    "matrix away from the edge": matrix([""], "\t", "\t"),
    "matrix that descends": PIVOT.iloc[::-1, ::-1].to_csv(),
}


@pytest.mark.parametrize("form", FILES)
def test_files(form, tmp_path):
    (path := tmp_path / "area.csv").write_text(FILES[form])
    assert same(tabulated(path, (x, h)))


def test_chosen_columns_workbooks_and_frames(tmp_path):
    FRAME.assign(other=1).to_csv(tmp_path / "wide.csv")
    PIVOT.to_excel(tmp_path / "pivot.xlsx")
    assert same(chosen := tabulated(tmp_path / "wide.csv", (x, h), columns=("x", "h", "area")))
    assert str(chosen) == "area(x, h)"
    frames = (FRAME, FRAME[["area", "h", "x"]], FRAME.set_index(["x", "h"])["area"], FRAME.set_index("x"))
    for data in (tmp_path / "pivot.xlsx", *frames, PIVOT, PIVOT.T, (*np.meshgrid(A, B), VALUES.T)):
        assert same(tabulated(data, (x, h)))


def test_a_matrix_of_two_columns_is_no_list_of_points(tmp_path):
    (path := tmp_path / "area.csv").write_text("x,1,3\n0,0,2\n1,4,6\n")
    assert float(tabulated(path, (x, h)).subs({x: 0.5, h: 2})) == pytest.approx(3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (matrix([0]), "line 1 was read as the values of h"),
        (matrix(["h"]), "the corner says h"),
        (PIVOT.iloc[[0, 2, 1, 3, 4, 5]].to_csv(), "lines 3 and 4: x turns back"),
    ],
)
def test_doubtful_files(content, message, tmp_path):
    (path := tmp_path / "area.csv").write_text(content)
    with pytest.warns(SymsweepWarning, match=message):
        assert same(tabulated(path, (x, h)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LIST.replace(lines("{},{},{}", POINTS[7:8]), ""), "no value at x = 0.1, h = 1,"),
        (LIST + "0.1,1,77\n", "lines 9 and 32: there are two values at x = 0.1, h = 1"),
        (LIST.replace(str(VALUES[1, 2]), "#REF!"), "line 9: '#REF!' is not a number"),
        (MATRIX.replace(str(VALUES[1, 2]), ""), "line 3: a value is missing"),
        (MATRIX.replace("\n0.0,", "\nO.O,"), "line 2: 'O.O' is not a number"),
        (MATRIX.replace("2.25", "1.0", 1), "line 1: there are two sets of values at h = 1"),
        (MATRIX.replace("2.25", "2.2x", 1), "line 1: '2.2x' is not a number"),
        (MATRIX.partition("\n")[2], "If it is a matrix"),
        (lines("{},{}"), "A surface needs three"),
        (lines("{},{},{}", POINTS[:5]), "at least two different values of x"),
    ],
)
def test_damaged_files(content, message, tmp_path):
    (path := tmp_path / "area.csv").write_text(content)
    with pytest.raises(ModelError, match=f"area.csv.*{message}"):
        tabulated(path, (x, h))


def test_the_limit_counts_points(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", VALUES.size - 1)
    (path := tmp_path / "area.csv").write_text(MATRIX)
    for data in (DATA, path, FRAME):
        with pytest.raises(ModelError, match="limit of 29 points"):
            tabulated(data, (x, h))


@pytest.mark.parametrize(
    ("data", "at", "message"),
    [
        ((A, B, VALUES.T), (x, h), "Transpose values"),
        ((A, B, np.where(VALUES[1, 2] == VALUES, np.nan, VALUES)), (x, h), r"values\[1\]\[2\]"),
        ((A, B, np.sign(VALUES - 2) * 1e308), (x, h), "too large"),
        ((A, A), (x, h), "a_values, b_values, values"),
        (([], [], []), (x, h), "at least two"),
        (DATA, x, "read at two arguments"),
        (DATA, (x, h, u), "a surface at a pair"),
    ],
)
def test_wrong_arrays(data, at, message):
    with pytest.raises(ModelError, match=message):
        tabulated(data, at)


def line(**changes):
    given = {"state": h, "flux": {x: h}, "domain": {x: (0, 1)}, "boundary": {"left": {h: 1}}}
    return Model(**given | changes)


def test_a_surface_is_never_extrapolated_and_makes_no_steps_in_a_flux():
    with pytest.raises(ModelError, match=r"x from 0 to 1.5.*covers only 0 to 1"):
        line(source=SURFACE, domain={x: (0, 1.5)})
    with pytest.raises(ModelError, match="covers only -1 to 3"):
        line(source=tabulated(DATA, (x, 4)))
    linear = tabulated(DATA, (x, h), kind="linear")
    line(flux={x: h + linear.diff(h)})
    with pytest.raises(ModelError, match="jumps at every point of a table"):
        line(flux={x: h + linear.diff(x)})


def test_the_cache_key_leaves_the_data_out():
    other = tabulated(([0, 2], [0, 1, 5], np.ones((2, 3))), (x, h))
    first, second = (model_key(equations_of(line(source=each))) for each in (SURFACE, other))
    assert first == second


def test_a_narrow_feature_of_a_surface_is_found():
    plane = tabulated((A, B, A[:, None] + B), (x, 2 * x))
    positions = features(equations_of(line(source=sp.tanh(1e6 * (plane - 1.2)))), (), 0)
    assert np.abs(positions - 0.4).min() < 2e-6
