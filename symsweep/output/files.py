"""Saving the steady states of one solve, in the format that the file's ending names."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from symsweep.errors import ModelError
from symsweep.output.names import cell_text, distinct, printable
from symsweep.output.netcdf import write_netcdf
from symsweep.output.paths import PathLike, checked_target, replacing, reported
from symsweep.output.record import Record, document
from symsweep.output.vtk import write_vtk, write_vtu
from symsweep.reporting import stage

_ROWS_AT_ONCE = 65536
_HEADING_BYTES = 1 << 16
# The `format` entry of a JSON or NetCDF file, or the end of a CSV file's header.
_STUDY_HEADING = re.compile(
    rb'"format":\s*"symsweep study"|format\0.{9}symsweep study|\A[^\n]*format_version\w*\W+study_id',
    re.DOTALL,
)


def _write_csv(records: Sequence[Record], path: Path) -> None:
    several = len(records) > 1
    notes = list(dict.fromkeys(note for record in records for note in record.steady.notes.items()))
    # A note stands in the header, over a column of ones and zeros, so that all cells stay numbers.
    titles = [f"note {kind}: {printable(message).replace(',', ';')}" for kind, message in notes]
    names = distinct([*records[0].grid, *records[0].unknowns, *titles, *(["solution"] if several else [])])
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(cell_text, names))
        for number, record in enumerate(records, start=1):
            columns = [values.ravel() for values in record.grid.values()]
            flags = "".join(f",{value!r}" for value in record.unknowns.values())
            flags += "".join(f",{int(note in record.steady.notes.items())}" for note in notes)
            ending = f"{flags},{number}\n" if several else f"{flags}\n"
            for start in range(0, columns[0].size, _ROWS_AT_ONCE):
                rows = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in columns])
                file.writelines(",".join(map(repr, row)) + ending for row in rows.tolist())


def _write_json(records: Sequence[Record], path: Path) -> None:
    path.write_text(json.dumps(document(records, grids=True), allow_nan=False) + "\n")


_WRITERS: dict[str, Callable[[Sequence[Record], Path], None]] = {
    ".csv": _write_csv,
    ".json": _write_json,
    ".nc": write_netcdf,
    ".vtk": write_vtk,
    ".vtu": write_vtu,
}
_ONLY_2D = (".vtk", ".vtu")


def solution_target(path: PathLike, dimension: int) -> Path:
    """The path, if a solution in that many dimensions can be saved there."""
    target = checked_target(path, _WRITERS)
    if dimension == 1 and target.suffix.lower() in _ONLY_2D:
        raise ModelError(f"Cannot write {target}: VTK files are for 2D models. Use .csv, .json or .nc.")
    if _holds_study(target):
        raise ModelError(f"{target} holds a study, and was left as it is. Choose another name, or delete it.")
    return target


def _holds_study(target: Path) -> bool:
    if not target.exists():
        return False
    with reported(target), target.open("rb") as file:
        return _STUDY_HEADING.search(file.read(_HEADING_BYTES)) is not None


def save_solutions(records: Sequence[Record], path: PathLike) -> None:
    target = solution_target(path, records[0].dimension)
    with stage(f"writing {target}"), replacing(target) as draft:
        _WRITERS[target.suffix.lower()](records, draft)
