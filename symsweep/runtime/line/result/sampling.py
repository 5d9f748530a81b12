"""The points at which a steady state is stored."""

from typing import NamedTuple

import numpy as np

from symsweep.kernels import Array
from symsweep.runtime.line import tolerances
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.problem.stations import nearest_among
from symsweep.runtime.line.result.far_field import varying_part

_STORED_STEPS = 400


class Samples(NamedTuple):
    """By ascending x. A shock or a step is there twice, with the state on either side."""

    x: Array
    s: Array
    """The same points in the runtime's coordinate."""
    states: Array


def samples_of(profile: Profile) -> Samples:
    law, chart = profile.law, profile.law.chart
    (start, end), s = law.bounds, _points(profile)
    lefts = profile.mesh.events[profile.arrangement.shocks]
    lefts = lefts[(chart.rate(profile.x[lefts]) > 0.0)]
    jumps = np.sort(np.concatenate((profile.x[lefts], chart.steps.ravel(), chart.seam)))
    if jumps.size:
        nearest = jumps[nearest_among(jumps, s)]
        s = s[(np.abs(s - nearest) > 1e-12 * (end - start)) & (chart.rate(s) > 0.0)]
    s = np.concatenate((s[: len(s) - law.periodic], chart.steps.ravel(), chart.seam.repeat(2)))
    x, sides = chart.position(s), (lefts[:, None] + np.arange(2)).ravel()
    if law.periodic:
        x[-2:] = chart.bounds
    x = np.append(x, chart.position(profile.x[sides]))
    states = np.concatenate((profile.at(np.clip(s, law.start, law.end)), profile.w[:, sides]), axis=1)
    order = x.argsort(kind="stable")
    x, s, states = x[order], np.append(s, profile.x[sides])[order], states[:, order]
    # Towards an endless end, the points stop where the state has reached its limit.
    kept = varying_part(law, s, states, tolerances.NOISE)
    return Samples(x[kept], s[kept], states[:, kept])


def _points(profile: Profile) -> Array:
    """An even grid, and the mesh where that resolves what is too steep for it."""
    law, (start, end) = profile.law, profile.law.bounds
    if profile.mesh.fixed is not None:
        return np.concatenate(([start], profile.mesh.fixed.grid[1:-1], [end]))
    even, nodes = np.linspace(start, end, _STORED_STEPS + 1), profile.x[1:-1]
    nodes = np.sort(np.concatenate((nodes, (profile.x[1:] + profile.x[:-1]) / 2)))
    spacing = np.minimum((end - start) / _STORED_STEPS, law.span(nodes) / 100)
    apart = (
        np.abs(nodes - even[np.rint((nodes - start) / (even[1] - start)).astype(np.int64)]) > 1e-3 * spacing
    )
    _, firsts = np.unique(
        np.floor((nodes - start) / (1e-3 * spacing)) + 1j * np.floor(np.log(spacing)), return_index=True
    )
    sonic = profile.x[profile.mesh.events[1:-1][profile.arrangement.fields[1:-1] >= 0]]
    s = np.unique(np.concatenate((even, nodes[firsts][apart[firsts]], sonic)))
    return np.asarray(s[np.diff(s, prepend=-np.inf) > 1e-9 * law.span(s)])
