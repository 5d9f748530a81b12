"""The matrix of a system's problem, linearised about a steady state.

A perturbation y of the conserved quantities obeys y_t + (M y)_x = S y. A shock moves by xi, with
[[M y]] + xi [[source]] = xi_t [[conserved]]. An upwind discontinuous Galerkin method turns this into a
matrix, whose rightmost eigenvalue is the growth rate.

A stretch on which all waves run one way sends nothing back, so it has no part in any rate and is left out.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from symsweep.kernels import Array, Mask
from symsweep.runtime.line.course import Course
from symsweep.runtime.line.law import SIDES, nudged_copies, solved, stacked
from symsweep.runtime.line.nodes import Node, Role
from symsweep.runtime.line.profile import Profile

Shock = tuple[Node, Node]


def two_way_steps(profile: Profile) -> Mask:
    """Whether waves run both ways, on each of the profile's steps."""
    by_arc = np.array([0 < arc.backward_waves < profile.course.law.size for arc in profile.arcs])
    return by_arc[profile.owners]


def jumps_across(course: Course, left: Node, right: Node) -> tuple[Array, Array]:
    """The jumps in the source and in the conserved quantities."""
    x, w = np.concatenate((left.x, right.x)), np.concatenate((left.w, right.w), axis=1)
    source, conserved = (course.law.evaluate(name, x, w) for name in ("source", "conserved"))
    return source[:, 1] - source[:, 0], conserved[:, 1] - conserved[:, 0]


class _Basis(NamedTuple):
    """Orthonormal Legendre polynomials on [-1, 1], at Gauss points and at the two ends."""

    nodes: Array
    weights: Array
    values: Array
    slopes: Array
    ends: Array


@cache
def _basis(degree: int) -> _Basis:
    nodes, weights = legendre.leggauss(degree + 2)
    coefficients = np.diag(np.sqrt(np.arange(degree) + 0.5))
    values, ends = (legendre.legval(x, coefficients) for x in (nodes, np.array([-1.0, 1.0])))
    slopes = legendre.legval(nodes, legendre.legder(coefficients)).astype(float)
    return _Basis(nodes, weights, values, slopes, ends.T)


class Operator:
    """The unknowns are each element's coefficients, then each shock's displacement."""

    def __init__(self, profile: Profile, shocks: list[Shock], elements: int, degree: int) -> None:
        self._profile, self._course, self._law = profile, profile.course, profile.course.law
        self._shocks, self._basis = shocks, _basis(degree)
        self._edges = self._mesh(elements)
        self._block = degree * self._law.size
        self._end_values = [np.kron(values, np.eye(self._law.size)) for values in self._basis.ends]
        size = (len(self._edges) - 1) * self._block + len(shocks)
        self._matrix = np.zeros((size, size))
        self._units = np.abs(self._law.evaluate("conserved_jacobian", profile.ends[-1], profile.ends[:-1]))
        self._units = (self._units * self._course.weights(profile.ends[:-1])).sum(axis=1).max(axis=1)

    def _mesh(self, elements: int) -> Array:
        """Edges on every shock and sonic point, and between them closer where the state changes faster."""
        profile, law = self._profile, self._law
        x, two_way = np.append(profile.edges, law.end), two_way_steps(profile)
        lengths = np.diff(x) * two_way
        changes = self._course.distance(profile.origins[:-1], profile.ends[:-1]) * two_way
        # Every step counts for a little, so that the measure can be inverted.
        shares = lengths / lengths.sum() + changes / (changes.sum() + 0.1) + 1e-9
        measure = np.concatenate(([0.0], np.cumsum(shares)))
        events = [node.x[0] for node in profile.chain if node.role in (Role.AFTER_SHOCK, Role.SONIC)]
        fixed = np.unique([law.start, *events, law.end])
        marks = np.interp(fixed, x, measure)
        counts = np.ceil(elements * np.diff(marks) / measure[-1]).astype(int)
        inner = [
            np.linspace(a, b, count + 1)[1:-1] for a, b, count in zip(marks, marks[1:], counts, strict=False)
        ]
        return np.unique(np.concatenate((fixed, np.interp(np.concatenate(inner), measure, x))))

    def _coefficients(self, x: Array, w: Array) -> tuple[Array, Array, Array]:
        """At each point M, S, and d state / d conserved, all in units of the conserved quantities."""
        law, n = self._law, self._law.size
        nudges = 1e-6 * self._course.weights(w)
        shifts = np.eye(n)[:, :, None] * nudges
        above, below = (law.evaluate("source", x, w[:, None] + sign * shifts) for sign in (1.0, -1.0))
        units = self._units[:, None]
        inverse = solved(stacked(law.evaluate("conserved_jacobian", x, w)) / units, np.eye(n)[None])
        transport = stacked(law.evaluate("steady_system", x, w)[:, :-1]) / units @ inverse
        return transport, stacked((above - below) / (2 * nudges)) / units @ inverse, inverse

    def rates(self) -> Array:
        basis, n = self._basis, self._law.size
        halves = np.diff(self._edges) / 2
        x = ((self._edges[:-1] + halves)[:, None] + halves[:, None] * basis.nodes).ravel()
        states = self._profile.at(np.concatenate((x, self._edges)))
        transport, reaction, _ = self._coefficients(x, states[:, : len(x)])
        shape = (len(halves), len(basis.nodes), n, n)
        blocks = np.einsum(
            "aq,bq,eqij->eaibj", basis.slopes * basis.weights, basis.values, transport.reshape(shape)
        )
        reacting = reaction.reshape(shape) * halves[:, None, None, None]
        blocks += np.einsum("aq,bq,eqij->eaibj", basis.values * basis.weights, basis.values, reacting)
        for element, block in enumerate(blocks):
            self._matrix[self._rows(element), self._rows(element)] = block.reshape(self._block, self._block)
        self._couple(states[:, len(x) :])
        self._matrix[: len(halves) * self._block] /= np.repeat(halves, self._block)[:, None]
        fastest = np.abs(self._law.speeds(x, states[:, : len(x)])).max()
        two_way = two_way_steps(self._profile)[self._profile.rows(self._edges[:-1] + halves)]
        kept = np.append(np.repeat(two_way, self._block), np.ones(len(self._shocks), dtype=bool))
        return np.asarray(np.linalg.eigvals(self._matrix[np.ix_(kept, kept)]) * self._law.length / fastest)

    def _rows(self, element: int) -> slice:
        return slice(element * self._block, (element + 1) * self._block)

    def _trace(self, element: int, end: int) -> Array:
        """Takes the unknowns to the perturbation at an element's left (0) or right (1) end."""
        trace = np.zeros((self._law.size, len(self._matrix)))
        trace[:, self._rows(element)] = self._end_values[end]
        return trace

    def _add_flux(self, element: int, end: int, flux: Array) -> None:
        self._matrix[self._rows(element)] += (1 - 2 * end) * self._end_values[end].T @ flux

    def _couple(self, states: Array) -> None:
        last = len(self._edges) - 1
        transports, _, inverses = self._coefficients(self._edges, states)
        shock_edges = {
            int(np.abs(self._edges - left.x[0]).argmin()): i for i, (left, _) in enumerate(self._shocks)
        }
        if 0 in shock_edges or last in shock_edges:
            raise np.linalg.LinAlgError
        speeds, vectors = np.linalg.eig(transports)
        forward = (vectors * np.maximum(speeds.real, 0.0)[:, None] @ np.linalg.inv(vectors)).real
        backward = transports - forward
        for edge in range(1, last):
            if edge in shock_edges:
                self._couple_shock(edge, shock_edges[edge])
                continue
            flux = forward[edge] @ self._trace(edge - 1, 1) + backward[edge] @ self._trace(edge, 0)
            self._add_flux(edge - 1, 1, flux)
            self._add_flux(edge, 0, flux)
        for end, side in enumerate(SIDES):
            self._couple_boundary(side, end, states[:, -end, None], transports[-end], inverses[-end])

    def _couple_boundary(self, side: str, end: int, state: Array, transport: Array, inverse: Array) -> None:
        course, n = self._course, self._law.size
        element, kept = end * (len(self._edges) - 2), course.kept[side] != 0
        value = self._trace(element, end)
        if kept.any():
            nudges = 1e-7 * course.weights(state)
            excesses = self._law.excesses(side, state + nudges * nudged_copies(n))[kept]
            conditions = (excesses[:, 1:] - excesses[:, :1]) / nudges.T @ inverse
            entering = _waves(transport, int(kept.sum()), 1 - 2 * end)
            value = value - entering @ np.linalg.solve(conditions @ entering, conditions @ value)
        self._add_flux(element, end, transport @ value)

    def _couple_shock(self, edge: int, index: int) -> None:
        """The waves that leave the shock, and its speed, follow from those that run into it."""
        left, right = self._shocks[index]
        x, w = np.concatenate((left.x, right.x)), np.concatenate((left.w, right.w), axis=1)
        before, after = self._coefficients(x, w)[0]
        backward = int((self._law.speeds(left.x, left.w) < 0.0).sum())
        to_left, to_right = _waves(before, backward, -1), _waves(after, self._law.size - backward - 1, 1)
        source, conserved = (jump / self._units for jump in jumps_across(self._course, left, right))
        row = len(self._matrix) - len(self._shocks) + index
        behind, ahead = self._trace(edge - 1, 1), self._trace(edge, 0)
        known = after @ ahead - before @ behind
        known[:, row] += source * self._law.length
        unknown = np.column_stack((before @ to_left, -after @ to_right, conserved * self._law.length))
        amplitudes = np.linalg.solve(unknown, known)
        self._add_flux(edge - 1, 1, before @ (behind + to_left @ amplitudes[:backward]))
        self._add_flux(edge, 0, after @ (ahead + to_right @ amplitudes[backward:-1]))
        self._matrix[row] = amplitudes[-1]


def _waves(transport: Array, count: int, way: int) -> Array:
    """A real basis for the `count` waves that run fastest that way along x."""
    speeds, vectors = np.linalg.eig(transport)
    chosen = vectors[:, np.argsort(-way * speeds.real)[:count]]
    # Rounding may turn a repeated speed into a complex pair, whose parts span the same plane.
    return np.asarray(chosen.real + chosen.imag)
