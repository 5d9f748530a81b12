"""What both methods in two dimensions need to know of a model."""

import sympy as sp

from symsweep.model.equations import Equations


def has_askew_features(equations: Equations) -> bool:
    """Whether the flux or the source may change fast across a line that follows neither coordinate."""
    x, y = equations.coordinates
    entries = sp.Tuple(*equations.source, *(entry for flux in equations.flux for entry in flux))
    divisors = (power for power in entries.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0))
    # A wave has no feature that stands alone, so the grid cannot pass it unseen.
    calls = (call for call in entries.atoms(sp.Function) if not isinstance(call, sp.sin | sp.cos))
    return any(node.has(x) and node.has(y) for node in (*calls, *divisors))
