"""What the runtime returns. `Solution` presents it to users."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from symsweep.kernels import Array, Kernels, Labels


@dataclass(frozen=True)
class Shock:
    """A stationary jump in one dimension, with the states and outputs on either side. Fields count from 1."""

    x: float
    field: int
    left: dict[str, float]
    right: dict[str, float]


@dataclass(frozen=True, eq=False)
class ShockCurve:
    """A stationary jump in two dimensions, as points along its curve."""

    x: Array
    y: Array


@dataclass(frozen=True)
class SonicPoint:
    """Where a field's wave speed passes through zero. Fields count from 1."""

    x: float
    field: int
    state: dict[str, float]


@dataclass(frozen=True, eq=False)
class BranchView:
    """A swept branch over its whole reach, for drawing. It is NaN where the sweep did not get."""

    label: str
    points: tuple[Array, ...]
    state: Array


class SteadyState(ABC):
    """One checked steady state. Each method of solution has its own subclass."""

    kernels: Kernels
    residual: float
    shocks: Sequence[Shock] | Sequence[ShockCurve] = ()
    sonic_points: Sequence[SonicPoint] = ()
    ignored: Sequence[str] = ()
    isolated: bool = True
    captured: bool = False
    notes: Mapping[str, str] = MappingProxyType({})
    """From the kind of a doubt about this state to a message that says what to change."""

    @abstractmethod
    def state_at(self, *points: Array) -> Array:
        """The state, (n, count), at flat arrays of finite coordinates. `ModelError` outside the domain."""

    @abstractmethod
    def stored(self) -> tuple[tuple[Array, ...], Array]:
        """The stored points, one array per coordinate, and the state there.

        In 1D they ascend, and a shock's position appears twice. In 2D they are cell centres, (nx, ny).
        """

    def ends(self) -> Array:
        """In 1D, the domain's two ends."""
        raise NotImplementedError

    def corners(self) -> tuple[Array, Array]:
        """In 2D, the coordinates of the cells' corners, each (nx + 1, ny + 1)."""
        raise NotImplementedError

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
