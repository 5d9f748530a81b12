"""A guess of the steady state at one value of a parameter, from those at others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.mesh import Profile, with_kernels
from symsweep.runtime.line.bvp.newton import moved, shares_mesh
from symsweep.runtime.line.bvp.sampling import Changes
from symsweep.runtime.line.problem.ends import End


class Prediction(NamedTuple):
    profile: Profile
    error: float
    """An estimate of its largest relative error. Infinite if there is nothing to go by."""


class Predictor:
    """The polynomial in one parameter through profiles on one mesh, in Newton's form.

    It gives the nodes, the states and the model's unknowns. The profiles are used in the order given.
    """

    def __init__(self, index: int, profiles: Sequence[Profile]) -> None:
        first = profiles[0]
        self._index, self._first, law = index, first, first.law
        parameters = np.array([each.law.kernels.values for each in profiles])
        self._values, self._parameters = parameters[:, index], parameters[0]
        # In units of the stencil's width, since a power of it could overflow.
        self._width = float(np.ptp(self._values)) or 1.0
        differences = np.array(
            [_flat(each.x, each.w, each.stages, row) for each, row in zip(profiles, parameters, strict=True)]
        )
        for order in range(1, len(profiles)):
            steps = (self._values[order:] - self._values[:-order]) / self._width
            differences[order:] = np.diff(differences[order - 1 :], axis=0) / steps[:, None]
        sizes = np.abs(parameters).max(axis=0)
        sizes[(sizes == 0.0) | (np.arange(len(sizes)) == index)] = np.inf
        scales = _flat(
            np.broadcast_to(law.span(first.x), first.x.shape),
            law.weights(first.x, first.w, first.floors),
            law.weights(first.points[:, 1:-1], first.stages, first.floors),
            sizes,
        )
        self._differences, self._sizes = differences, np.abs(differences / scales).max(axis=1)

    def __call__(self, value: float, keeps_law: bool = False) -> Prediction:
        """The series is cut after its least term, whose size is the estimate of the error.

        With `keeps_law`, the value is a nearby one, and changes nothing but the conditions at the ends.
        """
        first = self._first
        factors = np.cumprod(np.append(1.0, (value - self._values[:-1]) / self._width))
        terms = np.abs(factors) * self._sizes
        terms[0] = np.inf
        count = int(terms.argmin()) + 1
        change = factors[1:count] @ self._differences[1:count]
        nodes, states = len(first.x), len(first.x) + first.w.size
        dx, dw, stages = change[:nodes], change[nodes:states], change[states : -len(self._parameters)]
        parameters = change[-len(self._parameters) :]
        parameters[self._index] = value - self._values[0]
        changes = Changes(dx, dw.reshape(first.w.shape), stages.reshape(first.stages.shape), parameters)
        if keeps_law and (np.diff(first.x + dx) >= 0.5 * np.diff(first.x)).all():
            return Prediction(_with_other_conditions(first, changes), float(terms[count - 1]))
        profile = moved(first, changes, 1.0)
        old, new = first.law.stations, profile.law.stations
        if len(new.anchors) > len(new.breaks) + 2 and not np.array_equal(old.anchors, new.anchors):
            # The narrow features have moved, and the mesh may step over them.
            profile = profile.on(profile.x[~profile.mesh.is_anchor])
        return Prediction(profile, float(terms[count - 1]) if shares_mesh(profile, first) else np.inf)


def _with_other_conditions(profile: Profile, changes: Changes) -> Profile:
    """What `moved` gives, in a fraction of its time: the law's scales and stations are not found again."""
    kernels = profile.law.kernels
    mesh = with_kernels(
        profile.mesh, kernels.rebound((kernels.values + changes.parameters).tolist(), nearby=True)
    )
    mesh.arrangement.ends = [End(mesh.law, end.side) for end in mesh.arrangement.ends]
    return Profile(mesh, profile.x + changes.x, profile.w + changes.w, profile.stages + changes.stages)


def _flat(x: Array, w: Array, stages: Array, parameters: Array) -> Array:
    return np.concatenate((x, w.ravel(), stages.ravel(), parameters))
