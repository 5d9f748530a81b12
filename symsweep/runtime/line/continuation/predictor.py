"""A guess of the steady state at one value of a parameter, from those at others."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.arrangement import Rejected
from symsweep.runtime.line.bvp.mesh import Mesh, Profile
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law


class Prediction(NamedTuple):
    profile: Profile
    error: float
    """An estimate of its largest relative error. Infinite if there is nothing to go by."""


class Predictor:
    """The polynomial in the parameter through profiles on one mesh, in Newton's form.

    The values come in the order of their use, so the nearest should be first.
    """

    def __init__(self, values: Sequence[float], profiles: Sequence[Profile]) -> None:
        self._first = first = profiles[0]
        self._values, law = np.array(values), first.law
        # In units of the stencil's width, since a power of it could overflow.
        self._width = float(np.ptp(self._values)) or 1.0
        differences = np.array([_flat(each.x, each.w, each.stages) for each in profiles])
        for order in range(1, len(values)):
            steps = (self._values[order:] - self._values[:-order]) / self._width
            differences[order:] = np.diff(differences[order - 1 :], axis=0) / steps[:, None]
        scales = _flat(
            np.broadcast_to(law.span(first.x), first.x.shape),
            law.weights(first.x, first.w, first.floors),
            law.weights(first.points[:, 1:-1], first.stages, first.floors),
        )
        self._differences, self._sizes = differences, np.abs(differences / scales).max(axis=1)

    def __call__(self, value: float, law: Law) -> Prediction:
        """The series is cut after its least term, whose size is the estimate of the error."""
        first = self._first
        factors = np.cumprod(np.append(1.0, (value - self._values[:-1]) / self._width))
        terms = np.abs(factors) * self._sizes
        terms[0] = np.inf
        count = int(terms.argmin()) + 1
        flat = factors[:count] @ self._differences[:count]
        nodes, states = len(first.x), first.w.size
        x, w, stages = flat[:nodes], flat[nodes : nodes + states], flat[nodes + states :]
        if not ((np.diff(x) > 0.0) == (np.diff(first.x) > 0.0)).all():
            return Prediction(transferred(first, law), np.inf)
        guess = Profile(first.mesh, x, w.reshape(first.w.shape), stages.reshape(first.stages.shape))
        profile = transferred(guess, law)
        return Prediction(profile, float(terms[count - 1]) if share_mesh(profile, first) else np.inf)


def _flat(x: Array, w: Array, stages: Array) -> Array:
    return np.concatenate((x, w.ravel(), stages.ravel()))


def share_mesh(a: Profile, b: Profile) -> bool:
    """Whether the nodes of two profiles correspond, one to one."""
    return a.mesh.kinds is b.mesh.kinds


def transferred(profile: Profile, law: Law) -> Profile:
    """The same events and states, as a profile of the law at other parameter values.

    Where those move the domain's ends or its break points, the nodes move with them, on a new mesh.
    """
    arrangement, old = copy(profile.arrangement), profile.law
    arrangement.law, arrangement.ends = law, [End(law, side) for side in (0, 1)]
    if np.array_equal(law.stations.anchors, old.stations.anchors):
        mesh = copy(profile.mesh)
        mesh.arrangement, mesh.law = arrangement, law
        return Profile(mesh, profile.x, profile.w, profile.stages)
    before, after = (np.concatenate(([each.start], each.stations.breaks, [each.end])) for each in (old, law))
    if len(before) != len(after):
        if (arrangement.is_imposed & ~arrangement.is_free)[1:-1].any():
            raise Rejected("it is sonic at a break point, and those have changed in number")
        before, after = before[[0, -1]], after[[0, -1]]
    x, events = np.interp(profile.x, before, after), profile.mesh.events
    mesh = Mesh(arrangement, x[events], x[~profile.mesh.is_anchor])
    return mesh.filled(profile.w[:, events], lambda places: profile.at(np.interp(places, after, before)))
