"""Shocks: the states beyond a jump, and the entropy conditions on it."""

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.problem.law import Law

_CHORD = np.linspace(0.0, 1.0, 257)


def hugoniot_states(law: Law, x: Array, w: Array, field: int, target: Array | float = 0.0) -> Array:
    """The first states at which a jump from w, in this field, moves at the speed `target`, or NaN.

    Being the first along its locus, such a jump meets Liu's entropy condition. The shape is (n, 2, count), as
    the locus leaves w in two directions. An eigenvector's sign is arbitrary, so an only jump always comes
    first.
    """
    n, speeds = law.size, law.speeds(x, w)
    given, beyond = np.empty((n + 5, len(x))), np.empty((n, 2, len(x)))
    given[:n], given[n], given[n + 1], given[n + 2 :] = (
        w,
        x,
        target,
        [*law.finite(speeds)[[0, -1]], speeds[field]],
    )
    if len(x):
        law.kernels.run("jump", len(x), 1, given, law.floors, beyond)
    return law.zeros_kept(w[:, None], np.where(np.isnan(beyond[0, 0]), beyond[:, ::-1], beyond))


def obeys_oleinik(law: Law, x: Array, near: Array, far: Array, way: int = 1) -> Mask:
    """Whether no jump of a scalar law from the state `near`, (1, count), towards `far` would run back over
    it.

    `far` lies to the side `way`.
    """
    flux = law.evaluate("flux", x[:, None], near[..., None] + _CHORD * (far - near)[..., None])[0]
    excess = way * np.sign(far - near).T * (flux - flux[:, :1])
    slack = tolerances.HOLDS * np.abs(excess).max(axis=1) + 100 * tolerances.ROUNDING * np.abs(flux[:, 0])
    return np.asarray(excess.min(axis=1) >= -slack)
