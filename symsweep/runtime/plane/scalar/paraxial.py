"""One conservative sweep of a scalar law along a coordinate, with Godunov's flux. It captures the shocks.

That coordinate stands in for time, so the flux along it must grow steadily in the direction of the sweep.
All is in frame coordinates.
"""

from dataclasses import dataclass

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array
from symsweep.kernels.march import ENDS, LATERALS
from symsweep.progress import progress
from symsweep.runtime.plane.geometry import cell_centres, stored_shares
from symsweep.runtime.plane.scalar.boundary import Side
from symsweep.runtime.plane.scalar.law import ScalarLaw

_COURANT = 0.9
_SOURCE_STEPS = 8.0
"""Within the length over which the source changes the state by its whole range."""
_MOST_STEPS = 200
"""For each cell across and each column. Characteristics that need more run all but across the sweep."""
_BETWEEN = np.linspace(0, 1, 5)[:, None]
"""Where the flux is looked at between two states, for the turning points that Godunov's flux needs."""
_SECANT_STEPS = 5
_NEWTON_TRIES, _ATTEMPTS = 20, 6
_NEWTON_TOLERANCE = 1e-8
"""A relative Newton change, whose square is the error left."""
_ROUNDING = 1e-12
"""A relative change in a speed that counts as none."""
_GRAZING = 1e-3
"""A characteristic whose slope is within this of a side's runs along it."""
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


class Blocked(SolveError):
    """The law cannot be swept in this direction."""


def _has_inflection(speeds: Array) -> bool:
    """Whether the speed both rises and falls between the states at a face. The shape is (states, faces)."""
    changes, noise = np.diff(speeds, axis=0), _ROUNDING * np.abs(speeds).max(axis=0)
    return bool(((changes.max(axis=0) > noise) & (changes.min(axis=0) < -noise)).any())


@dataclass
class Paraxial:
    """A sweep along the coordinate `axis`, which rises if `sense` is 1."""

    law: ScalarLaw
    sides: dict[str, Side]
    axis: int
    sense: int
    met_inflection: bool = False
    """Whether the flux has been found neither convex nor concave between two neighbouring states."""

    @property
    def inlet(self) -> str:
        return ENDS[self.axis][self.sense < 0]

    def swept(self, columns: int, cells: int) -> tuple[Array, float]:
        """The state at the centres and on the four sides, in the sweep's order, and the balance's defect."""
        centres, stops = cell_centres(cells), stored_shares(columns)
        values = np.empty((columns + 2, cells + 2))
        values[0] = self._inlet_data(stored_shares(cells).clip(1e-12, 1 - 1e-12))
        low, high = self._laterals(0.0)
        shares = (np.arange(cells) + _GAUSS) / cells
        data = self._inlet_data(shares.ravel()).reshape(shares.shape)
        totals = (high - low) * self._fluxes(0.0, low + (high - low) * shares, data)[0].mean(axis=0)
        state = self._inverted(0.0, low + (high - low) * centres, totals / (high - low), values[0, 1:-1])
        entered, traffic = totals.mean(), np.abs(totals).mean()
        s, steps_left = 0.0, _MOST_STEPS * (columns + cells)
        with progress("sweeping", columns + 1) as advance:
            for column, stop in enumerate(stops[1:], 1):
                while s < stop:
                    s, totals, state, gain = self._advanced(s, stop, totals, state)
                    entered, traffic, steps_left = entered + gain, traffic + abs(gain), steps_left - 1
                    if not steps_left:
                        raise self._blocked(
                            s,
                            float(self._laterals(s).mean()),
                            "the characteristics run all but across the sweep",
                        )
                values[column, 1:-1] = state
                values[column, [0, -1]] = self._traces(s, state)
                advance(1)
        low, high = self._laterals(1.0)
        leaving = (high - low) * self._fluxes(1.0, low + (high - low) * centres, state)[0].mean()
        return values, float(abs(leaving - entered) / (traffic or 1.0))

    def _frame_point(self, s: float, across: Array | float) -> tuple[Array | float, Array | float]:
        along = s if self.sense > 0 else 1 - s
        return (across, along) if self.axis else (along, across)

    def _laterals(self, s: float) -> Array:
        return np.array([0.0, 1.0]) if self.axis else self.law.walls(self._frame_point(s, 0.0)[0])[:2]

    def _fluxes(self, s: float, across: Array, state: Array) -> tuple[Array, Array, Array]:
        """The flux along the sweep, that across it, and the source."""
        found = self.law.kernels.evaluate("balance", *self._frame_point(s, across), state)
        return self.sense * found[self.axis], found[1 - self.axis], found[2]

    def _characteristics(self, s: float, across: Array, state: Array) -> tuple[Array, Array]:
        """The slopes of the characteristics and their states per unit sweep. `Blocked` unless all advance."""
        found = self.law.characteristic(*self._frame_point(s, across), state)
        pace = self.sense * found[self.axis]
        if not (pace > 0).all():
            at = np.broadcast_to(across, pace.shape)[~(pace > 0)][0]
            fault = (
                "the flux is not defined, or has no direction"
                if np.isnan(pace).any()
                else "a characteristic runs upstream"
            )
            raise self._blocked(s, at, fault)
        return found[1 - self.axis] / pace, found[2] / pace

    def _blocked(self, s: float, across: float, fault: str) -> Blocked:
        return Blocked(
            f"from the {self.inlet}, {fault} at {self.law.place(*map(float, self._frame_point(s, across)))}"
        )

    def _data(self, name: str, shares: Array) -> Array:
        """A side's data at shares of the way along its coordinate. NaN where it has none."""
        return self.sides[name].data(shares if name in ("bottom", "right") else 1 - shares)[0][2]

    def _inlet_data(self, shares: Array) -> Array:
        data, (low, high) = self._data(self.inlet, shares), self._laterals(0.0)
        self._characteristics(0.0, low + (high - low) * shares, data)
        return data

    def _beyond(self, s: float, edges: Array) -> Array:
        """The lateral boundaries' data, or else the states beside them."""
        share = np.array([min(max(s if self.sense > 0 else 1 - s, 1e-12), 1 - 1e-12)])
        data = np.concatenate([self._data(name, share) for name in LATERALS[self.axis]])
        return np.where(np.isnan(data), edges, data)

    def _differences(self, state: Array) -> Array:
        """Half the limited difference in each cell, or none at order 1.

        The limiter is the monotonised central one. Across an inflection of the flux that converges to shocks
        that break Oleinik's condition, so minmod takes over once one has been met.
        """
        if self.law.order == 1:
            return np.zeros_like(state)
        inner = np.diff(state)
        padded = np.concatenate((inner[1:2], inner, inner[-2:-1]))
        behind, ahead = padded[:-1], padded[1:]
        least = np.minimum(np.abs(behind), np.abs(ahead))
        size = least / 2 if self.met_inflection else np.minimum(np.abs(behind + ahead) / 4, least)
        return np.where(behind * ahead > 0, np.copysign(size, ahead), 0.0)

    def _traces(self, s: float, state: Array) -> Array:
        """The state on each boundary, from the Riemann problem between its data and the cell there."""
        edges = state[[0, -1]] + np.array([-1, 1]) * self._differences(state)[[0, -1]]
        (below, above), laterals = self._beyond(s, edges), self._laterals(s)
        tilts = np.zeros(2) if self.axis else self.sense * self.law.walls(self._frame_point(s, 0.0)[0])[2:]
        entering = (self._characteristics(s, laterals, edges)[0] - tilts) * [1, -1] > _GRAZING
        for name, across, enters in zip(LATERALS[self.axis], laterals, entering, strict=True):
            share = np.array([s if self.sense > 0 else 1 - s]).clip(1e-12, 1 - 1e-12)
            if enters and np.isnan(self._data(name, share)[0]):
                raise self._blocked(s, across, f"the flow enters through the {name} with no data")
        return self._godunov(s, laterals, tilts, np.array([below, edges[1]]), np.array([edges[0], above]))[1]

    def _advanced(
        self, s: float, stop: float, totals: Array, state: Array
    ) -> tuple[float, Array, Array, float]:
        """One step of MUSCL-Hancock. Gives how far it got, the totals, the state, and what has come in."""
        cells, start = len(state), self._laterals(s)
        faces, centres, height = np.linspace(0, 1, cells + 1), cell_centres(cells), start[1] - start[0]
        slopes, rates = self._characteristics(s, start[0] + height * centres, state)
        steepness, end = 1.0, stop
        for attempt in range(_ATTEMPTS + 2):
            step, finish = end - s, self._laterals(end)
            tilts = (finish[0] - start[0] + (finish[1] - finish[0] - height) * faces) / step
            middle = (start + finish) / 2
            across = middle[0] + (middle[1] - middle[0]) * faces
            try:
                # The cells' own states set the step, since those of the predictor depend on it.
                around = np.r_[self._beyond(s + step / 2, state[[0, -1]]), state]
                pairs = np.r_[around[0], state], np.r_[state, around[1]]
                speeds = self._characteristics(
                    s + step / 2, across, pairs[0] + _BETWEEN * (pairs[1] - pairs[0])
                )[0]
                pace = np.abs(speeds - tilts).max() * cells / min(height, finish[1] - finish[0]) / _COURANT
                pace += _SOURCE_STEPS * np.abs(rates).max() / (self.law.scale + np.abs(state).max())
                if step * pace > 1.05 and attempt < _ATTEMPTS:
                    end = s + (stop - s) / np.ceil((stop - s) * pace)
                    continue
                self.met_inflection = self.met_inflection or _has_inflection(speeds)
                offsets = steepness * self._differences(state)
                carried = (slopes - (tilts[1:] + tilts[:-1]) / 2) * offsets * (cells / height)
                halfway = state + (self.law.order - 1) * step * (rates / 2 - carried)
                lower, upper = halfway - offsets, halfway + offsets
                below, above = self._beyond(s + step / 2, np.array([lower[0], upper[-1]]))
                flux = self._godunov(s + step / 2, across, tilts, np.r_[below, upper], np.r_[lower, above])[0]
                supply = (middle[1] - middle[0]) * self._fluxes(
                    s + step / 2, (across[1:] + across[:-1]) / 2, halfway
                )[2]
                later = totals + step * (supply - cells * np.diff(flux))
                width = finish[1] - finish[0]
                found = self._inverted(end, finish[0] + width * centres, later / width, state)
                return end, later, found, step * (supply.mean() + flux[0] - flux[-1])
            except Blocked:
                if attempt >= _ATTEMPTS:
                    raise
                end, steepness = s + step / 2, 0.0
        raise AssertionError("The last attempt returns or raises.")

    def _godunov(self, s: float, across: Array, tilts: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """The flux through each face, and the state that has it.

        That is the least flux between the two states where the flux along the sweep rises across the face,
        and else the greatest.
        """
        states = low + _BETWEEN * (high - low)
        speeds = self._characteristics(s, across, states)[0] - tilts
        row, face = np.nonzero(speeds[1:] * speeds[:-1] < 0)
        if face.size:
            a, b, before, after = (
                states[row, face],
                states[row + 1, face],
                speeds[row, face],
                speeds[row + 1, face],
            )
            for _ in range(_SECANT_STEPS):
                turn = a + (b - a) * before / (before - after)
                speed = self._characteristics(s, across[face], turn)[0] - tilts[face]
                same = speed * before > 0
                a, before = np.where(same, turn, a), np.where(same, speed, before)
                b, after = np.where(same, b, turn), np.where(same, after, speed)
            # The two ends must stay, so the turning point takes an inner place.
            states[row.clip(1, len(_BETWEEN) - 2), face] = turn
        along, crossing, _ = self._fluxes(s, across, states)
        fluxes = crossing - tilts * along
        chosen = (
            np.where(along[0] < along[-1], fluxes.argmin(axis=0), fluxes.argmax(axis=0)),
            np.arange(len(low)),
        )
        return fluxes[chosen], states[chosen]

    def _inverted(self, s: float, across: Array, flux: Array, state: Array) -> Array:
        """The state with that flux along the sweep, by Newton's method."""
        point = self._frame_point(s, across)
        for _ in range(_NEWTON_TRIES):
            found, rate = self.sense * self.law.kernels.evaluate("flux_slopes", *point, state)[:, self.axis]
            change = (flux - found) / rate
            state = state + change
            unsettled = ~(np.abs(change) <= _NEWTON_TOLERANCE * (np.abs(state) + self.law.scale))
            if not unsettled.any():
                return state
        raise self._blocked(s, across[unsettled.argmax()], "no state continues the flux")
