"""The check that a model's geometry, coefficients and boundary data have values where they are needed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.equations import Equations, side_of
from symsweep.model.numeric import Values, located, value_of
from symsweep.model.overflow import without_overflow

# Irrational fractions of the domain, which miss singular points such as r = 0.
_FRACTIONS = np.outer([0.5 * 5**0.5 - 0.5, 2**0.5 - 1], np.arange(1, 129)) % 1


class Known(NamedTuple):
    """A largest piece of a part that does not depend on the state."""

    part: str
    expression: sp.Expr


def knowns(equations: Equations) -> list[Known]:
    """Those that could be undefined. Outputs and the entropy play no part in solving, and are left out."""
    found: dict[tuple[int | None, sp.Expr], Known] = {}
    for part, expression in equations.parts():
        if part.startswith(("flux", "conserved", "source", "boundary")):
            for piece in _pieces(expression, set(equations.state)):
                if piece.has(sp.Function) or any(not _is_product(power) for power in piece.atoms(sp.Pow)):
                    found.setdefault((side_of(part), piece), Known(part, piece))
    return list(found.values())


def _is_product(power: sp.Pow) -> bool:
    return bool(power.exp.is_Integer and power.exp > 0)


def _pieces(node: sp.Expr, state: set[sp.Symbol]) -> Iterator[sp.Expr]:
    if not node.free_symbols & state:
        yield node
    elif not isinstance(node, sp.Piecewise):
        for argument in (without_overflow(node) if node.is_Mul else node).args:
            yield from _pieces(argument, state)


def check_known(equations: Equations, known: Known, values: Values) -> None:
    fractions = _FRACTIONS[: equations.dimension].astype(float)
    if (side := side_of(known.part)) is not None:
        fractions[side // 2] = side % 2
    point = located(equations, values, fractions)
    result = np.broadcast_to(value_of(known.expression, point), fractions.shape[1:])
    # An overflow here and there may be harmless, as in a denominator. Data on part of a side may go unused.
    if not np.isfinite(result).any() or (side is None and np.isnan(result).any()):
        first = int(np.argmin(np.where(np.isnan(result), fractions[0], 2)))
        place = ", ".join(
            f"{symbol} = {np.broadcast_to(point[symbol], result.shape)[first]:g}"
            for symbol in sorted(known.expression.free_symbols, key=str)
        )
        raise ModelError(
            f"{known.part} has no finite real value at {place or 'any point'}, in {known.expression}. "
            "Look for a division by zero, a root or logarithm of a negative number, an overflow, or a gap "
            "in a Piecewise."
        )
