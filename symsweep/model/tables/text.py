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
SPACES = " "
_SEPARATORS = (";", "\t", "|", SPACES, ",")
_SAMPLE_LINES = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_COMMENT = re.compile(r"\s*(#+|%+|!|//|```)")
_REMARK = re.compile(r'\s(#|!|//)\s[^"]*$')
# These start like comments, but stand where a number should: #REF!, #N/A, or #### in a narrow column.
_FAULT = re.compile(r"\s*(#[^\W\d][\w/\u00a1]*[!?]|#N/?[ADV]\b|#{3,}\s*[,;\t|]|#{3,}\s+[-+\d.,\s]+$)")
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s[(\[][^)\]]*[)\]])?)')


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool


def read_rows(path: Path) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator."""
    text = _decoded(_content(path), path).replace("\r\n", "\n").replace("\r", "\n")
    lines = _lines(text, path)
    marks = list(map(_comment_mark, lines.values()))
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
        raise ModelError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Thin the data out.")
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


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise ModelError(f"The table {path} is a folder. Give the path of a text file.")
        if not path.is_file():
            raise ModelError(
                f"The table {path} does not exist. A relative path starts at the model file's folder."
            )
        if path.stat().st_size > MAX_BYTES:
            raise ModelError(
                f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB. Thin the data out."
            )
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"The table {path} cannot be read: {error.strerror}.") from error


def _decoded(content: bytes, path: Path) -> str:
    if content.startswith(_WORKBOOKS):
        raise ModelError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) / 3:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        text = content.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"{path}, line {line}: this is binary data, not text. Save the table as CSV.")
    return text


def _comment_mark(line: str) -> int:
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
