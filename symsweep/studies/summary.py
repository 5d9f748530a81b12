"""A study in words: which regime holds where."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from symsweep.output.names import counted, printable
from symsweep.output.summary import aligned, assignments
from symsweep.studies.columns import OK, StudyRow, structure
from symsweep.studies.grid import StudyGrid
from symsweep.studies.transitions import gaps_of, transitions_of

FAILURES = {"NoSteadyState": "no steady state", "ModelError": "values not allowed"}
OTHER_FAILURE = "not solved"
_MOST_ROWS = 40


def by_point(rows: Sequence[StudyRow]) -> list[list[StudyRow]]:
    return [list(group) for _, group in groupby(rows, itemgetter("point"))]


def regime(rows: Sequence[StudyRow]) -> str:
    """A few words for the steady states at one point, from all its rows."""
    first = rows[0]
    if first["status"] != OK:
        return FAILURES.get(first["error"], OTHER_FAILURE)
    if len(rows) == 1:
        return structure(first) + (", unstable" if first["stability"] == "unstable" else "")
    stable = sum(row["stability"] == "stable" for row in rows)
    return f"{len(rows)} steady states" + (f", {stable} stable" if stable else "")


def headline(grid: StudyGrid, rows: Sequence[StudyRow]) -> str:
    failed = sum(row["status"] != OK for row in rows)
    found = f"{counted(len(rows) - failed, 'steady state')} at {counted(grid.size, 'point')}"
    counts = {"without one": failed, "still to be solved": grid.size - len({row["point"] for row in rows})}
    rest = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
    return f"{printable(grid.model_name)}: {found}{rest}"


def summary(grid: StudyGrid, rows: Sequence[StudyRow]) -> str:
    lines = [headline(grid, rows)]
    if grid.fixed:
        lines.append(f"fixed: {assignments(grid.fixed)}")
    points = by_point(rows)
    table = _each_row(grid, points) if len(rows) <= _MOST_ROWS else _each_regime(grid, points)
    lines += ["", *(f"  {line}" for line in aligned(table))]
    if grid.has_transitions:
        lines += ["", *_each_transition(grid, rows)]
    examples = {row["error"]: row for row in reversed(rows) if row["status"] != OK}
    for row in reversed(examples.values()):
        lines += ["", f"At {assignments(grid.point(row['point']))}: {printable(row['status'])}"]
    for kind, message in notes(grid, rows).items():
        lines += ["", f"Note ({kind}). {printable(message)}"]
    return "\n".join(lines)


def notes(grid: StudyGrid, rows: Sequence[StudyRow]) -> dict[str, str]:
    """For each kind of note, how many points have it, and its message at the first of them."""
    found: dict[str, dict[int, str]] = {}
    for row in rows:
        for kind, message in row[grid.columns.notes].items():
            found.setdefault(kind, {}).setdefault(row["point"], message)
    return {
        kind: f"At {len(messages):,} of {counted(grid.size, 'point')}, "
        f"first at {assignments(grid.point(min(messages)))}: {messages[min(messages)]}"
        for kind, messages in found.items()
    }


def _each_transition(grid: StudyGrid, rows: Sequence[StudyRow]) -> list[str]:
    found, name = transitions_of(grid, rows), printable(grid.last_varied)
    listed = [
        f"  {name} = {value:.10g} ({kind}): {description}"
        for value, kind, description in map(dict.values, found)
    ]
    lines = [f"{counted(len(found), 'transition')}:", *listed] if found else ["No transitions were found."]
    if unknown := len(set(grid.varied[grid.last_varied])) - sum(
        gap is not None for gap in gaps_of(grid, rows).values()
    ):
        lines.append(f"Transitions were not located after {counted(unknown, 'point')}.")
    return lines


def _each_row(grid: StudyGrid, points: Sequence[Sequence[StudyRow]]) -> list[list[str]]:
    in_line = grid.dimension == 1
    table = [
        [
            "",
            *map(printable, (*grid.varied, *grid.unknowns)),
            *(["stability", "shocks at"] if in_line else []),
        ]
    ]
    for rows in points:
        values = [f"{value:.10g}" for value in grid.point(rows[0]["point"]).values()]
        for row in rows:
            found = [row["stability"] or "", ", ".join(f"{x:.11g}" for x in row["shocks"])] if in_line else []
            unknowns = (row[grid.columns.parameters[name]] for name in grid.unknowns)
            found[:0] = ["" if value is None else f"{value:.10g}" for value in unknowns]
            table.append([structure(row) if row["status"] == OK else regime(rows), *values, *found])
    return table


def _each_regime(grid: StudyGrid, points: Sequence[Sequence[StudyRow]]) -> list[list[str]]:
    regimes = [regime(rows) for rows in points]
    table = [["", "points", *map(printable, grid.varied)]]
    for name, count in Counter(regimes).items():
        inside = [rows[0] for rows, found in zip(points, regimes, strict=True) if found == name]
        spans = ([row[grid.columns.parameters[varied]] for row in inside] for varied in grid.varied)
        table.append([name, f"{count:,}", *map(_range, spans)])
    return table


def _range(values: Sequence[float]) -> str:
    low, high = min(values), max(values)
    return f"{low:.6g}" + (f" to {high:.6g}" if high > low else "")
