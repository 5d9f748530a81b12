"""The points of a study, and all else that its rows are about. Unlike a plan, it needs no model."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from symsweep.kernels import Labels
from symsweep.runtime.options import Options
from symsweep.studies.columns import RowKeys


@dataclass(frozen=True, eq=False)
class StudyGrid:
    """The points are the product of the varied values, numbered from 0, with the last varying fastest."""

    model_name: str
    labels: Labels
    varied: dict[str, list[float]]
    fixed: dict[str, float]
    options: Options
    identity: str
    """A digest of all that decides the rows, and nothing of this machine or release, so that files resume."""
    former_identity: str
    """The same, as it stands in files without notes, which were written under other default options."""
    unknowns: tuple[str, ...] = field(default=(), kw_only=True)
    """The names of the constants that are found with each state."""
    has_transitions: bool = field(default=False, kw_only=True)
    """Whether the study is followed, and only its last parameter takes several values."""
    has_steps: bool = field(default=False, kw_only=True)

    @property
    def last_varied(self) -> str:
        return next(reversed(self.varied))

    @property
    def dimension(self) -> int:
        return len(self.labels.coordinates)

    @property
    def size(self) -> int:
        return math.prod(map(len, self.varied.values()))

    def point(self, index: int) -> dict[str, float]:
        """The varied parameters' values."""
        values = {}
        for name, choices in reversed(self.varied.items()):
            index, place = divmod(index, len(choices))
            values[name] = choices[place]
        return dict(reversed(values.items()))

    @cached_property
    def columns(self) -> RowKeys:
        return RowKeys(
            [*self.varied, *self.fixed, *self.unknowns], self.labels, self.has_transitions, self.has_steps
        )
