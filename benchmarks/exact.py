"""Exact answers to the benchmark problems. Nothing here uses symsweep."""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

Array = NDArray[np.float64]
GRAVITY, GAMMA = 9.81, 1.4
BUMP_FLOW, BUMP_EXIT_DEPTH = 0.18, 0.33
NOZZLE_SHOCK, NOZZLE_INLET_MACH, NOZZLE_EXIT_PRESSURE = 2.104885131304629, 0.097820603493995, 0.6784
NOZZLE_TOTAL_PRESSURE = (1 + 0.2 * NOZZLE_INLET_MACH**2) ** 3.5


def bump_bed(x: Array) -> Array:
    return np.maximum(0, 0.2 - 0.05 * (x - 10) ** 2)


def _bump_branches(x: Array) -> tuple[Array, Array]:
    """The depth on the branch through the crest, and on that from the exit, by Bernoulli's cubic."""
    k = BUMP_FLOW**2 / (2 * GRAVITY)

    def depth(head: float, fast: NDArray[np.bool_] | bool) -> Array:
        energy = head - bump_bed(x)
        angle = np.arccos(np.clip(1 - 13.5 * k / energy**3, -1, 1))
        return energy / 3 * (1 + 2 * np.cos((angle - 2 * np.pi * fast) / 3))

    crest_head = 0.2 + 1.5 * (2 * k) ** (1 / 3)
    return depth(crest_head, x > 10), depth(BUMP_EXIT_DEPTH + k / BUMP_EXIT_DEPTH**2, False)


def bump_jump() -> float:
    def imbalance(x: float) -> float:
        before, after = (BUMP_FLOW**2 / h + GRAVITY * h**2 / 2 for h in _bump_branches(np.array(x)))
        return float(before - after)

    return brentq(imbalance, 11.3, 12, xtol=1e-14)


def bump_depth(x: Array) -> Array:
    return np.where(x < bump_jump(), *_bump_branches(x))


def nozzle_area(x: Array) -> Array:
    return 1 + 2.2 * (x - 1.5) ** 2


def reflection_density(x: Array, y: Array) -> Array:
    foot = 1.8040477553
    behind_incident = y > 1 - x / foot
    behind_reflected = y < (x - foot) * np.tan(np.radians(23.2790996519))
    return np.select([behind_reflected, behind_incident], [2.6872266282, 1.6999662911], 1.0)


def fan_density(x: Array, y: Array) -> Array:
    """Round the corner of `expansion`, where a Mach 2.5 stream turns by 15 degrees."""
    mach = np.linspace(2.5, 3.23684310566, 100_000)
    root = np.sqrt(mach**2 - 1)
    turns = np.sqrt(6) * np.arctan(root / np.sqrt(6)) - np.arctan(root)
    rays = np.arcsin(1 / mach) - (turns - turns[0])
    return (2.25 / (1 + np.interp(-np.arctan2(y, x), -rays, mach) ** 2 / 5)) ** 2.5


def wedge_density(x: Array, y: Array) -> Array:
    return np.where(y < x * np.tan(np.radians(36.944900329)), 1.86654863046, 1.0)


def cone_density(x: Array, y: Array) -> Array:
    """Round `cone`, from Taylor and Maccoll's equation for the radial and the polar velocity."""
    shock, enthalpy = np.radians(26.7367177189), 2.5 + 2.35**2 / 2
    square = (2.35 * np.sin(shock)) ** 2
    behind = 6 * square / (square + 5)

    def heat(velocity: Array) -> Array:
        return 0.4 * (enthalpy - (velocity**2).sum(axis=0) / 2)

    def rates(angle: float, velocity: Array) -> list[Array]:
        along, across = velocity
        return [
            across,
            -along - heat(velocity) * (along + across / np.tan(angle)) / (heat(velocity) - across**2),
        ]

    start = 2.35 * np.array([np.cos(shock), -np.sin(shock) / behind])
    flow = solve_ivp(rates, (shock, np.radians(10)), start, rtol=1e-11, atol=1e-12, dense_output=True).sol
    angles = np.arctan2(y, x)
    inside = behind * (heat(flow(np.minimum(angles, shock).ravel())) / heat(start)) ** 2.5
    return np.where(angles < shock, inside.reshape(angles.shape), 1.0)


def centres(length: float, count: int) -> Array:
    return (np.arange(count) + 0.5) * length / count


def reflection_centres(rows: int) -> tuple[Array, ...]:
    return np.meshgrid(centres(4, 4 * rows), centres(1, rows), indexing="ij")
