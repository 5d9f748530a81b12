"""The steady state of a scalar law in two dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symsweep.kernels import Array
from symsweep.results import BranchView, ShockCurve, SteadyState
from symsweep.runtime.plane.geometry import Region
from symsweep.runtime.plane.scalar.branch import Branch
from symsweep.runtime.plane.scalar.field import Field
from symsweep.runtime.plane.scalar.stability import stability


@dataclass(eq=False)
class MatchedState(SteadyState):
    region: Region
    field: Field
    values: Array
    swept: Sequence[Branch]
    curves: Sequence[Array]
    verdict: str | None
    """The stability, where matching has settled it."""

    def __post_init__(self) -> None:
        law = self.field.law
        self.kernels = law.kernels
        self.shocks = sorted(
            (ShockCurve(*law.physical(*self._inside(*curve[:, :2].T))) for curve in self.curves),
            key=lambda shock: (shock.x[0], shock.y[0], shock.x[-1], shock.y[-1]),
        )

    def _inside(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The points, with any that rounding has put beyond a side moved on to it."""
        return x.clip(0, 1), y.clip(*self.field.law.walls(x)[:2])

    def state_at(self, *points: Array) -> Array:
        self.region.unit_coordinates(*points)
        return self.field.at(*self._inside(*self.field.law.framed(*points)))[None]

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self.region.centres(*self.values.shape), self.values[None]

    def corners(self) -> tuple[Array, Array]:
        return self.region.corners(*self.values.shape)

    def stability(self) -> str:
        return self.verdict or stability(self.field.law, self.swept, self.curves)

    def branches(self) -> Sequence[BranchView]:
        points, views = self.region.centres(*self.values.shape), []
        for label in dict.fromkeys(branch.label for branch in self.swept):
            family = [branch for branch in self.swept if branch.label == label]
            values = Field(self.field.law, family, cut=False).painted(*self.values.shape)[0]
            if np.isfinite(values).any():
                views.append(BranchView(label, points, values[None]))
        return views
