"""Numbers that are made from a steady state in 1D, with their derivatives by the chain rule in reverse.

A *measure* reads a state through a `Sampler` and returns a `Varying`. Propagating a seed back from that
number leaves its gradient with the sampler, at a cost that does not grow with the number of variables.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

if TYPE_CHECKING:
    from symsweep.kernels import Array, Indices, Kernels

Causes = Callable[[], Iterable[tuple["Varying", Any]]]


class Varying:
    """A number or an array. `back` takes the derivative of the final result with respect to it."""

    def __init__(self, value: Any, back: Callable[["Array"], None] = lambda seed: None) -> None:
        self.value, self._back = np.asarray(value, dtype=float), back

    @classmethod
    def of(cls, value: Any, causes: Causes) -> "Varying":
        """`causes` pairs what the value is made of with its partial derivatives. They may never be needed."""

        def back(seed: "Array") -> None:
            for cause, rate in causes():
                # What has no effect may well have an infinite slope.
                cause.propagate(np.where(seed == 0.0, 0.0, seed * rate))

        return cls(value, back)

    def propagate(self, seed: Any = 1.0) -> None:
        seed = np.asarray(seed, dtype=float)
        if seed.shape != self.value.shape:
            seed = np.broadcast_to(seed, np.broadcast_shapes(seed.shape, self.value.shape))
            seed = np.asarray(seed.sum(axis=tuple(range(seed.ndim - self.value.ndim))))
        if seed.any():
            self._back(seed)

    def __sub__(self, other: "Varying") -> "Varying":
        return Varying.of(self.value - other.value, lambda: ((self, 1.0), (other, -1.0)))


class Points(NamedTuple):
    """Points that move with the mesh."""

    x: Varying
    state: Sequence[Varying]
    stretch: Varying
    """Ones, which grow as the mesh around each point does."""


class Sampler(Protocol):
    """A steady state, as measures read it. Positions are values of the runtime's coordinate."""

    @property
    def kernels(self) -> "Kernels": ...

    @property
    def nodes(self) -> "Array":
        """Ascending positions from end to end, between which the state is smooth."""

    @property
    def parameters(self) -> Mapping[int, Varying]:
        """By index, those with respect to which a derivative is wanted."""

    def place(self, name: str, number: int = 1) -> Varying:
        """Where the "left" or "right" end is, or a "shock" or "sonic" point. NaN if there is none."""

    def state(self, x: Varying, side: int = 1) -> Sequence[Varying]:
        """On a jump it is the left state for side 0, and the right one for side 1."""

    def points(self, x: "Array", side: int = 1) -> Points: ...

    def slopes(self, x: "Array", side: int = 1) -> "Array":
        """Of the state along the coordinate."""

    def weights(self, x: "Array") -> "Array":
        """The change in each component of the state that counts as large."""

    def spread(self, low: "Array", high: "Array", shares: "Array") -> tuple["Array", "Array"]:
        """Points at these shares of each stretch, in a variable in which the state is smooth, and dx/dshare.

        No stretch has a node inside it. Both results are (stretches, shares).
        """


Measure = Callable[[Sampler], Varying]


@dataclass(frozen=True)
class Requirement:
    """A condition that two measures be equal. As a measure itself, it is their difference."""

    label: str
    """Names the left one, for messages."""
    left: Measure
    right: Measure

    def __call__(self, sampler: Sampler) -> Varying:
        return self.left(sampler) - self.right(sampler)


class Rates(Protocol):
    """The derivatives of a 1D model's formulas in its parameters, at fixed values of the runtime's
    coordinate."""

    def __call__(
        self, routine: str, direction: "Array", point: Sequence[Any] = (), moves: Sequence[Any] = ()
    ) -> "Array":
        """The change of a routine's values, flattened, as the parameters change by `direction`.

        `point` is the coordinate and then the state's components, and they change by `moves`. The routines
        are `domain`, `steady_system`, `outputs`, `kinks`, `balance` (the flux and then the source),
        `position` (the model's own coordinate), and `left_conditions` and `right_conditions` (each left side
        less its right).
        """

    def of_relations(self, index: int, interface: int, alternative: int, states: "Array") -> "Array":
        """The derivative in a parameter of each equation of an interface, between two states, (n, 2)."""

    def of_breaks(self, index: int, x: "Array", reach: "Array") -> tuple["Array", bool]:
        """How fast a parameter moves the break points at x, which are known to within `reach`, and whether it
        parts two that coincide."""

    def zones(self, point: Sequence["Array"]) -> "Indices":
        """For each value of the routine `kinks`, a number that changes where the source has a kink or a jump
        in the state."""

    def is_on_a_kink(self, index: int) -> bool:
        """Whether a parameter has just the value at which a formula changes everywhere, as abs(p) does at
        0."""


class Start(NamedTuple):
    """Where the search for an unknown constant starts."""

    name: str
    value: float
    size: float
    """A typical magnitude, which is not zero."""
    signs: tuple[float, ...]
    """Those that its symbol allows, the likelier first."""
    marks: tuple[float, ...]
    """If it places something along the domain, values that spread that place over it, the middle first."""
    is_given: bool
    passes: tuple[tuple[float, float], ...] = ()
    """The values just before and just after that place passes a reading or a step, where a miss may jump."""


class Formulation(NamedTuple):
    """A problem with unknowns, whose last conditions are those that the unknowns are to meet."""

    kernels: "Kernels"
    starts: Sequence[Start]
    is_as_written: bool
    """Whether its conditions are divided between `boundary` and `conditions` as the model's are."""
