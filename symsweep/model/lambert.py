"""The two real branches of Lambert's W function, the inverse of w exp(w)."""

from typing import Any

import numpy as np
import sympy as sp

BRANCH_POINT = -np.exp(-1.0)
ROUNDING = 1e-14
"""An argument that is below the branch point by this share is on it, as at the sonic point of a wind."""
SERIES_REACH = 0.01
"""Below this p = sqrt(2 (1 + e z)), the series in p is exact to rounding, and iterations converge slowly."""
SERIES = (769 / 17280, -43 / 540, 11 / 72, -1 / 3, 1.0, -1.0)
"""Its coefficients, from the highest power down. The lower branch takes -p."""


def branch_of(node: sp.LambertW) -> sp.Expr:
    return node.args[1] if len(node.args) > 1 else sp.S.Zero


def lambert(z: Any, branch: float = 0) -> Any:
    """W(z) on the branch 0 or -1, and NaN where that is not real."""
    from scipy.special import lambertw

    z = np.asarray(z, dtype=float)
    gap = 1 + np.e * z
    p = np.sqrt(2 * np.maximum(gap, 0.0))
    w = np.where(p < SERIES_REACH, np.polyval(SERIES, -p if branch else p), lambertw(z, int(branch)).real)
    return np.where((gap < -ROUNDING) | (z * branch < 0), np.nan, w)[()]
