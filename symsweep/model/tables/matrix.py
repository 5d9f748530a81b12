"""A surface in a file as a matrix: a row of one argument's values, above rows that start with the other's."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.model.tables.columns import bare_name, data_rows, fault, layout
from symsweep.model.tables.grid import check_size
from symsweep.model.tables.numbers import is_number, read_numbers, rough_value
from symsweep.model.tables.text import SPACES, Row
from symsweep.reporting import warn


class Matrix(NamedTuple):
    a: Array
    b: Array
    values: Array
    header: int
    """The line that holds `b`."""
    lines: list[int]


def read_matrix(
    rows: Sequence[Row], separator: str, path: Path, variables: Sequence[str], decimal: str | None
) -> Matrix | None:
    """The file as a matrix, or None if it has no row of values above one."""
    width, numeric = layout(rows, path, 3)
    start = next((k for k, row in enumerate(rows) if row.numbers >= len(numeric)), None)
    if start is None or len(numeric) < 3 or (len(numeric) == 3 and _lists_points(rows[start:], numeric)):
        return None
    tops = ((k, top) for k, row in enumerate(rows[: start + 1]) if (top := _top(row, numeric, separator)))
    index, top = next(tops, (start, None))
    if top is None:
        _refuse_damaged_top(rows[max(start - 1, 0) : start], numeric, path)
        if not _has_number_in_corner(rows, start, numeric):
            return None
        top = {k: rows[start].cells[k] for k in numeric[1:]}
        warn(
            f"{path}, line {rows[start].line} was read as the values of {variables[1]}, without the number "
            "in its corner. If that is right, leave the corner empty. If not, add a row with those values."
        )
    header = rows[index]
    if bare_name(variables[1]) == bare_name(next(filter(None, header.cells))) != bare_name(variables[0]):
        warn(
            f"{path}, line {header.line}: the corner says {variables[1]}, and the first column was read as "
            f"{variables[0]}. If that is right, leave the corner empty. If not, swap the two arguments."
        )
    below = rows[index + 1 :]
    # Units may stand under the top row.
    data = data_rows(below[next((k for k, row in enumerate(below) if row.numbers), 0) :], [header])
    check_size(len(data) * len(top), str(path))
    chosen = [numeric[0], *top]
    for row in data:
        if problem := fault(row.cells, chosen, max(width, chosen[-1] + 1), numeric, separator):
            raise ModelError(f"{path}, line {row.line}: {problem}")
    cells = [*top.values(), *(row.cells[k] for row in data for k in chosen)]
    lines = [header.line] * len(top) + [row.line for row in data for _ in chosen]
    (numbers,) = read_numbers([cells], lines, separator, path, decimal)
    body = np.reshape(numbers[len(top) :], (-1, len(chosen)))
    return Matrix(
        body[:, 0], np.array(numbers[: len(top)]), body[:, 1:], header.line, [row.line for row in data]
    )


def _lists_points(rows: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether the first column repeats itself, as it must in a list of a grid's points."""
    firsts = [row.cells[numeric[0]] for row in rows if len(row.cells) > numeric[-1] and not row.is_comment]
    return 2 * len(set(firsts)) <= len(firsts) + 2 and len(set(firsts)) < len(firsts)


def _top(row: Row, numeric: Sequence[int], separator: str) -> dict[int, str] | None:
    """The number above each column but the first, if the row has them all, and none for the first."""
    found = {k: cell for k, cell in enumerate(row.cells) if is_number(cell)}
    if numeric[0] not in found and found.keys() >= set(numeric[1:]) and separator != SPACES:
        return {k: cell for k, cell in found.items() if k > numeric[0]}
    # The corner may be left out, or hold several words.
    count = len(numeric) - 1
    is_shifted = separator == SPACES or row.is_comment or len(row.cells) <= numeric[-1]
    if is_shifted and len(found) == count and max(found) - min(found) < count:
        return dict(zip(numeric[1:], found.values(), strict=True))
    return None


def _refuse_damaged_top(rows: Sequence[Row], numeric: Sequence[int], path: Path) -> None:
    for row in rows:
        cells = [row.cells[k] for k in numeric if k < len(row.cells)]
        others = [cell for cell in cells[1:] if not is_number(cell)]
        if others and not is_number(cells[0]) and 2 * len(others) < len(cells[1:]):
            raise ModelError(
                f"{path}, line {row.line}: {others[0][:60]!r} is not a number, as all in the top row of a "
                "matrix must be. If the file is no matrix, choose three of its columns with columns=."
            )


def _has_number_in_corner(rows: Sequence[Row], start: int, numeric: Sequence[int]) -> bool:
    """Whether the first row of numbers is an axis after a 0 or its length, as numpy and gnuplot have it."""
    cells = rows[start].cells
    if any(sum(map(bool, row.cells)) == len(numeric) for row in rows[:start] if not row.is_comment):
        return False
    if len(cells) <= numeric[-1] or not all(is_number(cells[k]) for k in numeric):
        return False
    corner, *axis = (rough_value(cells[k]) for k in numeric)
    is_ordered = abs(np.sign(np.diff(axis)).sum()) == len(axis) - 1
    return bool(corner in (0, len(axis)) and is_ordered and not _lists_points(rows[start:], numeric))
