"""What `derive` returns."""

from functools import cached_property
from typing import Any

import sympy as sp

from symsweep.model.display import distinct_labels
from symsweep.model.equations import Equations
from symsweep.symbolic.derivation import printing
from symsweep.symbolic.derivation.outline import Outline, outline_of
from symsweep.symbolic.derivation.structure import structure_of


class Derivation:
    """The structure of a model's equations, as sympy objects in the model's own symbols.

    The lists have an entry for each field of finite speed, in ascending order. With `J` the Jacobian (in 2D,
    along `normal`) and `B` the `conserved_jacobian`, `(J - speed * B) * right` and `left * (J - speed * B)`
    are zero.
    """

    jacobians: dict[sp.Symbol, sp.Matrix]
    """d flux / d state, for each coordinate."""
    conserved_jacobian: sp.Matrix
    """d conserved / d state."""
    normal: tuple[sp.Symbol, ...]
    """The components of the unit normal in 2D. Empty in 1D."""
    eigenvalues: list[sp.Expr]
    right_eigenvectors: list[sp.Matrix]
    """Columns."""
    left_eigenvectors: list[sp.Matrix]
    """Rows."""
    sonic_conditions: list[sp.Expr]
    """What must vanish for a smooth flow to pass through a zero of the field's speed."""
    left_state: tuple[sp.Symbol, ...]
    right_state: tuple[sp.Symbol, ...]
    rankine_hugoniot: list[sp.Eq]
    """The stationary jump from `left_state` to `right_state`."""

    def __init__(self, equations: Equations, name: str) -> None:
        self._name = name
        labelled = distinct_labels(equations)
        self._structure = found = structure_of(equations.mapped(lambda part: part.xreplace(labelled)))
        originals = {**{new: old for old, new in labelled.items()}, **equations.user_symbols}

        def own(node: Any) -> Any:
            return node.xreplace(found.waves.definitions).xreplace(originals)

        self.jacobians = {own(x): own(m) for x, m in zip(equations.coordinates, found.jacobians, strict=True)}
        self.conserved_jacobian = own(found.conserved_jacobian)
        self.normal = found.normal
        self.eigenvalues = [own(speed) for speed in found.waves.speeds]
        self.right_eigenvectors = [own(sp.Matrix(vector)) for vector in found.waves.right]
        self.left_eigenvectors = [own(sp.Matrix([vector])) for vector in found.waves.left]
        self.sonic_conditions = [own(condition) for condition in found.sonic_conditions]
        self.left_state, self.right_state = found.sides
        self.rankine_hugoniot = [sp.Eq(own(left), own(right), evaluate=False) for left, right in found.jumps]

    @cached_property
    def _outline(self) -> Outline:
        return outline_of(self._structure)

    def latex(self) -> str:
        """A whole document, which needs only the packages amsmath and amssymb."""
        return printing.as_document(self._name, self._outline)

    def __str__(self) -> str:
        return printing.as_text(self._name, self._outline)

    def __repr__(self) -> str:
        return f"<Derivation for {self._name!r}>"

    def _repr_latex_(self) -> str:
        return printing.for_notebook(self._name, self._outline)
