"""Relaxation in pseudo-time on a coarse grid, for problems in which several values are unknown at once.

It needs no knowledge of the structure, finds only stable states, and is never the answer itself. Each cell's
residual, the change in the flux less the integral of the source, is sent to the node on its downwind side,
field by field (LeVeque's f-waves). A smooth steady flow then has no numerical diffusion, and a shock takes a
cell or two. Steps are backward Euler steps with the splitting frozen, and they grow as the flow settles.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from symsweep.kernels import Array
from symsweep.reporting import logger
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import solved, stacked
from symsweep.runtime.line.bvp.linear import sparse_solution
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.totals import free_totals

# Shocks move a cell in a step or two, so the flow first settles on coarse grids. For each: its cells and most
# steps.
_GRIDS = ((12, 150), (24, 100), (48, 80), (128, 80))
_RESOLVING_GRIDS = ((128, 150), (400, 100))
# The largest change in one step, and one so small that the flow has settled.
_LARGEST_CHANGE, _SETTLED = 0.4, 1e-3
_FIRST_COURANT, _LARGEST_COURANT = 4.0, 1e12
# Only the inertia fixes a periodic flow's totals, so it must not be lost in rounding.
_LARGEST_PERIODIC_COURANT = 1e6
_STEP_CAPACITY = 0.01


def coarse_grid(law: Law, cells: int) -> Array:
    """About so many cells, closer among the anchors, and towards the origin if the domain is clear of it."""
    stations = law.stations
    x = np.union1d(stations.evenly(512), stations.anchors)
    measure = (x - law.start) / (law.end - law.start)
    if law.bounds.prod() > 0.0:
        measure = 0.4 * measure + np.log(x / law.start) / np.log(law.end / law.start)
    crowding = min((len(stations.anchors) - 2) / 32, 2.0)
    measure += crowding * np.interp(x, stations.anchors, np.linspace(0.0, 1.0, len(stations.anchors)))
    grid = np.interp(np.linspace(0.0, measure[-1], int(cells * measure[-1]) + 1), measure, x)
    # The nearest node moves onto each edge of a step.
    edges = law.chart.steps.ravel()
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, edges)
    is_inner = (nearest > 0) & (nearest < len(grid) - 1)
    grid[nearest[is_inner]] = edges[is_inner]
    return grid


def relaxed(
    law: Law, ends: Sequence[End], left: Array, right: Array, is_brief: bool
) -> Iterator[tuple[Array, Array]]:
    """The points and states on the finest grids, as they evolve from a straight line between two states, (n,
    1)."""
    x, w = np.array([law.start, law.end]), np.concatenate((left, right), axis=1)
    total = (
        _mean_conserved(law, fine := coarse_grid(law, _GRIDS[-1][0]), left.repeat(len(fine), axis=1))
        if law.periodic
        else None
    )
    for index, (cells, steps) in enumerate(_GRIDS[: len(_GRIDS) - is_brief]):
        finer = coarse_grid(law, cells)
        place = np.interp(finer, x, np.arange(len(x)))
        cell = np.minimum(place.astype(np.int64), len(x) - 2)
        x, w = finer, _mean(law, w[:, cell], w[:, cell + 1], place - cell)
        if not law.is_admissible(x, w).all():
            return
        w = _settled(law, ends, x, w, steps, total)
        if index >= len(_GRIDS) - 2:
            yield x, w


def relaxed_from(law: Law, ends: Sequence[End], x: Array, w: Array) -> Iterator[tuple[Array, Array]]:
    """The same from a flow that is already resolved, and which the coarsest grids would spoil."""
    for cells, steps in _RESOLVING_GRIDS:
        finer = coarse_grid(law, cells)
        x, w = (
            finer,
            _settled(law, ends, finer, np.array([np.interp(finer, x, row) for row in w]), steps, None),
        )
        yield x, w


def _mean(law: Law, a: Array, b: Array, shares: Array | float) -> Array:
    return np.where(law.positive[:, None], a * (b / a) ** shares, a + (b - a) * shares)


def _settled(law: Law, ends: Sequence[End], x: Array, w: Array, steps: int, total: Array | None) -> Array:
    """The states, (n, count), after at most so many steps. Each node's own change sets its Courant number.

    The conditions are imposed on one more node at each end, so they act only if their waves can enter. A
    periodic flow keeps the means of its conserved quantities, `total`, so all its nodes take one step.
    """
    if total is None:
        x, w = np.pad(x, 1, mode="edge"), np.pad(w, ((0, 0), (1, 1)), mode="edge")
    inner = slice(1, -1) if total is None else slice(None)
    make = (
        partial(_OpenScheme, ends=ends)
        if total is None
        else partial(_PeriodicScheme, total=total, projector=free_totals(law).projector)
    )
    scheme, courant = make(law, x, w), np.full(len(x), _FIRST_COURANT)
    before, damping = np.zeros(w.shape), np.ones(len(x))
    for step in range(steps):
        change = scheme.change(courant)
        sizes = np.abs(change).max(axis=0)
        # The splitting is frozen, so long steps may swing back and forth.
        damping = np.clip(damping * np.where((change * before).sum(axis=0) < 0.0, 0.6, 1.25), 0.2, 1.0)
        before, change = change, change * np.minimum(_LARGEST_CHANGE / sizes, damping) * scheme.weights
        trial = np.where(law.positive[:, None], w * np.exp(change / w), w + change)
        defined = np.isfinite(law.evaluate("source", x, trial) + law.evaluate("flux", x, trial)).all(axis=0)
        is_sound = defined & law.is_admissible(x, trial)
        sizes = np.where(is_sound, sizes, np.inf)[inner]
        if sizes.max() < _SETTLED and courant.min() > 10 * len(x):
            logger.debug("relaxation: %d nodes settled in %d steps", len(x), step)
            break
        if np.median(sizes) < 4 * _LARGEST_CHANGE:
            w = np.where(is_sound, trial, w)
            scheme = make(law, x, w)
        courant[inner] *= np.minimum(np.maximum(_LARGEST_CHANGE / sizes, 0.25), 2.5)
        if total is not None:
            courant[:] = np.clip(courant.min(), 1e-3, _LARGEST_PERIODIC_COURANT)
            continue
        courant[[0, -1]] = _LARGEST_COURANT
        # Neighbours keep nearly in step.
        courant[1:-1] = np.clip(
            np.minimum(courant[1:-1], 2 * np.minimum(courant[2:], courant[:-2])), 1e-3, _LARGEST_COURANT
        )
    return w[:, inner]


def _mean_conserved(law: Law, x: Array, w: Array) -> Array:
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


class _OpenScheme(_Scheme):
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


class _PeriodicScheme(_Scheme):
    """The last node is the first. Each step also undoes the drift of the totals."""

    def __init__(self, law: Law, x: Array, w: Array, total: Array, projector: Array) -> None:
        super().__init__(law, x, w)
        drift = projector @ (_mean_conserved(law, x, w) - total)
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
    places, states = (x[1:] + x[:-1]) / 2, _mean(law, w[:, :-1], w[:, 1:], 0.5)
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
