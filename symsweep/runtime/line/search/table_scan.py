"""Sonic states from a scan of a table's knots, where neither seeds nor neighbours lead to them."""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.problem.integrals import LevelSet
from symsweep.runtime.line.problem.knots import states_at_knots

_MOST_STATES = 200_000
# The other components give way so much more readily, that the scanned one stays near its knot.
_PLIANCY = 1e4


def scanned_sonic_states(level: LevelSet, x: Array, state: Array) -> Array:
    """A sonic state of the level set at each x, or NaN. `state` stands in for what is not scanned."""
    law = level.law
    found = np.full((law.size, len(x)), np.nan)
    for component, scan in states_at_knots(law, x[0], state).items():
        (lost,), count = np.nonzero(np.isnan(found[0])), scan.shape[1]
        if not lost.size:
            break
        lost = lost[:: len(lost) * count // _MOST_STATES + 1]
        places, trials = x[lost].repeat(count), np.tile(scan, len(lost))
        if level.rows:
            floors = np.where(np.arange(law.size) == component, 0.0, _PLIANCY * law.sizes)
            trials = level.equations.project(places, trials, floors)
        signs = np.nan_to_num(np.sign(law.slope(places, trials)[-1])).reshape(len(lost), count)
        # Next to the edge of where the law is defined, a bracket may lack one end.
        for brackets in (signs[:, 1:] * signs[:, :-1] < 0.0, signs[:, 1:] != signs[:, :-1]):
            lane, knot = np.nonzero(brackets & np.isnan(found[0, lost, None]))
            if lane.size:
                first = lane * count + knot
                ends = trials[:, first], trials[:, first + 1]
                states = level.sonic.project(places[first], (np.fmin(*ends) + np.fmax(*ends)) / 2)
                good = np.isfinite(states[0])
                found[:, lost[lane[good]]] = states[:, good]
    return found
