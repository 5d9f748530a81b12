"""Adaptive quadrature of functions that are smooth but for a few places."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from symsweep.kernels import Array

Spread = Callable[[Array, Array, Array], tuple[Array, Array]]
"""From the ends of pieces and shares of them, to the points there and dx/dshare, each (pieces, shares)."""

_GAUSS_POINTS = 7
_INSET = 1e-10
"""A piece's ends are moved in by this share, since the function may jump there."""
_TOLERANCE = 1e-12
"""Of the integral of the function's size, for each piece."""
_HALVINGS, _MOST_PIECES = 40, 100_000
_SECTIONS = np.linspace(0.0, 1.0, 65)


def _rules() -> tuple[Array, Array]:
    """The points on [0, 1] of Gauss's rule and then of Lobatto's, and the weights of each, (points, 2)."""
    gauss, weights = legendre.leggauss(_GAUSS_POINTS)
    highest = legendre.Legendre.basis(_GAUSS_POINTS - 1)
    lobatto = np.concatenate(([-1.0], highest.deriv().roots().real, [1.0]))
    others = 2 / (_GAUSS_POINTS * (_GAUSS_POINTS - 1) * highest(lobatto) ** 2)
    both = np.array([np.append(weights, 0.0 * others), np.append(0.0 * weights, others)]).T / 2
    return np.clip((np.append(gauss, lobatto) + 1) / 2, _INSET, 1 - _INSET), both


_SHARES, _WEIGHTS = _rules()


def evenly(low: Array, high: Array, shares: Array) -> tuple[Array, Array]:
    widths = (high - low)[:, None]
    return low[:, None] + widths * shares, widths + 0.0 * shares


def adapted_rule(function: Callable[[Array], Array], spread: Spread, knots: Array) -> tuple[Array, Array]:
    """The points and weights that integrate a function over ascending knots.

    They are Gauss's, on pieces that are halved until Lobatto's rule agrees, which also sees a jump near an
    end.
    """
    low, high, allowed = knots[:-1], knots[1:], None
    points, weights = [knots[:0]], [knots[:0]]
    for halvings in range(_HALVINGS + 1):
        if not low.size:
            break
        x, rates = spread(low, high, _SHARES)
        values = function(x.ravel()).reshape(x.shape) * rates
        better, worse = (values @ _WEIGHTS).T
        allowed = _TOLERANCE * (np.abs(values) @ _WEIGHTS[:, 0]).sum() if allowed is None else allowed
        middle = (low + high) / 2
        rough = (np.abs(better - worse) > allowed) & (low < middle) & (middle < high)
        rough &= halvings < _HALVINGS and len(low) < _MOST_PIECES
        points.append(x[~rough, :_GAUSS_POINTS].ravel())
        weights.append((rates * _WEIGHTS[:, 0])[~rough, :_GAUSS_POINTS].ravel())
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    return np.concatenate(points), np.concatenate(weights)


def sign_changes(function: Callable[[Array], Array], knots: Array) -> Array:
    """Points just before and just after each change of sign that the knots and a few between show, (2,
    count)."""
    x = np.append(evenly(knots[:-1], knots[1:], _SECTIONS[:-1:8])[0], knots[-1])
    values = function(x)
    x, signs = (each[np.abs(values) > 0.0] for each in (x, np.sign(values)))
    (cells,) = np.nonzero(signs[1:] != signs[:-1])
    low, high, lanes = x[cells], x[cells + 1], np.arange(len(cells))
    for _ in range(7 if len(cells) else 0):
        trials = evenly(low, high, _SECTIONS)[0]
        changed = np.sign(function(trials.ravel())).reshape(trials.shape) != signs[cells, None]
        changed[:, 0], changed[:, -1] = False, True
        low, high = trials[lanes, changed.argmax(axis=1) - 1], trials[lanes, changed.argmax(axis=1)]
    # Rounding blurs a zero.
    margin = 1e-13 * (np.abs(low) + knots[-1] - knots[0])
    return np.clip([low - margin, high + margin], knots[0], knots[-1])
