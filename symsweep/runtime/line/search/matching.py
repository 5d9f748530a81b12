"""Matching branches in a phase plane.

Two branches on one level set agree in all rows of the flux but the free one. So a shock can stand wherever
the difference in that row, the jump defect, is zero, if the entropy conditions hold there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.problem.integrals import LevelSet
from symsweep.runtime.line.problem.stations import ranges
from symsweep.runtime.line.search.enclosures import Enclosures
from symsweep.runtime.line.search.zeros import zeros
from symsweep.runtime.line.segments.sweeps import Branches
from symsweep.runtime.runs import runs

_SHORT_STEP = 0.02
# With fewer, ruling some out costs more than it saves.
_MANY_SAMPLES = 2000
States = Callable[[Indices, Array], Array]
"""Of pairs and positions: the states on both sides, (n, 2, count)."""


class Jumps(NamedTuple):
    pairs: Indices
    x: Array
    states: Array
    """(n, 2, count): to the left, and to the right."""
    is_unstable: Mask
    is_arbitrary: Mask
    """Whether the defect is zero all around."""


def overlaps(reach: Array, chosen: Indices, new: Array) -> tuple[Indices, Array]:
    """The pairs of a branch to the right and one to the left, (2, count), that overlap where one of those
    chosen is `new`, and the two ends of each overlap.

    `reach` has the direction of each branch, and the lowest and highest x that it has reached.
    """
    ways, lows, highs = reach
    pairs: list[Indices] = []
    bounds: list[Array] = []
    is_old = np.ones(len(ways), dtype=bool)
    is_old[chosen] = False
    for block in (np.arange(i, min(i + 500, len(chosen))) for i in range(0, len(chosen), 500)):
        (near,) = np.nonzero((lows < new[1, block].max()) & (highs > new[0, block].min()))
        low, high = (
            np.maximum(new[0, block, None], lows[near]),
            np.minimum(new[1, block, None], highs[near]),
        )
        own = ways[chosen[block], None]
        # Two branches that are both new are paired once.
        i, j = np.nonzero((low < high) & (own != ways[near]) & ((own > 0.0) | is_old[near]))
        pairs.append(np.where(own[i, 0] > 0.0, [chosen[block[i]], near[j]], [near[j], chosen[block[i]]]))
        bounds.append(np.array([low[i, j], high[i, j]]))
    return np.concatenate(pairs, axis=1), np.concatenate(bounds, axis=1)


def overlap_samples(branches: Branches, lanes: Indices, low: Array, high: Array) -> tuple[Indices, Array]:
    """For pairs of lanes, (k, count), the pair and x of each of their nodes between low and high, and of
    those two. Among many, those are left out about which the two fluxes are plainly apart."""
    first, last = np.sort(branches.before(lanes, np.array([[low], [high]])), axis=0)
    kept, counts = np.arange(len(low)), last - first + 1
    enclosures = Enclosures(branches) if len(lanes) == 2 and counts.sum() > _MANY_SAMPLES else None
    if enclosures:
        kept = kept[enclosures.may_meet(first, last)]
    owners, nodes = ranges(first[:, kept].ravel(), counts[:, kept].ravel())
    # Steps crowd towards a sonic point, where the flux itself is still smooth.
    before, x = branches.nodes[X, nodes - 1], branches.nodes[X, nodes]
    wanted = (np.abs(x - before) > _SHORT_STEP * branches.law.stations.cell(x)) | (nodes % 8 == 0)
    pairs, x = np.concatenate([kept] * len(lanes))[owners[wanted]], x[wanted]
    inside = (x > low[pairs]) & (x < high[pairs])
    # Complex numbers sort by their real parts first.
    keys = np.concatenate((pairs[inside] + 1j * x[inside], kept + 1j * low[kept], kept + 1j * high[kept]))
    keys.sort(kind="stable")
    is_new = np.ones(len(keys), dtype=bool)
    is_new[1:] = keys[1:] != keys[:-1]
    pairs, x = keys.real[is_new].astype(np.int64), keys.imag[is_new]
    if enclosures:
        wanted = _near_changes(pairs, enclosures.order(lanes[:, pairs], x))
        return pairs[wanted], x[wanted]
    return pairs, x


def _near_changes(pairs: Indices, order: Indices) -> Mask:
    """Whether each sample is within two of an end of its pair, or of where the order is unsure or changes."""
    changes = np.ones(len(pairs) + 3, dtype=bool)
    changes[2:-2] = (pairs[1:] != pairs[:-1]) | (order[1:] != order[:-1]) | (order[1:] == 0)
    return np.asarray(changes[:-3] | changes[1:-2] | changes[2:-1] | changes[3:])


def jumps(level: LevelSet, states: States, pairs: Indices, x: Array, is_convex: bool) -> Jumps:
    """The zeros of the jump defect, from its samples at these pairs and positions, at which the free row of
    the flux keeps to one side of its value all the way from one state to the other. That is Oleinik's
    condition."""
    law, row = level.law, level.free

    def defects(owners: Indices, at: Array) -> Array:
        left, right = law.evaluate("flux", at, states(owners, at))[row]
        return np.asarray(right - left)

    sides = states(pairs, x)
    flux = law.evaluate("flux", x, sides)[row]
    values, rates = flux[1] - flux[0], law.evaluate("steady_system", x, sides)[row, :-1]
    scales = (np.abs(flux) + (np.abs(rates) * law.weights(x, sides)).sum(axis=0)).max(axis=0)
    quiet = np.abs(values) < 0.1 * tolerances.NOISE * scales
    flats = _flats(level, pairs, x, sides, np.abs(values) < tolerances.NOISE * scales)
    stretch = np.zeros(len(x), dtype=np.int64)
    for first, last in flats:
        stretch[first], quiet[first : last + 1] = 1, True
    # A continuum parts the samples on its two sides.
    groups = pairs + stretch.cumsum()
    owners = np.zeros(groups.max(initial=0) + 1, dtype=np.int64)
    owners[groups] = pairs
    found = zeros(lambda each, at: defects(owners[each], at), groups[~quiet], x[~quiet], values[~quiet])
    chosen = np.array([*owners[found.owners].tolist(), *(pairs[first] for first, _ in flats)], dtype=np.int64)
    at = np.array([*found.t.tolist(), *(0.47 * x[first] + 0.53 * x[last] for first, last in flats)])
    sides = states(chosen, at)
    excess = _excess_between(level, at, sides, 1 if is_convex else 31)
    slack = tolerances.HOLDS * np.abs(excess).max(axis=0, initial=0.0) + 1e-14
    below, above = ~(excess > slack).any(axis=0), ~(excess < -slack).any(axis=0)
    # A displaced shock returns if the branch that it has advanced into then is the one further from sonic.
    is_unstable = np.array([*found.rising.tolist(), *[True] * len(flats)], dtype=bool) != below
    kept = below | above
    is_arbitrary = np.arange(len(at)) >= len(found.t)
    return Jumps(chosen[kept], at[kept], sides[..., kept], is_unstable[kept], is_arbitrary[kept])


def _flats(level: LevelSet, pairs: Indices, x: Array, sides: Array, quiet: Mask) -> list[tuple[int, int]]:
    """The first and last sample of each stretch on which a shock that is not faint has no defect."""
    if np.count_nonzero(quiet) < 2:
        return []
    law = level.law
    quiet = quiet & (law.distance(x, sides[:, 0], sides[:, 1]) > 10 * tolerances.FAINT)
    cells = runs(quiet[1:] & quiet[:-1] & (pairs[1:] == pairs[:-1]))
    return [
        (i, j + 1)
        for i, j in cells
        if x[j + 1] - x[i] > tolerances.NEARBY * law.stations.cell(x[i : i + 1])[0]
    ]


def _excess_between(level: LevelSet, x: Array, sides: Array, count: int) -> Array:
    """The free row of the flux at states between the two sides, relative to its value there: (count,
    jumps)."""
    which, shares = (
        np.arange(count * len(x)) % max(len(x), 1),
        (np.arange(1, count + 1) / (count + 1)).repeat(len(x)),
    )
    at, ends = x[which], sides.take(which, axis=2)
    between = level.equations.between(at, ends[:, 0], ends[:, 1], shares)
    flux = level.law.evaluate("flux", at, between)[level.free].reshape(count, len(x))
    own = level.law.evaluate("flux", x, sides[:, 0])[level.free]
    excess = (flux - own) / (np.abs(own) + np.fmax.reduce(np.abs(flux), axis=0, initial=1e-300))
    return np.where(excess == excess, excess, 0.0)


def gaps_at(branches: Branches, lanes: Indices, nodes: Array, left: Array) -> Array:
    """By how much each lane's flux misses that of a sonic node, along the node's left null vector.

    A lane that stops just short of its node is extrapolated to it. The gap is NaN if the two are different
    folds.
    """
    law, ways = branches.law, np.sign(nodes[X] - branches.nodes[X, branches.offsets[lanes]])
    x = np.where(ways * (nodes[X] - branches.last[X, lanes]) > 0.0, branches.last[X, lanes], nodes[X])
    states = branches.at(lanes, x)
    middle = (x + nodes[X]) / 2
    flux = law.evaluate("flux", x, states) + (nodes[X] - x) * law.evaluate(
        "source", middle, (states + nodes[STATE]) / 2
    )
    gaps = (left * (flux - law.evaluate("flux", nodes[X], nodes[STATE]))).sum(axis=0)
    return np.where(law.distance(x, states, nodes[STATE]) < 0.05, gaps, np.nan)
