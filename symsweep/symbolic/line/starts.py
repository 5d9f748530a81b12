"""Where the search for each unknown constant starts, so that units cannot matter.

An unknown with no starting value is sized as the state is, by the balance of terms.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.kernels.layout import Posing
from symsweep.kernels.measures import Start
from symsweep.model.equations import Equations
from symsweep.model.functionals.forms import OneSided
from symsweep.model.functionals.reading import Functional, PlaceValue, SidedValue, SideIntegral
from symsweep.model.numeric import Evaluation, Values
from symsweep.model.parameters import check_values, parameter_values
from symsweep.model.traversal import distinct_nodes
from symsweep.model.unfolding import unfolded
from symsweep.symbolic.line.balances import balances
from symsweep.symbolic.line.placings import NEAR, SHARES, placings, spread
from symsweep.symbolic.routine import Routine

_SATURATING = (sp.exp, sp.tanh, sp.erf, sp.erfc, sp.atan, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.log)
# An unknown that no balance sizes gets the size 1, by an equation too weak to disturb the others.
_LEAST_WEIGHT = 1e-7
_OCTAVES = 40


class _Sizing(NamedTuple):
    routine: Routine
    weights: list[float]
    knots: list[float]


_sizings: WeakKeyDictionary[Equations, dict[tuple[sp.Symbol, ...], _Sizing]] = WeakKeyDictionary()


def starts(equations: Equations, values: Sequence[float]) -> tuple[list[float], list[Start]]:
    """All the parameters' values to start from, and a start for each unknown. NaN in `values` stands for
    none.

    Starts that were not given are doubled or halved until the model allows them, as it must a domain's
    length.
    """
    estimates = _estimates(equations, values)
    if all(each.is_given for each in estimates):
        return list(values), estimates
    for octaves in sorted(range(-_OCTAVES, _OCTAVES + 1), key=abs):
        found = [
            each if each.is_given else each._replace(value=each.value * 2.0**octaves) for each in estimates
        ]
        chosen = dict(zip(equations.unknowns, (each.value for each in found), strict=True))
        given = [
            chosen.get(symbol, value) for symbol, value in zip(equations.parameters, values, strict=True)
        ]
        with suppress(ModelError):
            check_values(equations, given)
            unfolded(equations, given, Posing())
            return given, found
    names = " and ".join(each.name for each in estimates if not each.is_given)
    raise ModelError(
        f"No value that the model allows was found for {names}. Give one in parameters to start from."
    )


def with_starts(equations: Equations) -> Equations:
    """The equations with such values as their defaults, for work that needs numbers but finds no state."""
    if not equations.unset:
        return equations
    return replace(
        equations, defaults=tuple(starts(equations, parameter_values(equations, None))[0]), unset=()
    )


def _estimates(equations: Equations, values: Sequence[float]) -> list[Start]:
    given = dict(zip(equations.parameters, map(np.float64, values), strict=True))
    unsized = tuple(each for each in equations.unknowns if not abs(given[each]) > 0.0)
    known, found = given | dict.fromkeys(unsized, np.float64(1.0)), []
    with np.errstate(all="ignore"):
        # The domain, over which the terms are compared, may itself depend on an unknown.
        for _ in range(3 if unsized else 0):
            known |= dict(zip(unsized, _sizes(equations, unsized, known), strict=True))
        for symbol in equations.unknowns:
            signs = (1.0,) if symbol.is_nonnegative else (-1.0,) if symbol.is_nonpositive else (1.0, -1.0)
            marks, passes = placings(equations, symbol, known)
            size, is_given = abs(float(known[symbol])), not np.isnan(given[symbol])
            value = float(given[symbol]) if is_given else marks[0] if marks else signs[0] * size
            found.append(Start(symbol.name, value, size, signs, marks, is_given, passes))
    return found


def _sizes(equations: Equations, unknowns: tuple[sp.Symbol, ...], values: Values) -> Array:
    sizings = _sizings.setdefault(equations, {})
    if unknowns not in sizings:
        sizings[unknowns] = _sizing(equations, unknowns)
    routine, weights, knots = sizings[unknowns]
    known = {**values, equations.coordinates[0]: spread(equations, values)}
    known |= dict(zip(routine.arguments["knots"], knots, strict=False))
    at = Evaluation(known)
    at = Evaluation(known | {name: at(value) for name, value in routine.steps})
    rows = np.array([at(entry) + 0.0 * SHARES for entry in routine.results]).reshape(
        *routine.result_shape, len(SHARES)
    )
    rows, size = np.where(np.isfinite(rows), rows, -np.inf).max(axis=2), routine.result_shape[1] - 1
    weighted = (rows * np.array(weights)[:, None])[np.isfinite(rows).all(axis=1)]
    system = np.concatenate((weighted, _LEAST_WEIGHT * np.eye(size, size + 1)))
    logarithms = np.linalg.lstsq(system[:, :size], -system[:, size])[0]
    return np.exp(np.clip(logarithms[-len(unknowns) :], -600.0, 600.0))


def _sizing(equations: Equations, unknowns: tuple[sp.Symbol, ...]) -> _Sizing:
    """The balances of a model whose state includes the unknowns, and whose flux includes all other sums."""
    ((start, end),) = equations.domain
    finite = sum(abs(each) for each in (start, end) if each.is_finite is not False) or sp.S.One
    start, end = (
        sp.sign(each) * int(NEAR) * finite if each.is_finite is False else each for each in (start, end)
    )
    sums = [each for each in _other_sums(equations, end - start) if each.has(*unknowns, *equations.state)]
    calls = (
        node
        for node in distinct_nodes(*equations.flux[0], *equations.source, *sums)
        if isinstance(node, _SATURATING)
    )
    sums += [call.args[0] + 1 for call in calls if call.has(*unknowns) and not isinstance(call, sp.log)]
    widened = replace(
        equations,
        state=(*equations.state, *unknowns),
        domain=((start, end),),
        flux=((*equations.flux[0], *sums),),
        source=(*equations.source, *[sp.S.Zero] * len(sums)),
        interfaces=(),
    ).mapped(lambda part: part.replace(sp.DiracDelta, lambda _: 1 / (end - start)))
    return _Sizing(*balances(widened), [each.knots[2 * len(each.knots) // 3] for each in widened.tables])


def _other_sums(equations: Equations, length: sp.Expr) -> Iterator[sp.Expr]:
    """The conditions and the interfaces' relations, each as a sum at one place."""

    def local(functional: Functional) -> sp.Expr:
        terms = {}
        for symbol, term in functional.terms.items():
            assert isinstance(term, SideIntegral | PlaceValue | SidedValue)
            terms[symbol] = (
                local(term.integrand) * length if isinstance(term, SideIntegral) else local(term.expression)
            )
        return functional.expression.xreplace(terms)

    yield from (local(each.left) + local(each.right) for each in equations.conditions)
    for _, alternatives in equations.interfaces:
        for halves in (relation for each in alternatives for relation in each.relations):
            yield sp.Add(*halves).replace(OneSided, lambda inner, _: inner)
