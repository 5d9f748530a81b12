"""A study's rows as a pandas DataFrame, or as an xarray Dataset over the varied parameters."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from symsweep.extras import optional
from symsweep.output.names import distinct
from symsweep.studies.columns import StudyRow
from symsweep.studies.formats import LIST_DIMENSIONS, column_array, shock_columns
from symsweep.studies.grid import StudyGrid


def study_frame(grid: StudyGrid, rows: Sequence[StudyRow]) -> Any:
    pandas = optional("pandas", "pandas", "to_pandas")
    kinds = grid.columns.kinds
    columns = {
        key: column_array(kind, [row[key] for row in rows])
        if kind == "number"
        else [row[key] for row in rows]
        for key, kind in kinds.items()
    }
    for k, key in enumerate(shock_columns(grid, rows)):
        columns[key] = np.array([row["shocks"][k] if row["shocks"][k:] else np.nan for row in rows])
    frame = pandas.DataFrame(columns)
    frame.attrs["model"] = grid.model_name
    return frame


def study_dataset(grid: StudyGrid, rows: Sequence[StudyRow]) -> Any:
    """Each key as an array over the varied parameters, whose values ascend.

    There is a further dimension `solution` if a point has several states.
    """
    xarray = optional("xarray", "xarray", "to_xarray")
    keys = grid.columns.parameters
    axes = {keys[name]: np.unique(values) for name, values in grid.varied.items()}
    places = [np.searchsorted(axis, [row[key] for row in rows]) for key, axis in axes.items()]
    if (most := max(row["solutions"] for row in rows)) > 1:
        axes["solution"] = np.arange(1, most + 1)
        places.append(np.array([max(row["solution"] - 1, 0) for row in rows]))

    variables = {}
    for key, kind in grid.columns.kinds.items():
        if key in (*keys.values(), "point", "solution"):
            continue
        column = column_array(kind, [row[key] for row in rows])
        if column.size:
            shape = (*map(len, axes.values()), *column.shape[1:])
            values = np.full(shape, np.nan) if column.dtype.kind == "f" else np.zeros(shape, column.dtype)
            values[*places] = column
            inner = distinct(LIST_DIMENSIONS.get(key, ["step"]), grid.columns.kinds)
            variables[key] = ([*axes, *inner][: values.ndim], values)
    attributes = {f"parameter_{name}": value for name, value in grid.fixed.items()}
    options = json.dumps(vars(grid.options))
    return xarray.Dataset(variables, axes, {"model": grid.model_name, **attributes, "options": options})
