"""Where, between the lanes of a fan, a solution may hide."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Mask
from symsweep.runtime.line.fan import Fan, Fate


class Sign(Enum):
    """What suggests a solution between two lanes."""

    ROOT = auto()
    """The outlet's defect changes sign."""
    DIP = auto()
    """It comes near zero and turns back: a close pair of roots."""
    FLAT = auto()
    """It vanishes throughout: a continuum."""
    EDGE = auto()
    """The first lane chokes and the second goes on: a sonic point."""
    GRAZE = auto()
    """All lanes end sonic at the outlet: a continuum."""
    BRINK = auto()
    """The first lane has no defect to compare, and a solution may lie just short of it."""


class Lead(NamedTuple):
    sign: Sign
    i: int
    j: int


def continua(fan: Fan) -> list[Lead]:
    """Only the first fan of a family can show them, since any narrow fan looks like one."""
    flat = _runs(np.abs(fan.defects) < fan.noise, 3)
    return [Lead(Sign.FLAT, *run) for run in flat] + [Lead(Sign.GRAZE, *run) for run in _grazing(fan)]


def leads_of(fan: Fan, first: bool, settled: Sequence[Lead] = ()) -> list[Lead]:
    """Those outside the continua that are `settled`."""
    defects, fates = fan.defects, fan.fates
    leads = []
    open_pairs = np.ones(len(fates) - 1, dtype=bool)
    for _, i, j in settled:
        open_pairs[max(i - 1, 0) : j + 1] = False
    crossing = (defects[:-1] * defects[1:] < 0.0) | (defects[:-1] == 0.0) & fan.reached[1:]
    crossing[-1:] |= (defects[-1] == 0.0) & fan.reached[-2]
    leads += [Lead(Sign.ROOT, i, i + 1) for i in np.flatnonzero(crossing & open_pairs).tolist()]
    leads += [Lead(Sign.DIP, i - 1, i + 1) for i in _dips(fan) if open_pairs[i - 1] and open_pairs[i]]
    for i in np.flatnonzero((fates[:-1] != fates[1:]) & open_pairs).tolist():
        leads += _border(fan, *((i, i + 1) if fates[i] > fates[i + 1] else (i + 1, i)))
    leads += [lead for lead in _leaps(fan) if open_pairs[min(lead.i, lead.j)]]
    for end, inner in ((0, 1), (len(fates) - 1, len(fates) - 2)):
        # A root exactly on an end of the family changes no sign.
        if (
            first
            and abs(defects[end]) < fan.noise
            and defects[end] * defects[inner] > 0
            and open_pairs[min(end, inner)]
        ):
            leads.append(Lead(Sign.FLAT, end, end))
    return leads


def _leaps(fan: Fan) -> list[Lead]:
    """Where the place of choking leaps on, one lane has got past a throat that stops its neighbour."""
    choked = fan.fates == Fate.CHOKED
    if not choked.any():
        return []
    leaps = np.where(choked[1:] & choked[:-1], np.diff(fan.course.heading * fan.sweeps.x), 0.0)
    sizes = np.abs(np.concatenate(([0.0], leaps, [0.0])))
    sudden = sizes[1:-1] > np.maximum(4 * np.maximum(sizes[:-2], sizes[2:]), 0.03 * fan.course.law.length)
    pairs = ((i, i + 1) if leaps[i] > 0.0 else (i + 1, i) for i in np.flatnonzero(sudden).tolist())
    return [Lead(Sign.EDGE, *pair) for pair in pairs]


def _grazing(fan: Fan) -> list[tuple[int, int]]:
    course, done = fan.course, fan.sweeps
    near = 10 * np.sqrt(course.effort.tolerance)
    close = (np.abs(done.x - course.outlet) < near * course.law.length) & (fan.fates <= Fate.CHOKED)
    if close.sum() < 5 or (course.law.size > 1 and fan.reached[close].all()):
        return []
    leeway, start = course.leeway(done.x, done.w, fan.family.count), fan.nodes[-1]
    typical = 1.0 if course.law.size > 1 else course.leeway(start.x, start.w, 1)
    return [run for run in _runs(close & (leeway < 3 * near * typical), 5) if fan.gap(*run) > 0.05]


def _dips(fan: Fan) -> list[int]:
    t, values = fan.t, np.abs(fan.defects)
    same_sign = fan.defects[:-1] * fan.defects[1:] > 0.0
    lowest = (values[1:-1] <= values[:-2]) & (values[1:-1] < values[2:])
    lowest[:1], lowest[-1:] = True, True
    dips = []
    for i in np.nonzero(lowest & same_sign[:-1] & same_sign[1:])[0] + 1:
        behind, ahead = t[i - 1] - t[i], t[i + 1] - t[i]
        back, on = (values[i - 1] - values[i]) / behind, (values[i + 1] - values[i]) / ahead
        bend = (on - back) / (ahead - behind)
        vertex = -(on - bend * ahead) / (2 * bend)
        bottom = values[i] - bend * vertex**2
        inside = bend > 0.0 and (vertex - behind) * (vertex - ahead) < 0.0
        if inside and bottom < 0.5 * min(values[i - 1 : i + 2]) + 0.02 * bend * abs(behind * ahead):
            dips.append(int(i))
    return dips


def _border(fan: Fan, worse: int, better: int) -> list[Lead]:
    """The lead between two lanes of different fates, if there is one."""
    fates, progress = fan.fates, fan.course.heading * fan.sweeps.x
    if fates[worse] == Fate.CHOKED:
        return [Lead(Sign.EDGE, worse, better)]
    next_lane = 2 * better - worse
    has_next = 0 <= next_lane < len(fates) and fates[next_lane] == fates[better]
    if fates[better] == Fate.CHOKED:
        if fates[worse] == Fate.LOST and progress[worse] > progress[better]:
            return [Lead(Sign.EDGE, better, worse)]
        # Lanes that get ever further towards the border may, just short of it, get through.
        travelled = progress - fan.course.heading * fan.nodes[-1].x
        promising = not has_next or travelled[better] > travelled[next_lane] or fates[worse] == Fate.LOST
        return [Lead(Sign.BRINK, worse, better)] if promising else []
    if np.isnan(fan.defects[better]):
        return []
    if has_next:
        # Three times the straight line's change, since the defect may end in a square root.
        stretch = 3 * (fan.t[worse] - fan.t[better]) / (fan.t[better] - fan.t[next_lane])
        limit = fan.defects[better] + stretch * (fan.defects[better] - fan.defects[next_lane])
        if limit * fan.defects[better] > 0.0:
            return []
    return [Lead(Sign.BRINK, worse, better)]


def _runs(mask: Mask, shortest: int) -> list[tuple[int, int]]:
    """The first and last index of each long enough run of true values."""
    if mask.sum() < shortest:
        return []
    edges = np.nonzero(np.diff(mask, prepend=False, append=False))[0].reshape(-1, 2)
    return [(int(start), int(stop) - 1) for start, stop in edges if stop - start >= shortest]
