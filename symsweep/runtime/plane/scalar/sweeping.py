"""Sweeping a branch in from its source, with more characteristics wherever they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array, Indices, Mask
from symsweep.kernels.scalar import EXIT, NEVER, RETURN, STALL
from symsweep.runtime.plane.scalar.boundary import Stretch
from symsweep.runtime.plane.scalar.branch import LONGEST_CHARACTERISTIC, ScalarBranch
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.splitting import SPLIT_STEP, lingers, with_splits
from symsweep.runtime.plane.scalar.threads import stop_if_abandoned
from symsweep.runtime.plane.scalar.vectors import angle, wrapped, zeroed

Source = Callable[[Array], Array]
"""X, Y and the state at which characteristics start, from the left (0) to the right (1)."""

_STRAIGHT_STEP = 64.0  # So long that even a strip that is almost a half plane covers the domain.
_BENT_STEP = (
    4.0  # In strides. With characteristics two strides apart, the nodes take no more memory than the grid.
)
_WIDEST_STRIP = 8.0  # In strides.
_TORN_STRIP = 16.0
_REFINEMENTS = 12
_NODES_PER_CALL = 100_000  # Between calls an interruption is noticed.
SLIVER = 1e-3
"""In strides, the share of a source to which a strip is narrowed where the characteristics change in kind."""


def swept_in(law: ScalarLaw, stretch: Stretch) -> ScalarBranch:
    """The branch that enters through a stretch."""
    branch = swept(law, stretch.side.name, stretch.starts, stretch.marked_shares())
    branch.stretch, branch.fed_by = stretch, (stretch.number,)
    return branch


def swept(law: ScalarLaw, label: str, source: Source, marked: Sequence[float] = ()) -> ScalarBranch:
    """The branch from a source, with characteristics so close that the state is nearly linear between them.

    The source is also sampled at the `marked` shares, which resolve its narrow features.
    """
    shares = _spread(law, source, marked)
    if law.straight:
        return replace(sweep_characteristics(law, label, source(shares))[0], shares=shares)
    # The second pass finds sonic lines again, with the steps that will follow them.
    for step in (_BENT_STEP, SPLIT_STEP):
        branch, widths, sonic = _refined(law, label, source, shares, step)
        if sonic is None:
            return _without_torn_strips(law, branch, widths)
        del branch
        starts, parting = sonic
    nodes, marks, places = with_splits(law, source(starts), parting)
    branch, widths, _ = _surveyed(law, label, nodes, SPLIT_STEP * law.stride, marks)
    branch.shares = np.interp(places, np.arange(len(starts)), starts)
    return _without_torn_strips(law, branch, widths)


class _SonicStarts(NamedTuple):
    """Characteristics that hold sonic lines tightly, and the strips to split as they open."""

    shares: Array
    parting: Mask


def _refined(
    law: ScalarLaw, label: str, source: Source, shares: Array, step: float
) -> tuple[ScalarBranch, Array, _SonicStarts | None]:
    """The branch with more characteristics where they are needed, its strips' widths, and any sonic lines."""
    budget, refinements = 4 * len(shares) + 4 / law.stride + 512, 0
    # The nodes tell which characteristic grazes a side only to a squared stride. Three rounds get that close.
    finest, scouts = max(SLIVER, law.stride), np.empty(0)
    while True:
        branch, widths, contrasts = sweep_characteristics(law, label, source(shares), step)
        branch.shares, gaps, too_wide = shares, np.diff(shares), widths > _WIDEST_STRIP * law.stride
        if refinements <= 1:
            early, parting = shares, too_wide
        parts = np.ceil(np.minimum(widths / law.stride / 4, 32)) * too_wide
        grazing = _grazes(branch)
        parts[(gaps > finest * law.stride) & grazing] = np.ceil(np.cbrt(4 / finest))
        parts[(gaps > SLIVER * law.stride) & _holds_edge(law, branch, contrasts)] = 32
        counts = np.r_[0, np.cumsum(np.maximum(np.minimum(parts, gaps // 1e-14), 1))]
        is_last = counts[-1] == branch.last or counts[-1] > budget or refinements == _REFINEMENTS
        torn = np.flatnonzero(widths > _TORN_STRIP * law.stride).tolist()
        lines = [strip for strip in torn if lingers(law, branch, strip)]
        if lines and (is_last or gaps[lines].max() < law.stride**3):
            # Most later characteristics are closer than their steps' error, and would cross at random.
            kept = np.union1d(early, shares[np.add.outer(lines, [0, 1])])
            return branch, widths, _SonicStarts(kept, parting[early.searchsorted(kept[:-1], "right") - 1])
        if is_last:
            return branch, widths, None
        del branch  # Or it would stay in memory beside its successor.
        finer, refinements = np.interp(np.arange(counts[-1] + 1), counts, shares), refinements + 1
        # Of the characteristics that were added to find one that grazes, only its neighbours are kept.
        needed = np.flatnonzero(grazing | (parts > 1))
        spare = np.setdiff1d(scouts, shares[np.r_[needed, needed + 1]])
        scouts = np.setdiff1d(finer[:-1][np.repeat(grazing & ~too_wide, np.diff(counts).astype(int))], shares)
        shares = np.setdiff1d(finer, spare)


def _without_torn_strips(law: ScalarLaw, branch: ScalarBranch, widths: Array) -> ScalarBranch:
    """The branch with each strip ended where its characteristics part, as on either side of a saddle."""
    for k in np.flatnonzero(widths > _TORN_STRIP * law.stride):
        gaps = np.hypot(*(branch.nodes[:, k + 1, :2] - branch.nodes[:, k, :2]).T)
        branch.ends[k] = min(branch.ends[k], (gaps > _TORN_STRIP * law.stride).argmax() - 1)
    return branch


def _grazes(branch: ScalarBranch) -> Mask:
    """The strips in which one characteristic leaves the domain and returns, while the other stays inside."""
    return np.asarray(np.minimum(branch.marks[RETURN, 1:], branch.marks[RETURN, :-1]) < branch.ends - 1)


def _holds_edge(law: ScalarLaw, branch: ScalarBranch, contrasts: Array) -> Mask:
    """The strips in which one characteristic stalls and the other goes on, or passes a source's edge."""
    lives = np.minimum(branch.marks[STALL], branch.marks[EXIT]).clip(max=len(branch.nodes))
    stalled = branch.marks[STALL] < NEVER
    parting = (stalled[1:] | stalled[:-1]) & (np.abs(np.diff(lives)) > 4)
    beside = np.concatenate(([0.0], contrasts, [0.0]))
    stepping = contrasts > 4 * np.maximum(beside[2:], beside[:-2]) + 8 * law.stride * law.scale
    return np.asarray(parting | stepping)


def sweep_characteristics(
    law: ScalarLaw, label: str, starts: Array, strides: float = _BENT_STEP
) -> tuple[ScalarBranch, Array, Array]:
    """The branch from exactly those starts, and each strip's greatest width and difference in state."""
    nodes, marks = np.array(starts.T[None], order="C"), np.full(starts.shape, NEVER)
    if law.straight:
        step, marks[EXIT] = _STRAIGHT_STEP, 1
        nodes = np.concatenate((nodes, nodes + step * zeroed(law.characteristic(*starts)).T))
    else:
        step, inside = strides * law.stride, starts.shape[1]
        while inside and len(nodes) * step < LONGEST_CHARACTERISTIC:
            steps = min(4 + len(nodes) // 32, 1 + _NODES_PER_CALL // starts.shape[1])
            inside = _extend(law, nodes, marks, step, steps)
        # A strip that holds a corner of the domain outlasts both its characteristics.
        _extend(law, nodes, marks, step, 1)
    return _surveyed(law, label, nodes, step, marks)


def _surveyed(
    law: ScalarLaw, label: str, nodes: Array, step: float, marks: Indices
) -> tuple[ScalarBranch, Array, Array]:
    count = nodes.shape[1]
    stalls = np.minimum(marks[STALL, 1:], marks[STALL, :-1])
    ends = np.minimum(np.maximum(marks[EXIT, 1:], marks[EXIT, :-1]) + 1, stalls).clip(max=len(nodes) - 1)
    branch = ScalarBranch(
        law.kernels, label, nodes, step, marks, ends.astype(float), np.full(count - 1, float(NEVER))
    )
    widths, contrasts = np.zeros((2, count - 1))
    law.kernels.run("survey", nodes, count, len(nodes), branch.ends, widths, contrasts, branch.crossings)
    return branch, widths, contrasts


def _extend(law: ScalarLaw, nodes: Array, marks: Indices, step: float, steps: int) -> int:
    stop_if_abandoned()
    first, count = len(nodes) - 1, nodes.shape[1]
    # In place, since a copy would double the peak memory.
    nodes.resize((first + steps + 1, count, 3), refcheck=False)
    return law.kernels.run("sweep", nodes, count, first, first + steps, step, law.order, law.scale, marks)


def _spread(law: ScalarLaw, source: Source, marked: Sequence[float]) -> Array:
    """Shares of a source that are evenly spaced in position, direction and state together."""
    straight = law.straight
    spacing = law.stride / 2 if straight else law.stride
    shares = np.union1d(np.linspace(0, 1, max(513, int(2 / law.stride) + 1)), marked)
    for _ in range(3):
        starts = source(shares)
        if straight and np.ptp(starts[2]) == 0:
            return np.array([0.0, 1.0])
        dx, dy, du = np.diff(starts) * ([[1], [1], [0.5]] if straight else [[0.5], [0.5], [0.25]])
        ahead, behind = angle(law.characteristic(*starts[:2, 1:], [starts[2, 1:], starts[2, :-1]]))
        turn = wrapped(ahead - behind) * (1 if straight else 0.5)
        lengths = np.sqrt(dx**2 + dy**2 + zeroed(du / law.scale) ** 2 + zeroed(turn) ** 2)
        total = np.r_[0, np.cumsum(lengths + 1e-12 * np.diff(shares))]
        count = int(np.ceil(min(total[-1], 32) / spacing - 1e-6)) + 1
        shares = np.interp(np.linspace(0, total[-1], max(count, 3)), total, shares)
        if lengths.max() < 2 * spacing:
            break
    return np.union1d(shares, marked)
