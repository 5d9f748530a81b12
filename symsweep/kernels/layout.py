"""How a 1D domain is laid out for the runtime, which solves a plain problem on an interval.

The runtime's coordinate s is the model's own x, but for three cases. At each step and interface an interval
of s is inserted, on which x stands still and the step is a linear ramp: that is the exact limit of a steep
one. An endless domain has x = scale sinh(t), and is cut off far out. A periodic domain is cut open at a place
that is not special, so that its own ends can hold a shock or a sonic point.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symsweep.kernels import Array, Indices


@dataclass(frozen=True, eq=False)
class Chart:
    """The map from s to x, by way of t. On each piece between two knots, t is linear in s."""

    knots: Array
    """Ascending values of s, from end to end."""
    places: Array
    """The x at the start and at the end of each piece, (2, pieces). The two are equal in a step."""
    scale: float = 0.0
    """Of an endless domain. Otherwise zero, and t is x."""
    endless: tuple[bool, bool] = (False, False)

    @cached_property
    def is_plain(self) -> bool:
        """Whether s is x."""
        return bool(np.array_equal(self.knots, self.places[:, 0]))

    @cached_property
    def bounds(self) -> Array:
        """The least and the greatest x."""
        return np.array([self.places.min(), self.places.max()])

    @cached_property
    def steps(self) -> Array:
        """The inserted intervals of s, (count, 2)."""
        (pieces,) = np.nonzero(self.places[0] == self.places[1])
        return np.asarray(self.knots[pieces[:, None] + np.arange(2)])

    @cached_property
    def seam(self) -> Array:
        """The s at which a periodic domain's two ends meet. Empty for any other."""
        return np.asarray(self.knots[1:-1][self.places[0, 1:] < self.places[1, :-1]])

    def stretched(self, x: ArrayLike) -> Array:
        """The t at positions x."""
        return np.arcsinh(np.divide(x, self.scale)) if self.scale else np.asarray(x, dtype=float)

    @cached_property
    def slopes(self) -> Array:
        """dt/ds on each piece."""
        return np.asarray(np.diff(self.stretched(self.places), axis=0)[0] / np.diff(self.knots))

    def _piece(self, s: ArrayLike) -> Indices:
        return np.asarray(np.searchsorted(self.knots[1:-1], s, side="right"))

    def position(self, s: ArrayLike) -> Array:
        """The x at values of s."""
        s = np.asarray(s, dtype=float)
        if self.is_plain:
            return s
        piece = self._piece(s)
        start, end = self.places[:, piece]
        t = self.stretched(start) + (s - self.knots[piece]) * self.slopes[piece]
        x = np.where(s == self.knots[-1], end, self.scale * np.sinh(t) if self.scale else t)
        return np.where((s == self.knots[piece]) | (start == end), start, x)

    def rate(self, s: ArrayLike) -> Array:
        """dx/ds, which is zero in a step."""
        outer = np.hypot(self.scale, self.position(s)) if self.scale else 1.0
        return np.asarray(outer * self.slopes[self._piece(s)])

    def along(self, x: ArrayLike, *, before: bool = False) -> Array:
        """The s at positions x. At a step it is the edge to the right or, with `before`, to the left."""
        x = np.asarray(x, dtype=float)
        if self.is_plain:
            return x
        (pieces,) = np.nonzero(self.slopes)
        pieces = pieces[self.places[0, pieces].argsort()]
        piece = pieces[np.searchsorted(self.places[0, pieces[1:]], x, side="left" if before else "right")]
        s = (
            self.knots[piece]
            + (self.stretched(x) - self.stretched(self.places[0, piece])) / self.slopes[piece]
        )
        return np.where(x == self.places[1, piece], self.knots[piece + 1], s)

    def stretches(self, low: float, high: float) -> list[tuple[float, float]]:
        """The intervals of s that cover x from `low` to `high`, with the steps strictly between those two.

        There are two where a periodic domain is cut open in between. Nothing beyond a cut-off is covered.
        """
        low, high = np.clip([low, high], *self.bounds)
        first, last = float(self.along(low)), float(self.along(high, before=True))
        if not low < high:
            return []
        return [(first, last)] if first < last else [(first, self.knots[-1]), (self.knots[0], last)]


class Relations(NamedTuple):
    """One of an interface's alternatives. Its functions take the states on the two sides, each (n, count)."""

    equations: int
    halves: Callable[[Array, Array], Array]
    """Both sides of each equation, (2, equations, count)."""
    margins: Callable[[Array, Array], Array]
    """Both sides of each inequality, the greater first: (2, inequalities, count)."""
    linearised: Callable[[Array], Array]
    """Of the two states, one above the other: each equation's left side less its right, beside its gradient.
    The shape is (equations, 1 + 2 n, count)."""


class Interface(NamedTuple):
    """A structure, whose relations replace the balance law on an inserted interval."""

    sides: tuple[float, float]
    alternatives: Sequence[Relations]


class Layout(NamedTuple):
    chart: Chart
    interfaces: Sequence[Interface] = ()
    """By ascending s."""
    periodic: bool = False
    signals: Sequence[int] = ()
    """For each equation, 0, or if it has no time derivative the direction in which its condition acts."""


class Posing(NamedTuple):
    """What the runtime may choose in how a problem is posed. No steady state depends on it."""

    reach: float = 1e14
    """Where an endless domain is cut off, in units of the greatest length in its formulas."""
    opening: float = 0.3819660112501051
    """The share of its length at which a periodic domain is cut open."""
    signal_speed: float = 1.0
    """The wave speed that stands in for the infinite one of an equation with no time derivative."""
    knots: tuple[float, ...] = ()
    """Those of a chart for nearby parameter values, which are then kept."""
