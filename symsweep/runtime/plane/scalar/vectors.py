"""Vectors in the plane, as arrays whose first axis holds X and Y."""

import numpy as np

from symsweep.kernels import Array


def angle(direction: Array) -> Array:
    return np.arctan2(direction[1], direction[0])


def wrapped(turn: Array | float) -> Array:
    """The same angle, from -pi to pi."""
    return np.asarray((turn + np.pi) % (2 * np.pi) - np.pi)


def zeroed(values: Array) -> Array:
    """Zero in place of NaN. On short arrays it is several times as quick as `np.nan_to_num`."""
    return np.where(np.isnan(values), 0.0, values)


def cross(a: Array, b: Array) -> Array:
    return a[0] * b[1] - a[1] * b[0]


def dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1]


def feet(line: Array) -> tuple[Array, Array]:
    """For each segment of a line: the share of it at which it is closest to the origin, and that distance."""
    starts, steps = line[:, :-1], np.diff(line, axis=1)
    along = np.clip(-dot(starts, steps) / (dot(steps, steps) + 1e-300), 0, 1)
    return along, np.hypot(*(starts + along * steps))
