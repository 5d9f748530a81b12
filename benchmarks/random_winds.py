"""Random spherical winds and accretion flows, from Bernoulli's equation. No symsweep here.

The gas is polytropic or isothermal. Answers are found in units of the radius, the density and the sound speed
of a sonic point, and then scaled to a star.
"""

import math
from random import Random

from benchmarks.random_answers import Problem, State, joined, root, spread


def _density(gamma: float, gravity: float, r: float, fast: bool, head: float = 0.0) -> float:
    """Where r^2 rho |u| = 1, and Bernoulli's constant exceeds that of the sonic point by `head`."""

    def excess(log_rho: float) -> float:
        enthalpy = math.expm1((gamma - 1) * log_rho) / (gamma - 1) if gamma > 1 else log_rho
        return (math.exp(-2 * log_rho) / r**4 - 1) / 2 + enthalpy + gravity * (1 - 1 / r) - head

    sonic = -4 * math.log(r) / (gamma + 1)
    return math.exp(sonic if excess(sonic) >= 0 else root(excess, sonic, sonic + (-30 if fast else 120)))


def _scaled(chance: Random, given: dict[str, float], regime: str, state: State) -> Problem:
    radius, density, speed = spread(chance, 1e6, 1e14), spread(chance, 1e-24, 1), spread(chance, 1e3, 1e8)
    units = {"near": radius, "L": radius, "GM": radius * speed**2, "c": speed}
    units |= dict.fromkeys(("rho_ref", "rho_near", "rho_far"), density)
    parameters = {
        name: value * units.get(name, 1) for name, value in (given | {"c": 1, "rho_ref": 1}).items()
    }
    scaled = State(lambda r: density * state.profile(r / radius), [radius * r for r in state.shocks])
    return Problem(parameters, regime, [scaled])


def wind(chance: Random) -> Problem:
    """Only the density at the base is given. A domain that ends inside the sonic radius chokes there."""
    gamma, near = chance.choice([1, chance.uniform(1.01, 1.4)]), spread(chance, 0.04, 0.9)
    short = chance.random() < 0.15
    gravity, far = (chance.uniform(2.1, 4), 1.0) if short else (2.0, spread(chance, 1.2, 1e5))
    gamma = 1 if short else gamma
    near = max(near, 0.1) if short else near

    def density(r: float) -> float:
        return _density(gamma, gravity, r, r > 1)

    given = {"gamma": gamma, "GM": gravity, "near": near, "L": far, "rho_near": density(near)}
    return _scaled(chance, given, "choked at its end" if short else "transonic", State(density))


def accretion(chance: Random) -> Problem:
    """Only the density far out is given."""
    gamma, far = chance.choice([1, chance.uniform(1.01, 1.6)]), spread(chance, 1.2, 1e6)

    def density(r: float) -> float:
        return _density(gamma, 2, r, r < 1)

    given = {"gamma": gamma, "GM": 2, "near": spread(chance, 1e-3, 0.8), "L": far, "rho_far": density(far)}
    return _scaled(chance, given, "transonic", State(density))


def bubble(chance: Random) -> Problem:
    """An isothermal wind that ends in a shock. The pressure outside is too low for a breeze or an inflow."""
    near, shock = spread(chance, 0.08, 0.5), spread(chance, 2, 1e3)
    far = shock * spread(chance, 1.05, 100)

    def before(r: float) -> float:
        return _density(1, 2, r, r > 1)

    mach = 1 / (shock**2 * before(shock))
    head = (mach**-2 - mach**2) / 2 + 2 * math.log(mach)

    def after(r: float) -> float:
        return _density(1, 2, r, False, head)

    given = {"gamma": 1, "GM": 2, "near": near, "L": far, "rho_near": before(near), "rho_far": after(far)}
    return _scaled(chance, given, "termination shock", joined(before, after, shock))
