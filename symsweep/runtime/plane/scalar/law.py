"""A scalar law as the sweeps see it: in frame coordinates, at one resolution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from symsweep.errors import SolveError
from symsweep.kernels import Array, Kernels, Mask
from symsweep.kernels.scalar import ON_LINE
from symsweep.runtime.plane.scalar.brackets import narrowed


class Unresolved(SolveError):
    """A failure that closer characteristics may mend."""


@dataclass
class ScalarLaw:
    """A scalar law's routines, with the spacing and the order of one solve."""

    kernels: Kernels
    stride: float
    """The width of a cell: the spacing of characteristics, and of the points of a shock."""
    order: int
    scale: float = 1.0
    """How much the state varies, once the data has been read."""

    @cached_property
    def frame(self) -> Array:
        return self.kernels.evaluate("frame")

    @cached_property
    def straight(self) -> bool:
        """Whether characteristics are straight lines that keep their state, between straight walls."""
        return bool(self.kernels.facts["straight"])

    @property
    def blur(self) -> float:
        """The relative error to expect in the state, from the steps along the characteristics."""
        if self.straight:
            return 0.0
        return 20 * self.stride**2 if self.order == 2 else self.stride

    def physical(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        x0, y0, width, height = self.frame
        return x0 + width * np.asarray(x), y0 + height * np.asarray(y)

    def framed(self, x: Array, y: Array) -> tuple[Array, Array]:
        x0, y0, width, height = self.frame
        return (x - x0) / width, (y - y0) / height

    def place(self, x: float, y: float) -> str:
        """A point, for a message."""
        values = self.physical(round(float(x), 6), round(float(y), 6))
        names = self.kernels.labels.coordinates
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, values, strict=True))

    def walls(self, x: ArrayLike) -> Array:
        return self.kernels.evaluate("walls", x)

    def physical_walls(self, x: Array) -> Array:
        """The heights of the bottom and the top, in the model's own coordinates."""
        x0, y0, width, height = self.frame
        return y0 + height * self.walls((x - x0) / width)[:2]

    def excesses(self, x: Array, y: Array) -> Array:
        """How far points are beyond the left, the right, the bottom and the top."""
        low, high = self.walls(x)[:2]
        return np.array([-x, x - 1, low - y, y - high])

    def landing(self, inside: Array, outside: Array) -> tuple[Array, Array]:
        """For segments that leave the domain: the share of each that is inside, and the side it crosses."""
        before, after = self.excesses(*inside[:2]), self.excesses(*outside[:2])
        with np.errstate(all="ignore"):
            shares = np.where(after > ON_LINE, np.minimum(before, 0) / (np.minimum(before, 0) - after), 1.0)
        return shares.min(axis=0), shares.argmin(axis=0)

    def characteristic(self, *point: ArrayLike) -> Array:
        """The slopes of X, Y and the state along the characteristic through those three."""
        return self.kernels.evaluate("characteristic", *point)

    def chord(self, *jump: ArrayLike) -> Array:
        """The direction of a shock, from X, Y and its two states."""
        return self.kernels.evaluate("chord", *jump)

    def margins(self, x: ArrayLike, y: ArrayLike, state: Array) -> Array:
        """How far each state is inside each of the model's constraints."""
        return self.kernels.evaluate("margins", *self.physical(x, y), state[None])

    def admitted(self, x: Array, y: Array, states: Array) -> Array:
        """The states, with any that their error has put beyond a bound, as below a dry bed, moved back."""
        if not self.kernels.facts["has_bounds"]:
            return states
        at = np.flatnonzero(~self._admits(x, y, states))
        shifts = (1e-9 + self.blur) * self.scale * np.array([[1.0], [-1.0]])
        helping = self._admits(x[at], y[at], states[at] + shifts)
        at, shifts = at[helping.any(axis=0)], shifts[helping.argmax(axis=0), 0][helping.any(axis=0)]
        if at.size:
            states = states.copy()
            states[at] = narrowed(
                lambda trials: self._admits(x[at], y[at], trials), states[at] + shifts, states[at], 40, 4
            )[0]
        return states

    def _admits(self, x: Array, y: Array, states: Array) -> Mask:
        fluxes = self.kernels.evaluate("balance", x, y, states)[:2]
        return np.asarray(~np.isnan(fluxes).any(axis=0) & (self.margins(x, y, states) >= 0).all(axis=0))
