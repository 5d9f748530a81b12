"""A model as the claims see it: one flux along a normal, and the set of admissible points."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symsweep.model.curve import Tabulated
from symsweep.model.equations import Vector
from symsweep.proof.intervals import Range
from symsweep.proof.pieces import kinks
from symsweep.proof.prover import Prover
from symsweep.proof.witness import Witness, WitnessSearch
from symsweep.symbolic.naming import FreshNames, Symbols

Result = TypeVar("Result")


class EntropyPair(NamedTuple):
    """An entropy, and its flux along the normal."""

    density: sp.Expr
    flux: sp.Expr


class Counterexample(NamedTuple):
    text: str
    witness: Witness
    shown: Mapping[sp.Symbol, sp.Expr]
    """What the user is given, as functions of the witness's symbols."""


@dataclass(frozen=True, eq=False)
class NormalLaw:
    state: Symbols
    conserved: Vector
    flux: Vector
    entropy: EntropyPair | None
    position: Symbols
    """The coordinates that matter, and symbols that stand for functions of them."""
    normal: Symbols
    """Empty in 1D, and where symmetry has turned the normal to the first coordinate."""
    region: Prover
    """Assumes the model's assumptions, and that its formulas are defined."""
    off_kinks: Boolean
    rounded: Mapping[sp.Symbol, Range]
    """The symbols that stand for rounded constants, each with the range that the true value lies in."""
    scope: tuple[str, ...]
    """Sentences that say what a proof covers."""
    names: FreshNames
    entropy_narrows: bool
    """Whether the entropy is undefined, or has a kink, at states that the equations admit."""
    memory: dict[Any, Any] = field(default_factory=dict)

    @cached_property
    def kinks(self) -> list[sp.Expr]:
        return kinks([*self.conserved, *self.flux, *(self.entropy or ())], self.state)

    @cached_property
    def prover(self) -> Prover:
        """For the admissible points: those of `region` at which derivatives exist."""
        return self.region.assuming(self.off_kinks)

    @property
    def admissible(self) -> Boolean:
        return sp.And(*self.prover.given)

    @property
    def variables(self) -> list[sp.Symbol]:
        return [*self.state, *self.position, *self.normal]

    @cached_property
    def sides(self) -> tuple[Symbols, Symbols]:
        return self.names.sides(self.state)

    def at(self, node: Any, state: Iterable[sp.Expr]) -> Any:
        return node.xreplace(dict(zip(self.state, state, strict=True)))

    def tabulates_state(self) -> bool:
        parts = (*self.conserved, *self.flux, *(self.entropy or ()))
        return any(each.has(*self.state) for part in parts for each in part.atoms(Tabulated))

    def counterexample(self, text: str, failure: Boolean, *others: sp.Symbol) -> Counterexample | None:
        """An admissible point where `failure` holds. `others` are further unknowns in it."""
        found = WitnessSearch([*self.variables, *others], sp.And(self.admissible, failure), self.rounded).run(
            self.prover
        )
        return found and Counterexample(text, found, {symbol: symbol for symbol in self.variables})


def cached_per_law(analysis: Callable[[NormalLaw], Result]) -> Callable[[NormalLaw], Result]:
    """Runs an analysis once for each law, however many claims use it."""

    @wraps(analysis)
    def recall(law: NormalLaw) -> Result:
        if analysis not in law.memory:
            law.memory[analysis] = analysis(law)
        return law.memory[analysis]

    return recall


def rises(law: NormalLaw, slope: sp.Expr) -> str | None:
    """For one equation: how an expression was shown never to fall as the conserved variable grows."""
    left, right = law.sides
    both = Prover(law.region.solver, [law.at(law.admissible, left), law.at(law.admissible, right)])
    return both.never(
        sp.And(
            law.at(law.conserved[0], left) < law.at(law.conserved[0], right),
            law.at(slope, left) > law.at(slope, right),
        )
    )


@cached_per_law
def is_interval(law: NormalLaw) -> bool:
    """Whether the states of a scalar law are shown to have no gaps."""
    left, right = law.sides
    region = sp.And(*law.region.given)
    middle = law.state[0]
    ends = Prover(law.region.solver, [law.at(region, left), law.at(region, right)])
    if middle.is_nonzero and middle.is_positive is None:
        return False
    return bool(ends.never(sp.And(left[0] < middle, middle < right[0], ~region)))
