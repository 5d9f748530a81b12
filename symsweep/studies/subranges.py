"""How a followed study divides the values of its last parameter between searches."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from symsweep.studies.grid import StudyGrid

# A branch that begins and ends between two searches is missed, so there are at least this many subranges,
# and none has more than this many points.
_FEWEST_SUBRANGES, _MOST_POINTS = 12, 100


@dataclass(frozen=True)
class Subranges:
    """Neighbouring subranges share a value, which is searched. They depend on nothing but the values, so the
    rows do not depend on the workers, or on where a study was resumed."""

    parameter: str
    values: list[float]
    """Ascending and distinct."""

    @classmethod
    def of(cls, grid: StudyGrid) -> "Subranges":
        return cls(grid.last_varied, sorted(set(grid.varied[grid.last_varied])))

    def around(self, value: float) -> list[float]:
        """The values of the subrange to which this one belongs. A shared value belongs to the upper one."""
        first = self._first(value)
        return self.values[first : first + self._length + 1]

    def tasks(self, grid: StudyGrid, indices: Sequence[int]) -> list[list[int]]:
        """Those points, grouped by the values of the other parameters and by subrange."""
        given = grid.varied[self.parameter]
        groups: dict[tuple[int, int], list[int]] = {}
        for index in indices:
            line, place = divmod(index, len(given))
            groups.setdefault((line, self._first(given[place])), []).append(index)
        return [group for _, group in sorted(groups.items())]

    @property
    def _length(self) -> int:
        return min(math.ceil(len(self.values) / _FEWEST_SUBRANGES), _MOST_POINTS)

    def _first(self, value: float) -> int:
        place = max(min(bisect_right(self.values, value) - 1, len(self.values) - 2), 0)
        return place - place % self._length
