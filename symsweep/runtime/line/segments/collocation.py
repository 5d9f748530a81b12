"""Gauss collocation of flux' = source, in conservation form.

On an interval [a, a + h], with x = a + h theta(t), the flux is the polynomial in t of degree s whose slope is
the source at the s Gauss points. So the stage values W_i solve

    flux(x_i, W_i) = flux(a, w_a) + h sum_j A_ij theta'(t_j) source(x_j, W_j),

and the flux at the other end is that polynomial's value at t = 1. Nothing is divided by a wave speed, and the
source is never evaluated at an end, so sonic points and kinks need no special care. First integrals hold
exactly. Beside a turning point theta is quadratic, which makes a square root a smooth function of t. See
Ascher, Mattheij and Russell, Numerical Solution of Boundary Value Problems for ODEs, chapter 5.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from symsweep.kernels import Array, Indices, Mask
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.algebra import generic
from symsweep.runtime.line.problem.law import Law

# Entries of the stage matrices that one call takes, so that it returns in time for Ctrl-C.
_BATCH = 1_000_000


class Interval:
    """The kinds of interval in a mesh. They are plain numbers, which numpy takes faster than an enum's."""

    PLAIN = 0
    ROOT_LEFT = 1
    """With a turning point at its left end."""
    ROOT_RIGHT = 2
    LINK = 3
    """A shock or a plateau: the flux is the same at both ends."""
    FORWARD = 4
    """One explicit step, from the left end."""
    BACKWARD = 5


def stretched(kinds: Indices, t: Array) -> tuple[Array, Array]:
    """theta(t) and theta'(t), for intervals of these kinds."""
    bend = (kinds == Interval.ROOT_LEFT) * 1.0 - (kinds == Interval.ROOT_RIGHT)
    return t + bend * t * (t - 1.0), 1.0 + bend * (2.0 * t - 1.0)


def unstretched(kinds: Indices, theta: Array) -> Array:
    """The t at which theta(t) has these values."""
    t = np.where(kinds == Interval.ROOT_LEFT, np.sqrt(theta), theta)
    return np.where(kinds == Interval.ROOT_RIGHT, 1.0 - np.sqrt(1.0 - theta), t)


class Rule(NamedTuple):
    """An interval has s + 2 points: its left end, the s Gauss points, and its right end."""

    stages: int
    theta: Array
    """Where the points are, (kinds, s + 2)."""
    integration: Array
    """A_ij theta'(t_j), of shape (kinds, s, s)."""
    closure: Array
    """The combination of the fluxes at the points that must vanish, (kinds, s + 2)."""
    monomials: Array
    """Takes values at the points to the coefficients of powers of 2 t - 1."""
    tail: Array
    """Takes them to the two highest Legendre coefficients, weighted to estimate the interpolation error."""
    extrapolation: Array
    """Takes the stage values to the left and right ends, (2, s)."""


@cache
def gauss_rule(stages: int) -> Rule:
    inner = legendre.leggauss(stages)[0]
    points = np.concatenate(([-1.0], inner, [1.0]))
    basis = np.linalg.inv(legendre.legvander(inner, stages - 1))
    integrals = legendre.legvander(inner, stages) @ legendre.legint(basis, lbnd=-1) / 2
    kinds = np.arange(Interval.LINK + 1)[:, None]
    theta, rates = stretched(kinds, (points + 1) / 2)
    closure = np.append(-np.linalg.inv(legendre.legvander(points[:-1], stages)).sum(axis=0), 1.0)
    link = np.eye(stages + 2)[-1] - np.eye(stages + 2)[0]
    # The lower coefficient shows a stiff layer that is not resolved, to which the highest one is blind.
    tail = np.linalg.inv(legendre.legvander(points, stages + 1))[-2:].T * [1 / 30, 1.0]
    return Rule(
        stages,
        np.ascontiguousarray(theta),
        np.ascontiguousarray(integrals * rates[:, None, 1:-1]),
        np.where(kinds == Interval.LINK, link, closure),
        np.linalg.inv(polynomial.polyvander(points, stages + 1)).T.astype(float),
        tail,
        legendre.legvander(np.array([-1.0, 1.0]), stages - 1) @ basis,
    )


class Condensed(NamedTuple):
    """The linearised equations of m intervals, with their stage values eliminated.

    Changes of state are in units of the weights. An interval may also shift, and stretch.
    """

    rows: Array
    """(m, n, 2 n + 3): the factors of the changes at the left and right ends, of the shift and of the
    stretch, and then the defect."""
    gains: Array
    """(m, s, n, n + 3): the change of the stage values, from that at the left end, the shift, the stretch and
    1."""
    noise: Array
    """(n, m): how far rounding alone moves the stage values."""
    defects: Array
    """(m,): the largest scaled defect."""
    row_rates: Array
    """(m, n, k): the factors in `rows` of the changes of k parameters."""
    stage_rates: Array
    """(m, s, n, k): the change of the stage values from those."""


def condensed(
    law: Law, rule: Rule, kinds: Indices, x: Array, w: Array, weights: Array, loose: Mask, rates: Array
) -> Condensed:
    """Linearise about the states w, of shape (n, m, s + 2), at the points x, and eliminate the stages.

    In the intervals that are `loose` a continuum of branches may leave a sonic point, so their stage values
    take the shortest step. `rates`, (m, s + 2, 2, n, k), are the derivatives of the flux and of the source at
    the points in each of k parameters.
    """
    n, m, s, k = law.size, len(kinds), rule.stages, rates.shape[-1]
    rows, gains, defects = np.empty((m, n, 2 * n + 4 + k)), np.empty((m, s, n, n + 4 + k)), np.empty(m)
    tables = (rule.theta, rule.integration, rule.closure, tolerances.ROUNDING * generic(s, n))
    batch, scratch = max(_BATCH // (s * n) ** 2, 20), np.empty((s * n, s * n + n + 4 + k))
    for cut in (slice(first, first + batch) for first in range(0, m, batch)):
        given = (kinds[cut], x[cut], np.ascontiguousarray(w[:, cut]), np.ascontiguousarray(weights[:, cut]))
        least = tolerances.REGULARISATION * loose[cut]
        results = (rows[cut], gains[cut], defects[cut])
        law.kernels.run("collocate", len(least), s, k, *given, rates[cut], least, *tables, scratch, *results)
    # The column between the defect and the parameters is the response to rounding.
    noise = np.abs(gains[..., n + 3].T, order="C").max(axis=1)
    return Condensed(
        rows[..., : 2 * n + 3],
        gains[..., : n + 3],
        noise,
        defects,
        rows[..., 2 * n + 4 :],
        gains[..., n + 4 :],
    )
