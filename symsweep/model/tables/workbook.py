"""A sheet of an .xlsx workbook as rows of cells."""

import io
import warnings
from numbers import Integral
from pathlib import Path
from typing import Any

from symsweep.errors import ModelError, offer
from symsweep.extras import optional
from symsweep.model.tables.numbers import is_number
from symsweep.model.tables.text import MAX_ROWS, THINNING, Row, comment_mark


def is_workbook(content: bytes) -> bool:
    """An .xlsx file is a zip archive, whose names stand in it uncompressed."""
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def sheet_rows(content: bytes, path: Path, sheet: Any, decimal: str | None) -> list[Row]:
    """The rows that hold anything, of the sheet named, or else of the only one that holds a table."""
    openpyxl = optional("openpyxl", "excel", f"Reading the workbook {path}")
    try:
        # openpyxl warns of styles and extensions that it drops, which do not bear on the numbers.
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                {each.title: each for each in openpyxl.load_workbook(io.BytesIO(content), **how).worksheets}
                for how in ({"read_only": True, "data_only": True}, {"read_only": True})
            )
            names = list(values) if sheet is None else [_sheet_name(sheet, list(values), path)]
            sheets = {name: _rows(values[name], formulas[name], decimal or ".", path) for name in names}
    except ModelError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, in the XML parser or in openpyxl.
        raise ModelError(f"The workbook {path} is damaged: {error}. Save it again, or as CSV.") from error
    tables = [name for name, rows in sheets.items() if sum(row.numbers >= 2 for row in rows[:1000]) >= 2]
    if len(tables) > 1:
        raise ModelError(
            f"{path} has tables on the sheets {', '.join(tables)}. Choose one, as in sheet={tables[0]!r}."
        )
    return sheets[(tables or names)[0]]


def _sheet_name(sheet: Any, names: list[str], path: Path) -> str:
    if isinstance(sheet, Integral) and not isinstance(sheet, bool) and -len(names) <= int(sheet) < len(names):
        return names[int(sheet)]
    for name in names:
        if name.casefold() == str(sheet).casefold():
            return name
    raise ModelError(f"{path} has no sheet {sheet!r}. {offer(sheet, names)}")


def _rows(values: Any, formulas: Any, decimal: str, path: Path) -> list[Row]:
    rows = []
    # Some programs write a wrong size into the file.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, (found, written) in enumerate(zip(values.rows, formulas.values, strict=True), start=1):
        cells = [_text(cell, formula, decimal) for cell, formula in zip(found, written, strict=True)]
        if any(cells):
            mark = 0 if is_number(cells[0]) else comment_mark(cells[0])
            rows.append(Row(line, [cells[0][mark:].strip(), *cells[1:]], bool(mark)))
        if len(rows) > MAX_ROWS + 1000:
            raise ModelError(f"{path} has more than the limit of {MAX_ROWS:,} rows. {THINNING}")
    width = max((len(row.cells) for row in rows), default=0)
    return [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]


def _text(cell: Any, formula: Any, decimal: str) -> str:
    """A cell as a text file would hold it. A formula that was never calculated stays a formula."""
    value = formula if cell.value is None and cell.data_type == "n" else cell.value
    if isinstance(value, float):
        # With an exponent and all its digits, its mark cannot be taken to group thousands.
        return f"{value:.16e}".replace(".", decimal)
    return "" if value is None else str(value).strip()
