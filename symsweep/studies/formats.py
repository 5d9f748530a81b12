"""A study's rows as CSV, JSON and NetCDF. Each format gives back exactly the rows that it was given."""

import csv
import io
import json
from collections.abc import Callable, Iterator, Sequence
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


def _check_origin(plan: Plan, version: int, identity: str) -> None:
    if version > FORMAT_VERSION:
        raise LaterFormat
    if identity != plan.identity:
        raise OtherStudy


def _heading(plan: Plan) -> dict[str, Any]:
    return heading("study", plan.model.name) | {"study_id": plan.identity}


def _settings(plan: Plan) -> dict[str, Any]:
    return {"vary": plan.varied, "parameters": plan.fixed, "options": vars(plan.options)}


def write_json(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    path.write_text(json.dumps(_heading(plan) | _settings(plan) | {"rows": rows}, allow_nan=False) + "\n")


def read_json(plan: Plan, path: Path) -> list[Row]:
    content = json.loads(path.read_bytes())
    _check_origin(plan, content["format_version"], content["study_id"])
    return [{key: row[key] for key in plan.columns.kinds} for row in content["rows"]]


_CELL_WRITERS: dict[Kind, Callable[[Any], str]] = {
    "text": cell_text,
    "words": " ".join,
    "positions": json.dumps,
}
_CELL_READERS: dict[Kind, Callable[[str], Any]] = {
    "number": float,
    "whole": int,
    "flag": {"True": True, "False": False}.__getitem__,
    "text": lambda cell: cell.removeprefix("'"),
    "words": str.split,
    "positions": json.loads,
}


def _numeric_shocks(plan: Plan) -> int:
    """A spreadsheet cannot plot a list, so in 1D each shock also gets a column."""
    return plan.options.max_shocks if plan.equations.dimension == 1 else 0


def _csv_header(plan: Plan) -> list[str]:
    shocks = [f"shock_{k + 1}" for k in range(_numeric_shocks(plan))]
    extra = distinct([*shocks, "format_version", "study_id"], plan.columns.kinds)
    return [cell_text(name) for name in (*plan.columns.kinds, *extra)]


def _csv_lines(plan: Plan, rows: Sequence[Row]) -> Iterator[list[Any]]:
    writers = {key: _CELL_WRITERS.get(kind, repr) for key, kind in plan.columns.kinds.items()}
    width = _numeric_shocks(plan)
    for row in rows:
        cells = ["" if row[key] is None else write(row[key]) for key, write in writers.items()]
        yield [*cells, *(row["shocks"] + [""] * width)[:width], FORMAT_VERSION, plan.identity]


def write_csv(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(_csv_header(plan))
    append_csv(plan, rows, path)


def append_csv(plan: Plan, rows: Sequence[Row], path: Path) -> None:
    # One write, so that a reader meanwhile sees whole lines.
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_csv_lines(plan, rows))
    with path.open("ab") as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))


def read_csv(plan: Plan, path: Path) -> list[Row]:
    # What follows the last line's end was cut short by a kill.
    text = path.read_bytes().rpartition(b"\n")[0].decode("utf-8-sig")
    header, *lines = filter(None, csv.reader(io.StringIO(text, newline="")))
    if not header[-1].startswith("study_id") or any(len(line) != len(header) for line in lines):
        raise ValueError("The columns are not a study's.")
    for version, identity in {(line[-2], line[-1]) for line in lines}:
        _check_origin(plan, int(version), identity)
    if header != _csv_header(plan):
        raise OtherStudy
    kinds = plan.columns.kinds.items()
    return [
        {
            key: _CELL_READERS[kind](cell) if cell or kind == "words" else None
            for (key, kind), cell in zip(kinds, line, strict=False)
        }
        for line in lines
    ]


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
    if kind in ("text", "words"):
        return np.array([" ".join(value) if kind == "words" else value or "" for value in values])
    return np.array(values, dtype=int if kind == "whole" else float)


def read_netcdf(plan: Plan, path: Path) -> list[Row]:
    from scipy.io import netcdf_file

    with path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        _check_origin(plan, int(file.format_version), file.study_id.decode())
        names, count = _variables(plan), file.dimensions["row"]
        arrays = {name: variable.data for name, variable in file.variables.items()}
    columns = {
        key: _values(
            kind, arrays.get(key, np.empty((count, 0))) if kind == "positions" else arrays[names[key]]
        )
        for key, kind in plan.columns.kinds.items()
    }
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _values(kind: Kind, array: Any) -> list[Any]:
    if kind in ("text", "words"):
        texts = [line.tobytes().rstrip(b"\0").decode() for line in array]
        return [text.split() if kind == "words" else text or None for text in texts]
    if kind == "positions":
        return [[each.tolist() for each in line if not np.isnan(each).all()] for line in array]
    values = plain(array)
    return [None if value is None else bool(value) for value in values] if kind == "flag" else values
