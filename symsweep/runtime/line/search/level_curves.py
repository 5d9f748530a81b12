"""The landmarks of a phase plane: its sonic curves, and the states at which it meets each end's
conditions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.nodes import ROLE, Role, table
from symsweep.runtime.line.problem.ends import End, distinct_states, seeds
from symsweep.runtime.line.problem.integrals import LevelSet
from symsweep.runtime.line.search.controls import SonicCurve
from symsweep.runtime.line.search.findings import Findings
from symsweep.runtime.line.search.table_scan import scanned_sonic_states
from symsweep.runtime.line.search.zeros import zeros
from symsweep.runtime.line.segments.curves import Curves, PointEquations

_MOST_FOLDS = 12


def level_curves(level: LevelSet, places: Sequence[float] | Array, known: Array) -> Curves:
    """The curves of a level set at these positions. `known` are states, (n, count), that may help to find
    them."""
    law = level.law
    guesses = np.concatenate((known, seeds(law, 6, 1.0)), axis=1)
    x, guesses = np.array(places).repeat(guesses.shape[1]), np.concatenate([guesses] * len(places), axis=1)
    # Steps along a curve grow with the distance from its seed, so a sonic state is the best one.
    states = level.sonic.project(x, guesses) if law.size > 1 else guesses + np.nan
    lost = np.isnan(states[0]).reshape(len(places), -1).all(axis=1).repeat(len(x) // len(places))
    if lost.any():
        states[:, lost] = level.equations.project(x[lost], guesses[:, lost])
        if law.facts["state_tables"]:
            more = np.unique(x[lost])
            x, states = (
                np.append(more, x),
                np.hstack((scanned_sonic_states(level, more, guesses[:, 0]), states)),
            )
    return level.equations.traced(x, states)


def sonic_curves(level: LevelSet, curves: Curves, findings: Findings) -> list[SonicCurve]:
    """Each fold of the level curves, continued along x."""
    law, samples = level.law, level.law.stations.samples
    found: list[SonicCurve] = []
    x, states = _folds(level, curves, findings)
    order = np.abs(np.log(np.abs(states) / law.sizes[:, None] + 1.0)).sum(axis=0).argsort(kind="stable")
    x, states = x[order], states[:, order]
    while x.size and len(found) < _MOST_FOLDS:
        along = level.sonic.project(samples, states[:, :1].repeat(len(samples), axis=1))
        for remaining in reversed(range(3)):
            (lost,) = np.nonzero(np.isnan(along[0]))
            if lost.size and remaining == 1 and law.facts["state_tables"]:
                along[:, lost] = scanned_sonic_states(level, samples[lost], states[:, 0])
            (good,), (lost,) = np.nonzero(np.isfinite(along[0])), np.nonzero(np.isnan(along[0]))
            if not (good.size and lost.size):
                break
            nearest = good[np.rint(np.interp(lost, good, np.arange(len(good)))).astype(np.int64)]
            along[:, lost] = level.sonic.project(samples[lost], along[:, nearest])
        found.append(SonicCurve(samples, along, level.sonic.project))
        x, states = x[1:], states[:, 1:]
        if x.size:
            others = ~(law.distance(x, found[-1].at(x), states) < tolerances.NEARBY)
            x, states = x[others], states[:, others]
    if x.size:
        findings.unexplored.append(
            f"the flux has more than {_MOST_FOLDS} sonic states, of which `assume` can rule some out"
        )
    return found


def _folds(level: LevelSet, curves: Curves, findings: Findings) -> tuple[Array, Array]:
    """The positions and states at which det J changes sign along the curves."""
    law = level.law

    def determinant(_: Indices, t: Array) -> Array:
        return law.slope(*curves.at(t))[-1]

    values, t = law.slope(curves.x, curves.states)[-1], np.arange(len(curves.x), dtype=float)
    is_rough = law.facts["rough_flux"] or law.facts["bounded"]
    found = zeros(determinant, curves.curve, t, values, resolution=1e-9 if is_rough else 1.0).t
    if not found.size and law.facts["state_tables"]:
        found = zeros(determinant, curves.curve, t, values, resolution=1e-9, borders=True).t
    if not found.size:
        return found, curves.states[:, :0]
    x, guesses = curves.at(found)
    states = level.sonic.project(x, guesses)
    if is_rough:
        at_kink = ~(law.distance(x, states, guesses) < tolerances.NEARBY) | ~(
            law.sonic_distance(x, states) < tolerances.SONIC
        )
        findings.kinks += x[at_kink & np.isfinite(guesses[0])].tolist()
        states[:, at_kink] = np.nan
    return x[np.isfinite(states[0])], states[:, np.isfinite(states[0])]


class BoundaryStates(NamedTuple):
    states: Array
    limits: list[Array]
    """For each state that meets a condition only in the limit, the nodes from there to where a sweep can
    start."""


def boundary_states(level: LevelSet, end: End, curves: Curves) -> BoundaryStates:
    """The states of a level set that meet all of an end's conditions."""
    law = level.law
    if end.given >= law.size:
        states = end.states
        projected = level.equations.project(end.x, states) if level.rows else states
        return BoundaryStates(states[:, law.distance(end.x, states, projected) < tolerances.SKETCHED], [])
    (here,) = np.nonzero(curves.x == end.x)
    defects = end.defects(curves.states[:, here])
    varying = np.flatnonzero(~(np.abs(defects) < tolerances.NOISE).all(axis=1))
    if not varying.size:
        return BoundaryStates(curves.states[:, :0], [])
    condition, values = varying[0], defects[varying[0]]
    is_plain = np.isfinite(values).all()
    found = zeros(
        lambda _, t: end.defects(curves.at(t)[1])[condition],
        curves.curve[here],
        here.astype(float),
        values,
        resolution=1.0 if is_plain and not law.facts["bounded"] else 1e-6,
        borders=True,
    ).t
    guesses = curves.at(found)[1] if found.size else curves.states[:, :0]
    states = PointEquations(law, level.rows, level.targets, end.side, [condition]).project(end.x, guesses)
    if level.rows:
        # At a sonic state the equations are dependent, or the condition is too steep for Newton's method.
        states = np.where(law.distance(end.x, states, guesses) < 0.5, states, guesses)
    states = states[:, (np.abs(end.defects(states)) < tolerances.SKETCHED).all(axis=0)]
    limits = []
    for curve in np.unique(curves.curve[here]) if not found.size else ():
        own = curves.curve[here] == curve
        for way in (1, -1):
            sizes, t = np.abs(values[own][::way]), here[own][::way]
            if sizes[-1] < tolerances.LIMIT and sizes.max() > tolerances.NEARBY:
                limits += _towards_limit(
                    level, end, curves, t[np.flatnonzero(sizes > tolerances.LIMIT)[-1] + 1], t[0]
                )
    return BoundaryStates(distinct_states(law, end.x, states), limits)


def _towards_limit(level: LevelSet, end: End, curves: Curves, limit: int, far: int) -> list[Array]:
    """The nodes with which a branch ends at the point `limit` of a level curve, if it can.

    The state is singular there, so the last stretch, which is as short as x can tell, is found by quadrature
    of dx = d flux / source along the curve.
    """
    law, t = level.law, np.linspace(limit, far, 8 * abs(limit - far) + 1)
    states = curves.at(t)[1]
    flux, source = (law.evaluate(name, end.x, states)[level.free] for name in ("flux", "source"))
    distances = end.inward * np.cumsum(np.diff(flux) * (1 / source[1:] + 1 / source[:-1]) / 2)
    shortest = 1.5 * tolerances.SHORTEST * (abs(end.x) + 5e-7 * law.span(end.x))
    if not (distances > shortest).any():
        return []
    start = states[:, [int((distances > shortest).argmax())]]
    nodes = table(
        end.x + end.inward * shortest * np.array([0.0, 0.0, 1.0]),
        np.column_stack((states[:, :1], start, start)),
    )
    nodes[ROLE, 0] = Role.LIMIT
    return [nodes]
