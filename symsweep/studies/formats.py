"""A study's rows as CSV, JSON and NetCDF. Each format gives back exactly the rows that it was given."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from symsweep.output.names import cell_text, distinct, identifiers
from symsweep.output.netcdf import dataset, padded
from symsweep.output.record import FORMAT_VERSION, heading, plain
from symsweep.studies.columns import BOOKKEEPING, FINDINGS, Kind, Row
from symsweep.studies.plan import Plan


class OtherStudy(Exception):
    """The file is a study's, but not this one's."""


class LaterFormat(Exception):
    """The file is in a format that this release does not know."""


_FORMER_MAX_SHOCKS = 2
"""The default of `max_shocks` in the release whose rows have no notes."""
_SHOCK_COLUMNS = (2, 8)
"""How many shocks have a column of a CSV file from the start: by default, and at most."""
_LONGEST_CELL = 2**31 - 1


def _check_origin(plan: Plan, version: int, identity: str, has_notes: bool) -> None:
    if version > FORMAT_VERSION:
        raise LaterFormat
    by_default = plan.options.max_shocks is None and not has_notes
    if identity != plan.identity and not (by_default and identity == plan.identity_with(_FORMER_MAX_SHOCKS)):
        raise OtherStudy


def _whole(plan: Plan, row: Row) -> Row:
    """The row with all its keys, in order. Only the notes may be missing."""
    filled: Row = {plan.columns.notes: {}} | row
    return {key: filled[key] for key in plan.columns.kinds}


def _heading(plan: Plan) -> dict[str, Any]:
    return heading("study", plan.model.name) | {"study_id": plan.identity}


def _settings(plan: Plan) -> dict[str, Any]:
    return {"vary": plan.varied, "parameters": plan.fixed, "options": vars(plan.options)}


def write_json(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    path.write_text(json.dumps(_heading(plan) | _settings(plan) | {"rows": rows}, allow_nan=False) + "\n")


def read_json(plan: Plan, path: Path) -> list[Row]:
    content = json.loads(path.read_bytes())
    has_notes = any(plan.columns.notes in row for row in content.get("rows", ()))
    _check_origin(plan, content["format_version"], content["study_id"], has_notes)
    return [_whole(plan, row) for row in content["rows"]]


_CELL_WRITERS: dict[Kind, Callable[[Any], str]] = {
    "text": cell_text,
    "words": " ".join,
    "positions": json.dumps,
    "notes": json.dumps,
}
_CELL_READERS: dict[Kind, Callable[[str], Any]] = {
    "number": float,
    "whole": int,
    "flag": {"True": True, "False": False}.__getitem__,
    "text": lambda cell: cell.removeprefix("'"),
    "words": str.split,
    "positions": json.loads,
    "notes": json.loads,
}


def _shock_columns(plan: Plan, rows: Sequence[Row]) -> int:
    """A spreadsheet cannot plot a list, so in 1D each shock also gets a column."""
    if plan.equations.dimension == 2:
        return 0
    bound, (usual, most) = plan.options.max_shocks, _SHOCK_COLUMNS
    return max([usual if bound is None else min(bound, most), *(len(row["shocks"]) for row in rows)])


def _csv_text(lines: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="backslashreplace")


def _csv_lines(plan: Plan, rows: Sequence[Row], width: int) -> Iterator[list[Any]]:
    writers = {key: _CELL_WRITERS.get(kind, repr) for key, kind in plan.columns.kinds.items()}
    for row in rows:
        cells = ["" if row[key] is None else write(row[key]) for key, write in writers.items()]
        yield [*cells, *(row["shocks"] + [""] * width)[:width], FORMAT_VERSION, plan.identity]


def write_csv(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    width, keys = _shock_columns(plan, rows), plan.columns.kinds
    extra = distinct([*(f"shock_{k + 1}" for k in range(width)), "format_version", "study_id"], keys)
    header = [cell_text(name) for name in (*keys, *extra)]
    path.write_bytes(_csv_text([header, *_csv_lines(plan, rows, width)]))


def append_csv(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    """Shocks beyond the file's columns stand only in their list, until it is next written whole."""
    with path.open(encoding="utf-8", newline="") as existing:
        width = len(next(csv.reader(existing))) - len(plan.columns.kinds) - 2
    # One write, so that a reader meanwhile sees whole lines.
    with path.open("ab") as file:
        file.write(_csv_text(_csv_lines(plan, rows, width)))


def read_csv(plan: Plan, path: Path) -> list[Row]:
    # What follows the last line's end was cut short by a kill.
    text = path.read_bytes().rpartition(b"\n")[0].decode("utf-8-sig")
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        header, *lines = filter(None, csv.reader(io.StringIO(text, newline="")))
    finally:
        csv.field_size_limit(limit)
    if not header[-1].startswith("study_id") or any(len(line) != len(header) for line in lines):
        raise ValueError("The columns are not a study's.")
    has_notes = plan.columns.notes in header
    for version, identity in {(line[-2], line[-1]) for line in lines}:
        _check_origin(plan, int(version), identity, has_notes)
    kinds = {key: kind for key, kind in plan.columns.kinds.items() if has_notes or kind != "notes"}
    if header[: len(kinds)] != list(map(cell_text, kinds)):
        raise OtherStudy

    def row(line: Sequence[str]) -> Row:
        cells = zip(kinds.items(), line, strict=False)
        return {key: _CELL_READERS[kind](c) if c or kind == "words" else None for (key, kind), c in cells}

    return [_whole(plan, row(line)) for line in lines]


def _variables(plan: Plan) -> dict[str, str]:
    """Each key's name in a NetCDF file."""
    own = [*FINDINGS, *BOOKKEEPING]
    others = [key for key in plan.columns.kinds if key not in own]
    safe = identifiers(others, [*own, "row", "shock", "sonic", "shock_point", "axis"])
    return {key: key for key in own} | dict(zip(others, safe, strict=True))


def write_netcdf(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    names = _variables(plan)
    lists = {"shocks": ["shock", "shock_point", "axis"], "sonic_points": ["sonic"]}
    with dataset(path) as file:
        file.describe(_heading(plan) | {key: json.dumps(value) for key, value in _settings(plan).items()})
        for key, kind in plan.columns.kinds.items():
            array = _array(kind, [row[key] for row in rows])
            file.add(names[key], ["row", *lists.get(key, [])][: array.ndim], array, long_name=key)


def _array(kind: Kind, values: Sequence[Any]) -> Any:
    if kind == "positions":
        return padded(values)
    if kind == "notes":
        return np.array([json.dumps(value) for value in values])
    if kind in ("text", "words"):
        return np.array([" ".join(value) if kind == "words" else value or "" for value in values])
    return np.array(values, dtype=int if kind == "whole" else float)


def read_netcdf(plan: Plan, path: Path) -> list[Row]:
    from scipy.io import netcdf_file

    with path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        names = _variables(plan)
        has_notes = names[plan.columns.notes] in file.variables
        _check_origin(plan, int(file.format_version), file.study_id.decode(), has_notes)
        count = file.dimensions["row"]
        arrays = {name: variable.data for name, variable in file.variables.items()}
    columns = {
        key: _values(
            kind, arrays.get(key, np.empty((count, 0))) if kind == "positions" else arrays[names[key]]
        )
        for key, kind in plan.columns.kinds.items()
        if has_notes or kind != "notes"
    }
    lines = zip(*columns.values(), strict=True)
    return [_whole(plan, dict(zip(columns, values, strict=True))) for values in lines]


def _values(kind: Kind, array: Any) -> list[Any]:
    if kind == "notes":
        return [json.loads(text) for text in _values("text", array)]
    if kind in ("text", "words"):
        texts = [line.tobytes().rstrip(b"\0").decode() for line in array]
        return [text.split() if kind == "words" else text or None for text in texts]
    if kind == "positions":
        return [[each.tolist() for each in line if not np.isnan(each).all()] for line in array]
    values = plain(array)
    return [None if value is None else bool(value) for value in values] if kind == "flag" else values
