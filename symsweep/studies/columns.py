"""The keys of a study's rows, and what kind of value each holds."""

from collections.abc import Sequence
from typing import Any, Literal

from symsweep.kernels import Labels
from symsweep.output.names import counted, distinct

StudyRow = dict[str, Any]
ValueKind = Literal["number", "whole", "flag", "text", "words", "positions", "notes"]

OK = "ok"
FINDINGS: dict[str, ValueKind] = {
    "status": "text",
    "shocks": "positions",
    "sonic_points": "positions",
    "stability": "text",
    "isolated": "flag",
    "ignored": "words",
    "captured": "flag",
    "residual": "number",
}
BOOKKEEPING: dict[str, ValueKind] = {
    "error": "text",
    "point": "whole",
    "solution": "whole",
    "solutions": "whole",
}


class RowKeys:
    """The keys of the rows. A model's name gets an underscore if it meets a key that every study has."""

    def __init__(
        self,
        parameters: Sequence[str],
        labels: Labels,
        has_transitions: bool = False,
        has_steps: bool = False,
    ) -> None:
        fixed = [*FINDINGS, *BOOKKEEPING]
        self.parameters = dict(zip(parameters, distinct(parameters, fixed), strict=True))
        places = [(side, name) for side in labels.conditions for name in (*labels.state, *labels.outputs)]
        keys = distinct((f"{side}_{name}" for side, name in places), [*fixed, *self.parameters.values()])
        self.ends = dict(zip(places, keys, strict=True))
        taken = [*fixed, *self.parameters.values(), *keys]
        self.quantities = dict(zip(labels.quantities, distinct(labels.quantities, taken), strict=True))
        self.kinds: dict[str, ValueKind] = {
            **dict.fromkeys(self.parameters.values(), "number"),
            **FINDINGS,
            **dict.fromkeys(keys, "number"),
            **dict.fromkeys(self.quantities.values(), "number"),
            **BOOKKEEPING,
        }
        self.steps = distinct(["steps"], self.kinds)[0] if has_steps else None
        """The key of the positions of steps and interfaces, in a study of a model that has any."""
        if self.steps:
            self.kinds[self.steps] = "positions"
        # Stored studies may have a parameter of this name, so here it is our key that gives way.
        (self.notes,) = distinct(["notes"], self.kinds)
        self.kinds[self.notes] = "notes"
        (self.continuation_name,) = distinct(["continuation"], self.kinds)
        self.continuation = self.continuation_name if has_transitions else None
        """The key under which a followed study's rows say what happens up to the next point. It is kept in
        files, and taken out of the rows that users get."""

    def transition_key(self, parameter: str) -> str:
        """The key of a transition's value."""
        return distinct([parameter], ["kind", "description", "doubt", "ending", "beginning"])[0]

    def public(self, rows: Sequence[StudyRow]) -> list[StudyRow]:
        return [{key: row[key] for key in self.kinds} for row in rows]


def structure(row: StudyRow, shocks_at: str = "", sonic_at: str = "") -> str:
    """What sets one kind of steady state apart from another, stability aside. Words on where its shocks
    and sonic points are may be given."""
    parts = [counted(len(row["shocks"]), "shock") + shocks_at if row["shocks"] else "no shock"]
    if row["captured"]:
        parts = ["solved"]
    if row["sonic_points"]:
        parts.append(counted(len(row["sonic_points"]), "sonic point") + sonic_at)
    if row["ignored"]:
        parts.append(f"{' and '.join(row['ignored'])} ignored")
    if not row["isolated"]:
        parts.append("a continuum")
    return ", ".join(parts)
