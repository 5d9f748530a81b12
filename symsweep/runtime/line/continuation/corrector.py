"""From a predicted profile to the steady state on the same branch."""

import numpy as np

from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import Converged, moved, newton_step, shares_mesh
from symsweep.runtime.line.bvp.refinement import Refined, refined

_ITERATIONS = 10
# A longer first step, or a slower contraction, could lead to another branch. See Deuflhard, Newton Methods
# for Nonlinear Problems, section 5.1.
_LONGEST_STEP, _CONTRACTION = 0.3, 0.5
# What is assumed of the curvature before there is a rate of convergence to go by.
_FIRST_CURVATURE = 1e3
# Neighbours are interpolated from the result, which magnifies its error.
_MARGIN = 0.01


def corrected(profile: Profile, tolerance: float) -> Refined:
    """Newton's method without damping, and then refinement of the mesh.

    Raises `Rejected` at the first sign that the profile is too far from a regular solution, since a shorter
    step in the parameter is the cheaper cure.
    """
    previous = np.inf
    for _ in range(_ITERATIONS):
        step = newton_step(profile)
        if step.null is not None or not step.size <= min(_LONGEST_STEP, _CONTRACTION * previous):
            break
        curvature = step.size / previous**2 if previous < np.inf else _FIRST_CURVATURE
        left_over = step.size * (tolerances.DIFFERENCE + curvature * step.size)
        before, profile, previous = profile, moved(profile, step.changes, 1.0), step.size
        if not shares_mesh(profile, before):
            previous = np.inf
        elif left_over < _MARGIN * tolerance:
            return refined(Converged(profile, step), tolerance)
    raise Rejected("Newton's method does not contract")
