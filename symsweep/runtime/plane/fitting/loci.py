"""The states that one wave can join to a given state: Hugoniot loci and integral curves.

Both are followed in the scaled unknowns of `System.scaled`, so units do not matter and signs are kept.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from symsweep.kernels import Array
from symsweep.runtime.plane.fitting.system import Spectrum

_NEWTON_TRIES = 12
_SETTLED = 1e-7
"""A relative Newton change, whose square is the error left."""
_ROUNDING = 1e-14
"""Of the fluxes. The state behind a weak shock is uncertain by this over the jump."""
_HALVINGS = 12
_NODES = 33
_PICARD_TRIES = 60
_LONGEST_PANEL, _SHORTEST_PANEL = 4.0, 1e-3
_PANEL_ERRORS = (1e-12, 1e-6)
"""What a panel may leave at first, and after many halvings, as at the joints of a table."""
_LARGEST_CHANGE, _LONGEST_CURVE = 40.0, 1e6
"""A curve ends once an unknown's logarithm has changed by the first, or at that length."""


class OffCurve(Exception):
    """The curve does not reach that far."""


class HugoniotLocus:
    """The states w with `cos(a) [G] = steepness sin(a) [F]`, as a function of the shock's angle a.

    Newton's method is applied to the defect over the jump's size, which removes the root w = w0.
    """

    def __init__(self, start: Spectrum, angle: float, tangent: Array) -> None:
        """`angle` is the field's own at the start, and `tangent` the state's derivative in it there."""
        self._law, self._origin = start.law, start.scaled
        self._fluxes = start.law.linearised(start.state)
        sizes = np.abs(self._fluxes[0, :, 1:]) @ np.abs(start.law.system.unscaled(start.scaled)[1])
        self._row_weights = 1 / sizes[:, None]
        self._fluxes[:, :, 1:] = 0
        self._known = [(angle, start.scaled, tangent)]

    def at(self, angle: float, halvings: int = _HALVINGS) -> tuple[Array, Array]:
        """The scaled state, and its derivative in the angle."""
        near, scaled, tangent = min(self._known, key=lambda each: abs(each[0] - angle))
        if near == angle:
            return scaled, tangent
        found = self._corrected(angle, scaled + (angle - near) * tangent, scaled)
        if found is None:
            if not halvings:
                raise OffCurve
            self.at((near + angle) / 2, halvings - 1)
            return self.at(angle, halvings - 1)
        self._known.append((angle, *found))
        return found

    def _corrected(self, angle: float, guess: Array, near: Array) -> tuple[Array, Array] | None:
        """Newton's method on the jump conditions at an angle: the scaled state and a tangent, or None."""
        system, scaled = self._law.system, guess
        cosine, sine = math.cos(angle), math.sin(angle)
        weights = np.array([[-system.steepness * sine, cosine], [system.steepness * cosine, sine]])
        # A correction longer than the prediction may have found another branch.
        reach = float((guess - near) @ (guess - near)) + _SETTLED
        for _ in range(_NEWTON_TRIES):
            state, rates = system.unscaled(scaled)
            both, jump = (
                (self._law.linearised(state) - self._fluxes) * self._row_weights,
                scaled - self._origin,
            )
            # The jump conditions beside their Jacobian, and the same for their derivative in the angle.
            conditions = (weights @ both.reshape(2, -1)).reshape(both.shape)
            try:
                plain, tangent = np.linalg.solve(conditions[0, :, 1:] * rates, conditions[:, :, 0].T).T
            except np.linalg.LinAlgError:
                return None
            square = float(jump @ jump)
            change = plain / (1 - float(jump @ plain) / square)
            scaled = scaled - change
            if not (scaled - guess) @ (scaled - guess) <= reach:
                return None
            if change @ change <= _SETTLED**2 * min(square, 1.0) + _ROUNDING**2 / square:
                return scaled, tangent
        return None


@cache
def _chebyshev_rule() -> tuple[Array, Array, Array]:
    """Lobatto's points on [0, 1], the matrix from values to coefficients, and the one to integrals from 0."""
    points = -np.cos(np.pi * np.arange(_NODES) / (_NODES - 1))
    fitting = np.linalg.inv(chebyshev.chebvander(points, _NODES - 1))
    integrating = chebyshev.chebvander(points, _NODES) @ chebyshev.chebint(fitting, lbnd=-1) / 2
    return (points + 1) / 2, fitting.astype(float), integrating


class IntegralCurve:
    """The solution of dz/dt = r(z) for a field's unit eigenvector r, as a function of the arc length t.

    It is found panel by panel as it is needed, by Picard's iteration at Chebyshev points.
    """

    def __init__(self, start: Spectrum, field: int, direction: Array) -> None:
        self._law, self._field = start.law, field
        self.last, self._direction = start.scaled, direction
        """The scaled state that it has reached."""
        self._first, self._ends = start.scaled, [0.0]
        self._series: list[Array] = []
        self._is_blocked = False

    @property
    def length(self) -> float:
        """How far it has been followed."""
        return self._ends[-1]

    def at(self, length: Array) -> tuple[Array, Array]:
        """The scaled states and the eigenvectors at some lengths, each (points, n)."""
        while (missing := float(length.max()) - self._ends[-1]) > 0 or not self._series:
            self._extend(min(max(1.5 * missing, 0.05, self.length / 2), _LONGEST_PANEL + self.length / 2))
        ends = np.array(self._ends)
        panel = ends[1:-1].searchsorted(length)
        inside = 2 * (length - ends[panel]) / np.diff(ends)[panel] - 1
        basis = np.cos(np.arccos(inside.clip(-1, 1))[:, None] * np.arange(_NODES))
        found = np.empty((len(length), 2 * len(self.last)))
        for index in set(panel.tolist()):
            found[panel == index] = basis[panel == index] @ self._series[index]
        return found[:, : len(self.last)], found[:, len(self.last) :]

    def _extend(self, length: float) -> None:
        allowed, roughest = _PANEL_ERRORS
        while not self._is_blocked and not self._add_panel(length, allowed):
            length, allowed = length / 2, min(8 * allowed, roughest) if length < 0.5 else allowed
            self._is_blocked = length < _SHORTEST_PANEL
        logarithms = np.abs(self.last - self._first)[self._law.system.signs != 0]
        if self._is_blocked or logarithms.max(initial=0) > _LARGEST_CHANGE or self.length > _LONGEST_CURVE:
            raise OffCurve

    def _add_panel(self, length: float, allowed: float) -> bool:
        """Extend the curve by that length, if Picard's iteration converges within the allowed error."""
        points, fitting, integrating = _chebyshev_rule()
        allowed *= 1 + np.abs(self.last).max() / 10
        directions = self._direction
        scaled = self.last + length * points[:, None] * directions
        for _ in range(_PICARD_TRIES):
            directions, states, slopes = self._law.directions(self._field, scaled, directions)
            before, scaled = scaled, self.last + length * (integrating @ directions)
            if not (change := np.abs(scaled - before).max()) > allowed:
                break
        series = fitting @ np.hstack((scaled, directions))
        error = np.abs(series[-3:, : len(self.last)]).max()
        if not (change <= allowed and error <= allowed and self._law.can_march(states, slopes).all()):
            return False
        self._series.append(series)
        self._ends.append(self._ends[-1] + length)
        self.last, self._direction = scaled[-1], directions[-1]
        return True
