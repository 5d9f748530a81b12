"""The equations that tie two distant nodes together: a structure's relations, and periodic ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.drift import Drift
from symsweep.runtime.line.bvp.mesh import Profile


def coupled(
    profile: Profile, weights: Array, drifts: Sequence[Drift] = ()
) -> Iterator[tuple[list[int], Array, Array, Array]]:
    """For each coupling: its two nodes, its defects, (m,), their gradients, (m, 2 n), and their derivatives
    in the parameters that drift.

    The gradients are for changes in units of the nodes' `weights`, and each equation is scaled by its own.
    """
    law, arrangement, events = profile.law, profile.arrangement, profile.mesh.events
    for event, index, alternative in arrangement.interfaces:
        nodes = [int(events[event]), int(events[event + 1])]
        relations = law.interfaces[index].alternatives[alternative]
        w = profile.w[:, nodes]
        rates = [law.kernels.rates.of_relations(each.parameter, index, alternative, w) for each in drifts]
        yield nodes, *_scaled(relations.linearised(w.T.reshape(-1, 1))[..., 0], weights[:, nodes], rates)
    if law.periodic:
        nodes = [0, len(profile.x) - 1]
        flux = law.evaluate("linearised", profile.x[nodes], profile.w[:, nodes])[0, arrangement.cyclic_rows]
        rows = np.column_stack((flux[:, 0, 1] - flux[:, 0, 0], -flux[:, 1:-1, 0], flux[:, 1:-1, 1]))
        point = (profile.x[nodes], *profile.w[:, nodes])
        rates = [
            np.diff(law.kernels.rates("balance", each.direction, point))[arrangement.cyclic_rows, 0]
            for each in drifts
        ]
        yield nodes, *_scaled(rows, weights[:, nodes], rates)


def _scaled(rows: Array, weights: Array, rates: list[Array]) -> tuple[Array, Array, Array]:
    gradients = rows[:, 1:] * weights.T.ravel()
    sizes = np.abs(gradients).sum(axis=1) + 1e-300
    return (
        rows[:, 0] / sizes,
        gradients / sizes[:, None],
        (np.reshape(rates, (len(rates), len(rows))) / sizes).T,
    )
