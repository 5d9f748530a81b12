"""Where sweeps must land: on every break point, and often enough to see every feature of the geometry."""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line.fades import fading_stretches, unmarked
from symsweep.runtime.line.law import Law

_SAMPLES = 2048
_FEWEST_INTERVALS = 8
_MOST_INTERVALS = 400
FEW_BREAKS = 256
_NOISY = 2e-4
_UNIT = np.linspace(0.0, 1.0, _SAMPLES + 1)


class Stations(NamedTuple):
    """Each ascends."""

    breaks: Array
    """Inside the domain: where a formula changes, and the knots of tables."""
    all: Array
    """The ends, the break points, and points that resolve the features between them."""
    coarse: Array
    """The same, for rough sweeps, which may step over the knots of a long table."""
    fades: Array
    """Where each stretch on which the drive fades starts and ends. These count among the break points."""


def survey(law: Law, state: Array) -> Stations:
    """`state` is any admissible state that does not hide the source."""
    x = law.start + law.length * _UNIT
    x[-1] = law.end
    breaks = _break_points(law, x)
    drive = law.evaluate("drive", x, state)
    bends = _bends(law, x, state, drive)
    fades = fading_stretches(law, x, state, drive, breaks) if len(breaks) <= FEW_BREAKS else x[:0]
    if fades.size:
        breaks = np.union1d(breaks, unmarked(x, fades, breaks))
    features = _features(x, bends, breaks)
    if law.has_decades:
        # A sweep judges how near it is to choking by the distance between stations.
        decades = abs(np.log10(law.end / law.start))
        features = np.union1d(features, np.geomspace(law.start, law.end, int(2 * decades) + 1)[1:-1])
    every = _merged(law, breaks, features)
    # Stepping over the knots of noisy data makes a sweep's end too erratic to differentiate.
    if len(breaks) <= FEW_BREAKS or (np.median(np.abs(bends), axis=1) > _NOISY).any():
        return Stations(breaks, every, every, fades)
    return Stations(breaks, every, _merged(law, breaks[:: len(breaks) // 64], features), fades)


def _break_points(law: Law, x: Array) -> Array:
    found = [law.evaluate("break_points"), _zeros_of_switches(law, x)]
    for slot, table in enumerate(law.kernels.facts["tables"]):
        found.append(_preimages(law, x, slot, law.kernels.knots[table]))
    points = np.sort(np.concatenate(found))
    points = points[(points > law.start + 50 * law.inset) & (points < law.end - 50 * law.inset)]
    return points[np.diff(points, prepend=-np.inf) > 50 * law.inset] if points.size else points


def _zeros_of_switches(law: Law, x: Array) -> Array:
    values = law.evaluate("switches", x)
    if not values.size:
        return x[:0]
    signs = np.sign(values)
    switch, cell = np.nonzero((signs[:, :-1] != signs[:, 1:]) & np.isfinite(signs[:, :-1] + signs[:, 1:]))
    low, width, lanes = x[cell], x[1] - x[0], np.arange(len(cell))
    while width > law.inset / 8 and len(cell):
        width /= 64
        trial = np.sign(law.evaluate("switches", low[:, None] + width * np.arange(1, 64))[switch, lanes])
        low = low + width * np.cumprod(trial == signs[switch, cell][:, None], axis=1).sum(axis=1)
    return low


def _preimages(law: Law, x: Array, slot: int, knots: Array) -> Array:
    """Where a table's argument, which need not be x itself, passes each knot."""
    argument = law.evaluate("table_arguments", x)[slot]
    passed = np.searchsorted(knots, argument)
    first, counts = np.minimum(passed[:-1], passed[1:]), np.abs(np.diff(passed))
    cell = np.repeat(np.arange(_SAMPLES), counts)
    values = knots[first[cell] + np.arange(len(cell)) - np.repeat(np.cumsum(counts) - counts, counts)]
    rate = (x[1] - x[0]) / np.diff(argument)[cell]
    points = x[cell] + (values - argument[cell]) * rate
    for _ in range(4):
        points += (values - law.evaluate("table_arguments", points)[slot]) * rate
    return points


def _bends(law: Law, x: Array, state: Array, drive: Array) -> Array:
    """Second differences of the rows of the drive that vary with x, each relative to its range."""
    span = drive.max(axis=1) - drive.min(axis=1)
    if not np.isfinite(span.sum()):
        drive = np.nan_to_num(drive, posinf=0.0, neginf=0.0)
        span = drive.max(axis=1) - drive.min(axis=1)
    # A row that is constant, or cancels to rounding, would show nothing but noise.
    size = np.abs(law.evaluate("flux", x[_SAMPLES // 2], state)) / law.length + np.abs(drive[:, 0])
    varying = span > 1e-11 * size
    return _second_differences(drive[varying] * (1.0 / span[varying, None]))


def _second_differences(rows: Array) -> Array:
    first = rows[:, 1:] - rows[:, :-1]
    return first[:, 1:] - first[:, :-1]


def _features(x: Array, bends: Array, breaks: Array) -> Array:
    """Points that are close together where the equations' dependence on x bends or is rough."""
    density = np.full(_SAMPLES + 1, _FEWEST_INTERVALS / _SAMPLES)
    if bends.size:
        extra = np.zeros(_SAMPLES + 1)
        extra[1:-1] = np.sqrt(np.abs(bends).max(axis=0) / 0.4)
        # A sixth difference stands out at a narrow feature, however small it is beside the others.
        roughness = np.abs(_second_differences(_second_differences(bends))).max(axis=0)
        (rough,) = np.nonzero(roughness > 1e-11)
        extra[rough + 3] = np.maximum(extra[rough + 3], roughness[rough] ** (1 / 6))
        if 0 < len(breaks) <= FEW_BREAKS:
            beside = np.searchsorted(x, breaks)[:, None] + np.arange(-4, 4)
            extra[np.clip(beside, 0, _SAMPLES)] = 0.0
        density += extra
    measure = np.cumsum(density)
    count = min(int(measure[-1]) + 1, _MOST_INTERVALS)
    return np.interp(measure[0] + (measure[-1] - measure[0]) / count * np.arange(1, count), measure, x)


def _merged(law: Law, breaks: Array, features: Array) -> Array:
    fixed = np.concatenate(([law.start], breaks, [law.end]))
    after = np.searchsorted(fixed, features)
    apart = np.minimum(fixed[after] - features, features - fixed[after - 1]) > 1e-5 * law.span(features)
    return np.sort(np.concatenate((fixed, features[apart])))
