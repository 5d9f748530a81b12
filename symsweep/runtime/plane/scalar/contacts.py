"""The jumps that run along characteristics where the fluxes are parallel."""

from collections.abc import Iterator, Sequence

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.curves import joined
from symsweep.runtime.plane.scalar.field import Field
from symsweep.runtime.plane.scalar.law import ScalarLaw
from symsweep.runtime.plane.scalar.sweeping import SLIVER
from symsweep.runtime.runs import runs


def contacts(law: ScalarLaw, branches: Sequence[ScalarBranch], lengths: Sequence[Array]) -> list[Array]:
    """Rows of X, Y and two states, from the branches' edges. Of two neighbours, the higher one reports it."""
    edges = [
        (*_edge(law, branch, characteristic, ages[characteristic], way), way)
        for branch, ages in zip(branches, lengths, strict=True)
        for characteristic, way in ((0, -1), (branch.last, 1), *_steps(law, branch, ages))
        if ages[characteristic] * branch.step > 2 * law.stride
    ]
    if not edges:
        return []
    x, y = np.concatenate([beside for _, beside, _ in edges], axis=-1).reshape(2, -1)
    states = np.where(law.excesses(x, y).max(axis=0) < 0, Field(law, branches).reached(x, y), np.nan)
    near, far = states.reshape(2, -1)
    others = np.split(2 * near - far, np.cumsum([line.shape[1] for line, *_ in edges])[:-1])
    found = [
        curve if way > 0 else curve[:, [0, 1, 3, 2]]
        for (line, _, way), other in zip(edges, others, strict=True)
        for curve in _jumps(law, line, other)
    ]
    return joined(found, law.stride)


def _steps(law: ScalarLaw, branch: ScalarBranch, ages: Array) -> Iterator[tuple[int, int]]:
    """Where a source's edge has split a branch: the higher characteristic, and the way to the other."""
    slivers = np.flatnonzero(np.diff(branch.shares) <= SLIVER * law.stride)
    if not slivers.size:
        return
    states = [
        branch.at(np.clip(slivers + i, 0, branch.last), ages[slivers] * [[0.5], [1]])[2].mean(axis=0)
        for i in range(-1, 3)
    ]
    before, jumps, after = -np.diff(states, axis=0)
    for k, jump, beside in zip(slivers.tolist(), jumps, np.abs(before) + np.abs(after), strict=True):
        characteristic, way = (k, 1) if jump > 0 else (k + 1, -1)
        if abs(jump) > 4 * law.stride * law.scale + 100 * beside and 0 < characteristic < branch.last:
            yield characteristic, way


def _edge(
    law: ScalarLaw, branch: ScalarBranch, characteristic: int, age: float, way: int
) -> tuple[Array, Array]:
    """The points and states along a characteristic, and two rows of points just outside it, (2, 2, count)."""
    spacing = law.stride / branch.step if law.straight else 1.0
    line = branch.at(characteristic, np.r_[np.arange(0, age - 1e-3 * spacing, spacing), age])
    dx, dy = np.gradient(line[:2], axis=1)
    offset = way * (0.05 * law.stride + law.blur / 10) * np.array([dy, -dx]) / (np.hypot(dx, dy) + 1e-300)
    return line, line[:2, None] + offset[:, None] * [[1], [2]]


def _jumps(law: ScalarLaw, line: Array, others: Array) -> Iterator[Array]:
    known = np.flatnonzero(np.isfinite(others))
    if len(known) > 2:
        # The two ends may look past a side or a shock.
        jumps = np.interp(np.arange(len(others)), known[1:-1], (line[2] - others)[known[1:-1]])
        unresolved = np.pad(np.abs(np.diff(line[2], 2)), 1, "edge")
        for first, last in runs(jumps > (law.blur + 10 * law.stride**2) * law.scale + unresolved, 3):
            yield np.vstack((line, line[2] - jumps)).T[first : last + 1]
