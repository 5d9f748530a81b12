"""A steady state as users see it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.results import SonicPoint, SteadyState


class Solution:
    """One steady state of a model. Call it with coordinates to evaluate it. Made by `solve`."""

    def __init__(self, steady: SteadyState, model_name: str, parameters: dict[str, float]) -> None:
        self._steady = steady
        self._model_name = model_name
        self._parameters = parameters

    def __call__(self, *coordinates: ArrayLike) -> dict[str, Any]:
        """Each state and output at the given points: floats for scalars, else arrays of the points' shape."""
        points = self._points(coordinates)
        flat = [axis.ravel() for axis in points]
        values = self._steady.named(flat, self._steady.state_at(*flat))
        shape = points[0].shape
        return {name: value.reshape(shape) if shape else float(value[0]) for name, value in values.items()}

    def _points(self, coordinates: Sequence[ArrayLike]) -> Sequence[Array]:
        names = self._steady.kernels.labels.coordinates
        usage = f"solution({', '.join(names)})"
        if len(coordinates) != len(names):
            raise ModelError(f"This solution is {len(names)}D: call it as {usage}.")
        try:
            points = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in coordinates))
        except (TypeError, ValueError) as error:
            raise ModelError(f"{usage} takes numbers, or arrays of matching shapes: {error}") from None
        if not all(np.isfinite(axis).all() for axis in points):
            raise ModelError(f"{usage} got NaN or infinity. Give points inside the domain.")
        return points

    @cached_property
    def grid(self) -> dict[str, Array]:
        """The coordinates, states and outputs at the stored points, as arrays of one shape."""
        points, state = self._steady.stored()
        names = self._steady.kernels.labels.coordinates
        return dict(zip(names, points, strict=True)) | self._steady.named(points, state)

    @property
    def shocks(self) -> list[Any]:
        """Fitted shocks, by position. 1D: `x`, `field`, `left`, `right`. 2D: arrays `x` and `y`."""
        return list(self._steady.shocks)

    @property
    def sonic_points(self) -> list[SonicPoint]:
        """In 1D, where a wave speed passes through zero: each with `x`, `field` and `state`."""
        return list(self._steady.sonic_points)

    @cached_property
    def stability(self) -> str:
        """Under time evolution: "stable", "unstable" or "unknown". Computed when first asked for."""
        return self._steady.stability()

    @property
    def isolated(self) -> bool:
        """False where this is one member of a continuum of steady states."""
        return self._steady.isolated

    @property
    def ignored(self) -> list[str]:
        """The sides whose conditions were set aside, wholly or in part, since the flow leaves there."""
        return list(self._steady.ignored)

    @property
    def captured(self) -> bool:
        """True where discontinuities are spread over cells instead of fitted."""
        return self._steady.captured

    @property
    def residual(self) -> float:
        """The largest scaled defect in the boundary, jump and balance equations."""
        return float(self._steady.residual)
