"""New symbols whose names clash with none of a model's."""

from itertools import chain, count

import sympy as sp

from symsweep.model.equations import Equations

Symbols = tuple[sp.Symbol, ...]


class FreshNames:
    """Hands out names that neither the model nor an earlier call has taken."""

    def __init__(self, equations: Equations) -> None:
        symbols = (*equations.coordinates, *equations.state, *equations.parameters)
        self._taken = {symbol.name for symbol in symbols} | {table.label for table in equations.tables}

    def fresh(self, name: str, **assumptions: bool) -> sp.Symbol:
        options = chain([name], (f"{name}_{k}" for k in count(1)))
        free = next(option for option in options if option not in self._taken)
        self._taken.add(free)
        return sp.Symbol(free, **{"real": True, **assumptions})

    def copies(self, symbols: Symbols, suffix: str) -> Symbols:
        """The symbols at another point, with the same signs."""
        return tuple(self.fresh(f"{each.name}_{suffix}", **each.assumptions0) for each in symbols)

    def sides(self, symbols: Symbols) -> tuple[Symbols, Symbols]:
        """The symbols on the left and on the right of a jump."""
        short = all(f"{each.name}_{side}" not in self._taken for each in symbols for side in "LR")
        return self.copies(symbols, "L" if short else "left"), self.copies(symbols, "R" if short else "right")

    def normal(self, coordinates: Symbols) -> Symbols:
        return tuple(self.fresh(f"n_{each.name}") for each in coordinates)
