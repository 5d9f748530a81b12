"""The characteristic fields of a pencil: in closed form where there is one, and otherwise implicitly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.derivation.implicit import (
    PolynomialRoot,
    characteristic_coefficients,
    cofactor_vectors,
    tidied,
)
from symsweep.symbolic.limits import within
from symsweep.symbolic.naming import FreshNames
from symsweep.symbolic.pencil import characteristics

_SECONDS = 1.5
_LARGEST_BY_COFACTORS = 5


@dataclass(frozen=True)
class Eigensystem:
    """Each speed is a formula, or a symbol that `definitions` gives as a root of `polynomial`."""

    speeds: Vector
    definitions: dict[sp.Symbol, sp.Expr]
    """The square roots and implicit speeds that the other members use."""
    closed: bool
    polynomial: sp.Expr | None = None
    unknown: sp.Symbol | None = None
    """The polynomial's variable."""
    right: Sequence[Vector] = ()
    left: Sequence[Vector] = ()
    has_vectors: bool = False
    """False where the vectors are only unknown functions of the state."""


def speeds_of(
    a: sp.Matrix, b: sp.Matrix, equations: Equations, names: FreshNames, letter: str, root: str
) -> Eigensystem:
    """The speeds alone. An implicit one is named after `letter`, and a square root after `root`."""
    if found := characteristics(a, b, equations, vectors=False):
        roots = {dummy: names.fresh(root, positive=True) for dummy, _ in found.steps}
        definitions = {roots[dummy]: value for dummy, value in found.steps}
        return Eigensystem(tuple(speed.xreplace(roots) for speed in found.speeds), definitions, closed=True)
    unknown = names.fresh(letter)
    speeds = tuple(names.fresh(f"{letter}_{k + 1}") for k in range(a.rows))
    raw = within(_SECONDS, lambda: characteristic_coefficients(a, b))
    if raw is None or len(raw) <= a.rows:
        return Eigensystem(speeds, {speed: _unknown(speed, a, b) for speed in speeds}, closed=False)
    coefficients = within(_SECONDS, lambda: tidied(raw, equations)) or raw
    polynomial = sp.Add(*(each * unknown**power for power, each in enumerate(reversed(coefficients))))
    definitions = {speed: PolynomialRoot(k + 1, *coefficients) for k, speed in enumerate(speeds)}
    return Eigensystem(speeds, definitions, closed=False, polynomial=polynomial, unknown=unknown)


def fields_of(
    a: sp.Matrix, b: sp.Matrix, equations: Equations, names: FreshNames, normal: Vector
) -> Eigensystem:
    """The speeds with their eigenvectors."""
    if found := characteristics(a, b, equations, effort=2):
        roots = {dummy: names.fresh("c", positive=True) for dummy, _ in found.steps}
        speeds, *vectors = (
            tuple(entry.xreplace(roots) for entry in vector)
            for vector in (found.speeds, *found.right, *found.left)
        )
        definitions = {roots[dummy]: value for dummy, value in found.steps}
        return Eigensystem(
            speeds, definitions, True, right=vectors[: a.rows], left=vectors[a.rows :], has_vectors=True
        )
    waves = speeds_of(a, b, equations, names, "lambda", "c")
    if a.rows <= _LARGEST_BY_COFACTORS and (
        pair := within(_SECONDS, lambda: cofactor_vectors(a, b, waves.speeds, equations, normal))
    ):
        return replace(waves, right=pair[0], left=pair[1], has_vectors=True)
    indices = range(1, a.rows + 1)
    right, left = (
        [tuple(_unknown(names.fresh(f"{side}_{k}_{i}"), a, b) for i in indices) for k in indices]
        for side in "rl"
    )
    return replace(waves, right=right, left=left)


def _unknown(symbol: sp.Symbol, a: sp.Matrix, b: sp.Matrix) -> sp.Expr:
    return sp.Function(symbol.name)(*sorted(a.free_symbols | b.free_symbols, key=str))
