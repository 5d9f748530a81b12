"""The equations that tie two distant nodes together: a structure's relations, and periodic ends."""

from collections.abc import Iterator

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.bvp.mesh import Profile


def coupled(profile: Profile, weights: Array) -> Iterator[tuple[list[int], Array, Array]]:
    """For each coupling: its two nodes, and its defects and their gradients, (m,) and (m, 2 n).

    The gradients are for changes in units of the nodes' `weights`, and each equation is scaled by its own.
    """
    law, arrangement, events = profile.law, profile.arrangement, profile.mesh.events
    for event, index, alternative in arrangement.interfaces:
        nodes = [int(events[event]), int(events[event + 1])]
        relations = law.interfaces[index].alternatives[alternative]
        yield (
            nodes,
            *_scaled(relations.linearised(profile.w[:, nodes].T.reshape(-1, 1))[..., 0], weights[:, nodes]),
        )
    if law.periodic:
        nodes = [0, len(profile.x) - 1]
        flux = law.evaluate("linearised", profile.x[nodes], profile.w[:, nodes])[0, arrangement.cyclic_rows]
        rows = np.column_stack((flux[:, 0, 1] - flux[:, 0, 0], -flux[:, 1:-1, 0], flux[:, 1:-1, 1]))
        yield nodes, *_scaled(rows, weights[:, nodes])


def _scaled(rows: Array, weights: Array) -> tuple[Array, Array]:
    gradients = rows[:, 1:] * weights.T.ravel()
    sizes = np.abs(gradients).sum(axis=1) + 1e-300
    return rows[:, 0] / sizes, gradients / sizes[:, None]
