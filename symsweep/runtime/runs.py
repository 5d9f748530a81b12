"""Runs of true values in a mask."""

import numpy as np

from symsweep.kernels import Mask


def runs(holds: Mask, shortest: int = 1) -> list[tuple[int, int]]:
    """The first and last index of each that is long enough."""
    if np.count_nonzero(holds) < shortest:
        return []
    padded = np.zeros(len(holds) + 2, dtype=bool)
    padded[1:-1] = holds
    edges = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)
    return [(start, stop - 1) for start, stop in edges.tolist() if stop - start >= shortest]
