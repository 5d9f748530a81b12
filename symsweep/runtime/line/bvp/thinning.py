"""Leaving out the nodes of a sketch that were there only for the sweep's sake, as they are near sonic."""

from math import comb

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.problem.law import Law

# The share of the tolerance that a merged interval is expected to use.
_AIM = 0.1
# Each pass merges pairs of intervals.
_PASSES = 3


def thinned(law: Law, nodes: Array, places: Array, inner: Array, tolerance: float, stages: int) -> Array:
    """The events at `places`, and those `inner` positions that a mesh needs to hold the sketch `nodes`."""
    x = np.sort(np.concatenate((places, inner)))
    cell = np.searchsorted(nodes[X, 1:-1], x, side="right")
    longest = _longest_intervals(law, nodes, _AIM * tolerance, stages)
    longest = np.minimum(longest[cell], longest[cell + 1])
    longest[np.searchsorted(x, places)] *= -1.0
    for _ in range(_PASSES):
        room = np.minimum(np.minimum(np.abs(longest[:-2]), longest[1:-1]), np.abs(longest[2:]))
        kept = np.ones(len(x), dtype=bool)
        kept[1:-1:2] = ~(x[2:] - x[:-2] < room)[::2]
        x, longest = x[kept], longest[kept]
    return x


def _longest_intervals(law: Law, nodes: Array, error: float, stages: int) -> Array:
    """For each node, how long an interval about it may be, if its estimated error is not to exceed this.

    That estimate is from the Legendre coefficients of degree s and s + 1. On an interval of length h, that of
    degree k is a divided difference of order k, times h^k / binomial(2 k, k). Each node takes the worst of
    the differences that it is part of, so nothing is merged beside a shock or a kink.
    """
    x, states = nodes[X], nodes[STATE]
    weights = law.weights(x, states, np.zeros(law.size)) + 1e-300
    differences, longest = states, np.full(len(x), np.inf)
    for order in range(1, stages + 2):
        differences = (differences[:, 1:] - differences[:, :-1]) / (x[order:] - x[:-order])
        weights = np.minimum(weights[:, 1:], weights[:, :-1])
        if order >= stages:
            sizes = (np.abs(differences) / weights).max(axis=0) / (30 if order == stages else 1)
            lengths = (error * comb(2 * order, order) / sizes) ** (1 / order)
            for shift in range(order + 1):
                own = longest[shift : shift + len(lengths)]
                np.minimum(own, lengths, out=own)
    return np.nan_to_num(longest, nan=0.0)
