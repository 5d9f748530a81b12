"""What a search saw on its way: the signs that it should go further, and the reasons why it found nothing."""

from dataclasses import dataclass, field, replace

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.fan import Fan
from symsweep.runtime.line.jumps import lax_states
from symsweep.runtime.line.pursuit import Pursuit
from symsweep.runtime.line.sweeps import Path

_QUARTERS = np.arange(5)


@dataclass
class Findings:
    branches: list[tuple[Course, Path, End]] = field(default_factory=list)
    """Those that were known outright."""
    fans: list[Fan] = field(default_factory=list)
    """The first of each family."""
    words: set[str] = field(default_factory=set)
    """The structures searched, read from the left."""
    unfollowed: list[float] = field(default_factory=list)
    """Sonic points beyond which a flow would need more shocks than it may have."""
    unresolved: bool = False
    rejections: list[str] = field(default_factory=list)
    """Why candidates failed their final checks."""

    def note_pursuit(self, pursuit: Pursuit) -> None:
        self.fans.append(pursuit.fan)
        self.unresolved |= pursuit.unresolved


def admits_shocks(fans: list[Fan], both_ways: bool = False) -> bool:
    """Whether some lane could end in a shock. With `both_ways`, one that could also start in another."""
    for heading in (1, -1):
        if chosen := [fan for fan in fans if fan.course.heading == heading]:
            course, count = chosen[0].course, chosen[0].family.count
            x, w = (np.concatenate(parts, axis=-1) for parts in zip(*map(_sample_ends, chosen), strict=True))
            admitted = _can_jump(course, x, w, count)
            if both_ways and admitted.any():
                admitted &= _can_jump(replace(course, heading=-heading), x, w, course.law.size - count)
            if admitted.any():
                return True
    return False


def _sample_ends(fan: Fan) -> tuple[Array, Array]:
    """The start and the end of a few lanes, with the lanes on the last axis."""
    (lanes,) = fan.exists.nonzero()
    lanes = lanes[_QUARTERS * (len(lanes) - 1) // 4] if lanes.size else lanes
    start, done = fan.nodes[-1], fan.sweeps
    return np.array((start.x, done.x)).take(lanes, -1), np.array((start.w, done.w)).swapaxes(0, 1).take(
        lanes, -1
    )


def _can_jump(course: Course, x: Array, w: Array, count: int) -> Mask:
    states = lax_states(course, x.ravel(), w.reshape(len(w), -1), count)
    return np.asarray(np.isfinite(states[0]).any(axis=(0, 1)).reshape(x.shape).any(axis=0))


def ends_smoothly(course: Course, path: Path) -> bool:
    """Whether a branch that choked kept a finite slope, as where the source vanishes with the speed."""
    if len(path.x) < 6:
        return False
    last, earlier = (
        course.distance(path.w[:, -1], path.w[:, -back]) / abs(path.x[-1] - path.x[-back]) for back in (2, 6)
    )
    return bool(last < 1.3 * earlier)


def chokes_smoothly(fan: Fan) -> bool:
    """Whether a whole range of a fan's lanes could pass through sonic points, which makes a continuum."""
    (lanes,) = fan.choked.nonzero()
    return len(lanes) >= 2 and all(
        ends_smoothly(fan.course, fan.sweeps.path(lane))
        for lane in lanes[[len(lanes) // 2, len(lanes) // 2 - 1]]
    )
