"""States at the knots of the tables that are read at the state.

A surface such as a river's A(x, stage) has meaning only in a band of the state that moves with x. The band
may be far narrower than the state is large, and then seeds about the natural sizes miss it.
"""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.problem.law import Law

_MOST_KNOTS = 1000


def states_at_knots(law: Law, x: float, state: Array) -> dict[int, Array]:
    """For each component at which alone a table is read, copies of `state` with it at each knot in turn.

    The table's argument is taken to be linear in the component, as after a change of units.
    """
    steps = np.diag(0.5 * law.sizes)
    arguments = law.evaluate("state_arguments", x, np.column_stack((state, state[:, None] + steps)))
    found = {}
    for table, (value, *moved) in zip(law.facts["state_tables"], arguments, strict=True):
        (components,) = np.nonzero(np.subtract(moved, value))
        if len(components) == 1:
            k, knots = int(components[0]), law.kernels.knots[table]
            knots = knots[:: len(knots) // _MOST_KNOTS + 1]
            found[k] = state[:, None] + steps[:, [k]] * (knots - value) / (moved[k] - value)
    return found
