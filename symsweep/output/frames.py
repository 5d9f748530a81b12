"""A steady state as a pandas DataFrame, or as an xarray Dataset."""

import math
from typing import Any

import numpy as np

from symsweep.extras import optional
from symsweep.kernels import Array
from symsweep.output.axes import plane_axes, separated
from symsweep.output.record import Record
from symsweep.results import Shock

_MOST_REFINEMENT = 4
"""Between curved walls, the second axis has at most this many times as many points as a column has cells."""


def solution_frame(record: Record) -> Any:
    pandas = optional("pandas", "pandas", "to_pandas")
    frame = pandas.DataFrame({name: values.ravel() for name, values in record.grid.items()})
    frame.attrs.update(_attributes(record))
    return frame


def solution_dataset(record: Record) -> Any:
    xarray = optional("xarray", "xarray", "to_xarray")
    names, values = record.labels.coordinates, record.grid
    if record.dimension == 1:
        axes = [separated(values[names[0]])]
    else:
        x, y = plane_axes(*(values[name] for name in names))
        if y is None:
            y, values = _on_rectangle(record, x)
        axes = [x, y]
    return xarray.Dataset(
        {name: (names, np.array(values[name])) for name in record.quantities},
        coords=dict(zip(names, axes, strict=True)),
        attrs=_attributes(record),
    )


def _on_rectangle(record: Record, x: Array) -> tuple[Array, dict[str, Array]]:
    """An even second axis that spans curved walls, and the quantities on it: NaN outside the flow."""
    centres = record.grid[record.labels.coordinates[1]]
    low, high, finest = centres.min(), centres.max(), np.ptp(centres, axis=1).min()
    refinement = min((high - low) / finest, _MOST_REFINEMENT) if finest > 0 else _MOST_REFINEMENT
    y = np.linspace(low, high, math.ceil(refinement * centres.shape[1]))
    inside = (centres[:, :1] <= y) & (y <= centres[:, -1:])
    points = [axis[inside] for axis in np.meshgrid(x, y, indexing="ij")]
    values = {name: np.full(inside.shape, np.nan) for name in record.quantities}
    for name, found in record.steady.named(points, record.steady.state_at(*points)).items():
        values[name][inside] = found
    return y, values


def _attributes(record: Record) -> dict[str, Any]:
    """Only text and numbers, so that the libraries' own writers can store them."""
    steady = record.steady
    positions = {
        "shock_x": [float(shock.x) for shock in steady.shocks if isinstance(shock, Shock)],
        "sonic_x": [float(point.x) for point in steady.sonic_points],
    }
    return {
        "model": record.model_name,
        **{f"parameter_{name}": value for name, value in record.parameters.items()},
        **{key: found for key, found in positions.items() if found},
        **{f"quantity_{name}": value for name, value in steady.quantities.items()},
        "residual": float(steady.residual),
        **{f"note_{kind}": message for kind, message in steady.notes.items()},
    }
