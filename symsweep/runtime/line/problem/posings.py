"""The ways in which a problem is posed, one after another, until one gives its steady states."""

from collections.abc import Iterator

import numpy as np

from symsweep.kernels import Kernels
from symsweep.kernels.layout import Posing
from symsweep.runtime.line.problem.ends import SIDES
from symsweep.runtime.line.problem.scales import natural_sizes

# Beyond the usual cut-off, for limits that are approached slowly; and within it, for modes that grow fast.
_FURTHER, _NEARER = (1e28, 1e56), (1e8, 1e5, 1e3, 50.0)
_BRIEF = 300.0
_OTHER_OPENINGS = (0.77, 0.09)
# An equation with no time derivative becomes a wave that is this many times as fast as the flow's own.
_SIGNAL_FACTOR = 1e3


def with_signal_speed(kernels: Kernels) -> Kernels:
    """The kernels with a speed for the equations that have no time derivative, if there are any."""
    is_timed = np.array(kernels.layout.signals) == 0
    if is_timed.all() or not is_timed.any():
        return kernels
    bounds = kernels.evaluate("domain")
    x, sizes = np.linspace(bounds[0], bounds[1], 9)[1:-1], natural_sizes(kernels, bounds)[:, None]
    flux, inertia = (
        (np.abs(kernels.evaluate(name, x, sizes)[is_timed, : len(sizes)]) * sizes).sum(axis=1)
        for name in ("steady_system", "conserved_jacobian")
    )
    speeds = flux / inertia
    speed = _SIGNAL_FACTOR * float(speeds[np.isfinite(speeds)].max(initial=0.0) or 1.0)
    return kernels.posed(kernels.posing._replace(signal_speed=speed))


def brief_posing(kernels: Kernels) -> Kernels | None:
    """With a near cut-off, if nothing is imposed or read at infinity. Far out, a fast wind's pressure is lost
    in rounding."""
    sides = [name for name, is_endless in zip(SIDES, kernels.layout.chart.endless, strict=True) if is_endless]
    if not sides or any(kernels.labels.conditions[name] for name in sides):
        return None
    if kernels.reads_infinity or kernels.posing.reach != Posing().reach:
        return None
    return kernels.posed(kernels.posing._replace(reach=_BRIEF))


def other_posings(kernels: Kernels, is_too_short: bool) -> Iterator[Kernels]:
    """`is_too_short` says whether a state was found that depends on where an endless domain is cut off."""
    layout, posing = kernels.layout, kernels.posing
    for opening in _OTHER_OPENINGS if layout.periodic else ():
        yield kernels.posed(posing._replace(opening=opening))
    for reach in (_FURTHER if is_too_short else _NEARER) if layout.chart.scale else ():
        yield kernels.posed(posing._replace(reach=reach))
