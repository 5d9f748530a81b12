"""Finding where a yes turns into a no. It needs no smoothness, so it finds jumps as well as roots."""

from collections.abc import Callable

import numpy as np

from symsweep.kernels import Array, Mask


def narrowed(
    holds: Callable[[Array], Mask], low: Array | float, high: Array | float, bits: int = 50, parts: int = 32
) -> tuple[Array, Array]:
    """Shrink each bracket by 2**bits, round the first point at which `holds` fails.

    It is taken to hold at `low` and fail at `high`. It gets arrays with an extra axis in front.
    """
    low, high = np.broadcast_arrays(np.asarray(low, dtype=float), np.asarray(high, dtype=float))
    shares = (np.arange(1, parts) / parts).reshape(-1, *[1] * low.ndim)
    for _ in range(int(np.ceil(bits / np.log2(parts)))):
        width = high - low
        passed = np.logical_and.accumulate(holds(low + shares * width)).sum(axis=0)
        low, high = low + passed / parts * width, low + (passed + 1) / parts * width
    return low, high
