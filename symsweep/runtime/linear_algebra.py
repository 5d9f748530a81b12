"""Linear algebra on batches of small matrices, (..., n, n). One that fails gives NaN, and spares the rest."""

import numpy as np

from symsweep.kernels import Array, Mask

_SINGULAR = 1e-15
"""The determinant that rounding can give to a singular matrix whose rows and columns have size 1."""
_IMAGINARY = 1e-6
"""The share of the largest eigenvalue that rounding can give to the imaginary part of a double one."""


def solved(matrices: Array, sides: Array) -> Array:
    """`np.linalg.solve`, with NaN for the singular systems."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides))
    except np.linalg.LinAlgError:
        singular = ~(np.abs(np.linalg.slogdet(matrices).sign) > 0.0)[..., None, None]
        regular = np.where(singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(singular, np.nan, np.linalg.solve(regular, sides))


def solved_in_any_units(matrices: Array, sides: Array) -> Array:
    """As `solved`, with the rows and columns scaled first, and NaN also for systems singular to rounding."""
    with np.errstate(all="ignore"):
        rows = np.abs(matrices).max(axis=-1, keepdims=True)
        scaled = matrices / rows
        columns = np.abs(scaled).max(axis=-2, keepdims=True)
        scaled = scaled / columns
        regular = (np.abs(np.linalg.det(scaled)) > _SINGULAR)[..., None, None]
        return np.where(regular, solved(scaled, sides / rows) / columns.swapaxes(-1, -2), np.nan)


def eigenvalues(matrices: Array) -> Array:
    """The eigenvalues, (..., n), unsorted and perhaps complex. NaN for a matrix that is not finite."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    values = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0.0))
    return np.where(finite[..., None], values, np.nan)


def real_eigenvalues(matrices: Array) -> tuple[Array, Mask]:
    """The eigenvalues' real parts, ascending, and for each matrix whether all of them are real."""
    values = eigenvalues(matrices)
    return np.sort(values.real), np.abs(values.imag).max(axis=-1) <= _IMAGINARY * np.abs(values).max(axis=-1)
