"""Canals and made-up rivers, with their answers by the standard step."""

import math

import numpy as np
import sympy as sp

from benchmarks.random_answers import Table
from benchmarks.random_reaches import channel_states, survey_states
from symsweep import Model, tabulated
from tests.line.laws import G, h, q, x

WIDTH, MANNING, GRADE = 5, 0.02, 0.001
FLOW, LENGTH, SPAN = sp.symbols("flow length span", positive=True)
BRINK = 1837


def rectangular(bed, width, manning, length, flow, outlet, **more):
    area = width * h
    friction = manning**2 * q * abs(q) / area**2 * (1 / h + 2 / sp.S(width)) ** sp.Rational(4, 3)
    return Model(
        state=[h, q],
        conserved=[area, q],
        flux={x: [q, q**2 / area + G * area * h / 2]},
        source=[0, G * h**2 / 2 * sp.diff(width, x) - G * area * (bed.diff(x) + friction)],
        domain={x: (0, length)},
        boundary={"left": {q: flow}} | ({"right": outlet} if outlet else {}),
        **more,
    )


def canal(outlet):
    """Two kilometres on a mild slope."""
    return rectangular(-GRADE * x, WIDTH, MANNING, 2000, FLOW, outlet, parameters={FLOW: 1})


def canal_state(flow, tail):
    (state,) = channel_states([0, 2000], [lambda _: (0, -GRADE)], [lambda _: (WIDTH, 0)], flow, MANNING, tail)
    return state


def canal_with_a_drop():
    bed = -GRADE * x - sp.tanh((x - BRINK) / SPAN) / 2
    return rectangular(bed, WIDTH, MANNING, LENGTH, 10, {h: 1.5}, parameters={LENGTH: 5000, SPAN: 0.05})


def drop_state(length, span):
    def bed(at):
        return 0, -GRADE - (1 - math.tanh((at - BRINK) / span) ** 2) / (2 * span)

    knots = [0, *(BRINK + span * np.arange(-20, 21, 2)), length]
    count = len(knots) - 1
    (state,) = channel_states(knots, [bed] * count, [lambda _: (WIDTH, 0)] * count, 10, MANNING, 1.5)
    return state


def surveyed(bed, width, flow, manning, tail):
    """The model of a river given by tables, and all of its steady states."""
    level, breadth = (tabulated((each.x, each.values), x, kind=each.kind) for each in (bed, width))
    model = rectangular(level, breadth, manning, bed.x[-1], flow, {h: tail})
    return model, survey_states(bed, width, flow, manning, tail)


def mountain_stream(riffles=20):
    """Pools and riffles 1500 m above datum, surveyed to a centimetre."""
    random = np.random.default_rng(1)
    steps = np.tile([40, 40, 12, 14], riffles) * random.uniform(0.8, 1.2, 4 * riffles)
    grades = np.tile([0.002, 0.002, 0.04, 0.003], riffles) * random.uniform(0.7, 1.3, 4 * riffles)
    stations = np.append(0, np.cumsum(steps)).round(1)
    levels = (1500 - np.append(0, np.cumsum(steps * grades))).round(2)
    return surveyed(
        Table(stations, levels, "pchip"), Table(stations, 0 * stations + 10, "pchip"), 10, 0.03, 1
    )


def lowland_river(seed):
    """60 km in 220 uneven sections, with scour holes, narrows, two rapids and a chute at the inlet."""
    random = np.random.default_rng(seed)
    steps = random.uniform(60, 490, 220)
    falls = 6e-4 * steps + np.diff(random.normal(0, 0.5, 221))
    for section in (0, 70, 150):
        steps[section], falls[section] = 90, 4.5
    stations, levels = np.append(0, np.cumsum(steps)), 60 - np.append(0, np.cumsum(falls))
    widths = 30 * np.exp(random.normal(0, 0.25, 221))
    return surveyed(Table(stations, levels, "linear"), Table(stations, widths, "linear"), 230, 0.035, 6)
