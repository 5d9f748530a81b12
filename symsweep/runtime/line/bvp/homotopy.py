"""Continuation in the boundary data, for a smooth sketch that is too far off for Newton's method alone."""

from collections.abc import Sequence

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import moved, newton, newton_step, relative_size
from symsweep.runtime.line.bvp.refinement import first_profile, refined
from symsweep.runtime.line.nodes import table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law

_MOST_STEPS, _DAMPED_STEPS = 30, 60
# The largest relative change in a damped step.
_DAMPED = 0.3
_FIRST_STEP, _SHORTEST_STEP = 0.1, 0.01


def continued_sketch(law: Law, ends: Sequence[End], sketch: Array) -> tuple[Array, bool]:
    """The nodes of the flow that meets the conditions, reached from the flow with the sketch's own values.

    Each condition keeps a share of the defect that it has on the sketch, and that share falls to 0.
    The second result says whether it gets there. If not, as when the flow chokes on the way, the nodes are
    those of the last flow. Raises `Rejected` if there is none.
    """
    profile = first_profile(law, ends, sketch, tolerances.LOOSEST)
    defects = [end.excess(profile.w[:, [-end.side]])[:, 0] for end in ends]
    # With all of it the flow may be at rest, where the velocity has no scale.
    share, reached, step = 1.0 - _FIRST_STEP, None, _FIRST_STEP
    profile.arrangement.offsets = [share * each for each in defects]
    profile = _damped(profile)
    for _ in range(_MOST_STEPS):
        profile.arrangement.offsets = [share * each for each in defects]
        try:
            profile = refined(newton(profile, tolerances.ROUGHEST), tolerances.ROUGHEST).profile
            reached, step = share, 1.5 * step
        except Rejected:
            if reached is None:
                raise
            step /= 3
        if reached == 0.0 or step < _SHORTEST_STEP:
            break
        share = max((reached or 1.0) - step, 0.0)
    return table(profile.x, profile.w), reached == 0.0


def _damped(profile: Profile) -> Profile:
    """After short Newton steps, which are all taken: along their path every defect falls in proportion."""
    for _ in range(_DAMPED_STEPS):
        step = newton_step(profile)
        size = relative_size(profile, step.changes, profile.law.floors * 10)
        if not size > _DAMPED:
            break
        profile = moved(profile, step.changes, _DAMPED / size)
    return profile
