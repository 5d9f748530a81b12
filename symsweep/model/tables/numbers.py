"""Numbers as tables spell them: decimal points or commas, grouped thousands, Fortran's exponents."""

import math
import re
from collections.abc import Sequence
from itertools import filterfalse
from pathlib import Path

from symsweep.errors import ModelError

_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
)
_NAMES = {".": "point", ",": "comma"}


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
    # A number may end in a point, but a comma at its end separates it from the next.
    decimals = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(rf"[-+]?(?:{whole}(?:{decimals})?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_FOR_PYTHON = {".": str.maketrans("dD", "ee", ", '"), ",": str.maketrans("dD,", "ee.", ". '")}


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def is_number(text: str) -> bool:
    plain = _plain(text)
    return bool(_SPELLINGS["."].fullmatch(plain) or _SPELLINGS[","].fullmatch(plain))


def rough_value(text: str) -> float:
    """The value of a cell that passes `is_number`, before its column has settled the decimal mark."""
    plain = _plain(text)
    return float(plain.translate(_FOR_PYTHON["." if _SPELLINGS["."].fullmatch(plain) else ","]))


def read_numbers(
    columns: Sequence[Sequence[str]], lines: Sequence[int], separator: str, path: Path, decimal: str | None
) -> list[list[float]]:
    """Each column's values. Every cell must pass `is_number`, and `lines` numbers the rows."""
    plain = [list(map(_plain, column)) for column in columns]
    if decimal is not None:
        for column in plain:
            if (text := next(filterfalse(_SPELLINGS[decimal].fullmatch, column), None)) is not None:
                raise ModelError(
                    f"{path}, line {lines[column.index(text)]}: {text!r} is no number with a decimal "
                    f'{_NAMES[decimal]}. Correct it, or leave out decimal="{decimal}".'
                )
        return [_values(column, lines, decimal, path) for column in plain]
    marks = [_evident_mark(column, lines, path) for column in plain]
    shared = next((mark for mark in marks if mark), None)
    return [
        _values(column, lines, mark or shared or _default_mark(column, lines, separator, path), path)
        for column, mark in zip(plain, marks, strict=True)
    ]


def _evident_mark(column: Sequence[str], lines: Sequence[int], path: Path) -> str | None:
    """The decimal mark, if some cell can be read in only one way."""
    evidence = {}
    for mark, other in (".,", ",."):
        text = next(filterfalse(_SPELLINGS[other].fullmatch, column), None)
        if text is not None:
            evidence[mark] = lines[column.index(text)], text
    if len(evidence) == 2:
        (first, (line, text)), (second, (later, odd)) = sorted(evidence.items(), key=lambda item: item[1])
        raise ModelError(
            f"{path}, line {later}: {odd!r} has a decimal {_NAMES[second]}, but {text!r} on line {line} "
            f"has a decimal {_NAMES[first]}. Use one of them throughout."
        )
    for mark, (line, text) in evidence.items():
        group = "," if mark == "." else "."
        grouped = [cell for cell in column if group in cell]
        # Among decimal commas, 1.375 may be a slip, unless some 1.375,5 shows that thousands are grouped.
        if grouped and all(map(_SPELLINGS[group].fullmatch, grouped)):
            raise ModelError(
                f"{path}, line {lines[column.index(grouped[0])]}: {grouped[0]!r} is ambiguous, as {text!r} "
                f"on line {line} has a decimal {_NAMES[mark]}. Use that mark for all decimals. If the other "
                f'groups thousands, pass decimal="{mark}".'
            )
    return next(iter(evidence), None)


def _default_mark(column: Sequence[str], lines: Sequence[int], separator: str, path: Path) -> str:
    # Semicolons come from the countries that write a thousand as 1.000.
    for line, text in zip(lines, column, strict=True):
        if "," in text or ("." in text and separator == ";"):
            mark, other = ",." if "," in text else ".,"
            raise ModelError(
                f"{path}, line {line}: {text!r} is ambiguous, as its mark may stand before decimals or group "
                f'thousands. Pass decimal="{mark}" to tabulated for the first, '
                f'or decimal="{other}" for the second.'
            )
    return "."


def _values(column: Sequence[str], lines: Sequence[int], mark: str, path: Path) -> list[float]:
    # One translation of the whole column is several times quicker than one of each cell.
    values = list(map(float, "\n".join(column).translate(_FOR_PYTHON[mark]).splitlines()))
    for line, text, value in zip(lines, column, values, strict=True):
        if not math.isfinite(value):
            raise ModelError(f"{path}, line {line}: {text} is too large for double precision. Correct it.")
    return values
