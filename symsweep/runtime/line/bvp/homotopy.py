"""Continuation in the boundary data, for a smooth sketch that is too far off for Newton's method alone."""

from collections.abc import Sequence

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.newton import newton
from symsweep.runtime.line.bvp.refinement import first_profile, refined
from symsweep.runtime.line.nodes import table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law

_MOST_STEPS = 30
_FIRST_STEP, _SHORTEST_STEP = 0.25, 0.004


def continued_sketch(law: Law, ends: Sequence[End], sketch: Array) -> Array:
    """The nodes of the flow that meets the conditions, reached from the flow with the sketch's own values.

    Each condition keeps a share of the defect that it has on the sketch, and that share falls from 1 to 0.
    Raises `Rejected` if the flow is lost on the way.
    """
    profile = first_profile(law, ends, sketch, tolerances.LOOSEST)
    defects = [end.excess(profile.w[:, [-end.side]])[:, 0] for end in ends]
    share, reached, step = 1.0, None, _FIRST_STEP
    for _ in range(_MOST_STEPS):
        profile.arrangement.offsets = [share * each for each in defects]
        try:
            profile = refined(newton(profile, tolerances.ROUGHEST), tolerances.ROUGHEST).profile
            reached, step = share, 1.5 * step
        except Rejected:
            if reached is None or (step := step / 3) < _SHORTEST_STEP:
                raise
        if reached == 0.0:
            return table(profile.x, profile.w)
        share = max((reached or 1.0) - step, 0.0)
    raise Rejected("continuation in its boundary data does not get there")
