"""The keys of a study's rows, and what kind of value each holds."""

from collections.abc import Sequence
from typing import Any, Literal

from symsweep.kernels import Labels
from symsweep.output.names import distinct

Row = dict[str, Any]
Kind = Literal["number", "whole", "flag", "text", "words", "positions", "notes"]

OK = "ok"
FINDINGS: dict[str, Kind] = {
    "status": "text",
    "shocks": "positions",
    "sonic_points": "positions",
    "stability": "text",
    "isolated": "flag",
    "ignored": "words",
    "captured": "flag",
    "residual": "number",
}
BOOKKEEPING: dict[str, Kind] = {"error": "text", "point": "whole", "solution": "whole", "solutions": "whole"}


class Columns:
    """A model's name gives way, by an added underscore, where it meets a key that every study has."""

    def __init__(self, parameters: Sequence[str], labels: Labels) -> None:
        fixed = [*FINDINGS, *BOOKKEEPING]
        self.parameters = dict(zip(parameters, distinct(parameters, fixed), strict=True))
        places = [(side, name) for side in labels.conditions for name in (*labels.state, *labels.outputs)]
        keys = distinct((f"{side}_{name}" for side, name in places), [*fixed, *self.parameters.values()])
        self.ends = dict(zip(places, keys, strict=True))
        taken = [*fixed, *self.parameters.values(), *keys]
        self.quantities = dict(zip(labels.quantities, distinct(labels.quantities, taken), strict=True))
        self.kinds: dict[str, Kind] = {
            **dict.fromkeys(self.parameters.values(), "number"),
            **FINDINGS,
            **dict.fromkeys(keys, "number"),
            **dict.fromkeys(self.quantities.values(), "number"),
            **BOOKKEEPING,
        }
        # Stored studies may have a parameter of this name, so here it is our key that gives way.
        (self.notes,) = distinct(["notes"], self.kinds)
        self.kinds[self.notes] = "notes"
