"""`tabulated`: points, checked and put in order, as a piecewise cubic or bicubic."""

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
from symsweep.model.surface import Surface
from symsweep.model.tables.arrays import array_pair, array_triple, frame_columns, frame_matrix, is_pandas
from symsweep.model.tables.bicubic import bicubic
from symsweep.model.tables.columns import Choice, read_columns
from symsweep.model.tables.files import read_rows
from symsweep.model.tables.grid import Grid, from_matrix, from_points
from symsweep.model.tables.matrix import read_matrix
from symsweep.model.tables.order import Places, ordered
from symsweep.reporting import stage

_SMOOTHNESS = {"pchip": 1, "cubic": 2, "linear": 0}
Points = tuple[Array, Array] | Grid


def tabulated(
    data: Any,
    x: sp.Expr | tuple[sp.Expr, sp.Expr],
    *,
    columns: Any = None,
    kind: str = "pchip",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> sp.Expr:
    """A curve or a surface through measured points, as an expression that can be differentiated.

    Args:
        data: A text file, an .xlsx workbook, a pandas DataFrame or arrays: a pair for a curve, and
            `(a_values, b_values, values)` for a surface. A relative path starts at the model file's folder.
        x: The expression at which a curve is read, or the pair `(a, b)` at which a surface is.
        columns: Names or indices for the arguments and the values, needed where there are other numbers.
        kind: "pchip" (no overshoot), "cubic" (a spline) or "linear".
        decimal: "." or ",", for a file whose numbers leave it open, as 1,250 does.
        encoding: A text file's code page, such as "cp1251", where it is not Unicode or Windows-1252.
        sheet: A workbook's sheet, by name or index, where several hold tables.
    """
    if not isinstance(kind, str) or kind not in _SMOOTHNESS:
        raise ModelError(f"tabulated has no kind {kind!r}. {offer(kind, _SMOOTHNESS)}")
    arguments = _arguments(x)
    choice = _choice(columns, len(arguments) + 1)
    variables, names = list(map(str, arguments)), [str(choice[-1])] if choice else []
    if isinstance(data, str | os.PathLike):
        path = (model_folder.get() or Path.cwd()) / os.path.expanduser(data)
        origin = str(path)
        names.append(path.stem)
        with stage(f"reading {path}"):
            points = _from_file(path, choice, variables, decimal, encoding, sheet)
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
        arrays = "pair of arrays" if len(arguments) == 1 else "grid"
        origin = f"the {type(data).__name__ if frame else arrays} given to tabulated"
        points = _from_memory(data, choice, variables)
    label = next(filter(str.isidentifier, names), "table")
    with np.errstate(all="ignore"):
        coefficients = bicubic(points, kind) if isinstance(points, Grid) else _cubic(*points, kind)
    if not np.isfinite(coefficients).all():
        raise ModelError(f"The slopes of {origin} are too large for double precision. Rescale the data.")
    if isinstance(points, Grid):
        return Surface(points.a, coefficients, _SMOOTHNESS[kind], label, origin, points.b).read_at(*arguments)
    return Tabulated(Table(points[0], coefficients, _SMOOTHNESS[kind], label, origin), 0, *arguments)


def _arguments(x: Any) -> list[sp.Expr]:
    if not isinstance(x, tuple | list | sp.Tuple):
        return [as_expression(x, "The second argument of tabulated")]
    if len(x) != 2:
        raise ModelError(f"tabulated reads a curve at one expression, and a surface at a pair, not at {x!r}.")
    return [as_expression(each, "Each of the pair at which tabulated reads a surface") for each in x]


def _choice(columns: Any, count: int) -> Choice | None:
    if columns is None:
        return None
    given = tuple(columns) if isinstance(columns, tuple | list) else ()
    if len(given) != count or not all(
        isinstance(each, str | Integral) and not isinstance(each, bool) for each in given
    ):
        wanted, example = ("a pair of", '"x", "r"') if count == 2 else ("three", '"x", "stage", "area"')
        raise ModelError(f"columns must be {wanted} names or indices, such as ({example}), not {columns!r}.")
    return given


def _from_file(
    path: Path, choice: Choice | None, variables: list[str], decimal: str | None, encoding: Any, sheet: Any
) -> Points:
    rows, separator = read_rows(path, decimal, encoding, sheet)
    may_be_matrix = len(variables) == 2 and choice is None
    if may_be_matrix and (matrix := read_matrix(rows, separator, path, variables, decimal)):
        places = (_lines(matrix.lines), lambda i, j: f"line {matrix.header}")
        return from_matrix(matrix[:3], variables, str(path), places)
    found = read_columns(rows, separator, path, choice, variables, decimal)
    return _in_order(list(map(np.array, found.values)), variables, str(path), _lines(found.lines))


def _from_memory(data: Any, choice: Choice | None, variables: list[str]) -> Points:
    if not is_pandas(data):
        arrays = array_pair(data) if len(variables) == 1 else array_triple(data)
    elif len(variables) == 2 and choice is None and (matrix := frame_matrix(data, variables)):
        arrays = array_triple(matrix)
    else:
        arrays = frame_columns(data, choice, variables)
    if arrays[-1].ndim == 2:
        return from_matrix(arrays, variables, "tabulated", (_indices, _indices))
    return _in_order(arrays, variables, "tabulated", _indices)


def _in_order(columns: list[Array], variables: list[str], origin: str, places: Places) -> Points:
    if len(variables) == 1:
        return ordered(columns[0], columns[1], origin, places)
    return from_points(columns, variables, origin, places)


def _lines(lines: list[int]) -> Places:
    return lambda i, j: f"lines {lines[i]} and {lines[j]}"


def _indices(i: int, j: int) -> str:
    return f"indices {i} and {j}"


def _cubic(knots: Array, values: Array, kind: str) -> Array:
    coefficients = np.zeros((len(knots) - 1, 4))
    coefficients[:, 0], coefficients[:, 1] = values[:-1], np.diff(values) / np.diff(knots)
    if kind != "linear" and np.isfinite(coefficients).all():
        from scipy.interpolate import CubicSpline, PchipInterpolator

        coefficients = (PchipInterpolator if kind == "pchip" else CubicSpline)(knots, values).c[::-1].T
    return coefficients
