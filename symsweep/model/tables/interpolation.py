"""`tabulated`: points, checked and put in order, as a piecewise cubic."""

import os
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.model.curve import Table, Tabulated
from symsweep.model.expressions import as_expression
from symsweep.model.loading import model_folder
from symsweep.model.tables.arrays import array_pair, frame_columns, is_pandas
from symsweep.model.tables.columns import Choice, read_columns
from symsweep.model.tables.files import read_rows
from symsweep.model.tables.order import ordered
from symsweep.reporting import stage

_SMOOTHNESS = {"pchip": 1, "cubic": 2, "linear": 0}


def tabulated(
    data: Any,
    x: sp.Expr,
    *,
    columns: Any = None,
    kind: str = "pchip",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> sp.Expr:
    """A curve through measured points, as an expression in `x` that can be differentiated.

    Args:
        data: A text file, an .xlsx workbook, a pandas DataFrame or a pair of arrays. A relative path
            starts at the model file's folder.
        x: The expression at which the curve is read.
        columns: A pair of names or indices, needed where there are more than two numeric columns.
        kind: "pchip" (no overshoot), "cubic" (a spline) or "linear".
        decimal: "." or ",", for a file whose numbers leave it open, as 1,250 does.
        encoding: A text file's code page, such as "cp1251", where it is not Unicode or Windows-1252.
        sheet: A workbook's sheet, by name or index, where several hold tables.
    """
    if not isinstance(kind, str) or kind not in _SMOOTHNESS:
        raise ModelError(f"tabulated has no kind {kind!r}. {offer(kind, _SMOOTHNESS)}")
    argument = as_expression(x, "The second argument of tabulated")
    choice = _choice(columns)
    names = [str(choice[1])] if choice else []
    if isinstance(data, str | os.PathLike):
        path = (model_folder.get() or Path.cwd()) / os.path.expanduser(data)
        with stage(f"reading {path}"):
            rows, separator = read_rows(path, decimal, encoding, sheet)
            found = read_columns(rows, separator, path, choice, str(argument), decimal)
        lines, origin = found.lines, str(path)
        names.append(path.stem)
        knots, values = ordered(
            np.array(found.x), np.array(found.y), origin, lambda i, j: f"lines {lines[i]} and {lines[j]}"
        )
    else:
        frame = is_pandas(data)
        given = {
            "columns": None if frame else columns,
            "decimal": decimal,
            "encoding": encoding,
            "sheet": sheet,
        }
        if stray := [name for name, value in given.items() if value is not None]:
            raise ModelError(f"tabulated takes {stray[0]} only with a file. Leave it out for this data.")
        origin = f"the {type(data).__name__ if frame else 'pair of arrays'} given to tabulated"
        pair = frame_columns(data, choice, str(argument)) if frame else array_pair(data)
        knots, values = ordered(*pair, "tabulated", lambda i, j: f"indices {i} and {j}")
    label = next(filter(str.isidentifier, names), "table")
    table = Table(knots, _coefficients(knots, values, kind, origin), _SMOOTHNESS[kind], label, origin)
    return Tabulated(table, 0, argument)


def _choice(columns: Any) -> Choice | None:
    if columns is None:
        return None
    pair = list(columns) if isinstance(columns, tuple | list) else []
    if len(pair) != 2 or not all(
        isinstance(each, str | Integral) and not isinstance(each, bool) for each in pair
    ):
        raise ModelError(f'columns must be a pair of names or indices, such as ("x", "r"), not {columns!r}.')
    return pair[0], pair[1]


def _coefficients(knots: Array, values: Array, kind: str, origin: str) -> Array:
    coefficients = np.zeros((len(knots) - 1, 4))
    with np.errstate(all="ignore"):
        coefficients[:, 0], coefficients[:, 1] = values[:-1], np.diff(values) / np.diff(knots)
        if kind != "linear" and np.isfinite(coefficients).all():
            from scipy.interpolate import CubicSpline, PchipInterpolator

            coefficients = (PchipInterpolator if kind == "pchip" else CubicSpline)(knots, values).c[::-1].T
    if not np.isfinite(coefficients).all():
        raise ModelError(f"The slopes of {origin} are too large for double precision. Rescale the data.")
    return coefficients
