"""A steady state as users see it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from symsweep.errors import ModelError
from symsweep.kernels import Array
from symsweep.output.figures import shown_figure
from symsweep.output.files import save_solutions
from symsweep.output.paths import PathLike
from symsweep.output.plots import plot_solutions
from symsweep.output.record import Record
from symsweep.output.summary import one_line, summary_html
from symsweep.results import SonicPoint, SteadyState

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Solution:
    """One steady state of a model. Call it with coordinates to evaluate it. Made by `solve`."""

    def __init__(self, steady: SteadyState, model_name: str, parameters: dict[str, float]) -> None:
        self._steady = steady
        self._record = Record(steady, model_name, parameters)

    def __call__(self, *coordinates: ArrayLike) -> dict[str, Any]:
        """Each state and output at the given points: floats for scalars, else arrays of the points' shape."""
        points = self._points(coordinates)
        flat = [axis.ravel() for axis in points]
        values = self._steady.named(flat, self._steady.state_at(*flat))
        shape = points[0].shape
        return {name: value.reshape(shape) if shape else float(value[0]) for name, value in values.items()}

    def _points(self, coordinates: Sequence[ArrayLike]) -> Sequence[Array]:
        names = self._record.labels.coordinates
        usage = f"solution({', '.join(names)})"
        if len(coordinates) != len(names):
            raise ModelError(f"This solution is {len(names)}D: call it as {usage}.")
        try:
            if any(map(np.iscomplexobj, coordinates)):
                raise TypeError("a coordinate is complex")
            points = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in coordinates))
        except (TypeError, ValueError) as error:
            raise ModelError(f"{usage} takes numbers, or arrays of matching shapes: {error}") from None
        if not all(np.isfinite(axis).all() for axis in points):
            raise ModelError(f"{usage} got NaN or infinity. Give points inside the domain.")
        return points

    @property
    def grid(self) -> dict[str, Array]:
        """The coordinates, states and outputs at the stored points, as arrays of one shape."""
        return self._record.grid

    @property
    def shocks(self) -> list[Any]:
        """Fitted shocks, by position. 1D: `x`, `field`, `left`, `right`. 2D: arrays `x` and `y`."""
        return list(self._steady.shocks)

    @property
    def sonic_points(self) -> list[SonicPoint]:
        """In 1D, where a wave speed passes through zero: each with `x`, `field` and `state`."""
        return list(self._steady.sonic_points)

    @property
    def stability(self) -> str:
        """Under time evolution: "stable", "unstable" or "unknown". Computed when first asked for."""
        return self._record.stability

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

    @property
    def notes(self) -> dict[str, str]:
        """What this answer assumes, and what to change: a message for each kind of doubt. Empty as a rule."""
        return dict(self._steady.notes)

    def plot(self, branches: bool = False) -> "Figure":
        """A matplotlib figure of every state and output. `branches` adds the swept branches."""
        return plot_solutions(shown_figure(), [self._record], branches)

    def save(self, path: PathLike) -> None:
        """Write a file in the format that its ending names: .csv, .json, .nc or, in 2D, .vtk or .vtu."""
        save_solutions([self._record], path)

    def __repr__(self) -> str:
        return f"<Solution of {self._record.model_name!r}: {one_line(self._record)}>"

    def _repr_html_(self) -> str:
        return summary_html(self._record)


def record_of(solution: Solution) -> Record:
    """The form of a solution that the summaries, files and plots read."""
    return solution._record
