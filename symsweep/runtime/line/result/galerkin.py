"""The matrix of a system's problem, linearised about a steady state, on a stretch where waves run both ways.

A perturbation y of the conserved quantities obeys y_t + (M y)_x = S y. A shock moves by xi, with
[[M y]] + xi [[source]] = xi_t [[conserved]]. An upwind discontinuous Galerkin method turns this into a
matrix, whose rightmost eigenvalue is the growth rate. Beyond the stretch the perturbation is zero.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from symsweep.kernels import Array
from symsweep.runtime.line.algebra import solved, stacked
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.problem.ends import End

# A step is judged as a ramp that is this much shorter than the stretch. A shorter one would cost digits.
_STEP_CAPACITY = 1e-5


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

    def __init__(self, profile: Profile, first: int, last: int, elements: int, degree: int) -> None:
        """The stretch runs from the event `first` to the event `last`."""
        self._profile, self._law, self._basis = profile, profile.law, _basis(degree)
        events, shocks = profile.mesh.events, profile.arrangement.shocks
        self._shocks = events[shocks[(shocks >= first - 1) & (shocks <= last)]]
        """The node to the left of each."""
        x, w = profile.x[events[first] : events[last] + 1], profile.w[:, events[first] : events[last] + 1]
        steps = self._law.chart.steps.ravel()
        fixed = np.append(profile.x[events[first : last + 1]], steps[(steps > x[0]) & (steps < x[-1])])
        self._length, self._edges = x[-1] - x[0], self._mesh(x, w, fixed, elements)
        self._block = degree * self._law.size
        self._end_values = [np.kron(values, np.eye(self._law.size)) for values in self._basis.ends]
        size = (len(self._edges) - 1) * self._block + len(self._shocks)
        self._matrix = np.zeros((size, size))
        inertia = np.abs(self._law.evaluate("conserved_jacobian", x, w))
        self._units = (inertia * self._law.weights(x, w)).sum(axis=1).max(axis=1)

    def _mesh(self, x: Array, w: Array, events: Array, elements: int) -> Array:
        """Edges on every shock and sonic point, and between them closer where the state changes faster."""
        lengths = np.diff(x)
        changes = self._law.distance(x[1:], w[:, :-1], w[:, 1:]) * (lengths > 0.0)
        # Every interval counts for a little, so that the measure can be inverted.
        shares = lengths / lengths.sum() + changes / (changes.sum() + 0.1) + 1e-9
        measure, fixed = np.concatenate(([0.0], np.cumsum(shares))), np.unique(events)
        marks = np.interp(fixed, x, measure)
        counts = np.ceil(elements * np.diff(marks) / measure[-1]).astype(int)
        inner = [
            np.linspace(a, b, count + 1)[1:-1] for a, b, count in zip(marks, marks[1:], counts, strict=False)
        ]
        return np.unique(np.concatenate((fixed, np.interp(np.concatenate(inner), measure, x))))

    def _coefficients(self, x: Array, w: Array) -> tuple[Array, Array, Array]:
        """At each point M, S, and d state / d conserved, all in units of the conserved quantities."""
        law, units = self._law, self._units[:, None]
        flux, source = (stacked(each[:, 1:-1]) / units for each in law.evaluate("linearised", x, w))
        inverse = solved(stacked(law.evaluate("conserved_jacobian", x, w)) / units, np.eye(law.size)[None])
        return flux @ inverse, source @ inverse, inverse

    def rates(self) -> Array:
        """The eigenvalues, in units of the fastest wave's crossings of the stretch."""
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
        capacity = self._capacity(x).reshape(shape[:2]) * halves[:, None]
        masses = np.einsum("aq,bq,eq->eab", basis.values * basis.weights, basis.values, capacity)
        rows = self._matrix[: len(halves) * self._block]
        rows[:] = np.linalg.solve(masses, rows.reshape(len(halves), len(basis.values), -1)).reshape(
            rows.shape
        )
        fastest = np.abs(self._law.speeds(x, states[:, : len(x)])).max()
        return np.asarray(np.linalg.eigvals(self._matrix) * self._length / fastest)

    def _capacity(self, x: Array) -> Array:
        """dx/ds, relative to its mean. A step holds next to nothing."""
        chart = self._law.chart
        mean = np.ptp(chart.position(self._edges[[0, -1]])) / self._length
        return np.maximum(chart.rate(x) / (mean or 1.0), _STEP_CAPACITY)

    def _rows(self, element: int) -> slice:
        return slice(element * self._block, (element + 1) * self._block)

    def _trace(self, element: int, end: int) -> Array:
        """Takes the unknowns to the perturbation at an element's left (0) or right (1) end."""
        trace = np.zeros((self._law.size, len(self._matrix)))
        if 0 <= element < len(self._edges) - 1:
            trace[:, self._rows(element)] = self._end_values[end]
        return trace

    def _add_flux(self, element: int, end: int, flux: Array) -> None:
        if 0 <= element < len(self._edges) - 1:
            self._matrix[self._rows(element)] += (1 - 2 * end) * self._end_values[end].T @ flux

    def _couple(self, states: Array) -> None:
        profile = self._profile
        transports, _, inverses = self._coefficients(self._edges, states)
        shocks = {
            int(np.abs(self._edges - profile.x[node]).argmin()): i for i, node in enumerate(self._shocks)
        }
        ends = {end.x: end for end in profile.arrangement.ends}
        speeds, vectors = np.linalg.eig(transports)
        forward = (vectors * np.maximum(speeds.real, 0.0)[:, None] @ np.linalg.inv(vectors)).real
        for edge, place in enumerate(self._edges.tolist()):
            if edge in shocks:
                self._couple_shock(edge, shocks[edge])
            elif place in ends:
                self._couple_boundary(ends[place], states[:, edge, None], transports[edge], inverses[edge])
            else:
                flux = forward[edge] @ self._trace(edge - 1, 1) + (transports - forward)[edge] @ self._trace(
                    edge, 0
                )
                self._add_flux(edge - 1, 1, flux)
                self._add_flux(edge, 0, flux)

    def _couple_boundary(self, end: End, state: Array, transport: Array, inverse: Array) -> None:
        element, kept = end.side * (len(self._edges) - 2), self._profile.arrangement.kept[end.side]
        value = self._trace(element, end.side)
        if kept.size:
            conditions, entering = (
                end.excess(state)[kept, 1:] @ inverse,
                _waves(transport, len(kept), end.inward),
            )
            value = value - entering @ np.linalg.solve(conditions @ entering, conditions @ value)
        self._add_flux(element, end.side, transport @ value)

    def _couple_shock(self, edge: int, index: int) -> None:
        """The waves that leave the shock, and its speed, follow from those that run into it."""
        law, node = self._law, self._shocks[index]
        x, w = self._profile.x[node : node + 2], self._profile.w[:, node : node + 2]
        before, after = self._coefficients(x, w)[0]
        backward = int(law.negative_speeds(x, w)[0])
        to_left, to_right = _waves(before, backward, -1), _waves(after, law.size - backward - 1, 1)
        source, conserved = (
            np.diff(law.evaluate(name, x, w))[:, 0] / self._units for name in ("source", "conserved")
        )
        row = len(self._matrix) - len(self._shocks) + index
        behind, ahead = self._trace(edge - 1, 1), self._trace(edge, 0)
        known = after @ ahead - before @ behind
        known[:, row] += source * self._length
        unknown = np.column_stack(
            (before @ to_left, -after @ to_right, conserved * self._length * self._capacity(x[0]))
        )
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
