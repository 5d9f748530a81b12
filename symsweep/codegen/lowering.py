"""A routine as lines of code, with its common subexpressions shared."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import sympy as sp

from symsweep.codegen.names import Names, comment
from symsweep.codegen.printers import PRINTERS
from symsweep.model.equations import Equations
from symsweep.symbolic.choices import Spelling, Truth
from symsweep.symbolic.routine import Routine

Assignment = tuple[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Input:
    name: str
    size: int | None
    """None for a single number."""
    components: list[tuple[int, str]]
    """The index and identifier of each component that the routine uses."""


@dataclass(frozen=True)
class Function:
    """A routine in one language, ready for its template."""

    name: str
    summary: str
    inputs: list[Input]
    parameters: list[tuple[int, str]]
    lines: list[tuple[str, str, bool]]
    """Each local's name and formula, and whether it is a truth value."""
    results: list[str]
    shape: tuple[int, ...]
    exported: bool

    def calls(self, helper: str) -> bool:
        return any(f"{helper}(" in text for text in (*self.results, *(line[1] for line in self.lines)))

    def index(self, position: int) -> str:
        """Where a result goes in an array of `shape`."""
        return ", ".join(map(str, np.unravel_index(position, self.shape))) if self.shape else "..."


def lowered(routine: Routine, equations: Equations, backend: str) -> Function:
    assignments, results = _shared(routine, Spelling({*equations.coordinates, *equations.parameters}))
    used = set().union(*(value.free_symbols for value in (*results, *(value for _, value in assignments))))
    vectors = [key for key, argument in routine.arguments.items() if isinstance(argument, tuple)]
    names = Names((*equations.coordinates, *equations.state, *equations.parameters), taken=vectors)
    show = PRINTERS[backend](names, equations.tables, len(equations.parameters))

    def needed(symbols: tuple[sp.Symbol, ...]) -> list[tuple[int, str]]:
        return [(index, names.of(symbol)) for index, symbol in enumerate(symbols) if symbol in used]

    return Function(
        name=routine.name,
        summary=comment(routine.summary),
        inputs=[
            Input(key, len(given), needed(given)) if key in vectors else Input(names.of(given), None, [])
            for key, given in routine.arguments.items()
        ],
        parameters=needed(equations.parameters),
        lines=[(names.of(name), show(value), isinstance(value, Truth)) for name, value in assignments],
        results=[show(value) for value in results],
        shape=routine.result_shape,
        exported=routine.exported,
    )


def _shared(routine: Routine, spelled: Spelling) -> tuple[list[Assignment], list[sp.Expr]]:
    """The routine's steps and shared temporaries, each before its first use, and then its results."""
    fresh = (sp.Dummy(f"t{index}", real=True) for index in count())
    given = [
        spelled(sp.sympify(value)) for value in (*(value for _, value in routine.steps), *routine.results)
    ]
    temporaries, reduced = sp.cse(given, symbols=fresh, order="none")
    steps = len(routine.steps)
    pending = dict(temporaries) | dict(zip((name for name, _ in routine.steps), reduced[:steps], strict=True))
    rank = {name: index for index, name in enumerate(pending)}

    def needs(value: sp.Expr) -> Iterator[Assignment]:
        for name in sorted(value.free_symbols & pending.keys(), key=rank.__getitem__):
            if name in pending:
                formula = pending.pop(name)
                yield from needs(formula)
                yield name, formula

    results = reduced[steps:]
    return [assignment for value in results for assignment in needs(value)], results
