"""Small linear algebra on batches of matrices."""

from functools import cache

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.linear_algebra import solved

__all__ = ["generic", "null_vectors", "solved", "stacked"]

_COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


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
    inverses, lanes = _inverse_multiples(matrices), np.arange(count)
    row, column = np.divmod(np.abs(inverses).reshape(count, n * n).argmax(axis=1), n)
    vectors = np.array([inverses[lanes, row], inverses[lanes, :, column]])
    left, right = vectors / np.sqrt((vectors * vectors) @ np.ones((n, 1)))
    return left, right


def _inverse_multiples(matrices: Array) -> Array:
    """A multiple of the inverse of each matrix, or of one within rounding of it that has an inverse."""
    n = matrices.shape[-1]
    shifted = matrices + 1e-15 * generic(n, n)
    if n == 2:
        return np.asarray(shifted[:, ::-1, ::-1].transpose(0, 2, 1) * _COFACTOR_SIGNS)
    inverses = solved(shifted, np.eye(n)[None])
    # So small a shift often rounds to a matrix that is exactly singular.
    if not np.isfinite(inverses).all():
        failed = ~np.isfinite(inverses).all(axis=(1, 2))
        inverses[failed] = solved(matrices[failed] + 1e-12 * generic(n, n), np.eye(n)[None])
    return inverses
