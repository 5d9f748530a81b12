"""A table's points from memory: arrays, or a pandas DataFrame or Series."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.model.tables.columns import COUNTS, Choice, bare_name, in_roles, matches


def is_pandas(data: Any) -> bool:
    # Whoever holds a frame has imported pandas.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def frame_columns(data: Any, choice: Choice | None, variables: Sequence[str]) -> list[Array]:
    """The chosen columns, of which the index may be one. One numeric column alone stands over the index."""
    frame = data.to_frame() if data.ndim == 1 else data
    if frame.index.nlevels > 1:
        levels = frame.index.to_frame(allow_duplicates=True)
        frame = sys.modules["pandas"].concat((levels, frame), axis=1).reset_index(drop=True)
    labels = [*frame.columns, *([] if frame.index.name in (None, *frame.columns) else [frame.index.name])]
    columns = [*(frame.iloc[:, k] for k in range(frame.shape[1])), frame.index]
    if choice is not None:
        chosen = [_position(each, labels) for each in choice]
        if len(set(chosen)) < len(chosen):
            raise ModelError(
                f"columns={choice!r} names one column twice. Give {COUNTS[len(chosen)]} different ones."
            )
    else:
        chosen = _only_columns(frame, labels, variables)
    try:
        arrays = [columns[k].to_numpy(dtype=_number_type(columns[k]), na_value=np.nan) for k in chosen]
    except (TypeError, ValueError) as error:
        raise ModelError(f"The columns given to tabulated must hold real numbers: {error}") from None
    return _finite(arrays)


def frame_matrix(data: Any, variables: Sequence[str]) -> tuple[Any, Any, Any] | None:
    """The index, the labels and the cells of a frame whose labels are values, as those of a pivot are."""
    pandas = sys.modules["pandas"]
    if data.ndim == 1 or not all(each.dtype.kind in "iuf" for each in (data.index, data.columns)):
        return None
    if any(isinstance(each, pandas.RangeIndex) and each.name is None for each in (data.index, data.columns)):
        return None
    names = [bare_name(str(each.name)) for each in (data.index, data.columns)]
    if in_roles((0, 1), [[name] for name in names], variables) == [1, 0]:
        data = data.T
    return data.index, data.columns, data.to_numpy(na_value=np.nan)


def _number_type(column: Any) -> type:
    if column.dtype.kind in "Mmc":
        raise TypeError(f"{column.name!r} is of type {column.dtype}")
    return float


def _position(column: str | int, labels: list[Any]) -> int:
    names = list(map(str, labels))
    found = matches(str(column), [names])
    if found is not None and len(found[1]) == 1:
        return found[1][0]
    if found is not None:
        raise ModelError(f"Several columns of the DataFrame match {column!r}. Give the index of one.")
    if isinstance(column, str) or not -len(labels) <= column < len(labels):
        raise ModelError(f"The DataFrame has no column {column!r}. {offer(column, names)}")
    return column % len(labels)


def _only_columns(frame: Any, labels: list[Any], variables: Sequence[str]) -> list[int]:
    numeric = [k for k, kind in enumerate(frame.dtypes) if kind.kind in "iuf"]
    names = [str(labels[k]) for k in numeric]
    index_is_position = bare_name(str(frame.index.name)) in map(bare_name, variables)
    # An index that merely counts the rows holds no positions.
    is_count = frame.index.name is None and isinstance(frame.index, sys.modules["pandas"].RangeIndex)
    if len(numeric) == len(variables) == 1 and not is_count:
        return [frame.shape[1], numeric[0]]
    if len(numeric) == len(variables) and index_is_position:
        numeric, names = [frame.shape[1], *numeric], [str(frame.index.name), *names]
    elif len(numeric) != len(variables) + 1 or index_is_position:
        positions = "a position" if len(variables) == 1 else "two positions"
        raise ModelError(
            f"The DataFrame's numeric columns are {names}. tabulated needs {positions} and a value: "
            f"choose them with columns=({'..., ' * len(variables)}...)."
        )
    return in_roles(numeric, [[bare_name(name)] for name in names], variables)


def array_pair(data: Any) -> list[Array]:
    usage = "tabulated takes a path, or a pair of arrays (x, y) of real numbers"
    x, y = _real_arrays(data, 2, usage)
    if x.ndim != 1 or x.shape != y.shape:
        raise ModelError(f"{usage}, flat and of one length. Their shapes are {x.shape} and {y.shape}.")
    return _finite([x, y])


def array_triple(data: Any) -> list[Array]:
    """Two axes and a matrix. Or else three flat arrays of one length, which list the points."""
    usage = "For a surface, tabulated takes a path, or arrays (a_values, b_values, values) of real numbers"
    a, b, values = _real_arrays(data, 3, usage)
    if a.shape == b.shape == values.shape:
        return _finite([a.ravel(), b.ravel(), values.ravel()])
    if a.ndim != 1 or b.ndim != 1 or values.shape != (*a.shape, *b.shape):
        cure = " Transpose values." if values.shape == (*b.shape, *a.shape) else ""
        raise ModelError(
            f"{usage}, with values[i][j] at a_values[i] and b_values[j]. "
            f"Their shapes are {a.shape}, {b.shape} and {values.shape}.{cure}"
        )
    for name, array in (("a_values", a), ("b_values", b), ("values", values)):
        if (faults := np.argwhere(~np.isfinite(array))).size:
            place = name + "".join(f"[{index}]" for index in faults[0])
            raise ModelError(f"tabulated got NaN or infinity at {place}. A surface needs every grid point.")
    return [a, b, values]


def _real_arrays(data: Any, count: int, usage: str) -> list[Array]:
    try:
        if len(data) != count or any(np.iscomplexobj(each) for each in data):
            other = (
                " A surface is read at two arguments, as in (a, b)." if (count, len(data)) == (2, 3) else ""
            )
            raise ModelError(f"{usage}. For an array of rows, pass its transpose.{other}")
        return [np.ma.filled(np.ma.asarray(each, dtype=float), np.nan) for each in data]
    except ModelError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{usage}: {error}") from None


def _finite(columns: list[Array]) -> list[Array]:
    faults = np.flatnonzero(~np.isfinite(columns).all(axis=0))
    if faults.size:
        raise ModelError(f"tabulated got NaN or infinity at index {faults[0]}. Remove that point.")
    return columns
