"""Families of 1D models, and the closed forms that their answers are checked against."""

from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

from symsweep import Model

GAMMA, G = 1.4, 9.81
x, u, v, q, m = sp.symbols("x u v q m", real=True)
rho, p, h, E = sp.symbols("rho p h E", positive=True)


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-15, rtol=1e-15)


def exactly(value, tolerance=1e-8):
    return pytest.approx(value, abs=tolerance, rel=0)


def positions(solution):
    return [shock.x for shock in solution.shocks]


def sonic_positions(solution):
    return [point.x for point in solution.sonic_points]


def scalar(flux, source, domain, left=None, right=None, **more):
    boundary = {side: {u: value} for side, value in (("left", left), ("right", right)) if value is not None}
    return Model(state=u, flux={x: flux}, source=source, domain={x: domain}, boundary=boundary, **more)


def channel(slope, domain, boundary, manning=0, gravity=G, **more):
    friction = manning**2 * q * abs(q) / h ** sp.Rational(10, 3)
    return Model(
        state=[h, q],
        flux={x: [q, q**2 / h + gravity * h**2 / 2]},
        source=[0, -gravity * h * (slope + friction)],
        domain={x: domain},
        boundary=boundary,
        **more,
    )


def critical_depth(discharge):
    return (discharge**2 / G) ** (1 / 3)


def depth(discharge, head, fast):
    """The depth at a head above the bed."""
    critical = critical_depth(discharge)
    bracket = (1e-3 * critical, critical) if fast else (critical, head)
    return root(lambda d: d + discharge**2 / (2 * G * d**2) - head, *bracket)


def jump_position(bed, discharge, upstream_head, downstream_head, low, high):
    """Where the fast and the slow flow of a frictionless channel have the same momentum flux."""

    def force(head, place, fast):
        d = depth(discharge, head - bed(place), fast)
        return discharge**2 / d + G * d**2 / 2

    return root(lambda at: force(upstream_head, at, True) - force(downstream_head, at, False), low, high)


def gas(area, domain, boundary, conserved=False, friction=0, heat=0, species=(), rates=None, **more):
    """Quasi-1D Euler equations. `boundary` is in rho, u and p, whichever variables the state has."""
    energy = p / (GAMMA - 1) + rho * u**2 / 2
    carried = [rho * fraction * area for fraction in species]
    parts = {
        "conserved": [rho * area, rho * u * area, energy * area, *carried],
        "flux": [rho * u * area, (rho * u**2 + p) * area, u * (energy + p) * area, *(u * c for c in carried)],
        "source": [
            0,
            p * sp.diff(area, x) - friction * rho * u * abs(u) * area,
            heat * area,
            *(rates or [0] * len(species)),
        ],
    }
    change = {p: (GAMMA - 1) * (E - m**2 / (2 * rho)), u: m / rho} if conserved else {}
    parts = {name: [sp.sympify(each).xreplace(change) for each in part] for name, part in parts.items()}
    return Model(
        state=[rho, m, E, *species] if conserved else [rho, u, p, *species],
        conserved=parts["conserved"],
        flux={x: parts["flux"]},
        source=parts["source"],
        domain={x: domain},
        boundary={
            side: {key.xreplace(change): value for key, value in given.items()}
            for side, given in boundary.items()
        },
        outputs={"mach": MACH.xreplace(change)},
        **more,
    )


MACH = u / sp.sqrt(GAMMA * p / rho)
HEATING = 1 + (GAMMA - 1) / 2 * u**2 * rho / (GAMMA * p)


def reservoir(pressure=1, temperature=1):
    """Total pressure, and total temperature times the gas constant."""
    return {p * HEATING ** sp.Rational(7, 2): pressure, p / rho * HEATING: temperature}


def area_ratio(mach):
    return ((5 + mach**2) / 6) ** 3 / mach


def mach_at(ratio, supersonic):
    return root(lambda mach: area_ratio(mach) - ratio, *((1, 50) if supersonic else (1e-9, 1)))


def static_share(mach):
    """Of the total pressure."""
    return (1 + mach**2 / 5) ** -3.5


def recovery(mach):
    """The share of the total pressure that survives a normal shock."""
    return (6 * mach**2 / (5 + mach**2)) ** 3.5 * (6 / (7 * mach**2 - 1)) ** 2.5


def back_pressure(shock_ratio, exit_ratio):
    """Over the total pressure, with a shock and the exit at these multiples of the throat's area."""
    kept = recovery(mach_at(shock_ratio, supersonic=True))
    return kept * static_share(mach_at(exit_ratio * kept, supersonic=False))


def l1_error(solution, reference, name, domain):
    """For solutions with one shock each. Between the two positions the error is the whole jump."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    edges = sorted([*domain, *positions(solution), *positions(reference)])
    total = 0.0
    for low, high in pairwise(edges):
        points = (low + high + (high - low) * nodes) / 2
        total += (high - low) / 2 * weights @ np.abs(solution(points)[name] - reference(points)[name])
    return total
