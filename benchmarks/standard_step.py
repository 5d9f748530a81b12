"""Every steady state of a channel or a duct, by the hydraulic engineer's standard step. No symsweep here.

The flow runs towards larger x and is one number, y: zero where it is critical, positive where it is slow.
Its slope is infinite at y = 0, so the equation is integrated for w = y^2, whose slope is finite. A branch
then leaves a control from w = 0 exactly, be it a saddle, a kink or an end, and ends where w turns negative.
Fast branches run downstream and slow ones upstream. A jump stands where two of them have the same force.
"""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import brentq

from benchmarks.exact import Array

SLOW, FAST = 1, -1
SAMPLES = 16
"""Per piece. Two jumps between the same two branches are missed if no sample parts them."""
INSET = 1e-9
"""The share of a piece by which its ends are avoided when a sign is taken, as it may be zero on a knot."""
BESIDE_CONTROL = 1e-3
"""The share of a cell beside a control in which no jump is sought."""
NOISE = 1e-12
"""A w that is less negative than this is the integrator's error."""
WEAKEST = 1e-3
"""A jump in y below this cannot be told from a smooth passage through a node."""
MOST_STATES = 2000


class UndecidedError(Exception):
    """The problem is too close to a degenerate one, or has too many states, to be answered here."""


class Reach(NamedTuple):
    knots: Sequence[float]
    """The ends, and the points between at which the data is not smooth."""
    slopes: Sequence[Callable[[float, float], float]]
    """For each piece between knots, dw/dx as a function of x and y."""
    force: Callable[[Array], Array]
    """The momentum flux as a function of y, up to a factor that depends on x alone."""


class Stations:
    """The points at which branches are stored. They include the knots and the controls."""

    def __init__(self, reach: Reach) -> None:
        self.reach, self.x, self.first, self.controls = reach, [], [], []
        mild = True
        for (low, high), slope in zip(pairwise(reach.knots), reach.slopes, strict=True):
            self.first.append(len(self.x))
            inset, before = INSET * (high - low), None
            for point in np.linspace(low, high, SAMPLES + 1).tolist():
                probe = min(max(point, low + inset), high - inset)
                was_mild, mild = mild, slope(probe, 0.0) <= 0
                if was_mild and not mild:
                    self.controls.append(len(self.x))
                    if before is not None:
                        self.x.append(brentq(slope, before, probe, (0.0,), xtol=1e-6 * inset))
                if point < high:
                    self.x.append(point)
                before = probe
        self.first.append(len(self.x))
        self.x.append(reach.knots[-1])
        self.ends_mild = mild

    def integrate(self, piece: int, side: int, w: float, points: Sequence[float]) -> Array:
        """The values of w at points within one piece, from its value at the first."""
        slope = self.reach.slopes[piece]

        def rate(x: float, w: Array) -> float:
            square = w.item()
            return slope(x, side * math.sqrt(square) if square > 0 else 0.0)

        step = 1e-7 * (points[1] - points[0])
        settings = {"rtol": 1e-11, "atol": 1e-14, "mxstep": 5000, "h0": step, "tcrit": points[-1:]}
        values, report = odeint(rate, w, points, tfirst=True, full_output=True, **settings)
        if "successful" not in report["message"]:
            raise UndecidedError(report["message"])
        return values[:, 0]


class Branch:
    """The flow from one station on, until it is critical. It is taken to be critical where it is not."""

    def __init__(self, stations: Stations, start: int, side: int, y: float = 0.0) -> None:
        self.stations, self.start, self.side = stations, start, side
        self.w = np.zeros(len(stations.x))
        self.w[start], self.stop, self.arrives = y * y, start, True
        while self.arrives and self.stop != (0 if side == SLOW else len(self.w) - 1):
            piece = self._piece(self.stop)
            end = stations.first[piece + (side == FAST)]
            indices = list(range(self.stop, end - side, -side))
            w = stations.integrate(piece, side, self.w[self.stop], [stations.x[i] for i in indices])
            self.arrives = bool(w.min() > -NOISE)
            count = len(w) if self.arrives else int(np.argmax(w <= -NOISE))
            self.w[indices[:count]] = np.maximum(w[:count], 0)
            self.stop = end if self.arrives else indices[count]

    def _piece(self, station: int) -> int:
        """The piece that the branch enters from this station."""
        return bisect(self.stations.first, station - (self.side == SLOW)) - 1

    def __call__(self, x: float) -> float:
        points = self.stations.x
        station = bisect(points, x) - 1
        station += self.side == SLOW and points[station] < x
        w = self.w[station]
        if abs(x - points[station]) > 1e-13 * abs(x) and station != self.stop:
            w = self.stations.integrate(self._piece(station), self.side, w, [points[station], x])[-1]
        return self.side * math.sqrt(max(w, 0))


class Flow(NamedTuple):
    """A steady state: its branches in order, and the points at which each gives way to the next."""

    branches: tuple[Branch, ...]
    joints: tuple[float, ...] = ()

    def __call__(self, x: float) -> float:
        return self.branches[bisect(self.joints, x)](x)

    @property
    def jumps(self) -> list[float]:
        return [x for x, before in zip(self.joints, self.branches, strict=False) if before.side == FAST]

    @property
    def controls(self) -> list[float]:
        """Those at which the flow passes from slow to fast."""
        return [x for x, before in zip(self.joints, self.branches, strict=False) if before.side == SLOW]

    def after(self, branch: Branch, joint: float) -> "Flow":
        return Flow((branch, *self.branches), (joint, *self.joints))


def _jumps(fast: Branch, slow: Branch) -> list[float]:
    low, high = max(fast.start, slow.stop), min(fast.stop, slow.start) + 1
    if high - low < 2:
        return []
    x, force = np.array(fast.stations.x[low:high]), fast.stations.reach.force
    excess = force(-np.sqrt(fast.w[low:high])) - force(np.sqrt(slow.w[low:high]))

    def excess_at(at: float) -> float:
        return force(fast(at)) - force(slow(at))

    # Where one branch chokes in the cell that the other starts in, both count as critical at the control.
    for end, inner, choked in ((0, 1, not slow.arrives), (-1, -2, not fast.arrives)):
        if choked and excess[end] == 0:
            x[end] += BESIDE_CONTROL * (x[inner] - x[end])
            excess[end] = excess_at(x[end])
    places = [
        brentq(excess_at, x[i], x[i + 1], xtol=1e-10 * (x[i + 1] - x[i]))
        for i in np.flatnonzero(excess[:-1] * excess[1:] < 0)
    ]
    if any(min(slow(at), -fast(at)) < WEAKEST for at in places):
        raise UndecidedError("a jump has almost no height")
    return places


def flows(reach: Reach, outlet: float, inlet: float | None = None) -> list[Flow]:
    """Every steady state with y = `outlet` at the end, and y = `inlet` at the start if it enters fast.

    If none meets the outlet's value, they are those that leave critical, or too fast for a jump to run in.
    """
    stations = Stations(reach)
    last = len(stations.x) - 1
    pairs = [(Branch(stations, i, SLOW), Branch(stations, i, FAST)) for i in stations.controls]
    tail = [Branch(stations, last, SLOW, max(outlet, 0))] if outlet > 0 or stations.ends_mild else []

    def found(may_leave_fast: bool) -> list[Flow]:
        onward = {slow: [Flow((slow,))] for slow in tail}

        def from_fast(fast: Branch) -> list[Flow]:
            leaves = may_leave_fast and fast.arrives
            leaves = leaves and reach.force(fast(stations.x[-1])) >= reach.force(max(outlet, 0))
            result = [Flow((fast,))] if leaves else []
            for slow, rests in onward.items():
                if rests:
                    result += [rest.after(fast, at) for at in _jumps(fast, slow) for rest in rests]
            if len(result) > MOST_STATES:
                raise UndecidedError("there are too many states")
            return result

        for slow, fast in reversed(pairs):
            onward[slow] = [rest.after(slow, stations.x[slow.start]) for rest in from_fast(fast)]
        if inlet is not None:
            return from_fast(Branch(stations, 0, FAST, inlet))
        return [flow for slow, rests in onward.items() if slow.arrives for flow in rests]

    return (found(False) if outlet > 0 else []) or found(True)
