"""Saved results come back as solutions and studies."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import symsweep
from symsweep import ModelError, read
from tests.front.models import WAVY_SHOCKS, drag_shock

STORED = Path(__file__).parent / "stored"
each_format = pytest.mark.parametrize("ending", ["json", "nc"])


def reloaded(result, ending):
    result.save(f"saved.{ending}")
    return read(f"saved.{ending}")


@each_format
@pytest.mark.parametrize(
    ("name", "options"),
    [("nozzle", {}), ("awkward.py", {}), ("riemann.py", {"grid": 8}), ("wedge", {"grid": 16})],
)
def test_a_solution_comes_back_whole(ending, name, options):
    (solution,) = symsweep.solve(symsweep.load(name), **options)
    (back,) = reloaded(solution, ending)
    assert str(back) == str(solution)
    for member in ("parameters", "stability", "isolated", "ignored", "captured", "residual", "notes", "grid"):
        np.testing.assert_equal(getattr(back, member), getattr(solution, member))
    for member in ("shocks", "sonic_points"):
        np.testing.assert_equal(*([vars(each) for each in getattr(one, member)] for one in (back, solution)))
    assert str(pickle.loads(pickle.dumps(reloaded(back, ending)))[0]) == str(solution)
    assert len(back.plot(branches=True).axes) == len(solution.plot().axes)


@each_format
def test_several_states_come_back(run, ending):
    run(f"solve wavy_duct --max-shocks 1 --out all.{ending}")
    solutions = read(f"all.{ending}")
    assert [each.shocks[0].x for each in solutions] == pytest.approx(WAVY_SHOCKS, abs=1e-8)
    assert [each(1)["rho"] for each in solutions] == pytest.approx([2] * 4)
    assert str(solutions).startswith("wavy_duct: 4 steady states")


@pytest.mark.parametrize(("name", "quantity", "error"), [("nozzle", "mach", 1e-6), ("bump", "h", 1e-5)])
def test_interpolation_keeps_shocks_and_kinks(name, quantity, error):
    (solution,) = symsweep.solve(symsweep.load(name))
    (back,), (shock,) = reloaded(solution, "nc"), solution.shocks
    x = np.append(np.linspace(*solution.grid["x"][[0, -1]], 2001), shock.x + np.array([-1e-9, 1e-9]))
    np.testing.assert_allclose(back(x)[quantity], solution(x)[quantity], rtol=error)
    with pytest.raises(ModelError, match="outside the domain"):
        back(-1e-3)


def test_a_field_between_curved_walls_is_interpolated():
    (solution,) = symsweep.solve(symsweep.load("wedge"), grid=(24, 16))
    (back,), grid = reloaded(solution, "json"), solution.grid
    np.testing.assert_allclose(back(grid["x"], grid["y"])["p"], grid["p"], rtol=1e-12)
    x, y, p = ((grid[name][:, 1:] + grid[name][:, :-1]) / 2 for name in "xyp")
    np.testing.assert_allclose(back(x, y)["p"], p, rtol=1e-12)
    with pytest.raises(ModelError, match="outside the domain"):
        back(grid["x"].max(), 0)


@each_format
@pytest.mark.parametrize(
    ("name", "vary", "options"),
    [
        ("awkward.py", {"status": [1, 3]}, {}),
        ("drag.py", {"a": [-1, 1, 1.5], "b": [-1.5, -1.25]}, {"max_shocks": 1}),
        ("riemann.py", {"a": [1, 2]}, {"grid": 8}),
    ],
)
def test_a_study_comes_back_whole(ending, name, vary, options):
    result = symsweep.study(symsweep.load(name), vary, **options)
    back = reloaded(result, ending)
    assert (back.rows, str(back)) == (result.rows, str(result))
    assert back.to_xarray().identical(result.to_xarray())
    assert back.plot().axes[0].get_ylabel() == result.plot().axes[0].get_ylabel()
    back.save(f"again.{ending}")
    assert Path(f"again.{ending}").read_bytes() == Path(f"saved.{ending}").read_bytes()


@each_format
def test_the_files_of_version_1_are_read(ending):
    (line,), (plane,) = (read(STORED / f"{name}-1.{ending}") for name in ("line", "plane"))
    assert (line.parameters, line.notes, line.stability) == ({"a": 1.25, "b": -1.5}, {}, "stable")
    assert line.shocks[0].x == pytest.approx(drag_shock(1.25))
    assert line(0.3) == pytest.approx({"u": 0.95, "energy": 0.95**2 / 2})
    assert line([0.374, 0.376])["u"] == pytest.approx([0.876, -0.876])
    assert plane([0, 1], [1, 0])["u"] == pytest.approx([1, 0.25])
    np.testing.assert_allclose(plane.shocks[0].x, 0.625 * plane.shocks[0].y, atol=1e-9)

    study = read(STORED / f"study-1.{ending}")
    assert [(row["error"], row["notes"]) for row in study.rows] == [
        ("ModelError", {}),
        (None, {}),
        (None, {}),
    ]
    assert study.to_xarray().right_energy.sel(a=1.5) == pytest.approx(1.125)
    half = read(STORED / f"half-study-1.{ending}")
    assert "2 still to be solved" in repr(half)
    assert half.plot().axes[0].lines[0].get_ydata() == pytest.approx([0.25, 0.375])


@each_format
def test_a_file_cut_anywhere_is_refused(drag, ending):
    for result in (symsweep.solve(drag, grid=8)[0], symsweep.study(drag, {"a": [1]})):
        result.save(f"whole.{ending}")
        whole = Path(f"whole.{ending}").read_bytes()
        for length in range(0, len(whole) - 8, 41):
            Path(f"cut.{ending}").write_bytes(whole[:length])
            with pytest.raises(ModelError, match=rf"cut\.{ending}"):
                read(f"cut.{ending}")


def test_other_files_are_named(run):
    Path("printed.json").write_text(run("solve drag.py --json --out state.csv").out)
    Path("later.json").write_text(json.dumps({"format": "symsweep study", "format_version": 99}))
    Path("other.json").write_text("{}")
    for path, message in {
        "printed.json": "no grids",
        "later.json": "later symsweep",
        "other.json": "neither solutions nor a study",
        "state.csv": "pandas.read_csv",
        "drag.py": "symsweep.load",
        "gone.nc": "Cannot read gone.nc",
        None: "Expected the path",
    }.items():
        with pytest.raises(ModelError, match=message):
            read(path)
