"""Finding two columns of numbers among a file's titles, headers and notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from symsweep.errors import ModelError, offer
from symsweep.model.tables.numbers import is_number, read_numbers
from symsweep.model.tables.text import SPACES, Row, read_rows

Choice = tuple[str | int, str | int]
_SAMPLE_ROWS = 500
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|mean|average|summe|gesamt|mittelwert|somme|moyenne)\W*", re.I)
_UNIT = re.compile(r"\s*([(\[].*[)\]]|/.*|\sin\s.*)$")


class Columns(NamedTuple):
    x: list[float]
    y: list[float]
    lines: list[int]


def read_columns(path: Path, choice: Choice | None, variable: str) -> Columns:
    """The chosen columns. Without a choice there must be two, and one named `variable` comes first."""
    rows, separator = read_rows(path)
    width, numeric = _layout(rows, path)
    start = _first_data_row(rows, numeric, path)
    headers = [row for row in reversed(rows[:start]) if sum(map(bool, row.cells)) >= 2]
    fitting = [row for row in headers if _fits(row, width, numeric)]
    if headers and not fitting and separator == ",":
        _refuse_split_numbers(headers[0], rows[start], path)
    if choice is None:
        pair = _only_pair(numeric, fitting, variable, path)
    else:
        pair = (_index(choice[0], fitting, width, path), _index(choice[1], fitting, width, path))
    if pair[0] == pair[1]:
        raise ModelError(f"columns={choice!r} names one column of {path} twice. Give two different ones.")
    data = _data_rows(rows[start:], headers)
    for row in data:
        if fault := _fault(row.cells, pair, width, numeric, separator):
            raise ModelError(f"{path}, line {row.line}: {fault}")
    lines = [row.line for row in data]
    x, y = read_numbers([[row.cells[k] for row in data] for k in pair], lines, separator, path)
    return Columns(x, y, lines)


def _layout(rows: Sequence[Row], path: Path) -> tuple[int, list[int]]:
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
        raise ModelError(f"{path} holds no data. It needs two columns of numbers.")
    row = next((row for row in sample[1:] if re.search(r"\d", "".join(row.cells))), sample[0])
    raise ModelError(
        f"{path}, line {row.line}: expected two columns of plain numbers, but found "
        f"{' '.join(row.cells)[:80]!r}. Separate columns by commas, semicolons, tabs or spaces, "
        "and keep units in the header."
    )


def _first_data_row(rows: Sequence[Row], numeric: Sequence[int], path: Path) -> int:
    def numbers(row: Row) -> int:
        return 0 if row.is_comment else sum(is_number(row.cells[k]) for k in numeric if k < len(row.cells))

    start = next(i for i, row in enumerate(rows) if numbers(row) >= 2)
    # A damaged first row must not pass for a title. A count of the rows may.
    count = [str(sum(not row.is_comment for row in rows[start:]))]
    while start and numbers(rows[start - 1]) and rows[start - 1].cells != count:
        start -= 1
    return start


def _fits(header: Row, width: int, numeric: Sequence[int]) -> bool:
    return len(header.cells) > numeric[-1] and not any(header.cells[width:])


def _refuse_split_numbers(header: Row, first: Row, path: Path) -> None:
    if len(header.cells) < len(first.cells) and not any("." in cell for cell in first.cells):
        raise ModelError(
            f"{path}, line {first.line}: there are {len(first.cells)} cells under {len(header.cells)} "
            "names. If commas also mark the decimals, save the file with semicolons between the columns."
        )


def _key(name: str) -> str:
    """A column's name without its case and unit."""
    return _UNIT.sub("", unicodedata.normalize("NFKC", name).casefold().strip())


def _only_pair(numeric: Sequence[int], headers: Sequence[Row], variable: str, path: Path) -> tuple[int, int]:
    if len(numeric) > 2:
        names = [headers[-1].cells[k] or k if headers else k for k in numeric[:12]]
        raise ModelError(
            f"{path} has {len(numeric)} numeric columns: {', '.join(map(str, names))}. "
            f"Choose two, as in columns={tuple(names[:2])!r}."
        )
    first, second = numeric
    if any(_key(row.cells[second]) == _key(variable) != _key(row.cells[first]) for row in headers):
        return second, first
    return first, second


def _index(column: str | int, headers: Sequence[Row], width: int, path: Path) -> int:
    if not isinstance(column, str):
        if not -width <= column < width:
            raise ModelError(f"{path} has no column {column}. Its {width} columns count from 0.")
        return column % width
    if not headers:
        raise ModelError(
            f"{path} has no header with one name for each column, so {column!r} cannot be found. "
            "Add one, or give indices, as in columns=(0, 1)."
        )
    spellings = (str.strip, lambda name: unicodedata.normalize("NFKC", name).casefold().strip())
    wanted = [(spelling, spelling(column)) for spelling in spellings]
    # A unit in the header may be left out, but one that is asked for must be there.
    for spelling, name in (*wanted, (_key, wanted[1][1])):
        for header in headers:
            found = [k for k, cell in enumerate(header.cells) if spelling(cell) == name]
            if len(found) > 1:
                raise ModelError(
                    f"{path}, line {header.line}: columns {found[0]} and {found[1]} both match {column!r}. "
                    "Give the full name or the index of one."
                )
            if found:
                return found[0]
    names = dict.fromkeys(cell for header in headers[:2] for cell in header.cells if cell)
    raise ModelError(f"{path}, line {headers[0].line}: there is no column {column!r}. {offer(column, names)}")


def _data_rows(rows: Sequence[Row], headers: Sequence[Row]) -> list[Row]:
    """Without comments, repeats of the header, and notes or totals at the end."""
    repeats = [header.cells for header in headers]
    data = [row for row in rows if not row.is_comment and row.cells not in repeats]
    while len(data) > 1 and (_is_note(data[-1]) or any(map(_TOTAL.fullmatch, data[-1].cells))):
        data.pop()
    return data


def _is_note(row: Row) -> bool:
    first = next(cell for cell in row.cells if cell)
    is_word = first[0].isalpha() and first.casefold() not in ("nan", "inf", "na", "n/a", "null", "none")
    return is_word and not any(map(is_number, row.cells))


def _fault(
    cells: Sequence[str], pair: tuple[int, int], width: int, numeric: Sequence[int], separator: str
) -> str | None:
    """What is wrong with a row of data, if anything."""
    for k in pair:
        if k >= len(cells) or not cells[k]:
            return "a value is missing. Fill it in, or remove the row."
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
