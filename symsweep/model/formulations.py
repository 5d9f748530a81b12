"""The ways to divide a model's conditions into those of a plain problem, and one target for each unknown.

A condition at an end may be either, wherever it was written. Where a condition inside the domain takes the
place of one at an end, a value at that end becomes a further unknown.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice
from weakref import WeakKeyDictionary

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.conditions import fixed_states
from symsweep.model.equations import Condition, Equations
from symsweep.model.expressions import brief
from symsweep.model.functionals.reading import Equality, Functional, PlaceValue, SideIntegral
from symsweep.model.traversal import symbols_in
from symsweep.model.unfolding.rewriting import unused_symbol

# Each has generated code of its own.
_MOST = 6
_Placed = tuple[str, Condition]
_others: WeakKeyDictionary[Equations, list[Equations]] = WeakKeyDictionary()


def formulations(equations: Equations) -> list[Equations]:
    """The likeliest first. In each, the targets are the last of the conditions."""
    surplus = len(equations.conditions) - len(equations.unknowns)
    if equations not in _others:
        found = _of_periodic(equations) if equations.periodic else filter(is_sound, _rearranged(equations))
        _others[equations] = list(islice(found, _MOST))
    is_written = not equations.unknowns if equations.periodic else surplus == 0
    return [equations] * is_written + _others[equations]


def _of_periodic(equations: Equations) -> Iterator[Equations]:
    """Integrals are the likeliest to fix the free totals."""

    def is_total(condition: Equality) -> bool:
        return any(isinstance(term, SideIntegral) for half in condition[1:] for term in half.terms.values())

    given = sorted(equations.conditions, key=lambda each: not is_total(each))
    for own in combinations(given, len(given) - len(equations.unknowns)) if equations.unknowns else ():
        yield replace(equations, conditions=(*own, *(each for each in given if each not in own)))


def is_sound(equations: Equations) -> bool:
    with suppress(ModelError):
        for side in equations.boundary:
            fixed_states(equations, side)
        return True
    return False


def _rearranged(equations: Equations) -> Iterator[Equations]:
    surplus = len(equations.conditions) - len(equations.unknowns)
    at_ends = {
        index: found
        for index, each in enumerate(equations.conditions)
        if (found := _at_an_end(equations, each))
    }
    counts = sorted(range(len(at_ends) + 1), key=lambda count: (count < surplus, abs(count - surplus)))
    for taken in (each for count in counts for each in combinations(at_ends, count)):
        added = [at_ends[index] for index in taken]
        conditions = [each for index, each in enumerate(equations.conditions) if index not in taken]
        if len(taken) < surplus:
            yield from _with_end_values(_with(equations, added, (), conditions), surplus - len(taken))
        elif taken or surplus:
            for freed in combinations(_by_spareness(equations, added), len(taken) - surplus):
                yield _with(
                    equations,
                    added,
                    freed,
                    [*conditions, *(_as_equality(equations, *each) for each in freed)],
                )


def _with(
    equations: Equations, added: Sequence[_Placed], freed: Sequence[_Placed], conditions: Sequence[Equality]
) -> Equations:
    placed = [*((side, each) for side, given in equations.boundary.items() for each in given), *added]
    kept = [each for each in placed if each not in freed]
    boundary = {side: tuple(each for end, each in kept if end == side) for side in equations.boundary}
    return replace(equations, boundary=boundary, conditions=tuple(conditions))


def _by_spareness(equations: Equations, added: Sequence[_Placed]) -> list[_Placed]:
    """The boundary conditions, with those first that the plain problem is likeliest to do without.

    The ends take turns, the fuller first. What is given at both ends goes first, and what fixes a first
    integral, as a discharge does, goes last.
    """
    state = set(equations.state)
    integrals = [
        symbols_in(flux) & state
        for flux, source in zip(*equations.flux, equations.source, strict=True)
        if not symbols_in(source) & state
    ]
    placed = [*added, *((side, each) for side, given in equations.boundary.items() for each in given)]
    ranked = []
    for side, given in equations.boundary.items():
        opposite = [each.expression for end, each in placed if end != side]
        merits = [
            (a not in opposite, symbols_in(a - b) & state in integrals, -i) for i, (a, b) in enumerate(given)
        ]
        order = [given[-merit[-1]] for merit in sorted(merits)]
        ranked += [((rank, len(opposite)), (side, each)) for rank, each in enumerate(order)]
    return [each for _, each in sorted(ranked, key=lambda pair: pair[0])]


def _at_an_end(equations: Equations, condition: Equality) -> _Placed | None:
    """The same as a boundary condition, if it reads the state at one end only."""
    terms = {**condition.left.terms, **condition.right.terms}
    for side, bound in zip(equations.boundary, equations.domain[0], strict=True):
        inner = {
            symbol: term.expression.expression
            for symbol, term in terms.items()
            if isinstance(term, PlaceValue)
            and term.place in (side, Functional(bound, {}))
            and not term.expression.terms
        }
        if terms and len(inner) == len(terms):
            return side, Condition(
                *(half.expression.xreplace(inner) for half in (condition.left, condition.right))
            )
    return None


def _as_equality(equations: Equations, side: str, condition: Condition) -> Equality:
    def at_end(half: sp.Expr) -> Functional:
        symbol, inner = sp.Dummy(real=True), Functional(half, {})
        is_constant = symbols_in(half) <= set(equations.parameters)
        return inner if is_constant else Functional(symbol, {symbol: PlaceValue(inner, side, 1)})

    return Equality(f"{brief(condition.expression)} on the {side}", *map(at_end, condition))


def _with_end_values(equations: Equations, count: int) -> Iterator[Equations]:
    """With that many components of the state as unknowns, at the ends that have the fewest conditions."""
    components = sorted(equations.state, key=lambda symbol: bool(symbol.is_positive))[::-1]
    sides = sorted(("right", "left"), key=lambda side: len(equations.boundary[side]))
    for chosen in combinations([(side, symbol) for side in sides for symbol in components], count):
        symbols = [
            unused_symbol(
                equations, f"{symbol.name}_{side}", **({"positive": True} if symbol.is_positive else {})
            )
            for side, symbol in chosen
        ]
        added = [
            (side, Condition(symbol, value)) for (side, symbol), value in zip(chosen, symbols, strict=True)
        ]
        yield replace(
            _with(equations, added, (), equations.conditions),
            parameters=(*equations.parameters, *symbols),
            defaults=(*equations.defaults, *[1.0] * count),
            unknowns=(*equations.unknowns, *symbols),
            unset=(*equations.unset, *symbols),
        )
