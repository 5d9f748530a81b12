"""The steady state of a scalar law in two dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symsweep.kernels import Array
from symsweep.results import BranchView, ShockCurve
from symsweep.runtime.plane.geometry import Region
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.field import Field
from symsweep.runtime.plane.scalar.stability import stability
from symsweep.runtime.plane.scalar.vectors import cross, dot
from symsweep.runtime.plane.state import PlaneState

_ALONG = 1e-8
"""Directions that differ by a smaller angle are the same."""


@dataclass(eq=False)
class MatchedState(PlaneState):
    region: Region
    field: Field
    values: Array
    swept: Sequence[ScalarBranch]
    curves: Sequence[Array]
    verdict: str | None
    """The stability, where matching has settled it."""

    def __post_init__(self) -> None:
        law = self.field.law
        self.kernels, self.counts = law.kernels, (len(self.values), self.values.shape[1])

    @cached_property
    def shocks(self) -> list[ShockCurve]:  # type: ignore[override]
        curves = map(self._shock, self.curves)
        return sorted(curves, key=lambda shock: (shock.x[0], shock.y[0], shock.x[-1], shock.y[-1]))

    def _shock(self, curve: Array) -> ShockCurve:
        """It is a contact if the characteristics on both sides run along it."""
        law, (x, y, left, right) = self.field.law, curve.T[:4]
        points, chords = law.physical(*self._inside(x, y)), law.chord(x, y, left, right)
        states = np.array([left, right])
        characteristics = law.chord(x, y, states, states)
        lengths = np.hypot(*characteristics) * np.hypot(*chords)
        # With parallel fluxes all directions agree, and a shock is where the characteristics oppose.
        is_along = (np.abs(cross(characteristics, chords)) <= _ALONG * lengths).all() and (
            dot(characteristics[:, 0], characteristics[:, 1]) >= 0
        ).all()
        kind = "contact" if is_along else "shock"
        return ShockCurve(*points, kind, self.named(points, left[None]), self.named(points, right[None]))

    def _inside(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The points, with any that rounding has put beyond a side moved on to it."""
        return x.clip(0, 1), y.clip(*self.field.law.walls(x)[:2])

    def state_at(self, *points: Array) -> Array:
        self.region.unit_coordinates(*points)
        return self.field.at(*self._inside(*self.field.law.framed(*points)))[None]

    def stored(self) -> tuple[tuple[Array, ...], Array]:
        return self.region.centres(*self.values.shape), self.values[None]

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
