"""A table's points from memory: a pair of arrays, or a pandas DataFrame or Series."""

import sys
from typing import Any

import numpy as np

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.model.tables.columns import Choice, bare_name, matches


def is_pandas(data: Any) -> bool:
    # Whoever holds a frame has imported pandas.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def frame_columns(data: Any, choice: Choice | None, variable: str) -> tuple[Array, Array]:
    """The chosen columns, of which the index may be one. One numeric column alone stands over the index."""
    frame = data.to_frame() if data.ndim == 1 else data
    labels = [*frame.columns, *([] if frame.index.name in (None, *frame.columns) else [frame.index.name])]
    columns = [*(frame.iloc[:, k] for k in range(frame.shape[1])), frame.index]
    if choice is not None:
        first, second = (_position(each, labels) for each in choice)
        if first == second:
            raise ModelError(f"columns={choice!r} names one column twice. Give two different ones.")
    else:
        first, second = _only_pair(frame, labels, variable)
    try:
        pair = [columns[k].to_numpy(dtype=_number_type(columns[k]), na_value=np.nan) for k in (first, second)]
    except (TypeError, ValueError) as error:
        raise ModelError(f"The columns given to tabulated must hold real numbers: {error}") from None
    return array_pair(pair)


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


def _only_pair(frame: Any, labels: list[Any], variable: str) -> tuple[int, int]:
    numeric = [k for k, kind in enumerate(frame.dtypes) if kind.kind in "iuf"]
    names = [str(labels[k]) for k in numeric]
    index_is_position = bare_name(str(frame.index.name)) == bare_name(variable)
    # An index that merely counts the rows holds no positions.
    is_count = frame.index.name is None and isinstance(frame.index, sys.modules["pandas"].RangeIndex)
    if len(numeric) == 1 and not is_count:
        return frame.shape[1], numeric[0]
    if len(numeric) != 2 or index_is_position:
        raise ModelError(
            f"The DataFrame's numeric columns are {names}. tabulated needs a position and a value: "
            "choose them with columns=(..., ...)."
        )
    first, second = numeric
    return (second, first) if bare_name(names[1]) == bare_name(variable) else (first, second)


def array_pair(data: Any) -> tuple[Array, Array]:
    usage = "tabulated takes a path, or a pair of arrays (x, y) of real numbers"
    try:
        if len(data) != 2 or any(np.iscomplexobj(each) for each in data):
            raise ModelError(f"{usage}. For an array of rows, pass its transpose.")
        pair: list[Array] = [np.ma.filled(np.ma.asarray(each, dtype=float), np.nan) for each in data]
    except ModelError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{usage}: {error}") from None
    x, y = pair
    if x.ndim != 1 or x.shape != y.shape:
        raise ModelError(f"{usage}, flat and of one length. Their shapes are {x.shape} and {y.shape}.")
    faults = np.flatnonzero(~(np.isfinite(x) & np.isfinite(y)))
    if faults.size:
        raise ModelError(f"tabulated got NaN or infinity at index {faults[0]}. Remove that point.")
    return x, y
