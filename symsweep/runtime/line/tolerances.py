"""Every threshold on which a 1D result depends, with its reason.

States are measured in units of their weights, fluxes by their own scale, and lengths by the local span, so
all of these are pure numbers. Beside a sonic point an error e in the flux is an error sqrt(e) in the state,
and a shock of strength e^(1/3) changes the flux downstream by e. That explains the roots below.
"""

import sys

ROUNDING = sys.float_info.epsilon

# The problem
FLOOR = 0.1
"""The share of its size below which a component that may change sign is measured absolutely."""
LEAST_REACH = 1e-4
"""A weight is at least this share of the component, or tolerances would fall below its rounding."""
NEGLIGIBLE = 1e-13
"""A component that was zero, and that Newton's method moved by less than this, is still zero."""
CUT_OFF = 1e-10
"""How far inside a singular end, such as the centre of a sphere, its conditions are imposed."""
IMAGINARY = 1e-6
"""Rounding splits a repeated wave speed into a complex pair by about this much."""
SAME_STATE = 1e-6
"""Two roots that are closer than this are one."""

# The searches
SWEEP = 1e-11
"""The local error of a sweep."""
NOISE = 50 * SWEEP
"""The error that a sweep gathers. A smaller defect or gap in the flux is taken as zero."""
FAINT = 2 * NOISE ** (1 / 3)
"""A weaker shock has no effect that a sweep could show."""
SONIC = 1e-6
"""A state this close to sonic is taken as sonic: a sweep could not start from it."""
DEPARTURE = 1e-4
"""How far from sonic a branch is when its sweep starts. The step there errs by the cube of this."""
FADING_DEPARTURE = 3e-6
"""The same where the source fades out, and changes too much over a longer step."""
LEAST_DEPARTURE = 3e-7
"""Where a branch has no room to get that far, this is still above the root of rounding."""
EXPANSION = 1e-3
"""The step of the second differences that expand the flux about a sonic state."""
PLATEAU = 2e-11
"""A source that changes the flux by less lets the flow stay sonic. Rounding would swamp a flow much closer to
it."""
NEARBY = 1e-4
"""A sweep that chokes this close to a critical point may have run into it."""
BRACKET = 1e-10
"""A shooting bracket that has shrunk by this factor is as narrow as the sweeps can tell."""
PARTED = 1e-5
"""Between two branches this close, a linear interpolant is a branch to within NOISE."""
SKETCHED = 1e-6
"""A condition that a sweep meets this closely is worth a try."""
LIMIT = 1e-11
"""A condition that can be met only in the limit, as by rest at infinite density, is met this closely."""

# The boundary-value problem
LOOSEST = 1e-6
"""No looser tolerance is used, since it would save no time."""
SINGULAR = 1e10
"""A Jacobian that amplifies a defect by more is taken as singular."""
REGULARISATION = 1e-9
"""Singular values below this are damped in the shortest step of a singular system."""
DISPLACEMENT = 1e-2
"""A state that can be moved this far, and still be steady, belongs to a continuum."""
DIFFERENCE = 1e-6
"""The step of central differences, which then err by its square and by rounding over it."""
SHORTEST = 200 * ROUNDING
"""Relative to |x|, the shortest interval whose Gauss points are still distinct."""
ROUGHEST = 1e-4
"""The largest error that may be put down to the roughness of the model's own data."""

# The result
HOLDS = 1e-8
"""A condition or balance that holds this closely holds, to the digits that people type."""
SETTLED_TAIL = 1e-7
"""A condition at infinity that holds this well a fifth of the e-folds before the cut-off is a limit. At the
cut-off the error is then smaller by that distance's factor, or a power of it."""
DERIVATIVE = 2e-9
"""The estimated relative error of a derivative. Less would often call for a finer mesh than the state's."""
DISTINCT = 1e-5
"""Two steady states that differ by less everywhere are one."""

# Continuation. Changes of the parameter are relative to its value.
SHORT_STEP = 1e-6
"""A state that cannot be continued even this far, in either direction, is left to the searches."""
SAME_VALUE = 1e-7
"""Branches that end this close together end at one transition. A condition that HOLDS blurs it by less."""
BESIDE_TRANSITION = 1e-5
"""This far from a transition, a new shock is no longer FAINT, and the two states of a fold are DISTINCT."""
MERGED = 2e-3
"""Where their branches end, two states that differ by less on average have merged."""
