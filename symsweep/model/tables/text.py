"""A table file as rows of cells, whatever its encoding, line ends, separator and comments."""

import codecs
import csv
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from symsweep.errors import ModelError
from symsweep.model.tables.numbers import is_number

MAX_ROWS = 1_000_000
MAX_BYTES = 100_000_000
MAX_LINE = 20_000
THINNING = "Thin the data out, which loses its finest detail."
SPACES = " "
_SEPARATORS = (";", "\t", "|", SPACES, ",")
_SAMPLE_LINES = 200
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_COMMENT = re.compile(r"\s*(#+|%+|!|//|```)")
_REMARK = re.compile(r'\s(#|!|//)\s[^"]*$')
# These start like comments, but stand where a number should: #REF!, #N/A, or #### in a narrow column.
_FAULT = re.compile(r"\s*(#[^\W\d][\w/\u00a1]*[!?]|#N/?[ADV]\b|#{3,}\s*[,;\t|]|#{3,}\s+[-+\d.,\s]+$)")
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s[(\[][^)\]]*[)\]])?)')
_CELL_LINES = 100
"""A quote that is not closed within this many lines is taken to be a stray."""
_QUOTED = re.compile(r'(?:^|(?<=[,;\t| ]))"(?:[^"]|"")*"(?!")')
_OPENING = re.compile(r'(^|[,;\t|]) *"')
_CLOSING = re.compile(r'(?:[^"]|"")*" *([,;\t|]|$)')
# A lone quote in a cell, for "the same again".
_DITTO = re.compile(r'(^|[,;\t|]) *" *([,;\t|]|$)')


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool

    @property
    def numbers(self) -> int:
        return 0 if self.is_comment else sum(map(is_number, self.cells))


def text_rows(content: bytes, path: Path, encoding: str | None) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator."""
    text = _decoded(content, path, encoding).replace("\r\n", "\n").replace("\r", "\n")
    lines = _with_whole_cells(_lines(text, path)) if '"' in text else _lines(text, path)
    marks = list(map(comment_mark, lines.values()))
    data = [line for line, mark in zip(lines.values(), marks, strict=True) if not mark]
    sample = data[:: len(data) // _SAMPLE_LINES + 1]
    separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
    rows = []
    for (number, line), mark in zip(lines.items(), marks, strict=True):
        cells = _split(line[mark:].lstrip() if mark else line, separator)
        if any(cells):
            rows.append(Row(number, cells, bool(mark)))
    return rows, separator


def _lines(text: str, path: Path) -> dict[int, str]:
    """The lines that are not blank, by their numbers."""
    # Some programs end each line twice, and a title takes a few more.
    most = MAX_ROWS + 1000
    if text.count("\n") - text.count("\n\n") > most or text.count("\n") > 2 * most:
        raise ModelError(f"{path} has more than the limit of {MAX_ROWS:,} rows. {THINNING}")
    lines = {}
    for number, line in enumerate(text.translate(_INVISIBLE | _FULL_WIDTH).split("\n"), 1):
        if len(line) > MAX_LINE:
            raise ModelError(
                f"{path}, line {number} is longer than the limit of {MAX_LINE:,} characters. "
                "Put one point on each line."
            )
        if line.strip():
            lines[number] = line
    return lines


def _with_whole_cells(lines: dict[int, str]) -> dict[int, str]:
    """The lines, with those that one quoted cell runs over joined under the first one's number."""
    numbers = list(lines)
    for index, number in enumerate(numbers):
        while '"' in lines.get(number, "") and _opens_cell(lines[number]):
            following = [each for each in numbers[index + 1 : index + _CELL_LINES] if each in lines]
            last = next((each for each in following if '"' in lines[each].replace('""', "")), None)
            if last is None or not _CLOSING.match(lines[last]):
                break
            if _DITTO.search(lines[number]) and _DITTO.search(lines[last]):
                break
            lines[number] = " ".join([lines[number], *(lines.pop(k) for k in following if k <= last)])
    return lines


def _opens_cell(line: str) -> bool:
    return not comment_mark(line) and _OPENING.search(_QUOTED.sub("", line)) is not None


def _decoded(content: bytes, path: Path, given: str | None) -> str:
    if content.startswith(_ARCHIVES):
        raise ModelError(
            f"{path} is an archive, or a workbook in a format other than .xlsx. Save the sheet as CSV."
        )
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), given)
    if encoding is None and content.count(0) > len(content) / 3:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if given is not None:
            line = content.count(b"\n", 0, error.start) + 1
            raise ModelError(f"{path}, line {line}: this is not {encoding} text. Check encoding.") from None
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        text = content.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"{path}, line {line}: this is binary data, not text. Save the table as CSV.")
    return text


def comment_mark(line: str) -> int:
    """The length of the mark that makes the line a comment, or 0."""
    mark = _COMMENT.match(line)
    return mark.end() if mark and not _FAULT.match(line) else 0


def _split(line: str, separator: str) -> list[str]:
    line = _REMARK.sub("", line)
    if separator == SPACES:
        return [inside or bare for inside, bare in _WORD.findall(line)]
    quoted = '"' in line
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if quoted
        else line.split(separator)
    )
    return [cell.strip().strip("'") for cell in cells]


def _fit(lines: Iterable[str], separator: str) -> float:
    """How well a separator explains the lines: equally many cells, with no digits left among other text."""
    scores: dict[int, float] = defaultdict(float)
    for line in lines:
        cells = _split(line, separator)
        others = [cell for cell in cells if not is_number(cell)]
        if len(cells) - len(others) >= 2:
            width = max(k for k, cell in enumerate(cells) if is_number(cell))
            scores[width] += 0.5 if any(re.search(r"\d", cell) for cell in others) else 1.0
    return max(scores.values(), default=0.0)
