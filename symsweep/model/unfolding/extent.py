"""The lengths that an endless model's formulas hold, from which its chart takes its scale and its cut-off."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.equations import Equations
from symsweep.model.expressions import ELEMENTARY, switches
from symsweep.model.functionals.reading import places_read
from symsweep.model.numeric import Values, length_scale, value_of
from symsweep.model.traversal import distinct_nodes, symbols_in

# Lengths are often round numbers, so the rounding does not change at those.
_OFF_ROUND = 0.137


def formula_lengths(equations: Equations) -> list[sp.Expr]:
    """The x at which a power of it balances a constant in a sum, or makes a function's argument 1; and the
    places of structures and of readings."""
    (x,), parts = equations.coordinates, (*equations.flux[0], *equations.source)
    nodes = distinct_nodes(*parts)
    sums = [
        *(each for each in nodes if each.is_Add),
        *(switch for each in parts for switch in switches(each)),
    ]
    sums += [node.args[0] + 1 for node in nodes if isinstance(node, ELEMENTARY)]
    known = {x, *equations.parameters}
    found = (length for each in sums if x in symbols_in(each) <= known for length in _balances(each, x))
    places = (*(position for position, _ in equations.interfaces), *places_read(equations))
    return [*dict.fromkeys(found), *map(abs, places)]


def _balances(total: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    terms = sp.Add.make_args(total)
    constant = sp.Add(*(term for term in terms if x not in symbols_in(term)))
    for term in (each for each in terms if x in symbols_in(each)):
        factor, rest = term.as_independent(x, as_Add=False)
        base, power = rest.as_base_exp()
        if base == x and x not in symbols_in(power):
            yield sp.Pow(sp.Abs(constant / factor, evaluate=False), 1 / power, evaluate=False)


def extent(lengths: list[sp.Expr], values: Values, bounds: Array) -> tuple[float, float]:
    """The scale of the chart, and the greatest length in the problem.

    The formulas' lengths are rounded to powers of ten, so that a small change of a parameter changes nothing.
    """
    found = np.array([value_of(each, values) for each in lengths], dtype=float)
    found = found[(found > 0.0) & (found < np.inf)]
    is_sized = bool(np.abs(bounds[np.isfinite(bounds)]).any()) or not found.size
    scale = length_scale(bounds) if is_sized else float(10.0 ** np.floor(np.log10(found.min()) + _OFF_ROUND))
    return scale, scale * 10.0 ** np.ceil(np.log10(found.max(initial=scale) / scale) - _OFF_ROUND)
