"""The protocol between the compiler and the runtime.

Generated code has two kinds of function, under the same names on both back ends:

- A *routine* is a formula evaluated point by point. Components come first and points last, so a state
  at 100 points has the shape (n, 100), and a Jacobian (n, n, 100).
- A *loop* runs a sweep. It takes contiguous float64 and int64 arrays, floats and ints, writes its results
  into arrays that the caller made, and returns an int.

Both get the model's constants (parameter values, then tables) as a last argument, which `Kernels` supplies.
The modules of this package name the routines and loops of each kind of problem.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from symsweep.kernels.layout import Layout, Posing
    from symsweep.kernels.measures import Measure, Rates

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Labels:
    """The user's names for things, for results and messages."""

    coordinates: tuple[str, ...]
    state: tuple[str, ...]
    outputs: tuple[str, ...]
    conditions: Mapping[str, tuple[str, ...]]
    """For each side, the left-hand side of each of its conditions."""
    quantities: tuple[str, ...] = ()
    """Of the model's functionals. Only a study lists them here."""


class Kernels(Protocol):
    """A model's generated code, bound to one set of parameter values and tables."""

    @property
    def backend(self) -> str:
        """Either "numpy" or "c"."""

    @property
    def labels(self) -> Labels:
        """The model's names."""

    @property
    def facts(self) -> Mapping[str, Any]:
        """What the compiler found out about the equations, as plain JSON values."""

    @property
    def knots(self) -> Sequence[Array]:
        """Each table's abscissae."""

    @property
    def layout(self) -> "Layout":
        """In 1D, how the coordinate of the routines and loops is related to the model's own."""

    @property
    def posing(self) -> "Posing":
        """The choices behind that layout."""

    def posed(self, posing: "Posing") -> "Kernels":
        """The same problem, with other such choices."""

    @property
    def values(self) -> Sequence[float]:
        """Of the model's parameters, its unknowns among them."""

    @property
    def unknowns(self) -> Sequence[int]:
        """In 1D, the indices of the values that Newton's method is to find."""

    @property
    def conditions(self) -> Sequence["Measure"]:
        """In 1D, the measures that it is to make zero. They are the model's own unless `rebound`."""

    @property
    def quantities(self) -> Mapping[str, "Measure"]:
        """In 1D, the model's numbers to report."""

    @property
    def reads_infinity(self) -> bool:
        """In 1D, whether one of the model's own conditions or quantities reaches to an endless end."""

    @property
    def rates(self) -> "Rates":
        """In 1D, the derivatives in the parameters."""

    def rebound(
        self,
        values: Sequence[float] | None = None,
        *,
        unknowns: Sequence[int] | None = None,
        conditions: Sequence["Measure"] | None = None,
        nearby: bool = False,
    ) -> "Kernels":
        """The same model with those replaced. Values that it does not allow are a `ModelError`.

        With `nearby`, each step keeps its interval of the runtime's coordinate, and so a mesh stays valid. It
        is then an error too if a step comes or goes.
        """

    def features(self, axis: int = 0) -> Array:
        """Ascending positions strictly inside the domain, which mark where the formulas change fast.

        Between two neighbours, or a position and an end, no subexpression of this coordinate and the
        parameters alone has a feature much narrower than that interval. That covers the flux, the source and
        the conserved quantities, and in 2D the walls and the sides' data. One position lies between any two
        roots of a switch. The roots themselves and the tables' knots are not listed. The array is read-only.
        """

    def undefined(self, points: Sequence[float], state: ArrayLike, side: str | None = None) -> str | None:
        """A clause that says what has no finite value at one point and why, or None if all has one.

        `points` has a number for each coordinate. It looks at the flux and its slopes, the source, the
        conserved quantities and the assumptions, or else at the conditions on `side`, and names the innermost
        cause. It is slow, and meant for errors.
        """

    def table_ranges(self, side: str | None = None) -> list[str]:
        """Clauses with the range of each table of the state in the equations, or in a side's conditions."""

    def evaluate(self, routine: str, *arguments: ArrayLike) -> Array:
        """A routine's values. The arguments' points broadcast. Undefined values are NaN, without warning."""

    def run(self, loop: str, *arguments: NDArray[Any] | float | int) -> int:
        """Run a loop. The C back end releases the GIL meanwhile."""
