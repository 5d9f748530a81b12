"""Newton's method on the equations of a steady state, on one mesh."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.reporting import logger
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.arrangement import Rejected, Vanished
from symsweep.runtime.line.bvp.drift import Inadmissible, rebound, settled_nodes
from symsweep.runtime.line.bvp.jacobian import Linearisation
from symsweep.runtime.line.bvp.linear import shortest_step
from symsweep.runtime.line.bvp.mesh import Mesh, Profile
from symsweep.runtime.line.bvp.sampling import Changes
from symsweep.runtime.line.segments.collocation import Interval

_ITERATIONS = 40
_BACKTRACKS = 6
# Rounding moves nodes by up to this many times what it moves stage values by, since they are extrapolated.
NOISE_FACTOR = 100.0


class NewtonStep(NamedTuple):
    changes: Changes
    size: float
    """The largest relative change, beyond what rounding causes."""
    defect: float
    """Of the equations before the step."""
    noise: Array
    """The relative change that rounding causes in each component and collocated interval, (n, m)."""
    null: Changes | None
    """If the Jacobian is singular, a change of unit size that leaves the equations as they are."""


class Converged(NamedTuple):
    profile: Profile
    step: NewtonStep
    """The last one."""


def newton(profile: Profile, tolerance: float, singular: bool = False) -> Converged:
    """The solution of the equations on a profile's mesh, from that profile.

    A step is shortened until the defect or the next step is smaller, and no point has crossed to the other
    side of sonic. With `singular`, every step is the shortest that solves the equations.
    """
    step, previous = newton_step(profile, singular), np.inf
    for _ in range(_ITERATIONS):
        logger.debug(
            "Newton: %d intervals, defect %.1e, step %.1e", len(profile.x) - 1, step.defect, step.size
        )
        if not np.isfinite(step.size):
            raise Rejected("its equations are undefined")
        # Convergence is quadratic, but for the gradients that are differences. Before there is a rate to go
        # by, the nearness to sonic bounds it, which the response to rounding measures.
        bend = step.size / (previous * previous) if previous < np.inf else _first_bend(step)
        left_over = step.size * (tolerances.DIFFERENCE + bend * step.size)
        if left_over < 0.1 * tolerance and step.size < 1e-5:
            finished = moved(profile, step.changes, 1.0)
            if shares_mesh(finished, profile):
                return Converged(finished, step)
        share, astray = _longest_share(profile, step.changes), len(strays(profile))
        for _ in range(_BACKTRACKS):
            with suppress(Inadmissible):
                trial = moved(profile, step.changes, share)
                if len(strays(trial)) <= astray:
                    after = newton_step(trial, singular or step.null is not None)
                    shorter = after.size < step.size * (1.0 - share / 4)
                    if np.isfinite(after.size) and (
                        shorter or after.defect < step.defect or not shares_mesh(trial, profile)
                    ):
                        break
            if _is_settled(profile, step):
                return Converged(profile, step)
            share /= 3
        else:
            break
        if after.size > 0.7 * step.size and _is_settled(trial, after):
            return Converged(trial, after)
        # The search for unknowns has other starts, and a singular step that gains nothing is slow to fail.
        if profile.law.kernels.unknowns and step.null is not None and after.defect > 0.9 * step.defect:
            break
        profile, step, previous = trial, after, step.size if share == 1.0 else np.inf
    raise Rejected("Newton's method does not converge on it")


def shares_mesh(a: Profile, b: Profile) -> bool:
    """Whether two profiles have the same intervals, though their parameters may differ."""
    return a.mesh.kinds is b.mesh.kinds


def _first_bend(step: NewtonStep) -> float:
    # Nearness to sonic amplifies the square of a step as it does rounding, and this one's is no larger.
    if step.size * step.size < 0.1 * NOISE_FACTOR * tolerances.ROUNDING:
        return 1e3
    return min(max(10 * float(step.noise.max(initial=0.0)) / tolerances.ROUNDING, 1e3), 1e5)


def _is_settled(profile: Profile, step: NewtonStep) -> bool:
    """Whether a step that makes no progress is down to rounding, or to a small jump in the model's own
    formulas."""
    is_rough = bool(profile.law.facts["kinks"])
    return step.defect < 5 * tolerances.ROUNDING or step.size < (tolerances.ROUGHEST if is_rough else 1e-11)


def newton_step(profile: Profile, singular: bool = False) -> NewtonStep:
    system = Linearisation(profile, singular)
    solution = shortest_step(system.rows, system.size, singular)
    changes, noise = system.changes(solution.change, 1.0), system.stages.noise
    null = None
    if solution.null is not None:
        null = system.changes(solution.null)
        length = np.abs(solution.null[system.first_unknown :]).max(
            initial=relative_size(profile, null, profile.law.floors)
        )
        null = null.times(1.0 / length) if length > 1e-4 * np.abs(null.w).min() else None
    size = relative_size(profile, changes, 100 * profile.floors, NOISE_FACTOR * noise)
    if system.first_unknown < system.size:
        size = float(np.abs(solution.change[system.first_unknown :]).max(initial=size))
    return NewtonStep(changes, size, system.defect, noise, null)


def relative_size(
    profile: Profile, changes: Sequence[Array], floors: Array, noise: Array | None = None
) -> float:
    """The largest change, in units of the weights and of the span. That within the `noise` does not count."""
    law, (dx, dw, stages) = profile.law, changes[:3]
    nodes = np.abs(dw) / law.weights(profile.x, profile.w, floors)
    inner = (np.abs(stages) / law.weights(profile.points[:, 1:-1], profile.stages, floors)).max(axis=2)
    if noise is not None:
        inner, nodes[:, profile.mesh.collocated] = inner - noise, nodes[:, profile.mesh.collocated] - noise
    return float(np.max([nodes.max(), inner.max(initial=0.0), (np.abs(dx) / law.span(profile.x)).max()]))


def _longest_share(profile: Profile, changes: Changes) -> float:
    """Of a step, such that no segment shrinks more than fivefold, and no positive component by many
    e-folds."""
    law, events = profile.law, profile.mesh.events
    lengths, growth = np.diff(profile.x[events]), np.diff(changes[0][events])
    shrinking = (growth < 0.0) & (lengths > 0.0)
    squeeze = (-growth[shrinking] / lengths[shrinking]).max(initial=0.0)
    if squeeze > 1e3:
        raise Vanished("two of its events merge, or one leaves the domain")
    fall = (-changes[1][law.positive] / profile.w[law.positive]).max(initial=0.0)
    return float(1.0 / max(1.0, squeeze / 0.8, fall / 2.0))


def moved(profile: Profile, changes: Changes, share: float) -> Profile:
    """The profile after a share of a step. If an event passes an anchor, the result has a new mesh. If a
    parameter changes, it has a new law, whose ends and break points its nodes follow."""
    law, mesh, (dx, dw, stages, parameters) = profile.law, profile.mesh, changes
    x, w = profile.x + share * dx, _added(profile, profile.w, share * dw)
    stages = _added(profile, profile.stages, share * stages)
    is_whole = True
    if parameters.any():
        mesh = copy(mesh)
        mesh.arrangement = rebound(mesh.arrangement, law.kernels.values + share * parameters)
        mesh.law = law = mesh.arrangement.law
        x, is_whole = settled_nodes(profile, law, x)
        if mesh.fixed is not None and (x[[0, -1]] != profile.x[[0, -1]]).any():
            grid = np.linspace(law.start, law.end, len(mesh.fixed.grid))
            mesh.fixed = mesh.fixed._replace(grid=grid, adaptive=np.interp(mesh.fixed.adaptive, profile.x, x))
    x[mesh.events[mesh.arrangement.shocks] + 1] = x[mesh.events[mesh.arrangement.shocks]]
    links = mesh.kinds[mesh.collocated] == Interval.LINK
    stages[:, links] = w[:, mesh.collocated[links], None]
    if is_whole and (np.diff(x) >= 0.01 * np.diff(profile.x)).all():
        return Profile(mesh, x, w, stages)
    old, new, changed = profile.x[mesh.events], x[mesh.events], Profile(mesh, profile.x, w, stages)
    if not ((np.diff(new) > 0.0) | (np.diff(old) == 0.0)).all() or new[-1] > law.end:
        raise Vanished("two of its events merge, or one leaves the domain")
    inner = profile.x[~mesh.is_anchor]
    remade = Mesh(mesh.arrangement, new, inner if mesh.fixed else np.interp(inner, old, new), mesh.fixed)
    return remade.filled(w[:, mesh.events], lambda places: changed.at(np.interp(places, new, old)))


def _added(profile: Profile, values: Array, changes: Array) -> Array:
    """A positive component that would more than halve falls exponentially instead."""
    law, sums = profile.law, values + changes
    falls = (sums < 0.5 * values) & law.positive.reshape(-1, *[1] * (values.ndim - 1))
    if falls.any():
        sums = np.where(falls, 0.5 * values * np.exp(1.0 + 2.0 * changes / values), sums)
    return law.zeros_kept(values, sums)


def strays(profile: Profile) -> Array:
    """The positions of the stage values that are on the wrong side of sonic, by the sign of det J, or
    undefined."""
    law, mesh = profile.law, profile.mesh
    counts = mesh.arrangement.counts[mesh.segments[mesh.collocated]]
    x, w = profile.points[counts >= 0, 1:-1], profile.stages[:, counts >= 0]
    if not x.size:
        return x.ravel()
    inertia = law.orientation(x[0, 0], w[:, 0, :1])
    return np.asarray(x[~(law.slope(x, w)[-1] * inertia * (-1.0) ** counts[counts >= 0, None] > 0.0)])
