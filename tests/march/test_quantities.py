"""Free boundaries and functionals as they are declared, and what a solution shows of its sides."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from matplotlib import pyplot

from symsweep import Model, ModelError, at, load, read, solve, study

from .systems import SHALLOW, UNIT_SQUARE, duct, h, in_duct, only, rise, u, v, water_turn, x, y

upper, lower = sp.Function("upper")(x), sp.Function("lower")(x)
depth, weight = sp.symbols("depth weight", positive=True)
INFLOW = {h: 1, u: 3, v: 0}


def edge(wall):
    return {v - u * wall.diff(x): 0, h: depth}


@cache
def spreading():
    """A stream that is free on both sides, and flows to the left."""
    return Model(
        **SHALLOW,
        domain={x: (0, 2), y: (lower, upper)},
        boundary={
            "right": {h: 1, u: -3, v: 0, lower: -0.5, upper: 0.5},
            "bottom": edge(lower),
            "top": edge(upper),
        },
        parameters={depth: 0.7, weight: 2},
        quantities={
            "width": at(upper - lower, "left"),
            "spread": sp.Integral(at(upper.diff(x), "top"), (x, 2, 0)),
            "halfway": upper.subs(x, 1.5),
            "flow": weight * sp.Integral(at(h * u, "left"), (y, at(lower, "left"), at(upper, "left"))),
            "area": sp.Integral(upper - lower, (x, 1, 2)),
            "centre": at(h, (1.9, 0)),
        },
    )


def test_two_free_boundaries(backend):
    solution = only(spreading(), grid=50, backend=backend)
    found, slope = solution.quantities, solution.side("top")["v"][-1] / -solution.side("top")["u"][-1]
    assert water_turn(3, -np.arctan(slope))[1] == pytest.approx(0.7, rel=1e-9)
    expected = {"width": 1 + 4 * slope, "spread": 2 * slope, "halfway": 0.5 + slope / 2, "area": 1 + slope}
    assert found == pytest.approx(expected | {"flow": -6, "centre": 1}, rel=2e-4)
    assert spreading().domain[y] == (lower, upper)


def channel(top=1, **more):
    arguments = {"domain": {x: (0, 1), y: (0, top)}, "boundary": {"left": INFLOW}}
    return Model(**SHALLOW, **arguments | more)


@pytest.mark.parametrize(
    ("boundary", "more", "words"),
    [
        ({"left": INFLOW, "top": edge(upper)}, {}, "needs its height once"),
        ({"left": INFLOW | {upper: 1}, "top": {h: depth}}, {}, "linear in the slope"),
        ({"left": INFLOW | {upper: 1}, "top": edge(upper)}, {"source": [upper, 0, 0]}, "may appear only in"),
    ],
)
def test_mistakes_in_a_free_boundary(boundary, more, words):
    with pytest.raises(ModelError, match=words):
        channel(upper, boundary=boundary, parameters={depth: 1}, **more)


@pytest.mark.parametrize(
    ("quantity", "words"),
    [
        (h, "holds h at no place"),
        (at(h, "bottom"), "varies along that side"),
        (sp.Integral(at(h, "left"), (x, 0, 1)), "Integrate it over y"),
        (sp.Integral(at(h, "botom"), (x, 0, 1)), "Did you mean 'bottom'"),
        (sp.Integral(at(h, "bottom"), x), "between two limits"),
        (at(h, 0.5), "both its coordinates"),
        (at(depth, (0, 0)), "not declared"),
    ],
)
def test_mistakes_in_a_quantity(quantity, words):
    with pytest.raises(ModelError, match=words):
        channel(quantities={"wanted": quantity})


def test_a_quantity_beyond_the_domain():
    model = channel(quantities={"wanted": sp.Integral(at(h, "top"), (x, 0, 2))})
    with pytest.raises(ModelError, match=r"quantities\['wanted'\] reaches beyond the domain"):
        solve(model, grid=8, backend="numpy")


def test_quantities_of_a_scalar_law(backend):
    """A step is carried to x = 0.8 on the top."""
    data = {"bottom": {u: sp.Piecewise((1, x < 0.3), (0, True))}, "left": {u: 1}}
    leaving = {"leaving": sp.Integral(at(x * u, "top"), (x, 0, 1))}
    model = Model(state=u, flux={x: u / 2, y: u}, domain=UNIT_SQUARE, boundary=data, quantities=leaving)
    solution = only(model, grid=32, backend=backend)
    (step,) = solution.shocks
    assert solution.quantities["leaving"] == pytest.approx(0.32, rel=1e-9)
    assert (step.kind, step.left["u"][1], step.right["u"][1]) == (
        "contact",
        pytest.approx(1),
        pytest.approx(0),
    )


@pytest.fixture(scope="module")
def merging():
    """Two jumps merge, and leave a slip line."""
    return in_duct("numpy", 20, "water", mach_in=4, a=0.1, b=0.3, x1=0.2, length=1.2)


def test_a_side_has_both_states_at_a_front(merging):
    wall, outlet = merging.side("bottom"), merging.side("right")
    assert list(wall) == ["x", "y", "h", "u", "v"]
    assert len(np.unique(wall["h"][np.isclose(wall["x"], 0.2)])) == 2
    assert (np.diff(wall["x"]) >= 0).all()
    last = merging.shocks[-1]
    assert outlet["h"][outlet["y"] == last.y[-1]] == pytest.approx([last.right["h"][-1], 1])
    with pytest.raises(ModelError, match="Did you mean 'bottom'"):
        merging.side("botom")


@pytest.mark.parametrize("ending", ["json", "nc"])
def test_files_keep_the_curves_and_the_quantities(merging, tmp_path, ending):
    merging.save(tmp_path / f"flow.{ending}")
    (copy,) = read(tmp_path / f"flow.{ending}")
    assert copy.quantities == merging.quantities
    for first, second in zip(copy.shocks, merging.shocks, strict=True):
        assert (first.kind, first.left["h"].tolist()) == (second.kind, second.left["h"].tolist())
    assert copy.side("top")["h"] == pytest.approx(1)
    assert "contact from" in str(copy)
    assert "quantities: drag = " in str(copy)


@pytest.mark.parametrize("ending", ["json", "nc"])
def test_a_study_has_a_column_for_each_quantity(tmp_path, ending):
    found = study(duct("water"), {"a": [rise(5), rise(10)]}, grid=8, backend="numpy", fronts="fit")
    wanted = [water_turn(2, np.radians(each))[1] ** 2 * rise(each) for each in (5, 10)]
    found.save(tmp_path / f"study.{ending}")
    assert [row["drag"] for row in read(tmp_path / f"study.{ending}").rows] == pytest.approx(wanted, rel=1e-9)


def test_plots(merging):
    (axes,) = merging.plot("h", contours=[1.2, 1.6]).axes
    assert [line.get_linestyle() for line in axes.lines].count("--") == 1
    assert axes.collections[-1].levels.tolist() == [1.2, 1.6]
    (line,) = merging.plot("h", side="bottom").axes[0].lines
    assert line.get_ydata().tolist() == merging.side("bottom")["h"].tolist()
    pyplot.close("all")
    with pytest.raises(ModelError, match="no sides to follow"):
        solve(load("burgers"), backend="numpy")[0].plot(side="left")
