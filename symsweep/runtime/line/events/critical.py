"""Critical points: the local theory of a sonic state, and the branches that leave it.

Let l and r be the null vectors of J, and write the state as w* + a r + (x - x*) p, where J p = b apart from
the component along l. To second order the balance law then is a quadratic equation for the amplitude a. With
a source l . b that is not zero its roots grow as a square root, on one side of x* only. Where l . b = 0 they
are the two slopes of the desingularised system: a saddle if their wave speeds differ in sign, a node if they
agree, and a focus if they are complex. Each side of x* is expanded by itself, so a kink or an end is a
one-sided limit.
"""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import null_vectors, solved, stacked
from symsweep.runtime.line.problem.ends import seeds
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.segments.curves import PointEquations

# The trial steps off a sonic point, as shares of the room that there is.
_LADDER = 10.0 ** np.arange(-11.0, 0.5)
_AMPLITUDES = tolerances.EXPANSION * np.array([-1.0, 0.0, 1.0])


class Fold(NamedTuple):
    """The flux about sonic states. Vectors are (n, count)."""

    left: Array
    """Scaled so that left . flux grows by a^2 / 2 along a r."""
    right: Array
    """About as long as the weights, and pointing to where the wave speed is positive."""
    compatibility: Array
    """left . b. A branch can be sonic where this is zero, and leave to the side towards which it is
    positive."""
    row: Indices
    """The row of the flux that has most of its turning point."""
    system: tuple[Array, Array, Array, Array, Array]
    """The scaled J, its null vectors and b, with their points first, and the weights."""

    def drift(self) -> Array:
        """The slope p."""
        scaled, left, right, sides, weights = self.system
        sides = sides - left * (left * sides).sum(axis=1, keepdims=True)
        return solved(scaled + left[:, :, None] * right[:, None], sides[..., None])[..., 0].T * weights


def fold(law: Law, x: Array, w: Array) -> Fold:
    """The expansion about sonic states, (n, count). It is NaN for a linearly degenerate field."""
    system, weights = law.evaluate("steady_system", x, w), law.weights(x, w)
    jacobian, source = system[:, :-1], system[:, -1]
    scales = law.flux_scale(x, w, weights, jacobian)
    scaled = stacked(jacobian * weights / scales[:, None])
    left, right = null_vectors(scaled)
    parts = scaled, left, right, (source / scales).T, weights
    row, left, right = np.abs(left).argmax(axis=1), left.T / scales, right.T * weights
    flux = law.evaluate("flux", x, w[:, None] + _AMPLITUDES[:, None] * right[:, None])
    left = left * tolerances.EXPANSION**2 / (left * (flux[:, 0] - 2 * flux[:, 1] + flux[:, 2])).sum(axis=0)
    inertia = (left[:, None] * law.evaluate("conserved_jacobian", x, w) * right).sum(axis=(0, 1))
    return Fold(left, right * np.sign(inertia), (left * source).sum(axis=0), row, parts)


class Kind:
    """What lies to one side of a sonic point."""

    NONE = 0
    """No branch: a focus, or a turning point that opens the other way."""
    SADDLE = 1
    """Two branches, whose wave speeds differ in sign."""
    ATTRACTING = 2
    """A node. Every branch has waves that run into the point."""
    REPELLING = 3
    """A node. Every branch has waves that run out of it, so it belongs to a continuum."""


class Departure(NamedTuple):
    kind: Indices
    x: Array
    states: Array
    """Where a sweep can start, or NaN if no branch has the speed that was asked for."""


def departure(
    law: Law,
    x: Array,
    w: Array,
    way: Array,
    sign: Array | None = None,
    far: Array | float = tolerances.DEPARTURE,
) -> Departure:
    """One trapezoidal step from sonic states, (n, count), to the side `way`, onto the branch whose wave speed
    has that `sign`. By default its waves run away from the point, which is the stable direction for a sweep.
    The step is the shortest that gets `far` from sonic."""
    sign, lanes = way if sign is None else sign, np.arange(len(x))
    stations = law.stations
    beside = x + way * stations.inset(x)
    local = fold(law, beside, w)
    edges = np.concatenate(([law.start], stations.breaks, [law.end]))
    wall = edges[np.minimum(np.maximum(np.searchsorted(edges, beside) - (way < 0), 0), len(edges) - 1)]
    room = np.minimum(0.999 * np.abs(wall - x), stations.cell(beside))
    places = x + way * np.maximum(_LADDER[:, None] * room, 8 * np.abs(beside - x))
    steps = places - x
    targets = law.evaluate("flux", x, w)[:, None] + steps / 2 * law.evaluate("source", beside, w)[:, None]
    centres = w[:, None] + steps * local.drift()[:, None]
    trials = centres[:, None] + _AMPLITUDES[:, None, None] * local.right[:, None, None]
    flux, source = (law.evaluate(name, places, trials) for name in ("flux", "source"))
    pairs = np.array([flux - steps / 2 * source - targets[:, None], flux])
    below, middle, above = (local.left[:, None, None] * pairs).sum(axis=1).transpose(1, 0, 2, 3)
    rate, bend = (
        (above - below) / (2 * tolerances.EXPANSION),
        (above - 2 * middle + below) / tolerances.EXPANSION**2,
    )
    square = rate[0] ** 2 - 2 * bend[0] * middle[0]
    # The amplitudes of the root that is wanted and of the other one, and how far each is from sonic.
    roots = (np.array([sign, -sign])[:, None] * np.sqrt(np.maximum(square, 0.0)) - rate[0]) / bend[0]
    wanted, other = sign * (rate[1] + bend[1] * roots)
    decided = (np.abs(wanted) >= far) | (square < -0.01 * tolerances.DEPARTURE**2)
    decided[-1] = True
    chosen = decided.argmax(axis=0), lanes
    wanted, other = wanted[chosen], other[chosen]
    real = square[chosen] > -tolerances.ROUNDING
    leaves = real & (wanted > tolerances.LEAST_DEPARTURE)
    is_node = real & (wanted * other > 0.0) & (np.abs(other) > 0.02 * tolerances.DEPARTURE)
    outward = wanted * sign * way > 0.0
    kind = np.where(is_node, np.where(outward, Kind.REPELLING, Kind.ATTRACTING), leaves * Kind.SADDLE)
    guess = law.zeros_kept(w, np.where(leaves, centres[:, *chosen] + roots[0][chosen] * local.right, np.nan))
    balance = PointEquations(law, range(law.size), lambda _: targets[:, *chosen])
    states = balance.project(places[chosen], guess, half_step=steps[chosen] / 2)
    # Rounding can keep Newton's method from settling this close to sonic, and then the expansion is as good.
    return Departure(kind, places[chosen], np.where(np.isnan(states), guess, states))


def implicit_departure(law: Law, x: float, w: Array, step: float, count: int) -> Array:
    """One backward Euler step from a state, (n, 1), onto the nearest branch with `count` negative speeds, or
    NaN.

    It needs no expansion, so it also serves where the flux is not smooth, or the source is stiff.
    """
    guesses = np.concatenate((w, w + 0.01 * law.weights(x, w) * [1.0, -1.0], seeds(law, 12, 1.0)), axis=1)
    flux = law.evaluate("flux", x, w)
    states = PointEquations(law, range(law.size), lambda _: flux).project(x + step, guesses, half_step=step)
    distances = np.where(law.negative_speeds(x + step, states) == count, law.distance(x, states, w), np.inf)
    return states[:, distances.argmin(), None] + (0.0 if distances.min() < np.inf else np.nan)
