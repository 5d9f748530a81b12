"""The equations as the fitted march sees them.

The marching coordinate is called `s`, and is negated where the march runs backwards, so that it always
ascends. The other is `y`. A *slope* is dy/ds.
"""

from functools import cached_property

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.linear_algebra import real_eigenvalues
from symsweep.runtime.plane.march.inflow import Inflow
from symsweep.runtime.plane.march.sides import admissible

_DIFFERENCE_STEP = 1e-4
"""In scaled unknowns, for the central differences that say how a field changes along its own eigenvector."""
_DEGENERATE = 1e-7
"""A field whose angle changes by less than this, per unit of its eigenvector, is linearly degenerate."""
_INSET = 1e-9
"""Of the height. Formulas for a point on a side are taken so far inside, since an axis is singular."""


class System:
    """A system's generated routines and scales, in the coordinates `s` and `y` of one march."""

    def __init__(self, inflow: Inflow) -> None:
        self.inflow, self.direction, self.kernels = inflow, inflow.direction, inflow.direction.kernels
        self.sense = self.direction.sense
        self.frame = self.kernels.facts["frames"][self.direction.name]
        self.exterior = inflow.exterior()
        self.scale = inflow.scale(self.exterior)
        self.signs = np.array(self.kernels.facts["signs"], dtype=float)
        self._is_signed = self.signs != 0
        self._units = np.where(self._is_signed, self.signs, 1.0) * self.scale
        self.start, self.end = (self.sense * self.direction.along(np.array([0.0, 1.0]))).tolist()
        self.length = self.end - self.start
        self.inlet_geometry: list[float] = self.lateral_geometry(self.start).tolist()
        self.height = self.inlet_geometry[1] - self.inlet_geometry[0]
        """Of the inlet."""
        self.steepness = float(inflow.steepness) or self.height / self.length
        """A typical slope. The *angle* of a slope is the arctangent of their ratio, which has no units."""
        self.clearance = 1e-11 * self.length + 8 * float(np.spacing(max(-self.start, self.end)))
        """A distance that takes `s` off a corner, despite rounding."""
        self.fields = list(range(self.frame["fields"]))[:: self.sense]
        """The generated code's numbers for the fields, from the lowest slope to the highest."""

    def evaluate(self, routine: str, s: Array | float, y: Array | float, *others: Array | float) -> Array:
        """One of the routines that are generated for this direction of marching."""
        return self.kernels.evaluate(f"{routine}_{self.direction.name}", self.sense * s, y, *others)

    def coordinates(self, s: Array | float, y: Array | float) -> tuple[Array, Array]:
        """The model's own two coordinates at those points."""
        return self.direction.swapped(np.asarray(self.sense * s), np.asarray(y))

    def place(self, s: float, y: float) -> str:
        """A point, for a message. What is only rounding is shown as zero."""
        s, y = (0.0 if abs(each) < 1e3 * self.clearance else each for each in (s, y))
        first, second = self.coordinates(s, y)
        return self.direction.place(first + 0.0, second + 0.0)

    def lateral_geometry(self, s: Array | float) -> Array:
        """Where the two lateral boundaries are, then their slopes. A free one is where it starts."""
        lateral_geometry = self.direction.lateral_geometry(self.sense * s)
        lateral_geometry[2:] *= self.sense
        return lateral_geometry

    def conditions(self, side: str, s: Array | float, y: Array | float, state: Array) -> Array:
        """Each condition's expression, value and gradient."""
        return self.kernels.evaluate(f"conditions_{side}", *self.coordinates(s, y), state)

    def free_slope(self, side: str, s: Array | float, y: Array | float, state: Array) -> Array:
        return self.sense * self.kernels.evaluate(f"free_slope_{side}", *self.coordinates(s, y), state)

    def marching_flux(self, s: Array | float, y: Array | float, state: Array) -> Array:
        return self.direction.marching_flux(*self.coordinates(s, y), state)

    def scaled(self, state: Array) -> Array:
        """Each unknown over its size, or the logarithm of that if it has one sign. Components last."""
        relative = state / self._units
        return np.log(relative, out=relative, where=self._is_signed)

    def unscaled(self, scaled: Array) -> tuple[Array, Array]:
        """The state, and each unknown's derivative in its scaled value. Components last."""
        rates = self._units * np.exp(scaled * self._is_signed)
        return np.where(self._is_signed, rates, rates * scaled), rates

    def at(self, s: float, y: float, low: float, high: float) -> "FrozenLaw":
        """The law at a point of the section that runs from `low` to `high`."""
        inset = _INSET * (high - low)
        return FrozenLaw(self, s, min(max(y, low + inset), high - inset))


class FrozenLaw:
    """The equations with the coordinates held at one point, as a Riemann problem has them."""

    def __init__(self, system: System, s: float, y: float) -> None:
        self.system, self.s, self.y = system, s, y

    def linearised(self, state: Array) -> Array:
        """(2, n, 1 + n, points): the marching and the crossing flux, each beside its Jacobian."""
        found = self.system.evaluate("linearised", self.s, self.y, state)
        found[0] *= self.system.sense
        return found

    def slopes(self, state: Array) -> Array:
        """Of each field's characteristics. Some are NaN unless all are real."""
        system = self.system
        if system.frame["closed_slopes"]:
            return system.sense * system.evaluate("slopes", self.s, self.y, state)
        matrices = system.evaluate("slope_matrix", self.s, self.y, state.reshape(len(state), -1))
        values, real = real_eigenvalues(np.moveaxis(matrices, -1, 0))
        return system.sense * np.where(real, values.T, np.nan).reshape(state.shape)

    def angles(self, slopes: Array) -> Array:
        return np.arctan(slopes / self.system.steepness)

    def parts(self, state: Array, slopes: Array, change: Array) -> Array:
        """What each field carries of a small change in the state."""
        return self.system.evaluate("split", self.s, self.y, state, self.system.sense * slopes, change)

    def can_march(self, state: Array, slopes: Array) -> Mask:
        system = self.system
        orientation = float(system.inflow.orientation)
        return system.evaluate("stiffness", self.s, self.y, orientation, state, system.sense * slopes) >= 0

    def admits(self, state: Array) -> bool:
        return bool(
            admissible(self.system.kernels, *self.system.coordinates(self.s, self.y), state[:, None])[0]
        )

    def directions(self, field: int, scaled: Array, near: Array) -> tuple[Array, Array, Array]:
        """A field's unit eigenvectors on the side of `near`, then the states and all the slopes.

        The arguments and the eigenvectors are in scaled unknowns, (points, n).
        """
        state, rates = self.system.unscaled(scaled)
        slopes = self.slopes(state.T)
        found = self.parts(state.T, slopes, (near * rates).T)[field].T / rates
        return found / np.sqrt((found * found).sum(axis=1, keepdims=True)), state.T, slopes


class Spectrum:
    """The characteristic fields at one state."""

    def __init__(self, law: FrozenLaw, state: Array) -> None:
        self.law, self.state, self.scaled = law, state, law.system.scaled(state)
        self.slopes = law.slopes(state)
        self._bends: dict[int, tuple[Array, Array, float]] = {}

    @cached_property
    def _projections(self) -> Array:
        """Onto each field's eigenspace, in scaled unknowns."""
        rates = self.law.system.unscaled(self.scaled)[1]
        return self.law.parts(self.state[:, None], self.slopes[:, None], np.diag(rates)) / rates[:, None]

    @cached_property
    def multiplicities(self) -> Array:
        """Of fields that share a slope, one stands for all, and the others have none."""
        return np.rint(np.trace(self._projections, axis1=1, axis2=2))

    @property
    def fields(self) -> list[int]:
        """The distinct ones, from the lowest slope to the highest."""
        return [field for field in self.law.system.fields if self.multiplicities[field] > 0]

    def expansion(self, field: int) -> tuple[Array, Array, float]:
        """A simple field's unit eigenvector, and how fast it and the field's angle change along it."""
        if field not in self._bends:
            projection = self._projections[field]
            column = projection[:, (projection * projection).sum(axis=0).argmax()]
            direction = column / np.sqrt(column @ column)
            beside = self.scaled + _DIFFERENCE_STEP * np.array([direction, -direction])
            (ahead, behind), _, slopes = self.law.directions(field, beside, direction)
            after, before = self.law.angles(slopes[field])
            turn = float(after - before) / (2 * _DIFFERENCE_STEP)
            bend = (ahead - behind) / (2 * _DIFFERENCE_STEP)
            self._bends[field] = direction, bend, 0.0 if abs(turn) < _DEGENERATE else turn
        return self._bends[field]

    def is_degenerate(self, field: int) -> bool:
        """Whether its jumps are contacts. By Boillat's theorem, those of a repeated field always are."""
        return bool(self.multiplicities[field] > 1) or self.expansion(field)[2] == 0
