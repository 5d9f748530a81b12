"""The ranges to which tables confine the unknowns, from which to draw trial states."""

import sympy as sp

from symsweep.model.curve import Tabulated
from symsweep.model.equations import Equations
from symsweep.model.traversal import distinct_nodes, symbols_in


def table_spans(equations: Equations) -> dict[sp.Symbol, tuple[float, float]]:
    """For each unknown at which a table is read, but for a change of units, the range of one such table."""
    spans = {}
    formulas = (*sum(equations.flux, ()), *equations.conserved) if equations.tables else ()
    for call in distinct_nodes(*formulas):
        if isinstance(call, Tabulated) and call.args[0].knots.size and len(symbols_in(call)) == 1:
            shift, rest = call.args[2].as_coeff_Add()
            factor, symbol = rest.as_coeff_Mul()
            if symbol in equations.state:
                low, high = sorted((call.args[0].knots[[0, -1]] - float(shift)) / float(factor))
                spans[symbol] = (max(low, 0.0) if symbol.is_nonnegative else low, high)
    return spans
