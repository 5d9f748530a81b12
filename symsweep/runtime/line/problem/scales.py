"""The size of each unknown, from the balance of terms."""

import numpy as np

from symsweep.kernels import Array, Kernels

_SHARES = (np.arange(16) + 0.41) / 16
# An unknown that no balance sizes gets the size 1, by an equation too weak to disturb the others.
_LEAST_WEIGHT = 1e-7
# Of an endless domain, only this many times its greatest length says anything about sizes.
_NEAR = 30.0


def natural_sizes(kernels: Kernels, bounds: Array) -> Array:
    """The sizes s, of shape (n,), that best meet the compiler's equations a . log s + c = 0.

    Each c depends on x, and is taken where it is greatest, since a source may act in only part of the domain.
    A change of units shifts every c so that the solution changes with the units, and nothing else does.
    """
    n = len(kernels.labels.state)
    knots = [each[2 * len(each) // 3] for each in kernels.knots]
    if kernels.layout.chart.scale:
        scale = np.abs(kernels.layout.chart.bounds).max() / kernels.posing.reach
        bounds = kernels.layout.chart.along(
            np.clip(kernels.layout.chart.bounds, -_NEAR * scale, _NEAR * scale)
        )
    rows = kernels.evaluate("balances", bounds[0] + (bounds[1] - bounds[0]) * _SHARES, [*knots, 0.0])
    rows = np.where(np.isfinite(rows), rows, -np.inf).max(axis=2)
    weighted = rows * np.array(kernels.facts["balance_weights"])[:, None]
    system = np.concatenate((weighted[np.isfinite(rows).all(axis=1)], _LEAST_WEIGHT * np.eye(n, n + 1)))
    return np.asarray(np.exp(np.clip(np.linalg.lstsq(system[:, :n], -system[:, n])[0], -600.0, 600.0)))
