"""One implicit upwind step in pseudo-time.

Each cell's residual, the change in the flux less the integral of the source, is sent to the node on its
downwind side, field by field (LeVeque's f-waves). A smooth steady flow then has no numerical diffusion, and a
shock takes a cell or two. The step is a backward Euler step with that splitting frozen.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved, stacked
from symsweep.runtime.line.bvp.linear import sparse_solution
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law

# Per unit of the runtime's coordinate. With none, the nodes in a step would have no inertia to steady them.
_STEP_CAPACITY = 0.01


def between(law: Law, a: Array, b: Array, shares: Array | float) -> Array:
    """The states at these shares of the way from a to b, geometrically in the positive components."""
    return np.where(law.positive[:, None], a * (b / a) ** shares, a + (b - a) * shares)


def mean_conserved(law: Law, x: Array, w: Array) -> Array:
    """The mean of each conserved quantity over the domain, from the states (n, count) at x."""
    return np.asarray(law.evaluate("conserved", x, w) @ _shares(law, x))


def _shares(law: Law, x: Array) -> Array:
    """Of the domain that each node stands for. A step holds next to nothing."""
    cells = np.diff(x) * np.maximum(law.chart.rate((x[1:] + x[:-1]) / 2), _STEP_CAPACITY)
    return np.asarray((np.append(cells, 0.0) + np.append(0.0, cells)) / (2 * cells.sum()))


class _Scheme(ABC):
    """The residual at each node and its block tridiagonal Jacobian, for changes in units of the weights."""

    def __init__(self, law: Law, x: Array, w: Array) -> None:
        n, h = law.size, np.diff(x)[:, None, None]
        self.weights = law.weights(x, w)
        terms = np.nan_to_num(stacked(law.evaluate("linearised", x, w)[:, :, :-1].reshape(2 * n, n + 1, -1)))
        terms[..., 1:] *= self.weights.T[:, None]
        flux, source = terms[:, :n], terms[:, n:]
        inertia = stacked(law.evaluate("conserved_jacobian", x, w) * self.weights)
        speeds = law.speeds(x, w).T
        sign, viscosity, self._waves = _splitting(law, x, w, speeds)
        volumes = (np.pad(h, ((1, 0), (0, 0), (0, 0))) + np.pad(h, ((0, 1), (0, 0), (0, 0)))) / 2
        # A source that acts within a cell is kept at its node, where the trapezoidal rule would make it
        # oscillate.
        stiffness = (
            volumes[..., 0]
            * np.abs(source[..., 1:]).sum(axis=2)
            / (np.abs(flux[..., 1:]).sum(axis=2) + 1e-300)
        )
        shared = source / (1.0 + stiffness[..., None] ** 4)
        behind, ahead = -flux[:-1] - h / 2 * shared[:-1], flux[1:] - h / 2 * shared[1:]
        # Each cell's residual, and then its derivatives in the states to the left and right.
        cell = np.concatenate((behind[..., :1] + ahead[..., :1], behind[..., 1:], ahead[..., 1:]), axis=2)
        jumps = np.concatenate(
            (
                np.diff(w).T[..., None],
                -np.eye(n) * self.weights.T[:-1, None],
                np.eye(n) * self.weights.T[1:, None],
            ),
            axis=2,
        )
        upwinded = sign @ cell / 2 + viscosity @ jumps
        to_left, to_right = cell / 2 - upwinded, cell / 2 + upwinded
        # For each node: the residual, and the blocks of the nodes before it, itself and after it.
        rows = np.zeros((len(x), n, 3 * n + 1))
        rows[1:, :, : 2 * n + 1] = to_right
        rows[:-1, :, 0] += to_left[..., 0]
        rows[:-1, :, n + 1 :] += to_left[..., 1:]
        rows[:, :, [0, *range(n + 1, 2 * n + 1)]] -= volumes * (source - shared)
        self._rows, self._inertia = rows, inertia
        self._fastest = np.abs(law.finite(speeds.T)).max(axis=0)

    @abstractmethod
    def change(self, courant: Array) -> Array:
        """One backward Euler step, (n, count)."""


class OpenScheme(_Scheme):
    """Each node takes a time step of its own, and the outer ones carry the conditions."""

    def __init__(self, law: Law, x: Array, w: Array, ends: Sequence[End]) -> None:
        super().__init__(law, x, w)
        self._inertia *= np.maximum(self._fastest, 0.1 * self._fastest.mean() + 1e-300)[:, None, None]
        for end in ends:
            node = -end.side
            self._rows[node] = _boundary_rows(end, w[:, [node, node + end.inward]], self._waves[node])
            self._inertia[node] = 0.0

    def change(self, courant: Array) -> Array:
        n, rows = len(self.weights), self._rows.copy()
        rows[:, :, n + 1 : 2 * n + 1] += self._inertia / courant[:, None, None]
        return _tridiagonal_solution(rows)


class PeriodicScheme(_Scheme):
    """The last node is the first. Each step also undoes the drift of the totals."""

    def __init__(self, law: Law, x: Array, w: Array, total: Array, projector: Array) -> None:
        super().__init__(law, x, w)
        drift = projector @ (mean_conserved(law, x, w) - total)
        speed = self._fastest.max() or np.abs(self._rows[..., 1:]).sum() / np.abs(self._inertia).sum() or 1.0
        terms = np.concatenate(
            (np.broadcast_to(drift[:, None], (len(x), law.size, 1)), self._inertia), axis=2
        )
        self._inertia = terms * len(x) * _shares(law, x)[:, None, None] * speed

    def change(self, courant: Array) -> Array:
        n, rows = len(self.weights), self._rows.copy()
        rows[:, :, [0, *range(n + 1, 2 * n + 1)]] += self._inertia / courant[:, None, None]
        rows[0] += rows[-1]
        change = _tridiagonal_solution(rows[:-1])
        return np.concatenate((change, change[:, :1]), axis=1)


def _tridiagonal_solution(rows: Array) -> Array:
    """Of a scheme's rows, (count, n, 3 n + 1), in which the last node comes before the first."""
    count, n, _ = rows.shape
    rows = rows / (np.abs(rows[..., 1:]).sum(axis=2, keepdims=True) + 1e-300)
    numbers, entries = np.arange(count * n).repeat(3 * n), rows[..., 1:].ravel()
    columns = ((numbers // n - 1) * n + np.tile(np.arange(3 * n), count * n)) % (count * n)
    used = entries != 0.0
    return (
        sparse_solution(numbers[used], columns[used], entries[used], -rows[..., :1].reshape(-1, 1))
        .reshape(count, n)
        .T
    )


def _splitting(law: Law, x: Array, w: Array, speeds: Array) -> tuple[Array, Array, Array]:
    """For each cell, the sign of the flux's Jacobian; the viscosity that keeps shocks physical, by Harten's
    fix; and the eigenvectors in the state, by ascending speed."""
    places, states = (x[1:] + x[:-1]) / 2, between(law, w[:, :-1], w[:, 1:], 0.5)
    weights = law.weights(places, states).T[:, None]
    inertia = stacked(law.evaluate("conserved_jacobian", places, states)) * weights
    rows = np.abs(inertia).sum(axis=2, keepdims=True)
    jacobian = stacked(law.evaluate("steady_system", places, states)[:, :-1]) * weights
    values, vectors = np.linalg.eig(np.nan_to_num(solved(inertia / rows, jacobian / rows)))
    order = values.real.argsort(axis=1)
    values = np.take_along_axis(values.real, order, axis=1)
    vectors = np.take_along_axis(vectors.real + vectors.imag, order[:, None], axis=2)
    inverse, carried = solved(vectors, np.eye(law.size)[None]), inertia / rows @ vectors
    spread = np.abs(np.diff(speeds, axis=0))
    spread = np.maximum(spread, 0.5 * np.maximum(np.roll(spread, 1, axis=0), np.roll(spread, -1, axis=0)))
    spread += 1e-3 * np.median(np.abs(law.finite(speeds.T)), axis=0).mean() + 1e-300
    size = np.hypot(values, spread)
    sign = (
        rows
        * (carried * (values / size)[:, None] @ solved(carried, np.eye(law.size)[None]))
        / rows.swapaxes(1, 2)
    )
    viscosity = rows * (carried * (spread**2 / size / 2)[:, None] @ inverse) / weights
    return sign, viscosity, vectors * weights.swapaxes(1, 2)


def _boundary_rows(end: End, pair: Array, waves: Array) -> Array:
    """The equations of the outer node, whose state and its neighbour's are `pair`, laid out as a node's rows
    are.

    It meets the conditions, and copies the waves that run out. If one more wave would enter than there are
    conditions, it is sonic for that wave, as an exit into a vacuum is.
    """
    law, n = end.law, end.law.size
    state, weights = pair[:, :1], law.weights(end.x, pair)
    order = np.arange(n)[:: -end.inward]
    amplitudes = solved((waves / weights[:, :1])[None], np.eye(n)[None])[0][order] / weights[:, 0]
    rows, own, inner = (
        np.zeros((n, 3 * n + 1)),
        slice(n + 1, 2 * n + 1),
        slice(n + 1 + end.inward * n, 2 * n + 1 + end.inward * n),
    )
    rows[:, 0], rows[:, own], rows[:, inner] = (
        amplitudes @ -np.diff(pair)[:, 0],
        amplitudes * weights[:, 0],
        -amplitudes * weights[:, 1],
    )
    given = min(end.given, n)
    if given:
        excess = end.excess(state)[:given]
        rows[:given] = 0.0
        rows[:given, 0], rows[:given, own] = excess[:, 0], excess[:, 1:] * weights[:, 0]
    if given < n and not len(end.standing):
        shifted = np.concatenate((pair, state + tolerances.DIFFERENCE * np.diag(weights[:, 0])), axis=1)
        speeds = end.inward * law.speeds(end.x, shifted)[order[given]]
        gradient, wave = (
            (speeds[2:] - speeds[0]) / tolerances.DIFFERENCE,
            waves[:, order[given]] / weights[:, 0],
        )
        if (
            speeds[1] > 0.0
            and abs(gradient @ wave) > 0.01 * np.abs(gradient).sum() * np.abs(wave).max() > 0.0
        ):
            rows[given] = 0.0
            rows[given, 0], rows[given, own] = speeds[0], gradient
    return np.nan_to_num(rows)
