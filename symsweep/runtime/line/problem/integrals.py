"""First integrals: rows of the flux whose source does not depend on the state.

Such a row is known all along x once it is known at one point, also across shocks. With n - 1 of them, the
states at each x lie on one curve, and the problem is one in a phase plane.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import null_vectors, stacked
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.interfaces import side_rows, solved_pairs
from symsweep.runtime.line.problem.law import Law, Position
from symsweep.runtime.line.segments.curves import PointEquations

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
Constants = Mapping[int, tuple[float, float]]
"""For rows of the flux: a position, and the row's value there."""


class LevelSet:
    """The states at which n - 1 first integrals have given values. The row that is left over is `free`."""

    def __init__(self, law: Law, constants: Constants) -> None:
        self.law, self.rows = law, sorted(constants)
        (self.free,) = set(range(law.size)) - set(constants)
        self._is_constant = set(self.rows) <= set(law.facts["sourceless"])
        self.origin = next((x for x, _ in constants.values()), law.start)
        """Where the values were given."""
        self._offsets = np.zeros((law.size, len(law.interfaces) + 1))
        """For each reach between structures."""
        for row, (x, value) in constants.items():
            self._offsets[row] = value - (0.0 if self._is_constant else self._integrals(np.array([x]))[row])
        self.equations = PointEquations(law, self.rows, self.targets)
        self.sonic = PointEquations(law, self.rows, self.targets, sonic=True)

    def targets(self, x: Position) -> Array:
        """The flux that the integrals have at x, of shape (n, count) or (n, 1)."""
        offsets = self._offsets
        if self.law.interfaces:
            offsets = offsets[:, np.searchsorted(self.law.walls[1:-1:2], np.atleast_1d(x))]
        return offsets if self._is_constant else offsets + self._integrals(np.atleast_1d(x))

    def continue_past(self, index: int, way: int, fluxes: Array) -> bool:
        """Set the integrals beyond a structure from samples of the flux there, (n, count), if those agree."""
        near, rows = index + (way < 0), self.rows
        before = self.targets(self.law.interfaces[index].sides[way < 0])[rows]
        changes, slack = (
            fluxes[rows] - before,
            tolerances.HOLDS * np.maximum(np.abs(fluxes[rows]), np.abs(before)),
        )
        if not (changes.size and (np.abs(changes - changes[:, :1]) <= slack).all()):
            return False
        self._offsets[rows, near + way] = (
            self._offsets[rows, near] + changes[:, 0] * (np.abs(changes) > slack)[:, 0]
        )
        return True

    def _integrals(self, x: Array) -> Array:
        edges, totals = self._antiderivative
        cell = np.searchsorted(edges[1:-1], x)
        return np.asarray(totals[:, cell] + self._quadrature(edges[cell], x))

    @cached_property
    def _antiderivative(self) -> tuple[Array, Array]:
        edges = np.concatenate(([self.law.start], self.law.stations.samples, [self.law.end]))
        return edges, np.cumsum(np.pad(self._quadrature(edges[:-1], edges[1:]), ((0, 0), (1, 0))), axis=1)

    def _quadrature(self, start: Array, end: Array) -> Array:
        half = (end - start) / 2
        x = (start + half)[:, None] + half[:, None] * _NODES
        return np.asarray(self.law.evaluate("source", x, self.law.sizes[:, None, None]) @ _WEIGHTS * half)


def has_phase_plane(law: Law) -> bool:
    return len(law.facts["integrals"]) >= law.size - 1


def level_through(law: Law, x: float, state: Array) -> LevelSet:
    """The level set of a state, (n, 1). The law must have a phase plane."""
    flux = law.evaluate("flux", x, state)[:, 0]
    return LevelSet(law, _all_but_one(law, x, state, {row: (x, flux[row]) for row in law.facts["integrals"]}))


def given_levels(law: Law, ends: Sequence[End]) -> list[LevelSet]:
    """The level sets that the conditions prescribe: none unless they fix n - 1 first integrals."""
    if law.size == 1:
        return [LevelSet(law, {})]
    if not has_phase_plane(law):
        return []
    levels: list[LevelSet] = []
    for left, right in product(*(end.fixed_integrals or [{}] for end in ends)):
        # Where the two ends disagree, either may be an exit.
        for end, constants in zip(ends, ({**right, **left}, {**left, **right}), strict=True):
            if len(constants) >= law.size - 1 and (left, right)[end.side]:
                level = LevelSet(law, _all_but_one(law, end.x, end.states[:, :1], constants))
                if not any(_same(level, other) for other in levels):
                    levels.append(level)
    return levels


def _all_but_one(law: Law, x: float, state: Array, constants: Constants) -> Constants:
    """If every row is an integral, the one that is freed is one that a structure changes, or else the one
    that most bends at a sonic point."""
    if len(constants) < law.size:
        return constants
    weights, jacobian = law.weights(x, state), law.evaluate("steady_system", x, state)[:, :-1]
    scaled = jacobian * weights / law.flux_scale(x, state, weights, jacobian)[:, None]
    bends = np.abs(null_vectors(stacked(scaled))[0][0] * (1 + 1e-3 * np.arange(law.size)))
    free = (bends + 2.0 * _is_changed(law, state)).argmax()
    return {row: value for row, value in constants.items() if row != free}


def _is_changed(law: Law, state: Array) -> Mask:
    """For each row of the flux, whether the first structure changes it, as far as one state can tell."""
    for interface in law.interfaces[:1]:
        starts = np.concatenate((state.repeat(3, axis=1), state * [1.01, 1.2, 0.8]))
        pairs = solved_pairs(law, interface, interface.alternatives[0].linearised, starts, slice(None))
        left, right = (
            law.evaluate("flux", x, pairs[side_rows(law, i)]) for i, x in enumerate(interface.sides)
        )
        return np.asarray((np.abs(right - left) > tolerances.HOLDS * np.abs(left)).any(axis=1))
    return np.zeros(law.size, dtype=bool)


def _same(a: LevelSet, b: LevelSet) -> bool:
    x = a.law.start
    return a.rows == b.rows and np.allclose(a.targets(x)[a.rows], b.targets(x)[b.rows], tolerances.HOLDS, 0.0)
