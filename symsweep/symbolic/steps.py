"""Long formulas, built from named intermediate values so that no expression grows large."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import sympy as sp

from symsweep.symbolic.choices import QuickMax, QuickMin, Select
from symsweep.symbolic.routine import Argument, Routine


def unknowns(name: str, count: int) -> tuple[sp.Symbol, ...]:
    """Fresh real symbols, to stand for the components of a routine's argument."""
    return tuple(sp.Dummy(f"{name}{index}", real=True) for index in range(count))


def scalars(names: str) -> dict[str, sp.Symbol]:
    """Fresh real symbols by name, for a routine's arguments that are single numbers."""
    return {name: sp.Dummy(name, real=True) for name in names.split()}


class Intermediates:
    """The intermediate values of one routine. A value has one name, and a divisor is inverted once."""

    def __init__(self) -> None:
        self._names: dict[sp.Expr, sp.Symbol] = {}
        self._uses: Counter[str] = Counter()

    def let(self, name: str, value: sp.Expr) -> sp.Expr:
        """A symbol for the value, or the value itself if it is a number or a symbol."""
        value = sp.sympify(value)
        if value.is_Atom:
            return value
        divisions = [each for each in value.atoms(sp.Pow) if each.exp.is_Integer and each.exp < 0]
        inverses = {
            each: self.opaque("inverse", 1 / each.base) ** -each.exp
            for each in sorted(divisions, key=sp.default_sort_key)
        }
        value = value.xreplace(inverses)
        return value if value.is_Atom else self.opaque(name, value)

    def each(self, name: str, values: Iterable[sp.Expr]) -> list[sp.Expr]:
        return [self.let(name, value) for value in values]

    def opaque(self, name: str, value: sp.Expr) -> sp.Symbol:
        """A symbol of unknown sign, so that sympy cannot settle a test that is meant for run time."""
        if value not in self._names:
            self._names[value] = sp.Dummy(f"{name}_{self._uses[name]}", real=True)
            self._uses[name] += 1
        return self._names[value]

    def least(self, *values: sp.Expr) -> sp.Expr:
        return self._extreme(QuickMin, "least", values)

    def most(self, *values: sp.Expr) -> sp.Expr:
        return self._extreme(QuickMax, "most", values)

    def _extreme(self, choose: type, name: str, values: Sequence[sp.Expr]) -> sp.Expr:
        named = list(dict.fromkeys(self.each("term", values)))
        return named[0] if len(named) == 1 else self.opaque(name, reduce(choose, sp.ordered(named)))

    def where(self, condition: sp.Basic, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
        chosen, otherwise = self.each("option", (chosen, otherwise))
        if chosen == otherwise or condition in (sp.true, sp.false):
            return chosen if condition is sp.true else otherwise
        return self.opaque("choice", Select(condition, chosen, otherwise))

    def dot(self, name: str, first: Iterable[sp.Expr], second: Iterable[sp.Expr]) -> sp.Expr:
        return self.let(name, sp.Add(*(a * b for a, b in zip(first, second, strict=True))))

    def routine(
        self,
        name: str,
        summary: str,
        arguments: Mapping[str, Argument],
        results: Sequence[sp.Expr],
        shape: tuple[int, ...] | None = None,
        exported: bool = False,
    ) -> Routine:
        """A routine with just the steps that its results need."""
        needed = set().union(*(sp.sympify(result).free_symbols for result in results))
        kept = []
        for value, symbol in reversed(self._names.items()):
            if symbol in needed:
                kept.append((symbol, value))
                needed |= value.free_symbols
        return Routine(name, summary, arguments, results, shape, kept[::-1], exported)
