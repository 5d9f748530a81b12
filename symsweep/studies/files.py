"""A study's file, in the format that its ending names: writing it, and reading it back to go on."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from symsweep.errors import ModelError
from symsweep.output.paths import PathLike, checked_target, replacing, reported
from symsweep.output.record import FORMAT_VERSION
from symsweep.reporting import stage
from symsweep.studies import formats
from symsweep.studies.columns import StudyRow
from symsweep.studies.grid import StudyGrid


class _Format(NamedTuple):
    write: Callable[[StudyGrid, Sequence[StudyRow], Path], None]
    read: Callable[[StudyGrid, Path], list[StudyRow]]


_FORMATS = {
    ".csv": _Format(formats.write_csv, formats.read_csv),
    ".json": _Format(formats.write_json, formats.read_json),
    ".nc": _Format(formats.write_netcdf, formats.read_netcdf),
}
_UNREADABLE = (OSError, ValueError, TypeError, LookupError, AttributeError, csv.Error)


def study_target(path: PathLike) -> Path:
    return checked_target(path, _FORMATS)


def save_rows(grid: StudyGrid, rows: Sequence[StudyRow], target: Path) -> None:
    with replacing(target) as draft:
        _FORMATS[target.suffix.lower()].write(grid, rows, draft)


def can_append(target: Path) -> bool:
    return target.suffix.lower() == ".csv" and target.exists()


def append_rows(grid: StudyGrid, rows: Sequence[StudyRow], target: Path) -> None:
    with reported(target):
        formats.append_csv(grid, rows, target)


def read_rows(grid: StudyGrid, target: Path) -> list[StudyRow]:
    """The rows that an earlier run of this very study left there. Any other content is refused."""
    if not target.exists() or not target.stat().st_size:
        return []
    cure = "It was left as it is. Choose another name, or move it away."
    try:
        with stage(f"reading {target}"):
            rows = _FORMATS[target.suffix.lower()].read(grid, target)
        check_points(grid, rows)
    except formats.OtherStudy:
        raise ModelError(
            f"{target} holds a different study: its model, values or options are not these. {cure}"
        ) from None
    except formats.FollowedStudy:
        raise ModelError(
            f"{target} holds this study with its transitions, which would be lost. It was left as it is. "
            "Add --follow, or choose another name."
        ) from None
    except formats.LaterFormat:
        raise ModelError(
            f"{target} is from a later symsweep: this one reads up to format version {FORMAT_VERSION}. {cure}"
        ) from None
    except _UNREADABLE as error:
        raise ModelError(f"{target} exists, and is not a study's file, or is damaged. {cure}") from error
    return rows


def check_points(grid: StudyGrid, rows: Sequence[StudyRow]) -> None:
    keys = grid.columns.parameters
    for row in rows:
        given = {name: row[keys[name]] for name in grid.varied}
        numbered = 0 <= row["point"] < grid.size and 0 <= row["solution"] <= row["solutions"]
        if not numbered or given != grid.point(row["point"]):
            raise ValueError("A row is at no point of the study.")
