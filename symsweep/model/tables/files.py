"""A table's file, text or workbook, and the options that settle what it leaves open."""

import codecs
from pathlib import Path
from typing import Any

from symsweep.errors import ModelError
from symsweep.model.tables.text import MAX_BYTES, THINNING, Row, text_rows
from symsweep.model.tables.workbook import is_workbook, sheet_rows


def read_rows(path: Path, decimal: Any, encoding: Any, sheet: Any) -> tuple[list[Row], str]:
    """The rows that hold anything, and the separator of their cells."""
    if decimal not in (None, ".", ","):
        raise ModelError(f'decimal is the mark before the decimals, "." or ",", not {decimal!r}.')
    if encoding is not None:
        try:
            codecs.lookup(encoding)
            "0".encode(encoding)
        except (LookupError, TypeError, ValueError):
            raise ModelError(f'There is no encoding {encoding!r}. Name one such as "cp1251".') from None
    content = _content(path)
    if is_workbook(content):
        return sheet_rows(content, path, sheet, decimal), "\t"
    if sheet is not None:
        raise ModelError(f"{path} is no .xlsx workbook, so it has no sheets. Leave sheet out.")
    return text_rows(content, path, encoding)


def _content(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise ModelError(f"The table {path} is a folder. Give the path of a file.")
        if not path.is_file():
            raise ModelError(
                f"The table {path} does not exist. A relative path starts at the model file's folder."
            )
        if path.stat().st_size > MAX_BYTES:
            raise ModelError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB. {THINNING}")
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"The table {path} cannot be read: {error.strerror}.") from error
