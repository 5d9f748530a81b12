"""The chart of a 1D model, and the tables through which its formulas read that chart."""

import numpy as np

from symsweep.kernels import Array
from symsweep.kernels.layout import Chart, Posing
from symsweep.model.curve import Table
from symsweep.model.unfolding.steps import Steps, is_among, merged

# A step's interval is this share of the longer of the pieces beside it. Any length gives the same states.
_STEP_SHARE = 0.25


def chart_of(
    steps: Steps, bounds: Array, scale: float, endless: tuple[bool, bool], periodic: bool, posing: Posing
) -> Chart:
    """`bounds` are those of x, with an endless domain cut off."""
    others = merged(list(steps.roots.values()))
    inner = np.sort(np.concatenate((steps.places.repeat(2), others[~is_among(others, steps.places)])))
    edges = np.concatenate((bounds[:1], inner, bounds[1:]))
    places = np.array([edges[:-1], edges[1:]])
    if periodic:
        places = _opened(places, posing.opening)
    if len(posing.knots) == places.shape[1] + 1:
        return Chart(np.array(posing.knots), places, scale, endless)
    t = np.arcsinh(places / scale) if scale else places
    lengths = t[1] - t[0]
    beside = np.maximum(np.roll(lengths, 1), np.roll(lengths, -1))
    if scale:
        beside = np.minimum(beside, 1.0)
    elif bounds.prod() > 0.0:
        beside = np.minimum(beside, np.abs(t[0]))
    knots = t[0, 0] + np.cumsum(np.append(0.0, np.where(lengths > 0.0, lengths, _STEP_SHARE * beside)))
    # The end that is nearer the origin keeps its digits.
    return Chart(knots - (knots[-1] - t[1, -1]) * (t[1, -1] <= 0.0), places, scale, endless)


def _opened(places: Array, share: float) -> Array:
    """The pieces of a periodic domain, once round from a place near that share of its length."""
    wanted = places[0, 0] + share * (places[1, -1] - places[0, 0])
    piece = int(np.searchsorted(places[1], wanted))
    start, end = places[:, piece]
    cut = np.clip(wanted, 0.9 * start + 0.1 * end, 0.1 * start + 0.9 * end)
    return np.column_stack(([cut, end], places[:, piece + 1 :], places[:, :piece], [start, cut]))


def position_table(chart: Chart, label: str) -> Table:
    """t as a function of s."""
    return linear_table(chart.knots, chart.stretched(chart.places[0]), chart.slopes, label)


def staircase_table(chart: Chart, levels: Array, label: str) -> Table:
    """The function of s that has these levels on the ordinary pieces, and is linear across each step."""
    in_step, before = chart.slopes == 0.0, np.roll(levels, 1)
    slopes = np.where(in_step, np.roll(levels, -1) - before, 0.0) / np.diff(chart.knots)
    return linear_table(chart.knots, np.where(in_step, before, levels), slopes, label)


def linear_table(knots: Array, starts: Array, slopes: Array, label: str) -> Table:
    return Table(knots, np.column_stack((starts, slopes, 0.0 * slopes, 0.0 * slopes)), 0, label, "")
