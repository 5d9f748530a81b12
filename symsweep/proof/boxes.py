"""The box that a formula confines its symbols to, and proofs by subdividing it."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.proof.intervals import IntervalEvaluation, Range

_MOST_BOXES = 400


def bounding_box(formula: Boolean, symbols: list[sp.Symbol]) -> dict[sp.Symbol, Range]:
    """A range for each symbol, from its sign and from the formula's linear bounds on it alone."""
    lows = {symbol: [sp.S.Zero if symbol.is_nonnegative else -sp.oo] for symbol in symbols}
    highs = {symbol: [sp.S.Zero if symbol.is_nonpositive else sp.oo] for symbol in symbols}
    for part in sp.And.make_args(formula):
        if isinstance(part, sp.Gt | sp.Ge | sp.Lt | sp.Le) and len(part.free_symbols) == 1:
            (symbol,) = part.free_symbols
            margin = part.gts - part.lts
            if symbol in lows and margin.is_polynomial(symbol):
                slope = margin.diff(symbol)
                if slope.is_number and slope != 0:
                    (lows if slope > 0 else highs)[symbol].append(-margin.subs(symbol, 0) / slope)
    return {symbol: (max(lows[symbol]), min(highs[symbol])) for symbol in symbols}


def false_throughout(formula: Boolean) -> bool:
    """Whether interval arithmetic shows the formula false on each part of a subdivision of its box."""
    symbols = sorted(formula.free_symbols, key=str)
    whole = bounding_box(formula, symbols)
    if any(low > high for low, high in whole.values()):
        return True
    pending = [(whole, 0)]
    for _ in range(_MOST_BOXES):
        box, depth = pending.pop()
        holds = IntervalEvaluation(box).truth(formula)
        if holds or (holds is None and depth >= 25 * len(symbols)):
            return False
        if holds is None:
            symbol = symbols[depth % len(symbols)]
            low, high = box[symbol]
            middle = middle_of(low, high)
            pending += [({**box, symbol: half}, depth + 1) for half in ((low, middle), (middle, high))]
        if not pending:
            return True
    return False


def middle_of(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_finite:
        return (low + high) / 2 if high.is_finite else low + abs(low) + 1
    return high - abs(high) - 1 if high.is_finite else sp.S.Zero
