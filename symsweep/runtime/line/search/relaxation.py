"""Relaxation in pseudo-time on a coarse grid, for problems in which several values are unknown at once.

It needs no knowledge of the structure, finds only stable states, and is never the answer itself. Its time
steps, which `upwind.py` takes, grow as the flow settles.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from symsweep.kernels import Array
from symsweep.reporting import logger
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.problem.stations import nearest_among
from symsweep.runtime.line.problem.totals import free_totals
from symsweep.runtime.line.search.upwind import OpenScheme, PeriodicScheme, between, mean_conserved

# Shocks move a cell in a step or two, so the flow first settles on coarse grids. For each: its cells and most
# steps.
_GRIDS = ((12, 150), (24, 100), (48, 80), (128, 80))
_RESOLVING_GRIDS = ((128, 150), (400, 100))
# The largest change in one step, and one so small that the flow has settled.
_LARGEST_CHANGE, _SETTLED = 0.4, 1e-3
_FIRST_COURANT, _LARGEST_COURANT = 4.0, 1e12
# Only the inertia fixes a periodic flow's totals, so it must not be lost in rounding.
_LARGEST_PERIODIC_COURANT = 1e6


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
    nearest = nearest_among(grid, edges)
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
        mean_conserved(law, fine := coarse_grid(law, _GRIDS[-1][0]), left.repeat(len(fine), axis=1))
        if law.periodic
        else None
    )
    for index, (cells, steps) in enumerate(_GRIDS[: len(_GRIDS) - is_brief]):
        finer = coarse_grid(law, cells)
        place = np.interp(finer, x, np.arange(len(x)))
        cell = np.minimum(place.astype(np.int64), len(x) - 2)
        x, w = finer, between(law, w[:, cell], w[:, cell + 1], place - cell)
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


def _settled(law: Law, ends: Sequence[End], x: Array, w: Array, steps: int, total: Array | None) -> Array:
    """The states, (n, count), after at most so many steps. Each node's own change sets its Courant number.

    The conditions are imposed on one more node at each end, so they act only if their waves can enter. A
    periodic flow keeps the means of its conserved quantities, `total`, so all its nodes take one step.
    """
    if total is None:
        x, w = np.pad(x, 1, mode="edge"), np.pad(w, ((0, 0), (1, 1)), mode="edge")
    inner = slice(1, -1) if total is None else slice(None)
    make = (
        partial(OpenScheme, ends=ends)
        if total is None
        else partial(PeriodicScheme, total=total, projector=free_totals(law).projector)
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
