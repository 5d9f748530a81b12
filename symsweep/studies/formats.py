"""A study's rows as CSV, JSON and NetCDF. Each format gives back exactly the rows that it was given."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from symsweep.kernels import Labels
from symsweep.model.equations import SIDES
from symsweep.output.names import cell_text, distinct, identifiers
from symsweep.output.netcdf import Contents, contents, dataset, padded, texts
from symsweep.output.record import FORMAT_VERSION, heading, plain, roles
from symsweep.runtime.options import Options
from symsweep.studies.columns import BOOKKEEPING, FINDINGS, StudyRow, ValueKind
from symsweep.studies.grid import StudyGrid
from symsweep.studies.transitions import transitions_of

LIST_DIMENSIONS = {"shocks": ["shock", "shock_point", "axis"], "sonic_points": ["sonic"]}
_SHOCK_COLUMNS = (2, 8)
"""How many shocks have a column of their own from the start: by default, and at most."""
_LONGEST_CELL = 2**31 - 1


class OtherStudy(Exception):
    """The file is a study's, but not this one's."""


class FollowedStudy(Exception):
    """The file has transitions, and this study would not keep them."""


class LaterFormat(Exception):
    """The file is in a format that this release does not know."""


def _check_origin(grid: StudyGrid, version: int, identity: str, has_notes: bool) -> None:
    if version > FORMAT_VERSION:
        raise LaterFormat
    if identity != grid.identity and (has_notes or identity != grid.former_identity):
        raise OtherStudy


def _whole(grid: StudyGrid, row: StudyRow) -> StudyRow:
    """The row with all its keys, in order. Only the notes may be missing."""
    filled: StudyRow = {grid.columns.notes: {}} | row
    return {key: filled[key] for key in grid.columns.kinds}


def _stored_kinds(grid: StudyGrid) -> dict[str, ValueKind]:
    """The columns of a CSV file that come from the rows."""
    key = grid.columns.continuation
    return grid.columns.kinds | ({key: "notes"} if key else {})


def _continuation(grid: StudyGrid, rows: Sequence[StudyRow]) -> dict[str, Any]:
    """What JSON and NetCDF keep beside the rows of a followed study. Empty records are left out."""
    if not (key := grid.columns.continuation):
        return {}
    records = {row["point"]: row[key] for row in rows if row["solution"] <= 1 and row[key] != {}}
    return {"transitions": transitions_of(grid, rows), "continuation": records}


def _with_continuation(grid: StudyGrid, rows: list[StudyRow], records: Any) -> list[StudyRow]:
    """The rows with their records, by the point's number. Without `records`, each is None."""
    key = grid.columns.continuation
    if records is not None and not key:
        raise FollowedStudy
    for row in rows if key else ():
        first = row["solution"] <= 1
        row[str(key)] = None if records is None else records.get(str(row["point"]), {}) if first else {}
    return rows


def _heading(grid: StudyGrid) -> dict[str, Any]:
    return heading("study", grid.model_name) | {"study_id": grid.identity}


def _settings(grid: StudyGrid) -> dict[str, Any]:
    options = vars(grid.options)
    names = roles(grid.labels) | ({"unknowns": grid.unknowns} if grid.unknowns else {})
    names |= {"steps": [grid.columns.steps]} if grid.columns.steps else {}
    return {"vary": grid.varied, "parameters": grid.fixed, "options": options, "names": names}


def _stored_grid(content: Mapping[str, Any], keys: Iterable[str]) -> StudyGrid:
    """The grid that a file's heading and settings describe. Names that they lack come from the rows' keys."""
    parameters = [*content["vary"], *content["parameters"]]
    found = [key for key in keys if key not in parameters]
    sides = SIDES if any(key.startswith("top_") for key in found) else SIDES[:2]
    prefix = min((f"{side}_" for side in sides), key=lambda p: any(n.startswith(p) for n in parameters))
    names = content.get("names") or {
        "coordinates": ["x", "y"][: len(sides) // 2],
        "state": [key.removeprefix(prefix) for key in found if key.startswith(prefix)],
        "outputs": [],
    }
    coordinates, state, outputs = (tuple(names[key]) for key in ("coordinates", "state", "outputs"))
    labels = Labels(coordinates, state, outputs, dict.fromkeys(sides, ()), tuple(names.get("quantities", ())))
    options = {each.name: content["options"].get(each.name, each.default) for each in fields(Options)}
    options["grid"] = options["grid"] and tuple(options["grid"])
    varied = {name: list(map(float, values)) for name, values in content["vary"].items()}
    fixed, identity = dict(content["parameters"]), content["study_id"]
    settings = (str(content["model"]), labels, varied, fixed, Options(**options), identity, identity)
    return StudyGrid(
        *settings,
        unknowns=tuple(names.get("unknowns", ())),
        has_transitions="continuation" in content,
        has_steps="steps" in names,
    )


def write_json(grid: StudyGrid, rows: Sequence[StudyRow], path: Path) -> None:
    content = (
        _heading(grid) | _settings(grid) | _continuation(grid, rows) | {"rows": grid.columns.public(rows)}
    )
    path.write_text(json.dumps(content, allow_nan=False) + "\n")


def read_json(grid: StudyGrid, path: Path) -> list[StudyRow]:
    content = json.loads(path.read_bytes())
    has_notes = any(grid.columns.notes in row for row in content.get("rows", ()))
    _check_origin(grid, content["format_version"], content["study_id"], has_notes)
    return _json_rows(grid, content)


def json_study(content: Mapping[str, Any]) -> tuple[StudyGrid, list[StudyRow]]:
    grid = _stored_grid(content, content["rows"][0])
    return grid, _json_rows(grid, content)


def _json_rows(grid: StudyGrid, content: Mapping[str, Any]) -> list[StudyRow]:
    return _with_continuation(
        grid, [_whole(grid, row) for row in content["rows"]], content.get("continuation")
    )


_CELL_WRITERS: dict[ValueKind, Callable[[Any], str]] = {
    "text": cell_text,
    "words": " ".join,
    "positions": json.dumps,
    "notes": json.dumps,
}
_CELL_READERS: dict[ValueKind, Callable[[str], Any]] = {
    "number": float,
    "whole": int,
    "flag": {"True": True, "False": False}.__getitem__,
    "text": lambda cell: cell.removeprefix("'"),
    "words": str.split,
    "positions": json.loads,
    "notes": json.loads,
}


def shock_columns(grid: StudyGrid, rows: Sequence[StudyRow]) -> list[str]:
    """The names of the columns that hold one shock each, in 1D, since a spreadsheet cannot plot a list."""
    if grid.dimension == 2:
        return []
    bound, (usual, most) = grid.options.max_shocks, _SHOCK_COLUMNS
    count = max([usual if bound is None else min(bound, most), *(len(row["shocks"]) for row in rows)])
    return distinct((f"shock_{k + 1}" for k in range(count)), grid.columns.kinds)


def _csv_text(lines: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="backslashreplace")


def _csv_lines(grid: StudyGrid, rows: Sequence[StudyRow], width: int) -> Iterator[list[Any]]:
    writers = {key: _CELL_WRITERS.get(kind, repr) for key, kind in _stored_kinds(grid).items()}
    for row in rows:
        cells = ["" if row[key] is None else write(row[key]) for key, write in writers.items()]
        yield [*cells, *(row["shocks"] + [""] * width)[:width], FORMAT_VERSION, grid.identity]


def write_csv(grid: StudyGrid, rows: Sequence[StudyRow], path: Path) -> None:
    shocks, keys = shock_columns(grid, rows), _stored_kinds(grid)
    header = [cell_text(name) for name in (*keys, *shocks, *distinct(["format_version", "study_id"], keys))]
    path.write_bytes(_csv_text([header, *_csv_lines(grid, rows, len(shocks))]))


def append_csv(grid: StudyGrid, rows: Sequence[StudyRow], path: Path) -> None:
    """Shocks beyond the file's columns stand only in their list, until it is next written whole."""
    with path.open(encoding="utf-8", newline="") as existing:
        width = len(next(csv.reader(existing))) - len(_stored_kinds(grid)) - 2
    # One write, so that a reader meanwhile sees whole lines.
    with path.open("ab") as file:
        file.write(_csv_text(_csv_lines(grid, rows, width)))


def read_csv(grid: StudyGrid, path: Path) -> list[StudyRow]:
    # What follows the last line's end was cut short by a kill.
    text = path.read_bytes().rpartition(b"\n")[0].decode("utf-8-sig")
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        header, *lines = filter(None, csv.reader(io.StringIO(text, newline="")))
    finally:
        csv.field_size_limit(limit)
    if not header[-1].startswith("study_id") or any(len(line) != len(header) for line in lines):
        raise ValueError("The columns are not a study's.")
    has_notes = grid.columns.notes in header
    for version, identity in {(line[-2], line[-1]) for line in lines}:
        _check_origin(grid, int(version), identity, has_notes)
    kinds = {key: kind for key, kind in grid.columns.kinds.items() if has_notes or kind != "notes"}
    if header[: len(kinds)] != list(map(cell_text, kinds)):
        raise OtherStudy
    continuation = grid.columns.continuation_name
    if header[len(kinds)] == continuation:
        if not grid.has_transitions:
            raise FollowedStudy
        kinds[continuation] = "notes"

    def row(line: Sequence[str]) -> StudyRow:
        cells = zip(kinds.items(), line, strict=False)
        return {key: _CELL_READERS[kind](c) if c or kind == "words" else None for (key, kind), c in cells}

    extra = [continuation] if grid.has_transitions else []
    return [_whole(grid, each) | {key: each.get(key) for key in extra} for each in map(row, lines)]


def _variables(grid: StudyGrid) -> dict[str, str]:
    """Each key's name in a NetCDF file."""
    own = [*FINDINGS, *BOOKKEEPING]
    others = [key for key in grid.columns.kinds if key not in own]
    safe = identifiers(
        others, [*own, "row", "shock", "sonic", "shock_point", "axis", *["step"] * grid.has_steps]
    )
    return {key: key for key in own} | dict(zip(others, safe, strict=True))


def write_netcdf(grid: StudyGrid, rows: Sequence[StudyRow], path: Path) -> None:
    names = _variables(grid)
    varied = [names[grid.columns.parameters[name]] for name in grid.varied]
    with dataset(path) as file:
        settings = _settings(grid) | _continuation(grid, rows)
        file.describe(_heading(grid) | {key: json.dumps(value) for key, value in settings.items()})
        for key, kind in grid.columns.kinds.items():
            array = column_array(kind, [row[key] for row in rows])
            along = ["row", *LIST_DIMENSIONS.get(key, ["step"])][: array.ndim]
            placed = {} if names[key] in varied else {"coordinates": " ".join(varied)}
            file.add(names[key], along, array, long_name=key, **placed)


def column_array(kind: ValueKind, values: Sequence[Any]) -> Any:
    """One key's values in all rows. What is missing is NaN, or empty text."""
    if kind == "positions":
        return padded(values)
    if kind == "notes":
        return np.array([json.dumps(value) for value in values])
    if kind in ("text", "words"):
        return np.array([" ".join(value) if kind == "words" else value or "" for value in values])
    return np.array(values, dtype=int if kind == "whole" else float)


def read_netcdf(grid: StudyGrid, path: Path) -> list[StudyRow]:
    with path.open("rb") as stream:
        file = contents(stream)
    has_notes = _variables(grid)[grid.columns.notes] in file.variables
    _check_origin(grid, int(file.attributes["format_version"]), file.attributes["study_id"], has_notes)
    return _netcdf_rows(grid, file)


def netcdf_study(file: Contents) -> tuple[StudyGrid, list[StudyRow]]:
    given = file.attributes
    settings = {
        key: json.loads(given[key]) for key in ("vary", "parameters", "options", "names") if key in given
    }
    grid = _stored_grid(given | settings, [each.attributes["long_name"] for each in file.variables.values()])
    return grid, _netcdf_rows(grid, file)


def _netcdf_rows(grid: StudyGrid, file: Contents) -> list[StudyRow]:
    names, count = _variables(grid), len(file.variables["point"].values)
    columns: dict[str, list[Any]] = {}
    for key, kind in grid.columns.kinds.items():
        if names[key] in file.variables:
            columns[key] = _values(kind, file.variables[names[key]].values)
        elif kind == "positions":
            columns[key] = [[] for _ in range(count)]
    lines = zip(*columns.values(), strict=True)
    rows = [_whole(grid, dict(zip(columns, values, strict=True))) for values in lines]
    return _with_continuation(grid, rows, json.loads(file.attributes.get("continuation", "null")))


def _values(kind: ValueKind, array: Any) -> list[Any]:
    if kind == "notes":
        return [json.loads(text) for text in texts(array)]
    if kind in ("text", "words"):
        return [text.split() if kind == "words" else text or None for text in texts(array)]
    if kind == "positions":
        return [[each.tolist() for each in line if not np.isnan(each).all()] for line in array]
    values = plain(array)
    return [None if value is None else bool(value) for value in values] if kind == "flag" else values
