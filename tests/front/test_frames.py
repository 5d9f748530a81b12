"""Results in pandas and xarray, from memory and from NetCDF files."""

import sys

import numpy as np
import pytest
import xarray as xr

import symsweep
from symsweep.output.axes import rejoined, separated
from tests.front.models import WAVY_SHOCKS, drag_shock


def test_a_solution_is_a_frame(drag):
    (solution,) = symsweep.solve(drag)
    frame = solution.to_pandas()
    assert list(frame) == ["x", "u", "energy"]
    np.testing.assert_array_equal(frame.u, solution.grid["u"])
    assert (frame.attrs["parameter_a"], frame.attrs["shock_x"]) == (1.25, [solution.shocks[0].x])


@pytest.mark.parametrize("saved", [False, True])
def test_sel_interp_and_differentiate_work_at_a_shock(drag, saved):
    (solution,) = symsweep.solve(drag)
    solution.save("state.nc")
    data, (shock,) = xr.load_dataset("state.nc") if saved else solution.to_xarray(), solution.shocks
    assert data.sel(x=shock.x).u == pytest.approx(-0.875)
    assert data.sel(x=0, method="nearest").u == pytest.approx(1.25)
    assert data.sel(x=slice(0.5, 1)).u.max() == pytest.approx(-1, abs=0.01)
    assert data.interp(x=[0.3, shock.x - 1e-9, shock.x + 1e-9]).u.values == pytest.approx(
        [0.95, 0.875, -0.875]
    )
    slope = data.differentiate("x").u
    assert np.isfinite(slope).all()
    assert slope[abs(data.x - shock.x) > 1e-12].values == pytest.approx(-1, abs=1e-5)


def test_a_shock_at_zero_keeps_finite_slopes():
    x = np.array([-1, 0, 0, 0, 0.5, 1, 1])
    assert np.isfinite(np.gradient(np.arange(7), separated(x))).all()
    np.testing.assert_array_equal(rejoined(separated(x)), x)


def test_a_field_has_its_coordinates_as_dimensions():
    (solution,) = symsweep.solve(symsweep.load("riemann.py"), grid=(20, 10))
    data = solution.to_xarray()
    assert data.u.dims == ("x", "y")
    assert data.interp(x=[0.1, 0.9], y=0.8).u.values == pytest.approx([1, 0.25])
    assert solution.to_pandas().shape == (200, 3)
    solution.save("field.nc")
    saved = xr.load_dataset("field.nc").swap_dims(i="x_axis", j="y_axis")
    assert saved.u.interp(x_axis=[0.1, 0.9], y_axis=0.8).values == pytest.approx([1, 0.25])


def test_a_field_between_curved_walls_is_nan_outside_the_flow():
    (solution,) = symsweep.solve(symsweep.load("wedge"), grid=(60, 40))
    data, x, y = solution.to_xarray(), solution.grid["x"][-3, 0], solution.grid["y"][-3, 3]
    assert data.p.interp(x=x, y=y) == pytest.approx(solution(x, y)["p"], rel=1e-2)
    assert np.isnan(data.p.isel(x=-1, y=0))
    data.to_netcdf("mine.nc", engine="scipy")


def test_a_study_is_a_frame_and_a_dataset(drag):
    result = symsweep.study(drag, {"a": [1.5, -1, 1], "b": [-1.25, -1.5]})
    frame, data = result.to_pandas(), result.to_xarray()
    assert frame.query("a == 1").shock_1.tolist() == pytest.approx([drag_shock(1, -1.25), drag_shock(1)])
    assert frame.left_u.dtype == float
    assert data.left_u.dims == ("a", "b")
    assert data.interp(a=1.2, b=-1.4).shocks.item() == pytest.approx(drag_shock(1.2, -1.4))
    assert (data.sel(a=-1, b=-1.5).error, data.sel(a=1, b=-1.5).stability) == ("ModelError", "stable")
    assert data.sel(a=-1).left_u.isnull().all()
    data.to_netcdf("mine.nc", engine="scipy")


def test_a_studys_file_has_its_parameter_as_a_coordinate(drag):
    symsweep.study(drag, {"a": [1, 1.25, 1.5]}).save("rows.nc")
    data = xr.load_dataset("rows.nc")
    assert data.shocks.differentiate("a").values.ravel() == pytest.approx([0.5] * 3)
    assert data.swap_dims(row="a").shocks.interp(a=1.1).item() == pytest.approx(drag_shock(1.1))


def test_several_states_get_a_dimension():
    data = symsweep.study(symsweep.load("wavy_duct"), {"rho_exit": [2, 20]}, max_shocks=1).to_xarray()
    assert data.shocks.sel(rho_exit=2).values.ravel() == pytest.approx(WAVY_SHOCKS, abs=1e-8)
    assert data.stability.sel(rho_exit=2, solution=2) == "unstable"


@pytest.mark.parametrize("library", ["pandas", "xarray"])
def test_a_missing_library_is_named(drag, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    for result in (symsweep.solve(drag)[0], symsweep.study(drag, {"a": [1]})):
        with pytest.raises(ImportError, match=f"pip install {library}"):
            getattr(result, f"to_{library}")()


def test_the_dicts_of_a_solution_take_symbols():
    model = symsweep.load("nozzle")
    (solution,), (_, u, _), (x,) = symsweep.solve(model), model.state, model.domain
    for values in (solution(1), solution.grid, solution.shocks[0].left, solution.sonic_points[0].state):
        assert u in values
        assert values[u] is values.get(u) is values["u"]
    assert [solution.parameters[symbol] for symbol in model.parameters] == list(model.parameters.values())
    with pytest.raises(KeyError):
        solution(1)[x]
