"""Small linear algebra on batches of matrices."""

from functools import cache

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.linear_algebra import solved

__all__ = ["generic", "null_vectors", "solved", "stacked"]


def stacked(matrices: Array) -> Array:
    """Matrices with their points first, as numpy's linear algebra takes them."""
    return matrices.transpose(*range(2, matrices.ndim), 0, 1)


@cache
def generic(*shape: int) -> Array:
    """Fixed numbers between 1/2 and 1, with no pattern that a model could share."""
    return 0.5 + 0.5 * (np.arange(1, np.prod(shape) + 1) ** 2 * 0.6180339887498949 % 1.0).reshape(shape)


def null_vectors(matrices: Array) -> tuple[Array, Array]:
    """The left and right unit null vectors, each (count, n), of well scaled and nearly singular matrices.

    The inverse of such a matrix is nearly their outer product, so its largest row and column give them.
    """
    count, n, _ = matrices.shape
    inverses = solved(matrices + 1e-15 * generic(n, n), np.eye(n)[None])
    # So small a shift often rounds to a matrix that is exactly singular.
    failed = ~np.isfinite(inverses).all(axis=(1, 2))
    if failed.any():
        inverses[failed] = solved(matrices[failed] + 1e-12 * generic(n, n), np.eye(n)[None])
    row, column = np.divmod(np.abs(inverses).reshape(count, n * n).argmax(axis=1), n)
    vectors = np.array([inverses[np.arange(count), row], inverses[np.arange(count), :, column]])
    left, right = vectors / np.sqrt((vectors**2).sum(axis=2, keepdims=True))
    return left, right
