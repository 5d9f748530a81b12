"""A followed study's transitions, gathered from its rows and put in words.

The first row of each point says what happens between it and the next value. That record is empty where each
state goes on under its number. Else `joins` pairs the numbers of the states that go on, and each of the
`transitions` lists the findings of those `ending` and `beginning` there. The `status` of each is its
description.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from symsweep.output.names import counted
from symsweep.runtime.line.tolerances import SAME_VALUE
from symsweep.studies.columns import StudyRow
from symsweep.studies.grid import StudyGrid

TransitionRecord = dict[str, Any]


def described(
    value: Mapping[str, float], doubt: float, is_fold: bool, ending: list[StudyRow], beginning: list[StudyRow]
) -> TransitionRecord:
    ends, begins = (_listed(rows, verb) for rows, verb in ((ending, "end"), (beginning, "begin")))
    words = ", and ".join(filter(None, (ends, begins)))
    words = f"Two states merge: {words}." if is_fold else f"{words[:1].upper()}{words[1:]}."
    return {
        **value,
        "kind": "fold" if is_fold else "structure",
        "description": words + (f" The value is known only to within {doubt:.0e}." if doubt else ""),
        "doubt": doubt,
        "ending": ending,
        "beginning": beginning,
    }


def _listed(rows: Sequence[StudyRow], verb: str) -> str:
    groups = _descriptions(rows).items()
    names = [f"{'a state' if count == 1 else counted(count, 'state')} ({name})" for name, count in groups]
    listed = " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
    return f"{listed} {verb}{'s' * (len(rows) == 1)}" if rows else ""


def _descriptions(rows: Sequence[StudyRow]) -> Counter[str]:
    return Counter(row["status"] for row in rows)


def gaps_of(grid: StudyGrid, rows: Sequence[StudyRow]) -> dict[float, dict[str, Any] | None]:
    """For each value, ascending, the record of what happens up to the next. None where it is not known."""
    if not (key := grid.columns.continuation):
        return {}
    parameter = grid.columns.parameters[grid.last_varied]
    return dict(sorted({row[parameter]: row[key] for row in rows if row["solution"] <= 1}.items()))


def transitions_of(grid: StudyGrid, rows: Sequence[StudyRow]) -> list[dict[str, Any]]:
    """In ascending order. One that falls on a searched value is seen from both sides, and listed once."""
    key = grid.columns.transition_key(grid.last_varied)
    spacings = {low: high - low for low, high in pairwise(sorted(set(grid.varied[grid.last_varied])))}
    found: list[TransitionRecord] = []
    for low, gap in gaps_of(grid, rows).items():
        for each in gap["transitions"] if gap else ():
            if not (found and each[key] - found[-1][key] < SAME_VALUE * max(abs(each[key]), spacings[low])):
                found.append(each)
            elif merged := _merged(found.pop(), each, key):
                found.append(merged)
    return [{name: each[name] for name in (key, "kind", "description")} for each in found]


def _merged(lower: TransitionRecord, upper: TransitionRecord, key: str) -> TransitionRecord | None:
    """One transition for two, without the states that exist only between. None if nothing is left of it."""
    ending = lower["ending"] + _without(upper["ending"], lower["beginning"])
    beginning = upper["beginning"] + _without(lower["beginning"], upper["ending"])
    is_fold = "fold" in (lower["kind"], upper["kind"])
    if _descriptions(ending) == _descriptions(beginning):
        return None
    # A state that sets no condition aside ends the more sharply.
    sharper = max(
        lower, upper, key=lambda each: any(not row["ignored"] for row in each["ending"] + each["beginning"])
    )
    return described({key: sharper[key]}, sharper["doubt"], is_fold, ending, beginning)


def _without(rows: Sequence[StudyRow], others: Sequence[StudyRow]) -> list[StudyRow]:
    """The states that are not among the others. Their descriptions tell them apart."""
    counts, kept = _descriptions(others), []
    for row in rows:
        counts[row["status"]] -= 1
        kept += [row] * (counts[row["status"]] < 0)
    return kept
