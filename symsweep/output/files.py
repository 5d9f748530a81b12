"""Saving the steady states of one solve, in the format that the file's ending names."""

import csv
import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from symsweep.errors import ModelError
from symsweep.output.names import cell_text, distinct
from symsweep.output.netcdf import write_netcdf
from symsweep.output.paths import PathLike, checked_target, replacing
from symsweep.output.record import Record, document
from symsweep.output.vtk import write_vtk, write_vtu

_ROWS_AT_ONCE = 65536


def _write_csv(records: Sequence[Record], path: Path) -> None:
    several = len(records) > 1
    names = distinct([*records[0].grid, "solution"]) if several else list(records[0].grid)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(cell_text, names))
        for number, record in enumerate(records, start=1):
            columns = [values.ravel() for values in record.grid.values()]
            ending = f",{number}\n" if several else "\n"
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
    return target


def save_solutions(records: Sequence[Record], path: PathLike) -> None:
    target = solution_target(path, records[0].dimension)
    with replacing(target) as draft:
        _WRITERS[target.suffix.lower()](records, draft)
