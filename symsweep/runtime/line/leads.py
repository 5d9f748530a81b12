"""Where, between the lanes of a fan, a solution may hide."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Indices
from symsweep.kernels.line import End
from symsweep.runtime.line.fan import Fan
from symsweep.runtime.runs import runs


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
    flat = runs(np.abs(fan.defects) < fan.noise, 3)
    return [Lead(Sign.FLAT, *run) for run in flat] + [Lead(Sign.GRAZE, *run) for run in _grazing(fan)]


def leads_of(fan: Fan, first: bool, settled: Sequence[Lead] = ()) -> list[Lead]:
    """Those outside the continua that are `settled`."""
    defects = fan.defects
    crossing = (defects[:-1] * defects[1:] < 0.0) | (defects[:-1] == 0.0) & fan.reached[1:]
    crossing[-1] |= defects[-1] == 0.0 and fan.reached[-2]
    leads = [Lead(Sign.ROOT, i, i + 1) for i in crossing.nonzero()[0].tolist()]
    leads += [Lead(Sign.DIP, i - 1, i + 1) for i in _dips(fan)]
    if not fan.reached.all():
        # From worst to best: a lane is no member of the family, is lost, chokes, or reaches the outlet.
        ranks = fan.exists * (1 + fan.choked + 2 * fan.reached)
        for i in (ranks[:-1] != ranks[1:]).nonzero()[0].tolist():
            leads += _border(fan, ranks, *((i, i + 1) if ranks[i] < ranks[i + 1] else (i + 1, i)))
        leads += _leaps(fan)
    for end, inner in ((0, 1), (len(defects) - 1, len(defects) - 2)) if first else ():
        # A root exactly on an end of the family changes no sign.
        if abs(defects[end]) < fan.noise and defects[end] * defects[inner] > 0:
            leads.append(Lead(Sign.FLAT, end, end))
    return [lead for lead in leads if not any(_touches(lead, continuum) for continuum in settled)]


def _touches(lead: Lead, continuum: Lead) -> bool:
    reach = 1 if lead.sign is Sign.FLAT else 0
    return min(lead.i, lead.j) - reach <= continuum.j and max(lead.i, lead.j) + reach >= continuum.i


def _leaps(fan: Fan) -> list[Lead]:
    """Where the place of choking leaps on, one lane has got past a throat that stops its neighbour."""
    choked, x = fan.choked, fan.sweeps.x
    if not choked.any():
        return []
    leaps = np.where(choked[1:] & choked[:-1], fan.course.heading * (x[1:] - x[:-1]), 0.0)
    sizes = np.abs(np.concatenate(([0.0], leaps, [0.0])))
    sudden = sizes[1:-1] > np.maximum(4 * np.maximum(sizes[:-2], sizes[2:]), 0.03 * fan.course.law.length)
    pairs = ((i, i + 1) if leaps[i] > 0.0 else (i + 1, i) for i in sudden.nonzero()[0].tolist())
    return [Lead(Sign.EDGE, *pair) for pair in pairs]


def _grazing(fan: Fan) -> list[tuple[int, int]]:
    course, done = fan.course, fan.sweeps
    near = 10 * np.sqrt(course.effort.tolerance)
    close = np.abs(done.x - course.outlet) < near * course.law.length
    if course.law.size > 1 and not (close & fan.choked).any():
        return []
    close &= fan.reached | fan.choked
    leeway, start = course.leeway(done.x, done.w, fan.family.count), fan.nodes[-1]
    typical = 1.0 if course.law.size > 1 else course.leeway(start.x, start.w, 1)
    return [run for run in runs(close & (leeway < 3 * near * typical), 5) if fan.gap(*run) > 0.05]


def _dips(fan: Fan) -> list[int]:
    t, values, defects = fan.t.tolist(), np.abs(fan.defects).tolist(), fan.defects.tolist()
    dips = []
    for i in range(1, len(t) - 1):
        is_lowest = values[i - 1] >= values[i] < values[i + 1] or i in (1, len(t) - 2)
        if not (is_lowest and defects[i - 1] * defects[i] > 0.0 < defects[i] * defects[i + 1]):
            continue
        behind, ahead = t[i - 1] - t[i], t[i + 1] - t[i]
        if behind * ahead >= 0.0:
            continue
        back, on = (values[i - 1] - values[i]) / behind, (values[i + 1] - values[i]) / ahead
        bend = (on - back) / (ahead - behind)
        if bend > 0.0:
            vertex = -(on - bend * ahead) / (2 * bend)
            bottom = values[i] - bend * vertex * vertex
            low = 0.5 * min(values[i - 1 : i + 2]) + 0.02 * bend * abs(behind * ahead)
            if (vertex - behind) * (vertex - ahead) < 0.0 and bottom < low:
                dips.append(i)
    return dips


def _border(fan: Fan, ranks: Indices, worse: int, better: int) -> list[Lead]:
    """The lead between two lanes that fare differently, if there is one."""
    if fan.choked[worse]:
        return [Lead(Sign.EDGE, worse, better)]
    next_lane = 2 * better - worse
    has_next = 0 <= next_lane < len(ranks) and ranks[next_lane] == ranks[better]
    if fan.choked[better]:
        progress = fan.course.heading * fan.sweeps.x
        if fan.exists[worse] and progress[worse] > progress[better]:
            return [Lead(Sign.EDGE, better, worse)]
        # Lanes that get ever further towards the border may, just short of it, get through.
        travelled = progress - fan.course.heading * fan.nodes[-1].x
        promising = not has_next or travelled[better] > travelled[next_lane] or fan.exists[worse]
        return [Lead(Sign.BRINK, worse, better)] if promising else []
    # Stiff lanes are dear, so their border is pursued only for a near miss.
    if not abs(fan.defects[better]) < (0.1 if fan.sweeps.ended(End.SPENT)[worse] else np.inf):
        return []
    if has_next:
        # Three times the straight line's change, since the defect may end in a square root.
        stretch = 3 * (fan.t[worse] - fan.t[better]) / (fan.t[better] - fan.t[next_lane])
        limit = fan.defects[better] + stretch * (fan.defects[better] - fan.defects[next_lane])
        if limit * fan.defects[better] > 0.0:
            return []
    return [Lead(Sign.BRINK, worse, better)]
