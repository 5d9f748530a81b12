"""What the compiler hands to the printers: pointwise formulas, stated once for both back ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from symsweep.model.equations import Equations

Argument: TypeAlias = sp.Symbol | tuple[sp.Symbol, ...]
"""One number at each point, or a vector of them."""


@dataclass(frozen=True)
class Routine:
    """A function of its `arguments` and the model's constants, giving an array at each point."""

    name: str
    summary: str
    arguments: Mapping[str, Argument]
    """In order. A vector is passed under its key, and a single number under its symbol's name."""
    results: Sequence[sp.Expr]
    """Row by row."""
    shape: tuple[int, ...] | None = None
    """Of the result at one point. A flat vector by default."""
    steps: Sequence[tuple[sp.Symbol, sp.Expr]] = ()
    """Named intermediate values, each from those before it."""
    exported: bool = True
    """False for one that only the generated loops call."""

    @property
    def result_shape(self) -> tuple[int, ...]:
        return (len(self.results),) if self.shape is None else self.shape


@dataclass(frozen=True)
class Blueprint:
    """Everything that the templates of one kind of problem need."""

    routines: Sequence[Routine]
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Plain JSON values, for the templates and the runtime alike."""
    context: Mapping[str, Any] = field(default_factory=dict)
    """For the templates alone."""


def at_point(equations: Equations) -> dict[str, Argument]:
    """The usual arguments: each coordinate, then the state."""
    return {**dict(zip("xy", equations.coordinates, strict=False)), "state": equations.state}


def pointwise(
    equations: Equations,
    name: str,
    summary: str,
    results: Sequence[sp.Expr] | sp.Matrix,
    exported: bool = True,
) -> Routine:
    """A routine of the coordinates and the state. A matrix keeps its shape."""
    shape = results.shape if isinstance(results, sp.MatrixBase) else None
    return Routine(name, summary, at_point(equations), list(results), shape, exported=exported)


def outputs_routine(equations: Equations) -> Routine:
    """The routine that evaluates the model's outputs, which every kind of problem has."""
    return pointwise(equations, "outputs", "The model's outputs.", list(equations.outputs.values()))
