"""A frictionless channel over three hills, and all of its steady states, from Bernoulli's equation alone."""

from functools import cache

import numpy as np
import sympy as sp

from tests.line.laws import G, channel, critical_depth, depth, h, q, root, x

LENGTH = 30
HEIGHTS, CENTRES, WIDTHS = (sp.symbols(f"{name}1:4", real=True) for name in ("a", "c", "w"))
Q_IN, H_OUT = sp.symbols("q_in h_out", positive=True)
BED = sum(a * sp.exp(-(((x - c) / w) ** 2)) for a, c, w in zip(HEIGHTS, CENTRES, WIDTHS, strict=True))


def drawn(seed):
    random = np.random.default_rng(seed)
    values = (
        random.uniform(-0.05, 0.3, 3),
        np.array([7, 15, 23]) + random.uniform(-3, 3, 3),
        random.uniform(0.5, 2, 3),
    )
    parameters = dict(zip(HEIGHTS + CENTRES + WIDTHS, np.concatenate(values), strict=True))
    discharge = random.uniform(0.1, 0.6)
    tail = critical_depth(discharge) * 1.02 + random.uniform(0, 0.4)
    return parameters | {Q_IN: discharge, H_OUT: tail}


@cache
def model():
    return channel(BED.diff(x), (0, LENGTH), {"left": {q: Q_IN}, "right": {h: H_OUT}}, parameters=drawn(0))


def jump_lists(parameters):
    """The jump positions of each steady state that meets the outlet's depth."""
    bed, slope = (sp.lambdify(x, each.xreplace(parameters)) for each in (BED, BED.diff(x)))
    discharge, tail = parameters[Q_IN], parameters[H_OUT]
    critical, grid = critical_depth(discharge), np.linspace(0, LENGTH, 3001)
    turns = np.nonzero((slope(grid[:-1]) > 0) & (slope(grid[1:]) <= 0))[0]
    crests = [root(slope, grid[i], grid[i + 1]) for i in turns]

    def needed(place):
        return bed(place) + 1.5 * critical

    def clears(head, start, end):
        return all(needed(each) <= head for each in (start, end, *crests) if start <= each <= end)

    def jumps(crest, head, end):
        # The two forces are equal at one bed level, whatever the shape of the bed.
        level = root(
            lambda z: _excess(discharge, needed(crest) - z, head - z), -50, head - 1.5 * critical - 1e-13
        )
        inside = grid[(grid > crest) & (grid < end)]
        cells = np.nonzero(np.diff(np.sign(bed(inside) - level)))[0]
        places = [root(lambda at: bed(at) - level, inside[i], inside[i + 1]) for i in cells]
        return [at for at in places if clears(needed(crest), crest, at) and clears(head, at, end)]

    outlet_head = bed(LENGTH) + tail + discharge**2 / (2 * G * tail**2)

    def beyond(crest):
        found = [[at] for at in jumps(crest, outlet_head, LENGTH)] if outlet_head < needed(crest) else []
        for later in (each for each in crests if each > crest and needed(each) < needed(crest)):
            found += [[at, *rest] for at in jumps(crest, needed(later), later) for rest in beyond(later)]
        return found

    smooth = [[]] if clears(outlet_head, 0, LENGTH) else []
    passing = [each for crest in crests if clears(needed(crest), 0, crest) for each in beyond(crest)]
    return sorted(smooth + passing, key=lambda each: (len(each), each))


def _excess(discharge, fast_energy, slow_energy):
    """By how much the fast flow's momentum flux exceeds the slow one's."""
    depths = depth(discharge, fast_energy, fast=True), depth(discharge, slow_energy, fast=False)
    fast, slow = (discharge**2 / each + G * each**2 / 2 for each in depths)
    return fast - slow
