"""Stretches on which the drive fades to nothing, as a Gaussian's tail does.

A flow may stay sonic there as on a flat crest, although no formula changes.
"""

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.law import Law
from symsweep.runtime.runs import runs

_FADED = 1e-9
_FEWEST_STEPS = 32


def fading_stretches(law: Law, x: Array, state: Array, drive: Array, breaks: Array) -> Array:
    """The start and the end of each in turn, from the `drive` on this state at the even samples x."""

    def faded(every: int) -> Mask:
        size = np.abs(law.evaluate("flux", x[::every], state)) / law.length
        return np.asarray((np.abs(drive[:, ::every]) <= _FADED * size).all(axis=0))

    glimpse = faded(_FEWEST_STEPS // 2)
    if not (glimpse[1:] & glimpse[:-1]).any():
        return x[:0]
    # A short run is a mere zero of the drive. One that a formula switches off has its break points already.
    stretches = [x[[first, last]] for first, last in runs(faded(1), _FEWEST_STEPS + 1)]
    return np.ravel([ends for ends in stretches if unmarked(x, ends, breaks).size])


def unmarked(x: Array, edges: Array, breaks: Array) -> Array:
    """The edges that lie neither on an end of the domain nor beside a break point."""
    apart = (np.abs(edges[:, None] - breaks) > 2 * (x[1] - x[0])).all(axis=1)
    return edges[apart & (edges > x[0]) & (edges < x[-1])]
