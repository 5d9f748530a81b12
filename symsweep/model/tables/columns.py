"""Finding two or three columns of numbers among a file's titles, headers and notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from symsweep.errors import ModelError, offer
from symsweep.model.tables.numbers import is_number, read_numbers, rough_value
from symsweep.model.tables.text import SPACES, Row
from symsweep.reporting import warn

Choice = tuple[str | int, ...]
COUNTS = {2: "two", 3: "three"}
_SAMPLE_ROWS = 500
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|mean|average|summe|gesamt|mittelwert|somme|moyenne)\W*", re.I)
_NO_VALUE = ("nan", "inf", "na", "n/a", "null", "none")
_YEAR = re.compile(r"(1[89]|2[01])\d\d")
_INDEX_NAMES = ("", "Unnamed: 0")
_UNIT = re.compile(r"\s*([(\[].*[)\]]|/.*|\sin\s.*)$")


class Columns(NamedTuple):
    values: list[list[float]]
    lines: list[int]


def read_columns(
    rows: Sequence[Row],
    separator: str,
    path: Path,
    choice: Choice | None,
    variables: Sequence[str],
    decimal: str | None,
) -> Columns:
    """The chosen columns: one for each variable, then the values. Without a choice there are no others."""
    rows = _without_shape(rows, path, len(variables) == 2)
    width, numeric = layout(rows, path, len(variables) + 1)
    start = _first_data_row(
        rows, numeric, [*variables, *(each for each in choice or () if isinstance(each, str))]
    )
    headers = [row for row in reversed(rows[:start]) if sum(map(bool, row.cells)) >= 2]
    fitting = [row for row in headers if _fits(row, width, numeric)]
    if headers and not fitting and separator == ",":
        _refuse_split_numbers(headers[0], rows[start], path)
    if choice is None:
        named = numeric[1:] if _has_index(rows[start:], numeric, fitting, variables) else numeric
        chosen = _only_columns(named, fitting, variables, path)
    else:
        chosen = [_index(each, fitting, width, path) for each in choice]
    if len(set(chosen)) < len(chosen):
        raise ModelError(
            f"columns={choice!r} names one column of {path} twice. Give {COUNTS[len(chosen)]} different ones."
        )
    data = data_rows(rows[start:], headers)
    for row in data:
        if problem := fault(row.cells, chosen, width, numeric, separator):
            raise ModelError(f"{path}, line {row.line}: {problem}")
    lines = [row.line for row in data]
    cells = [[row.cells[k] for row in data] for k in chosen]
    return Columns(read_numbers(cells, lines, separator, path, decimal), lines)


def _without_shape(rows: Sequence[Row], path: Path, is_surface: bool) -> Sequence[Row]:
    """Without a first line of numbers that only counts the rows and the columns below it, or a grid's."""
    first = next((k for k, row in enumerate(rows) if row.numbers >= 2), len(rows))
    cells = [cell for row in rows[first : first + 1] for cell in row.cells if cell]
    if len(cells) != 2 or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return rows
    counts = sorted(map(int, cells))
    if is_surface and counts[0] * counts[1] == sum(row.numbers >= 3 for row in rows[first + 1 :]):
        return [*rows[:first], *rows[first + 1 :]]
    if counts[0] < 2 or not (len(rows) - first) / 2 <= counts[1] < len(rows) - first:
        return rows
    below = [row for row in rows[first + 1 :] if row.numbers >= 2]
    if len(below) < 2 or counts != sorted((len(below), below[-1].numbers)):
        return rows
    if below[0] is not rows[first + 1] or below[0].numbers != 2:
        return [*rows[:first], *rows[first + 1 :]]
    if any(not row.is_comment and sum(map(bool, row.cells)) == 2 for row in rows[max(first - 1, 0) : first]):
        return rows
    a, b, c = (rough_value(next(filter(is_number, row.cells))) for row in (rows[first], below[0], below[1]))
    if (b - a) * (c - b) <= 0:
        return [*rows[:first], *rows[first + 1 :]]
    warn(
        f"{path}, line {rows[first].line}: {' '.join(cells)} was read as a point, but may be the table's "
        "shape. If it is, delete the line. If it is a point, put a header above it."
    )
    return rows


def layout(rows: Sequence[Row], path: Path, needed: int) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and the columns that mostly hold numbers."""
    sample = [row for row in rows if not row.is_comment]
    patterns = [list(map(is_number, row.cells)) for row in sample[:: len(sample) // _SAMPLE_ROWS + 1]]
    patterns = [pattern for pattern in patterns if sum(pattern) >= 2]
    if patterns:
        width = Counter(map(len, reversed(patterns))).most_common(1)[0][0]
        usual = [pattern for pattern in patterns if len(pattern) == width]
        numeric = [k for k in range(width) if 2 * sum(pattern[k] for pattern in usual) >= len(usual)]
        if len(numeric) >= 2:
            return width, numeric
    if not any(re.search(r"\d", cell) for row in sample for cell in row.cells):
        raise ModelError(f"{path} holds no data. It needs {COUNTS[needed]} columns of numbers.")
    row = next((row for row in sample[1:] if re.search(r"\d", "".join(row.cells))), sample[0])
    raise ModelError(
        f"{path}, line {row.line}: expected {COUNTS[needed]} columns of plain numbers, but found "
        f"{' '.join(row.cells)[:80]!r}. Separate columns by commas, semicolons, tabs or spaces, "
        "and keep units in the header."
    )


def _first_data_row(rows: Sequence[Row], numeric: Sequence[int], names: Sequence[str]) -> int:
    def numbers(row: Row) -> int:
        cells = [row.cells[k] for k in numeric if k < len(row.cells)]
        return 0 if row.is_comment or _names_columns(cells, names) else sum(map(is_number, cells))

    start = next((i for i, row in enumerate(rows) if numbers(row) >= 2), len(rows) - 1)
    # A damaged first row must not pass for a title. A count of the rows may.
    count = [str(sum(not row.is_comment for row in rows[start:]))]
    while start and numbers(rows[start - 1]) and rows[start - 1].cells != count:
        start -= 1
    return start


def _names_columns(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether cells with numbers among them are a header: by a name that is expected, or by years."""
    words = [cell for cell in cells if cell and not is_number(cell)]
    if not words or not all(map(_is_word, words)):
        return False
    expected = {bare_name(word) for word in words} & set(map(bare_name, names))
    return bool(expected) or all(map(_YEAR.fullmatch, filter(is_number, cells)))


def _has_index(
    data: Sequence[Row], numeric: Sequence[int], headers: Sequence[Row], variables: Sequence[str]
) -> bool:
    """Whether the first column only numbers the rows, as pandas and R write it: with no name."""
    if len(numeric) != len(variables) + 2 or numeric[0] != 0:
        return False
    if not headers or headers[0].cells[0] not in _INDEX_NAMES:
        return False
    counts = [row.cells[0] for row in data[:_SAMPLE_ROWS] if row.numbers >= 2]
    counting = any(counts == [str(k) for k in range(first, first + len(counts))] for first in (0, 1))
    position_named = bare_name(variables[0]) in map(bare_name, headers[0].cells)
    return counting or (position_named and all(map(str.isdecimal, counts)))


def _fits(header: Row, width: int, numeric: Sequence[int]) -> bool:
    return len(header.cells) > numeric[-1] and not any(header.cells[width:])


def _refuse_split_numbers(header: Row, first: Row, path: Path) -> None:
    if len(header.cells) < len(first.cells) and not any("." in cell for cell in first.cells):
        raise ModelError(
            f"{path}, line {first.line}: there are {len(first.cells)} cells under {len(header.cells)} "
            "names. If commas also mark the decimals, save the file with semicolons between the columns."
        )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def bare_name(name: str) -> str:
    """A column's name without its case and unit."""
    return _UNIT.sub("", _folded(name))


def _only_columns(
    numeric: Sequence[int], headers: Sequence[Row], variables: Sequence[str], path: Path
) -> list[int]:
    needed = len(variables) + 1
    if len(numeric) != needed:
        names = [headers[-1].cells[k] or k if headers else k for k in numeric[:12]]
        cure = f"Choose {COUNTS[needed]}, as in columns={tuple(names[:needed])!r}."
        if needed == 3:
            cure = cure if len(numeric) > needed else "A surface needs three."
            cure += f" If it is a matrix, put a row with the values of {variables[1]} above it, all numbers."
        raise ModelError(f"{path} has {len(numeric)} numeric columns: {', '.join(map(str, names))}. {cure}")
    return in_roles(numeric, [{bare_name(row.cells[k]) for row in headers} for k in numeric], variables)


def in_roles(columns: Sequence[int], names: Sequence[Collection[str]], variables: Sequence[str]) -> list[int]:
    """The columns of the variables, and then that of the values. Those that no name places keep their order.

    `names` holds the bare names of each column.
    """
    free, placed = dict(zip(columns, names, strict=True)), {}
    for role, variable in enumerate(variables):
        if (column := next((k for k in free if bare_name(variable) in free[k]), None)) is not None:
            placed[role] = column
            del free[column]
    others = iter(free)
    return [placed[role] if role in placed else next(others) for role in range(len(columns))]


def _index(column: str | int, headers: Sequence[Row], width: int, path: Path) -> int:
    if not isinstance(column, str):
        if not -width <= column < width:
            raise ModelError(
                f"{path} has no column {column}. Its {width} columns count from 0. A name goes in quotes."
            )
        return column % width
    if not headers:
        raise ModelError(
            f"{path} has no header with one name for each column, so {column!r} cannot be found. "
            "Add one, or give indices, as in columns=(0, 1)."
        )
    found = matches(column, [header.cells for header in headers])
    if found is None:
        names = dict.fromkeys(cell for header in headers[:2] for cell in header.cells if cell)
        foreign = not column.isascii() and not all(map(str.isascii, names))
        cure = ' If these are garbled, name the code page, as in encoding="cp1251".' if foreign else ""
        raise ModelError(
            f"{path}, line {headers[0].line}: there is no column {column!r}. {offer(column, names)}{cure}"
        )
    header, places = found
    if len(places) > 1:
        raise ModelError(
            f"{path}, line {headers[header].line}: columns {places[0]} and {places[1]} both match "
            f"{column!r}. Give the full name or the index of one."
        )
    return places[0]


def matches(name: str, headers: Sequence[Sequence[str]]) -> tuple[int, list[int]] | None:
    """Which header has the closest match of a name, and in which of its cells."""
    # A unit in the header may be left out, but one that is asked for must be there.
    for spelling, wanted in ((str.strip, name.strip()), (_folded, _folded(name)), (bare_name, _folded(name))):
        for index, cells in enumerate(headers):
            if places := [k for k, cell in enumerate(cells) if spelling(cell) == wanted]:
                return index, places
    return None


def data_rows(rows: Sequence[Row], headers: Sequence[Row]) -> list[Row]:
    """Without comments, repeats of the header, and notes or totals at the end."""
    repeats = [header.cells for header in headers]
    data = [row for row in rows if not row.is_comment and row.cells not in repeats]
    while len(data) > 1 and (_is_note(data[-1]) or any(map(_TOTAL.fullmatch, data[-1].cells))):
        data.pop()
    return data


def _is_word(cell: str) -> bool:
    return cell[0].isalpha() and cell.casefold() not in _NO_VALUE


def _is_note(row: Row) -> bool:
    return _is_word(next(cell for cell in row.cells if cell)) and not row.numbers


def fault(
    cells: Sequence[str], chosen: Sequence[int], width: int, numeric: Sequence[int], separator: str
) -> str | None:
    """What is wrong with a row of data, if anything."""
    for k in chosen:
        if k >= len(cells) or not cells[k]:
            return "a value is missing. Fill it in, or remove the row."
        if cells[k].startswith("="):
            return f"the formula {cells[k][:60]} has no value. Save the file from a spreadsheet program."
        if not is_number(cells[k]):
            return f"{cells[k][:60]!r} is not a number. Correct it, or skip the line with a leading #."
    # Between spaces, a cell that is left out or split moves all those after it.
    short = len(cells) <= (numeric[-1] if separator != SPACES or numeric[0] == 0 else width - 1)
    if short or any(map(is_number, cells[width:])):
        return (
            f"there are {len(cells)} cells, where the other rows have {width}. "
            "Look for a missing value or a stray separator."
        )
    return None
