"""Values between the stored points, at the order of the scheme and without overshoot at a jump."""

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.plane.geometry import stored_shares

_POINTS_AT_ONCE = 20_000


def interpolated(values: Array, first: Array, second: Array, order: int, scale: Array) -> Array:
    """`values` is (n, nx + 2, ny + 2), at `stored_shares`. The points are in unit coordinates.

    `scale` is each unknown's typical size, so that rounding in one that is zero does not pass for a jump.
    """
    result = np.empty((len(values), len(first)))
    for start in range(0, len(first), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        linear, _ = _lagrange(values, first[part], second[part], 2)
        if order > 2:
            cubic, _ = _lagrange(values, first[part], second[part], 4)
            quintic, near = _lagrange(values, first[part], second[part], 6)
            # The two agree closely unless there is a jump nearby.
            change = np.ptp(near, axis=(1, 2)) + 1e-10 * (np.abs(linear) + scale[:, None])
            roughness = 1000 * np.abs(quintic - cubic) / change
            linear += (quintic - linear) / (1 + roughness.max(axis=0) ** 4)
        result[:, part] = linear
    return result


def _lagrange(values: Array, first: Array, second: Array, width: int) -> tuple[Array, Array]:
    """The polynomial through the nearest width x width points, and the values at those."""
    indices, weights = [], []
    for unit, count in zip((first, second), values.shape[1:], strict=True):
        shares = stored_shares(count - 2)
        start = (np.searchsorted(shares, unit) - width // 2).clip(0, count - width)
        indices.append(start + np.arange(width)[:, None])
        nodes = shares[indices[-1]]
        others = [np.delete(nodes, i, axis=0) for i in range(width)]
        weights.append(
            [((unit - rest) / (node - rest)).prod(axis=0) for node, rest in zip(nodes, others, strict=True)]
        )
    near = values[:, indices[0][:, None], indices[1]]
    return np.einsum("kijp,ip,jp->kp", near, *weights), near
