"""The equations as seen by a march along one coordinate, which plays the part of time."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symsweep.kernels.march import AXES, LATERALS
from symsweep.model.equations import Equations, Vector
from symsweep.symbolic.calculus import jacobian
from symsweep.symbolic.limits import within_steps
from symsweep.symbolic.pencil import Pencil, solved_pencil
from symsweep.symbolic.routine import Argument

_MOST_STEPS = 10_000_000
"""Of sympy. The Euler equations take half a million."""
REMEMBERED_FLUXES = 16
"""Their algebra serves each part of a build, and any model that differs only in its sides or its source."""


@dataclass(frozen=True)
class ClosedForm:
    """What exact algebra gives, with B and C the Jacobians of the marching and the crossing flux."""

    inverse: sp.Matrix
    determinant: sp.Expr
    slope_matrix: sp.Matrix
    """B^-1 C. Its eigenvalues are the slopes of the characteristics."""
    slopes: tuple[tuple[sp.Expr, sp.Expr], ...]
    """Each pair stands for `mean +- sqrt(square)`, or for `mean` alone where `square` is zero."""


class Frame:
    """The fluxes and Jacobians with one coordinate as time, and their closed forms if there are any."""

    def __init__(self, equations: Equations, axis: int) -> None:
        self.equations, self.axis = equations, axis
        self.name, self.laterals = AXES[axis], LATERALS[axis]
        self.state, self.size = equations.state, len(equations.state)
        self.along, self.across = equations.coordinates[axis], equations.coordinates[1 - axis]
        self.marching_flux: Vector = equations.flux[axis]
        self.crossing_flux: Vector = equations.flux[1 - axis]
        self.marching_jacobian = jacobian(self.marching_flux, self.state)
        self.crossing_jacobian = jacobian(self.crossing_flux, self.state)

    @property
    def place(self) -> dict[str, Argument]:
        """The first two arguments of this frame's routines."""
        return {"along": self.along, "across": self.across}

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        """None where sympy finds none quickly. The generated code then does this algebra in numbers."""
        return _closed_form(self.marching_flux, self.crossing_flux, self.equations.coordinates, self.state)

    @property
    def fields(self) -> int:
        """How many slopes there are. A closed form counts a repeated one once."""
        if self.closed_form is None:
            return self.size
        return sum(1 if square == 0 else 2 for _, square in self.closed_form.slopes)

    @property
    def varying(self) -> bool:
        """Whether one state has other slopes, or another stiffness, further along."""
        source = jacobian(self.equations.source, self.state)
        matrices = [self.marching_jacobian, self.crossing_jacobian]
        if self.closed_form is not None and source.is_zero_matrix:
            matrices = [self.closed_form.slope_matrix]
        return any(each.has(self.along) for each in (source, *matrices))


@lru_cache(maxsize=REMEMBERED_FLUXES)
def _closed_form(marching: Vector, crossing: Vector, coordinates: Vector, state: Vector) -> ClosedForm | None:
    matrices = jacobian(crossing, state), jacobian(marching, state)
    return within_steps(_MOST_STEPS, lambda: _of_pencil(solved_pencil(*matrices, coordinates, state)))


def _of_pencil(pencil: Pencil | None) -> ClosedForm | None:
    families = None if pencil is None else pencil.families()
    if pencil is None or families is None:
        return None
    reveal = pencil.mask.reveal

    def shown(matrix: DomainMatrix) -> sp.Matrix:
        return matrix.to_Matrix().applyfunc(lambda entry: reveal(sp.factor(entry)))

    return ClosedForm(
        inverse=shown(pencil.inverse),
        determinant=reveal(sp.factor(pencil.field.to_sympy(pencil.b.det()))),
        slope_matrix=shown(pencil.matrix),
        slopes=tuple((reveal(family.mean), reveal(family.square)) for family in families),
    )
