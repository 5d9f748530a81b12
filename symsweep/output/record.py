"""A steady state with what the summaries, files and plots say about it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array, Labels
from symsweep.reporting import stage
from symsweep.results import SteadyState
from symsweep.version import VERSION

FORMAT_VERSION = 1
"""Of every file written. It rises only when something that a reader relies on changes its meaning."""
_EDGES: dict[str, Any] = {
    "left": np.s_[0, :],
    "right": np.s_[-1, :],
    "bottom": np.s_[:, 0],
    "top": np.s_[:, -1],
}


@dataclass(frozen=True, eq=False)
class Record:
    steady: SteadyState
    model_name: str
    parameters: dict[str, float]

    @property
    def labels(self) -> Labels:
        return self.steady.model_labels()

    @property
    def dimension(self) -> int:
        return len(self.labels.coordinates)

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*self.labels.state, *self.labels.outputs)

    @property
    def given(self) -> dict[str, float]:
        """The parameters that all states of a solve share."""
        return {name: value for name, value in self.parameters.items() if name not in self.steady.unknowns}

    @property
    def unknowns(self) -> dict[str, float]:
        return {name: self.parameters[name] for name in self.steady.unknowns}

    @cached_property
    def grid(self) -> dict[str, Array]:
        # The values come first, so that the coordinates of a large grid are never held twice.
        values = self.steady.stored_values()
        return dict(zip(self.labels.coordinates, self.steady.stored()[0], strict=True)) | values

    @cached_property
    def stability(self) -> str:
        with stage("judging the stability"):
            return self.steady.stability()

    def along(self, side: str) -> dict[str, Array]:
        """The coordinates, states and outputs along a side."""
        if self.dimension == 1:
            raise ModelError("A 1D solution has no sides to follow. Call it at an end, or read its grid.")
        if not isinstance(side, str) or side not in _EDGES:
            raise ModelError(f"There is no side {side!r}. {offer(side, _EDGES)}")
        points, state = self.steady.side(side)
        return dict(zip(self.labels.coordinates, points, strict=True)) | self.steady.named(points, state)

    def beside(self, x: float) -> tuple[dict[str, float], dict[str, float]]:
        """In 1D, the stored values on the left and on the right of a step."""
        stored = self.grid[self.labels.coordinates[0]]
        first, last = stored.searchsorted(x), stored.searchsorted(x, side="right") - 1
        left, right = ({name: float(each[k]) for name, each in self.grid.items()} for k in (first, last))
        return left, right

    def sides(self) -> dict[str, dict[str, float]]:
        """Each quantity at each side: in 1D its end value, in 2D its mean over the cells along that side."""
        if self.dimension == 1:
            x = self.steady.ends()
            ends = self.steady.named([x], self.steady.state_at(x))
            return {
                side: {name: float(values[end]) for name, values in ends.items()}
                for end, side in enumerate(("left", "right"))
            }
        points, state = self.steady.stored()
        means = {}
        for side, edge in _EDGES.items():
            along = self.steady.named([axis[edge] for axis in points], state[:, *edge])
            means[side] = {name: float(values.mean()) for name, values in along.items()}
        return means

    def facts(self) -> dict[str, Any]:
        steady = self.steady
        return {
            "shocks": [asdict(shock) for shock in steady.shocks],
            "sonic_points": [asdict(point) for point in steady.sonic_points],
            **({"steps": steps} if (steps := list(map(asdict, steady.given_steps()))) else {}),
            "stability": self.stability,
            "isolated": steady.isolated,
            "ignored": list(steady.ignored),
            "captured": steady.captured,
            "residual": steady.residual,
            "notes": dict(steady.notes),
            "quantities": dict(steady.quantities),
            **({"unknowns": self.unknowns} if steady.unknowns else {}),
            "sides": self.sides(),
        }


def heading(kind: str, model_name: str) -> dict[str, Any]:
    """What every file with room for it starts with."""
    return {
        "format": f"symsweep {kind}",
        "format_version": FORMAT_VERSION,
        "symsweep_version": VERSION,
        "model": model_name,
    }


def roles(labels: Labels) -> dict[str, Sequence[str]]:
    named = {"coordinates": labels.coordinates, "state": labels.state, "outputs": labels.outputs}
    return {**named, "quantities": labels.quantities} if labels.quantities else {**named}


def document(records: Sequence[Record], *, grids: bool) -> dict[str, Any]:
    """The steady states of one solve, as JSON values."""
    first = records[0]
    return plain(
        heading("solutions", first.model_name)
        | {
            "parameters": first.parameters,
            **roles(first.labels),
            "solutions": [record.facts() | ({"grid": record.grid} if grids else {}) for record in records],
        }
    )


def plain(value: Any) -> Any:
    """The value in Python's own types. JSON has no NaN or infinity, so those become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    return value
