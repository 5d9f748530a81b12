"""How the lanes of a shooting scan end, and which neighbours may have a steady state between them."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.kernels.line import Ending
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.search.families import backward_waves
from symsweep.runtime.line.search.zeros import dips
from symsweep.runtime.line.segments.sweeps import Branches
from symsweep.runtime.runs import runs

# A defect that would not reach zero within this many more cells is not followed to where the lanes give out.
_FURTHEST_TREND = 30
# The position of a choke jumps if it moves this many times as fast as beside.
_JUMP = 3.0
# A lane with this little nearness, whose neighbour cannot pass a structure, is about to choke in it.
# With the second it may be on its way there.
_CHOKING, _NEAR_CHOKING = 1e-6, 0.8


class Outcome(Enum):
    ROOT = "the outlet's condition changes sign"
    FLAT = "it holds for several members in a row"
    EDGE = "one lane chokes, and its neighbour gets past"
    DIP = "a lane comes close to meeting it, to choking, or to getting past"
    BORDER = "it heads for zero where the lanes give out"


class Fates(NamedTuple):
    """For each lane. Positions are measured along the heading."""

    defects: Array
    """Of the outlet's condition. NaN for a lane that stops short."""
    chokes: Array
    """Where the field that runs against the heading turns sonic, or infinity."""
    recovery: Array
    """The last place at which the lane was moving away from sonic. Infinity if it does not choke."""
    nearness: Array
    """The least square of that field's speed, relative to the fastest, at a place that the lane gets past."""
    is_blocked: Mask
    """Whether it ends at a structure, whose relations give no state beyond."""

    def of(self, lanes: slice) -> "Fates":
        return Fates._make(each[lanes] for each in self)


def fates_of(swept: Branches, members: Array, defects: Array, heading: int) -> Fates:
    """The fates of the lanes that start from these members."""
    law, firsts, lasts = swept.law, swept.offsets[:-1], swept.offsets[1:] - 1
    x, every = heading * swept.nodes[X], np.abs(law.speeds(swept.nodes[X], swept.nodes[STATE]))
    speeds = every[0 if heading > 0 else -1]
    # A choke in another field is one of a flow against the heading, or of one at rest.
    has_choked = (swept.endings == Ending.CHOKED.value) & (
        speeds[lasts] <= every.take(lasts, axis=1).min(axis=0)
    )
    # An inlet state that is past sonic has choked at once.
    if (unswept := firsts == lasts).any():
        has_choked |= unswept & (backward_waves(law, heading, members[X], members[STATE]) == 0)
    squares, arrived = (speeds / every.max(axis=0)) ** 2, swept.endings == Ending.ARRIVED.value
    rises, falls = np.zeros((2, len(x) + 1), dtype=bool)
    rises[1:-1] = squares[1:] > (1.0 + tolerances.HOLDS) * squares[:-1]
    falls[1:-1] = squares[1:] < squares[:-1]
    rises[firsts] = falls[firsts] = False
    recovery = np.maximum.reduceat(np.where(rises[:-1], x, -np.inf), firsts)
    recovery[arrived | ((swept.endings == Ending.LOST.value) & ~unswept)] = np.inf
    least = np.where(falls[:-1] & ~falls[1:], squares, np.inf)
    least[lasts[~arrived]] = np.inf
    (k,) = (falls[:-1] & rises[1:]).nonzero()
    least[k] = _least_of_parabola(
        x[k - 1] - x[k], x[k + 1] - x[k], squares[k - 1], squares[k], squares[k + 1]
    )
    is_blocked = ~arrived & (swept.last[X, :, None] == law.walls[1:-1]).any(axis=1)
    return Fates(
        defects,
        np.where(has_choked, x[lasts], np.inf),
        recovery,
        np.minimum.reduceat(least, firsts),
        is_blocked,
    )


def _least_of_parabola(behind: Array, ahead: Array, before: Array, middle: Array, after: Array) -> Array:
    """Past a saddle the square of the wave speed is a parabola in x. At a kink it has a cusp on the node
    instead."""
    left, right = (before - middle) / behind, (after - middle) / ahead
    drop = (left * ahead - right * behind) ** 2 / (4 * (right - left) * (ahead - behind))
    return np.where(drop < 0.2 * middle, middle - drop, middle)


def leads(
    fates: Fates, members: Array, t: Array, span: float, is_first: bool
) -> Iterator[tuple[Outcome, int, int]]:
    """Each outcome among neighbouring members, with the indices of its two lanes. `t` is their parameter."""
    defects = fates.defects
    quiet = np.abs(defects) < 0.1 * tolerances.NOISE * is_first
    for first, last in runs(quiet):
        sizes = np.abs(members[STATE, first : last + 1])
        at_rest = ((sizes == 0.0) & sizes.any(axis=1, keepdims=True)).any(axis=0)
        hit = first + int(at_rest.argmax()) if at_rest.any() else (first + last) // 2
        yield Outcome.FLAT if last > first else Outcome.ROOT, hit, hit
    values = np.where(quiet, np.nan, defects)
    for i in _indices(np.sign(values[1:]) * np.sign(values[:-1]) < 0.0) + _indices(values[1:] == 0.0):
        yield (Outcome.ROOT, i, i + 1) if abs(values[i]) < abs(values[i + 1]) else (Outcome.ROOT, i + 1, i)
    ahead, behind = fates.recovery[:-1] > fates.chokes[1:], fates.recovery[1:] > fates.chokes[:-1]
    if not is_first:
        # Between two chokes, an edge is a jump in their position. A steady drift is a ripple in the flux.
        rates = np.abs((fates.chokes[1:] - fates.chokes[:-1]) / (t[1:] - t[:-1]))
        padded = np.concatenate(([np.inf], rates, [np.inf]))
        beside = np.minimum(padded[:-2], padded[2:])
        drifts = rates < _JUMP * np.where(beside < np.inf, beside, 0.0)
        ahead, behind = ahead & ~drifts, behind & ~drifts
    yield from ((Outcome.EDGE, i, i + 1) for i in _indices(ahead))
    yield from ((Outcome.EDGE, i + 1, i) for i in _indices(behind))
    is_edge = ahead | behind
    yield from (
        (Outcome.DIP, i, i + 2)
        for i in _indices(_dips(fates, t, values, span) & ~is_edge[1:] & ~is_edge[:-1])
    )
    is_lost = np.isnan(defects)
    for i in _indices((is_lost[1:] != is_lost[:-1]) & ~is_edge):
        near, far = (i + 1, i) if is_lost[i] else (i, i + 1)
        trend = abs(values[2 * near - far] - values[near]) if 0 <= 2 * near - far < len(values) else np.nan
        is_alone = 0 <= 2 * near - far < len(values) and is_lost[2 * near - far]
        # A lane that is alone among lost ones, even on a finer scale, shows only their noise.
        is_remote = abs(values[near]) > _FURTHEST_TREND * trend and not (
            fates.is_blocked[far] and fates.nearness[near] < _NEAR_CHOKING
        )
        if fates.is_blocked[far] and fates.nearness[near] < _CHOKING:
            yield Outcome.EDGE, near, far
        elif not (quiet[near] or is_remote or (is_alone and not is_first)):
            yield Outcome.BORDER, near, far


def _indices(mask: Mask) -> list[int]:
    return list(mask.nonzero()[0].tolist())


def _dips(fates: Fates, t: Array, defects: Array, span: float) -> Mask:
    """For each inner lane, whether it comes closer than both neighbours to ending in another way."""
    values = np.array([defects, fates.nearness])
    bent = np.abs(values[:, 2:] - 2 * values[:, 1:-1] + values[:, :-2]) > tolerances.NOISE
    found = (dips(t, values) & bent).any(axis=0)
    chokes = fates.chokes
    gain = np.minimum(chokes[1:-1] - chokes[2:], chokes[1:-1] - chokes[:-2])
    furthest = (gain > 0.0) & (gain < np.inf)
    return np.asarray(
        found | (furthest & (2 * chokes[1:-1] - chokes[2:] - chokes[:-2] > 10 * tolerances.NEARBY * span))
    )
