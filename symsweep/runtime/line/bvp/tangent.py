"""The derivative of a profile in a parameter: one back-substitution in the Jacobian of its equations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.jacobian import Linearisation
from symsweep.runtime.line.bvp.kinks import Kinks, add_jumps
from symsweep.runtime.line.bvp.linear import shortest_step
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.sampling import Changes


class Tangent(NamedTuple):
    changes: Changes
    """For a unit change of the parameter. `moved` takes them."""
    system: Linearisation
    solution: Array
    """The same changes, as the system's scaled unknowns."""
    response: Array
    """What a defect of unit size would do to those. It is large near a fold."""


def tangents(profile: Profile, indices: Sequence[int], kinks: Kinks | None = None) -> list[Tangent]:
    """Raises `Rejected` where the Jacobian is singular, or a formula has no derivative.

    Without the profile's isolated `kinks`, a source that jumps with the state leaves an error.
    """
    system, found = Linearisation(profile, also=indices), []
    if kinks is not None and kinks.jumps.any():
        add_jumps(system, kinks)
    for column, given in enumerate(np.eye(len(indices)), len(profile.law.kernels.unknowns)):
        solved = shortest_step(
            [each._replace(defects=each.rates[:, column]) for each in system.rows], system.size
        )
        if not np.isfinite(solved.change).all():
            raise Rejected("one of the model's formulas has no finite derivative in it")
        if solved.response is None:
            raise Rejected("the equations of this state are singular, as at a fold where two states merge")
        found.append(
            Tangent(system.changes(solved.change, given=given), system, solved.change, solved.response)
        )
    return found


def tangent(profile: Profile, index: int, kinks: Kinks | None = None) -> Tangent:
    return tangents(profile, [index], kinks)[0]
