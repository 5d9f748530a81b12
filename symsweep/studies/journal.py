"""A study's rows as they come in, kept in a file from which an interrupted study goes on."""

import time
from collections.abc import Sequence
from pathlib import Path

from symsweep.studies.columns import StudyRow
from symsweep.studies.files import append_rows, can_append, read_rows, save_rows
from symsweep.studies.plan import Plan

_WAIT_PER_WRITE = 30
"""A file that has to be written whole is left alone this many times as long as its last writing took."""


class Journal:
    """Collects rows by point, and writes them to a target file if there is one. Leaving it sorts the file."""

    def __init__(self, plan: Plan, target: Path | None = None) -> None:
        self._plan, self._target = plan, target
        self._points: dict[int, dict[int, StudyRow]] = {}
        self._written = False
        self._due = 0.0
        if target is not None:
            self._take(read_rows(plan, target))
            # A kill may have come between two rows of one point.
            self._points = {
                index: rows
                for index, rows in self._points.items()
                if all(len(rows) == max(row["solutions"], 1) for row in rows.values())
            }

    def missing(self) -> list[int]:
        """The points without rows. For a followed study, also those that a study without `follow` left."""
        key = self._plan.columns.continuation
        done = {
            index
            for index, rows in self._points.items()
            if not key or all(row[key] is not None for row in rows.values())
        }
        return [index for index in range(self._plan.size) if index not in done]

    def rows(self) -> list[StudyRow]:
        return [row for _, rows in sorted(self._points.items()) for _, row in sorted(rows.items())]

    def add(self, rows: Sequence[StudyRow]) -> None:
        self._take(rows)
        if self._target is None:
            return
        if self._written and can_append(self._target):
            append_rows(self._plan, rows, self._target)
        elif time.monotonic() >= self._due:
            self._save(self._target)

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *error: object) -> None:
        if self._target is not None and self._points:
            self._save(self._target)

    def _take(self, rows: Sequence[StudyRow]) -> None:
        points: dict[int, dict[int, StudyRow]] = {}
        for row in rows:
            points.setdefault(row["point"], {})[row["solution"]] = row
        # In one step, so that Ctrl-C cannot leave a point half taken.
        self._points.update(points)

    def _save(self, target: Path) -> None:
        start = time.monotonic()
        save_rows(self._plan, self.rows(), target)
        self._written = True
        self._due = start + _WAIT_PER_WRITE * (time.monotonic() - start)
