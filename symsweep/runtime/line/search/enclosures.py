"""Bounds on the flux along swept branches, which show without a further step where two cannot be matched."""

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import STATE, X
from symsweep.runtime.line.segments.sweeps import Branches


class Enclosures:
    """Over the step from each node, the flux lies within a margin of its chord.

    The margin is the step's length times the differences between the chord's slope and the source at both
    ends. That is at least four times the furthest that Hermite's cubic strays from the chord. The rows of the
    flux that are first integrals are left out, since branches in a phase plane share them.
    """

    def __init__(self, branches: Branches) -> None:
        self._branches, law = branches, branches.law
        x, states = branches.nodes[X], branches.nodes[STATE]
        rows = [row for row in range(law.size) if row not in law.facts["integrals"]] or list(range(law.size))
        ahead = np.arange(1, len(x) + 1)
        ahead[branches.offsets[1:] - 1] -= 1
        self._flux, self._steps = law.evaluate("flux", x, states)[rows], x[ahead] - x
        self._changes = self._flux.take(ahead, axis=1) - self._flux
        self._margins = tolerances.HOLDS * (
            np.abs(self._flux) + np.abs(self._flux).mean(axis=1, keepdims=True)
        )
        for share, ends in (
            (tolerances.DIFFERENCE, states),
            (1 - tolerances.DIFFERENCE, states.take(ahead, axis=1)),
        ):
            # Just inside the step, since the source may jump at its ends.
            source = law.evaluate("source", x + share * self._steps, ends)[rows]
            self._margins += np.abs(self._steps * source - self._changes)

    def may_meet(self, first: Indices, last: Indices) -> Mask:
        """Whether two lanes' fluxes share a value, on the steps from `first` to `last`: (2, count)."""
        # In this order the stretches between those that are wanted add up to one pass over the nodes.
        order = first.ravel().argsort()
        cuts = np.array([first.ravel()[order], last.ravel()[order] + 1]).T.ravel()
        middles, radii = self._flux + self._changes / 2, self._margins + np.abs(self._changes) / 2
        least, greatest = bounds = np.empty((2, len(middles), 2, first.shape[1]))
        for bound, extreme, values in zip(
            bounds, (np.minimum, np.maximum), (middles - radii, middles + radii), strict=True
        ):
            padded = np.concatenate((values, values[:, :1]), axis=1)
            bound.reshape(len(values), -1)[:, order] = extreme.reduceat(padded, cuts, axis=1)[:, ::2]
        return np.asarray(~(least > greatest[:, ::-1]).any(axis=(0, 1)))

    def order(self, lanes: Indices, x: Array) -> Indices:
        """For pairs of lanes, (2, count), the sign of the difference in their fluxes at x, or 0 if unsure."""
        nodes = self._branches.before(lanes, x)
        steps = self._steps[nodes]
        shares = (x - self._branches.nodes[X, nodes]) / np.where(steps == 0.0, np.inf, steps)
        chords = self._flux.take(nodes, axis=1) + shares * self._changes.take(nodes, axis=1)
        gaps, margins = chords[:, 1] - chords[:, 0], self._margins.take(nodes, axis=1).sum(axis=1)
        return np.asarray((gaps > margins).sum(axis=0) - (gaps < -margins).sum(axis=0))
