"""Each format, read back by the reader that users have."""

import json
import os
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import symsweep
from symsweep.output import files
from symsweep.output.names import identifiers
from tests.front.models import WAVY_SHOCKS


@pytest.fixture(scope="module")
def nozzle():
    return symsweep.solve(symsweep.load("nozzle"))[0]


@pytest.fixture(scope="module")
def wedge():
    return symsweep.solve(symsweep.load("wedge"), grid=(24, 16))[0]


@pytest.fixture
def riemann():
    return symsweep.solve(symsweep.load("riemann.py"), grid=(12, 8))[0]


def assert_holds_grid(found, solution, *, as_axis=False):
    """As an axis, x has the left side of each shock at the float before its position."""
    for name, values in solution.grid.items():
        if as_axis and values.ndim == 1 and name == next(iter(solution.grid)):
            values = np.where(np.diff(values, append=np.inf) == 0, np.nextafter(values, -np.inf), values)
        np.testing.assert_array_equal(np.reshape(np.asarray(found[name]), values.shape), values)


@pytest.mark.parametrize("name", ["nozzle", "wedge"])
def test_every_digit_comes_back(request, name):
    solution = request.getfixturevalue(name)
    for ending in ("csv", "json", "nc"):
        solution.save(f"state.{ending}")
    table = pd.read_csv("state.csv", dtype=str).map(float)
    assert list(table) == list(solution.grid)
    assert_holds_grid(table, solution)
    assert_holds_grid(json.loads(Path("state.json").read_text())["solutions"][0]["grid"], solution)
    assert_holds_grid(xr.load_dataset("state.nc"), solution, as_axis=True)


def test_json_and_netcdf_carry_the_facts(nozzle):
    nozzle.save("state.json")
    content = json.loads(Path("state.json").read_text())
    assert (content["format_version"], content["parameters"]["p_exit"]) == (1, 0.6784)
    assert content["solutions"][0]["shocks"][0]["right"] == nozzle.shocks[0].right

    nozzle.save(Path("state.nc"))
    data = xr.load_dataset("state.nc")
    assert (data.format_version, data.parameter_p_exit, data.model) == (1, 0.6784, "nozzle")
    assert data.shock_x.item() == nozzle.shocks[0].x
    assert data.shock_left_mach.item() == nozzle.shocks[0].left["mach"]
    assert data.sonic_x.item() == pytest.approx(1.5)
    assert (data.stability.item(), data.isolated.item()) == ("stable", True)


def test_netcdf_holds_several_states(run):
    run("solve wavy_duct --max-shocks 1 --out all.nc")
    data = xr.load_dataset("all.nc")
    assert list(data.shock_x) == pytest.approx(WAVY_SHOCKS, abs=1e-8)
    assert list(data.shock_solution) == [1, 2, 3, 4]
    assert list(data.stability) == ["stable", "unstable"] * 2
    assert data.rho.sel(solution=3).dropna("point")[-1].item() == pytest.approx(2)


@pytest.mark.parametrize("ending", ["vtk", "vtu"])
def test_vtk_keeps_a_curved_grid(wedge, ending):
    wedge.save(f"field.{ending}")
    mesh = meshio.read(f"field.{ending}")
    corners = mesh.points[mesh.cells_dict["quad"]]
    centres = corners.mean(axis=1)
    np.testing.assert_allclose(centres[:, 0], wedge.grid["x"].ravel(), atol=1e-12)
    np.testing.assert_allclose(centres[:, 1], wedge.grid["y"].ravel(), atol=5e-3)
    np.testing.assert_array_equal(mesh.cell_data["p"][0].ravel(), wedge.grid["p"].ravel())
    assert (np.cross(corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])[:, 2] > 0).all()


def test_2d_files_carry_the_shock_curves(riemann):
    (curve,) = riemann.shocks
    for ending in ("vtu", "nc", "json"):
        riemann.save(f"field.{ending}")
    extra = meshio.read("field.vtu").field_data
    np.testing.assert_array_equal(extra["shock_1"], np.column_stack([curve.x, curve.y]))
    assert (extra["parameter_b"].item(), extra["format_version"].item()) == (0.25, 1)
    np.testing.assert_array_equal(xr.load_dataset("field.nc").shock_y[0], curve.y)
    assert json.loads(Path("field.json").read_text())["solutions"][0]["shocks"][0]["x"] == list(curve.x)


def test_awkward_names_stay_text():
    (solution,) = symsweep.solve(symsweep.load("awkward.py"))
    for ending in ("csv", "json", "nc"):
        solution.save(f"state.{ending}")
    assert list(pd.read_csv("state.csv")) == [name.replace("=", "'=") for name in solution.grid]
    grid = json.loads(Path("state.json").read_text(), parse_constant=pytest.fail)["solutions"][0]["grid"]
    assert grid["root"][-1] is None
    variables = xr.load_dataset("state.nc").variables.values()
    assert_holds_grid(
        {each.attrs.get("long_name"): each.values for each in variables}, solution, as_axis=True
    )


def test_identifiers_are_plain_and_distinct():
    names = ["\u03c1", "rho", "\u0394p", "x'", "x_", "1/2", "\u03bb"]
    assert identifiers(names) == ["rho", "rho_", "Deltap", "x_", "x__", "v1_2", "lambda"]


def test_a_failed_write_keeps_the_old_file(nozzle, monkeypatch, folder):
    def fill_the_disk(records, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("state.csv").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setitem(files._WRITERS, ".csv", fill_the_disk)
    with pytest.raises(symsweep.ModelError, match="No space left"):
        nozzle.save("state.csv")
    assert Path("state.csv").read_text() == "old"
    assert set(folder.iterdir()) == before


def test_saving_follows_a_link_and_keeps_the_permissions(nozzle):
    Path("real.csv").touch(0o640)
    os.symlink("real.csv", "link.CSV")
    nozzle.save("link.CSV")
    assert os.path.islink("link.CSV")
    assert Path("real.csv").read_text().startswith("x,rho,u,p,mach\n")
    assert Path("real.csv").stat().st_mode & 0o777 == 0o640
