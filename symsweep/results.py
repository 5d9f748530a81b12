"""What the runtime returns. `Solution` presents it to users."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from symsweep.errors import ModelError
from symsweep.kernels import Array, Kernels, Labels
from symsweep.kernels.measures import Measure


@dataclass(frozen=True)
class Shock:
    """A stationary jump in one dimension, with the states and outputs on either side. Fields count from 1."""

    x: float
    field: int
    left: dict[str, float]
    right: dict[str, float]


@dataclass(frozen=True, eq=False)
class ShockCurve:
    """A stationary jump in two dimensions, as points along its curve.

    `kind` is "shock" or "contact". `left` and `right` hold the states and outputs at those points, on either
    hand of one who follows them in order.
    """

    x: Array
    y: Array
    kind: str = "shock"
    left: dict[str, Array] = field(default_factory=dict)
    right: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class SonicPoint:
    """Where a field's wave speed passes through zero. Fields count from 1."""

    x: float
    field: int
    state: dict[str, float]


@dataclass(frozen=True)
class Step:
    """Where a 1D model makes the state jump. `kind` is "step" or "interface"."""

    x: float
    kind: str


@dataclass(frozen=True, eq=False)
class BranchView:
    """A swept branch over its whole reach, for drawing. It is NaN where the sweep did not get."""

    label: str
    points: tuple[Array, ...]
    state: Array


class Sensitivity(ABC):
    """The derivatives of a 1D steady state in one parameter."""

    parameters: Sequence[float]
    """Those of all the parameters, in the model's order."""

    @abstractmethod
    def at(self, x: Array) -> dict[str, Array]:
        """Those of the states and outputs at fixed positions, by name."""

    @property
    @abstractmethod
    def shocks(self) -> Sequence[Shock]:
        """Those of each one's position, and of the values that move with it."""

    @property
    @abstractmethod
    def sonic_points(self) -> Sequence[SonicPoint]: ...

    @property
    @abstractmethod
    def quantities(self) -> Mapping[str, float]: ...


class SteadyState(ABC):
    """One checked steady state. Each method of solution has its own subclass."""

    kernels: Kernels
    residual: float
    shocks: Sequence[Shock] | Sequence[ShockCurve] = ()
    sonic_points: Sequence[SonicPoint] = ()
    ignored: Sequence[str] = ()
    isolated: bool = True
    captured: bool = False
    endless: tuple[bool, bool] = (False, False)
    """In 1D, whether each end lies at infinity."""
    notes: Mapping[str, str] = MappingProxyType({})
    """From the kind of a doubt about this state to a message that says what to change."""
    quantities: Mapping[str, float] = MappingProxyType({})
    """The values of the model's functionals."""
    unknowns: Sequence[str] = ()
    """The names of the parameters whose values were found with it."""

    @abstractmethod
    def state_at(self, *points: Array) -> Array:
        """The state, (n, count), at flat arrays of finite coordinates. `ModelError` outside the domain."""

    @abstractmethod
    def stored(self) -> tuple[tuple[Array, ...], Array]:
        """The stored points, one array per coordinate, and the state there.

        In 1D they ascend, and a shock's position appears twice. In 2D they are cell centres, (nx, ny).
        """

    def stored_values(self) -> dict[str, Array]:
        """The state's components and the model's outputs at the stored points, by name."""
        return self.named(*self.stored())

    def ends(self) -> Array:
        """In 1D, the domain's two ends."""
        raise NotImplementedError

    def measure(self, measure: Measure) -> float:
        """In 1D, the value of a measure."""
        raise NotImplementedError

    def derivative(self, index: int, name: str) -> Sensitivity:
        """In the parameter with that index and name. `SolveError` where there is none."""
        raise ModelError(
            "Only a 1D solution that comes from solve has derivatives, not one in 2D or from a file."
        )

    def corners(self) -> tuple[Array, Array]:
        """In 2D, the coordinates of the cells' corners, each (nx + 1, ny + 1)."""
        raise NotImplementedError

    def side(self, name: str) -> tuple[tuple[Array, ...], Array]:
        """In 2D, points that ascend along a side, and the state there."""
        end = -(name in ("right", "top"))
        x, y = (each[:, end] if name in ("bottom", "top") else each[end] for each in self.corners())
        return (x, y), self.state_at(x, y)

    def on_side(self, name: str, positions: Array) -> tuple[Array, Array]:
        """In 2D, the points of a side at which the coordinate along it has those values."""
        raise NotImplementedError

    def given_steps(self) -> Sequence[Step]:
        """By position. The stored points have each twice, with the state on either side."""
        return ()

    def stability(self) -> str:
        """One of "stable", "unstable" and "unknown"."""
        return "unknown"

    def branches(self) -> Sequence[BranchView]:
        """The branches that this state was matched from."""
        return ()

    def model_labels(self) -> Labels:
        return self.kernels.labels

    def named(self, points: Sequence[Array], state: Array) -> dict[str, Array]:
        """The state's components and the model's outputs, by name."""
        return named_values(self.kernels, points, state)


def named_values(kernels: Kernels, points: Sequence[Array | float], state: Array) -> dict[str, Array]:
    """A state's components and the model's outputs there, by name."""
    labels = kernels.labels
    values = dict(zip(labels.state, np.asarray(state), strict=True))
    if labels.outputs:
        values.update(zip(labels.outputs, kernels.evaluate("outputs", *points, state), strict=True))
    return values
