"""A fan: the branches swept from a family of starts with one parameter, and where a solution may hide."""

from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple, Protocol

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.line import End
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.nodes import Chain, Node, Role
from symsweep.runtime.line.sweeps import sweep


class Family(Protocol):
    """Starts that depend on one parameter: a missing inlet value, or a shock's position."""

    prefix: Chain
    """The solved nodes that come before."""
    count: int
    samples: Array
    """The parameter's values to try first, in order."""

    def nodes(self, t: Array) -> Chain:
        """The family's own nodes, with a column for each value. NaN where there is no such member."""


class ChordFamily:
    """The states on a straight line between two neighbouring branches, part of the way along them.

    Where branches part exponentially, no parameter at the inlet can tell them apart far downstream.
    """

    def __init__(self, prefix: Chain, count: int, x: float, ends: tuple[Array, Array], lanes: int) -> None:
        self.prefix, self.count, self.samples = prefix, count, np.linspace(0.0, 1.0, lanes)
        self._x, self._ends = x, ends

    def nodes(self, t: Array) -> Chain:
        a, b = self._ends
        return (Node(Role.PLAIN, np.full(len(t), self._x), a[:, None] + t * (b - a)[:, None]),)


class Fate(IntEnum):
    REACHED = auto()
    """The outlet."""
    CHOKED = auto()
    """In the field that a sonic point would let through."""
    LOST = auto()
    VOID = auto()
    """There is no such member of the family."""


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


class Fan:
    def __init__(self, course: Course, family: Family, t: Array, matches_outlet: bool) -> None:
        self.course, self.family, self.t = course, family, t
        self.nodes = family.nodes(t)
        start = self.nodes[-1]
        self.sweeps = done = sweep(course, course.rough, start.x, start.w, course.outlet, recorded=True)
        self.reached: Mask = done.endings == End.ARRIVED
        self.fates = np.where(
            self.reached, Fate.REACHED, np.where(np.isnan(start.w[0]), Fate.VOID, Fate.LOST)
        )
        choked = done.endings == End.CHOKED
        if choked.any():
            slowest = np.abs(course.speeds(done.x, done.w)).argmin(axis=0)
            self.fates[choked & (slowest == family.count - 1)] = Fate.CHOKED
        self.defects = np.full(len(t), np.nan)
        """In the outlet's condition, where the lane reached it and there is one to match."""
        if matches_outlet:
            self.defects = np.where(self.reached, course.outlet_defect(done.w), np.nan)
        self.noise = 30 * course.effort.tolerance

    def chain(self, i: int, j: int, share: float) -> Chain:
        """The nodes up to the start of a lane between two others."""
        return self.through_chain(i, j, share)[:-1]

    def through_chain(self, i: int, j: int, share: float) -> Chain:
        """The same, on to the outlet."""
        return self._blend(np.array([i, j]), np.array([1.0 - share, share]))

    def _blend(self, lanes: Indices, weights: Array) -> Chain:
        end = Node(Role.PLAIN, np.full(len(self.t), self.course.outlet), self.sweeps.w)
        return (*self.family.prefix, *(node.blend(lanes, weights) for node in (*self.nodes, end)))

    def interpolated_root(self, i: int) -> Chain | None:
        """The chain between lanes i and i + 1 that meets the outlet's condition, if their neighbours agree on it."""
        lanes = np.arange(i - 2, i + 4)
        if i < 2 or lanes[-1] >= len(self.t):
            return None
        defects, t = self.defects[lanes], self.t[lanes]
        if not ((defects[1:] - defects[:-1]) * np.sign(defects[3] - defects[2]) > 10 * self.noise).all():
            return None
        fine, crude = _weights_at_zero(defects), _weights_at_zero(defects[1:-1])
        doubt = abs(fine @ t - crude @ t[1:-1]) / abs(t[3] - t[2])
        ends = self.sweeps.w
        if not (doubt < 5e-3 and self.course.distance(ends[:, i], ends[:, i + 1]) < 0.2):
            return None
        return self._blend(lanes, fine)

    def gap(self, i: int, j: int) -> float:
        """How far apart two lanes start."""
        start = self.nodes[-1]
        shift = abs(start.x[i] - start.x[j]) / self.course.law.length
        return float(max(self.course.distance(start.w[:, i], start.w[:, j]), shift))

    def brackets(self, i: int, j: int, chain: Chain) -> bool:
        """Whether a solved chain starts between two lanes."""
        start, found = self.nodes[-1], chain[len(self.family.prefix) + len(self.nodes) - 1]
        if start.role is Role.AFTER_SHOCK:
            miss = np.abs(found.x - start.x[[i, j]]).max() - abs(start.x[i] - start.x[j])
            return bool(
                miss <= 0.02 * abs(start.x[i] - start.x[j]) + 10 * self.noise * self.course.law.length
            )
        return bool(
            self.course.distance(found.w, start.w[:, [i, j]]).max() <= 1.1 * self.gap(i, j) + 10 * self.noise
        )

    def continua(self) -> list[Lead]:
        """Only the first fan of a family can show them, since any narrow fan looks like one."""
        flat = _runs(np.abs(self.defects) < self.noise, 3)
        return [Lead(Sign.FLAT, *run) for run in flat] + [Lead(Sign.GRAZE, *run) for run in self._grazing()]

    def leads(self, first: bool, settled: Sequence[Lead] = ()) -> list[Lead]:
        """Those outside the continua that are `settled`."""
        defects, fates = self.defects, self.fates
        leads = []
        open_pairs = np.ones(len(fates) - 1, dtype=bool)
        for _, i, j in settled:
            open_pairs[max(i - 1, 0) : j + 1] = False
        crossing = (defects[:-1] * defects[1:] < 0.0) | (defects[:-1] == 0.0) & self.reached[1:]
        crossing[-1:] |= (defects[-1] == 0.0) & self.reached[-2]
        leads += [Lead(Sign.ROOT, i, i + 1) for i in np.flatnonzero(crossing & open_pairs).tolist()]
        leads += [Lead(Sign.DIP, i - 1, i + 1) for i in self._dips() if open_pairs[i - 1] and open_pairs[i]]
        for i in np.flatnonzero((fates[:-1] != fates[1:]) & open_pairs).tolist():
            leads += self._border(*((i, i + 1) if fates[i] > fates[i + 1] else (i + 1, i)))
        leads += [lead for lead in self._leaps() if open_pairs[min(lead.i, lead.j)]]
        for end, inner in ((0, 1), (len(fates) - 1, len(fates) - 2)):
            # A root exactly on an end of the family changes no sign.
            if (
                first
                and abs(defects[end]) < self.noise
                and defects[end] * defects[inner] > 0
                and open_pairs[min(end, inner)]
            ):
                leads.append(Lead(Sign.FLAT, end, end))
        return leads

    def _leaps(self) -> list[Lead]:
        """Where the place of choking leaps on, one lane has got past a throat that stops its neighbour."""
        choked = self.fates == Fate.CHOKED
        leaps = np.where(choked[1:] & choked[:-1], np.diff(self.course.heading * self.sweeps.x), 0.0)
        sizes = np.abs(np.concatenate(([0.0], leaps, [0.0])))
        sudden = sizes[1:-1] > np.maximum(
            4 * np.maximum(sizes[:-2], sizes[2:]), 0.03 * self.course.law.length
        )
        pairs = ((i, i + 1) if leaps[i] > 0.0 else (i + 1, i) for i in np.flatnonzero(sudden).tolist())
        return [Lead(Sign.EDGE, *pair) for pair in pairs]

    def _grazing(self) -> list[tuple[int, int]]:
        course, done = self.course, self.sweeps
        near = 10 * np.sqrt(course.effort.tolerance)
        close = (np.abs(done.x - course.outlet) < near * course.law.length) & (self.fates <= Fate.CHOKED)
        if close.sum() < 5 or (course.law.size > 1 and self.reached[close].all()):
            return []
        leeway, start = course.leeway(done.x, done.w, self.family.count), self.nodes[-1]
        typical = 1.0 if course.law.size > 1 else course.leeway(start.x, start.w, 1)
        return [run for run in _runs(close & (leeway < 3 * near * typical), 5) if self.gap(*run) > 0.05]

    def _dips(self) -> list[int]:
        t, values = self.t, np.abs(self.defects)
        same_sign = self.defects[:-1] * self.defects[1:] > 0.0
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

    def _border(self, worse: int, better: int) -> list[Lead]:
        """The lead between two lanes of different fates, if there is one."""
        fates, progress = self.fates, self.course.heading * self.sweeps.x
        if fates[worse] == Fate.CHOKED:
            return [Lead(Sign.EDGE, worse, better)]
        next_lane = 2 * better - worse
        has_next = 0 <= next_lane < len(fates) and fates[next_lane] == fates[better]
        if fates[better] == Fate.CHOKED:
            if fates[worse] == Fate.LOST and progress[worse] > progress[better]:
                return [Lead(Sign.EDGE, better, worse)]
            # Lanes that get ever further towards the border may, just short of it, get through.
            travelled = progress - self.course.heading * self.nodes[-1].x
            promising = not has_next or travelled[better] > travelled[next_lane] or fates[worse] == Fate.LOST
            return [Lead(Sign.BRINK, worse, better)] if promising else []
        if np.isnan(self.defects[better]):
            return []
        if has_next:
            # Three times the straight line's change, since the defect may end in a square root.
            stretch = 3 * (self.t[worse] - self.t[better]) / (self.t[better] - self.t[next_lane])
            limit = self.defects[better] + stretch * (self.defects[better] - self.defects[next_lane])
            if limit * self.defects[better] > 0.0:
                return []
        return [Lead(Sign.BRINK, worse, better)]


def _weights_at_zero(points: Array) -> Array:
    """Lagrange's."""
    ratios = points / (points - points[:, None])
    np.fill_diagonal(ratios, 1.0)
    return np.asarray(ratios.prod(axis=1))


def _runs(mask: Mask, shortest: int) -> list[tuple[int, int]]:
    """The first and last index of each long enough run of true values."""
    if mask.sum() < shortest:
        return []
    edges = np.nonzero(np.diff(mask, prepend=False, append=False))[0].reshape(-1, 2)
    return [(int(start), int(stop) - 1) for start, stop in edges if stop - start >= shortest]
