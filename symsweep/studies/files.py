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
from symsweep.studies.columns import Row
from symsweep.studies.plan import Plan


class _Format(NamedTuple):
    write: Callable[[Plan, Sequence[Row], Path], None]
    read: Callable[[Plan, Path], list[Row]]


_FORMATS = {
    ".csv": _Format(formats.write_csv, formats.read_csv),
    ".json": _Format(formats.write_json, formats.read_json),
    ".nc": _Format(formats.write_netcdf, formats.read_netcdf),
}
_UNREADABLE = (OSError, ValueError, TypeError, LookupError, AttributeError, csv.Error)


def study_target(path: PathLike) -> Path:
    return checked_target(path, _FORMATS)


def save_rows(plan: Plan, rows: Sequence[Row], target: Path) -> None:
    with replacing(target) as draft:
        _FORMATS[target.suffix.lower()].write(plan, rows, draft)


def can_append(target: Path) -> bool:
    return target.suffix.lower() == ".csv" and target.exists()


def append_rows(plan: Plan, rows: Sequence[Row], target: Path) -> None:
    with reported(target):
        formats.append_csv(plan, rows, target)


def read_rows(plan: Plan, target: Path) -> list[Row]:
    """The rows that an earlier run of this very study left there. Any other content is refused."""
    if not target.exists() or not target.stat().st_size:
        return []
    cure = "It was left as it is. Choose another name, or move it away."
    try:
        with stage(f"reading {target}"):
            rows = _FORMATS[target.suffix.lower()].read(plan, target)
        _check_points(plan, rows)
    except formats.OtherStudy:
        raise ModelError(
            f"{target} holds a different study: its model, values or options are not these. {cure}"
        ) from None
    except formats.LaterFormat:
        raise ModelError(
            f"{target} is from a later symsweep: this one reads up to format version {FORMAT_VERSION}. {cure}"
        ) from None
    except _UNREADABLE as error:
        raise ModelError(f"{target} exists, and is not a study's file, or is damaged. {cure}") from error
    return rows


def _check_points(plan: Plan, rows: Sequence[Row]) -> None:
    keys = plan.columns.parameters
    for row in rows:
        given = {name: row[keys[name]] for name in plan.varied}
        numbered = 0 <= row["point"] < plan.size and 0 <= row["solution"] <= row["solutions"]
        if not numbered or given != plan.point(row["point"]):
            raise ValueError("A row is at no point of the study.")
