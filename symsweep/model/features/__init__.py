"""Where a model's formulas change fast along a coordinate, found from the expressions themselves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.kernels import Array
from symsweep.model.equations import SIDES, Equations
from symsweep.model.expressions import ELEMENTARY, SWITCHING
from symsweep.model.features.gauges import exponential, gauges_of
from symsweep.model.features.partition import Partition
from symsweep.model.numeric import Evaluation, scan_lines
from symsweep.model.traversal import distinct_nodes, symbols_in
from symsweep.reporting import warn

_REMEMBERED = 64
# A longer condition costs more than it saves, and the subexpression is then watched everywhere.
_MOST_GUARDS = 8
_FUNCTIONS = (sp.Pow, sp.Rel, *ELEMENTARY, *SWITCHING)
_Finder = Callable[[Sequence[float]], Array]
_finders: WeakKeyDictionary[Equations, dict[int, _Finder]] = WeakKeyDictionary()


def features(equations: Equations, values: Sequence[float], axis: int) -> Array:
    """See `Kernels.features`. The search runs again only when a parameter that bears on it has changed."""
    finders = _finders.setdefault(equations, {})
    if axis not in finders:
        finders[axis] = _finder(equations, axis)
    return finders[axis](values)


def _finder(equations: Equations, axis: int) -> _Finder:
    # The finder must not hold the equations, or its entry would keep them alive.
    x, parameters = equations.coordinates[axis], equations.parameters
    domain = dict(zip(equations.coordinates[: axis + 1], equations.domain, strict=False))
    allowed = {x, *parameters}

    def is_own(node: sp.Basic) -> bool:
        return x in symbols_in(node) and symbols_in(node) <= allowed

    guards = _guards(list(_formulas(equations, axis)), allowed)
    nodes = [node for node in guards if x in symbols_in(node)]
    functions = [node for node in nodes if is_own(node) and isinstance(node, _FUNCTIONS)]
    # exp(f(x) + g(y)) has exp(f(x)) as a factor.
    mixed = (node for node in nodes if isinstance(node, sp.exp) and not is_own(node))
    exponents = {node: own for node in mixed if is_own(own := _terms_in(node.exp, allowed))}
    read = (*functions, *exponents.values(), *(guards[node] for node in (*functions, *exponents)))
    used = set().union(*map(symbols_in, (*read, *sum(domain.values(), ()))))
    relevant = [index for index, symbol in enumerate(parameters) if symbol in used]

    @lru_cache(maxsize=_REMEMBERED)
    def search(*given: float) -> Array:
        values = {parameters[index]: value for index, value in zip(relevant, given, strict=True)}
        with np.errstate(all="ignore"):
            constant = Evaluation(values)
            found = [(node, gauge) for node in functions for gauge in gauges_of(node, x, constant)]
            found += [(node, gauge) for node, own in exponents.items() for gauge in exponential(own)]
            guarded = (replace(gauge, guard=guards[node]) for node, gauge in found)
            gauges = [gauge for gauge in dict.fromkeys(guarded) if x in symbols_in(gauge.argument)]
            positions = np.empty(0)
            if gauges:
                partition = Partition(x, gauges, values, *_extent(domain, values))
                positions = partition.positions()
                if not partition.complete:
                    warn(
                        f"The model's formulas have too many narrow features along {x} to find them all, so "
                        "some may be stepped over. Look for an oscillation that never slows, or noisy data."
                    )
        positions.flags.writeable = False
        return positions

    return lambda values: search(*[values[index] for index in relevant])


def _formulas(equations: Equations, axis: int) -> Iterator[sp.Expr]:
    for entries in (*equations.flux, equations.source, equations.conserved):
        yield from entries
    if equations.dimension == 2:
        across, bounds = equations.coordinates[1 - axis], equations.domain[1 - axis]
        yield from bounds
        for side, bound in zip(SIDES[2:] if axis == 0 else SIDES[:2], bounds, strict=True):
            yield from (half.xreplace({across: bound}) for each in equations.boundary[side] for half in each)


def _guards(formulas: list[sp.Expr], allowed: set[sp.Symbol]) -> dict[sp.Basic, sp.Basic]:
    """Each subexpression, with a condition in the allowed symbols that holds wherever it is used."""
    uses: dict[sp.Basic, set[sp.Basic]] = {formula: {sp.true} for formula in formulas}
    guards = {}
    for node in reversed(distinct_nodes(*formulas)):
        guard = guards[node] = sp.Or(*uses[node]) if len(uses[node]) <= _MOST_GUARDS else sp.true
        for argument in node.args:
            if isinstance(node, sp.Piecewise) and symbols_in(argument.cond) <= allowed:
                # The condition is read where its piece is not.
                uses.setdefault(argument.cond, set()).add(sp.true)
                own, guard = guard & argument.cond, guard & ~argument.cond
            else:
                own = guard
            uses.setdefault(argument, set()).add(own if len(own.args) <= _MOST_GUARDS else sp.true)
    return guards


def _terms_in(node: sp.Expr, allowed: set[sp.Symbol]) -> sp.Expr:
    """The sum of those terms that hold only the allowed symbols."""
    if symbols_in(node) <= allowed:
        return node
    if node.is_Add or (node.is_Mul and sum(not symbols_in(each) <= allowed for each in node.args) == 1):
        return node.func(*(_terms_in(each, allowed) for each in node.args))
    return sp.S.Zero


def _extent(
    domain: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]], values: dict[sp.Symbol, float]
) -> tuple[float, float]:
    """The least and the greatest value of the last of these coordinates."""
    point: dict[sp.Symbol, Array | float] = dict(values)
    for coordinate, bounds in domain.items():
        low, high = map(Evaluation(point), bounds)
        start, end = float(np.nanmin(low)), float(np.nanmax(high))
        point[coordinate] = start + (end - start) * scan_lines(1)[0, 0]
    return start, end
