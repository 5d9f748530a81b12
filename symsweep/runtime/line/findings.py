"""What a search saw on its way: the signs that it should go further, and the reasons why it found nothing."""

from dataclasses import dataclass, field

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.fan import Fan, Fate
from symsweep.runtime.line.pursuit import Pursuit
from symsweep.runtime.line.sweeps import Path


@dataclass
class Findings:
    branches: list[tuple[Course, Path, End]] = field(default_factory=list)
    """Those that were known outright."""
    fans: list[Fan] = field(default_factory=list)
    """The first of each family."""
    words: set[str] = field(default_factory=set)
    """The structures searched, read from the left."""
    unresolved: bool = False
    rejections: list[str] = field(default_factory=list)
    """Why candidates failed their final checks."""

    def note_branch(self, course: Course, path: Path, ending: End) -> None:
        self.branches.append((course, path, ending))

    def note_pursuit(self, course: Course, pursuit: Pursuit) -> None:
        self.fans.append(pursuit.fan)
        self.unresolved |= pursuit.unresolved


def sample_states(fan: Fan) -> tuple[Array, Array]:
    """A few points from the starts and the ends of a fan's lanes."""
    (lanes,) = np.nonzero(fan.fates != Fate.VOID)
    lanes = lanes[np.unique(np.arange(5) * (len(lanes) - 1) // 4)] if lanes.size else lanes
    start, done = fan.nodes[-1], fan.sweeps
    return np.concatenate((start.x[lanes], done.x[lanes])), np.concatenate(
        (start.w[:, lanes], done.w[:, lanes]), axis=1
    )


def ends_smoothly(course: Course, path: Path) -> bool:
    """Whether a branch that choked kept a finite slope, as it does where the source vanishes with the speed."""
    if len(path.x) < 6:
        return False
    last, earlier = (
        course.distance(path.w[:, -1], path.w[:, -back]) / abs(path.x[-1] - path.x[-back]) for back in (2, 6)
    )
    return bool(last < 1.3 * earlier)


def chokes_smoothly(fan: Fan) -> bool:
    """Whether a whole range of a fan's lanes could pass through sonic points, which makes a continuum."""
    (lanes,) = np.nonzero(fan.fates == Fate.CHOKED)
    return len(lanes) >= 2 and all(
        ends_smoothly(fan.course, fan.sweeps.path(lane))
        for lane in lanes[[len(lanes) // 2, len(lanes) // 2 - 1]]
    )
