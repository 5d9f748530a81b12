"""The models of the random problems. A family shares one, so that little is compiled."""

from collections.abc import Mapping
from random import Random
from typing import NamedTuple

import sympy as sp

from benchmarks.random_answers import Problem
from symsweep import Model, tabulated

Given = Mapping[str, sp.Expr]
x, u, q = sp.symbols("x u q", real=True)
rho, p, h = sp.symbols("rho p h", positive=True)
MAY_VANISH = ("corner", "friction", "heating")
DIMENSIONS = {
    name: powers
    for names, powers in {
        "x h L near h_in h_out height crest half bed width": (0, 1, 0),
        "size area": (0, 2, 0),
        "friction": (0, -1, 0),
        "c": (0, 1, -1),
        "g heating": (0, 1, -2),
        "n": (0, -1 / 3, 1),
        "q_in": (0, 2, -1),
        "Q_in": (0, 3, -1),
        "GM": (0, 3, -2),
        "RT_total": (0, 2, -2),
        "p p_total p_exit": (1, -1, -2),
        "rho rho_ref rho_near rho_far": (1, -3, 0),
    }.items()
    for name in names.split()
}
"""The powers of mass, length and time in each quantity that has any."""


class Units(NamedTuple):
    """What a kilogram, a metre and a second are in the units in which a problem is posed."""

    mass: float = 1.0
    length: float = 1.0
    time: float = 1.0

    @classmethod
    def drawn(cls, chance: Random) -> "Units":
        return cls(*(10 ** chance.uniform(-decades, decades) for decades in (25, 10, 10)))

    def of(self, name: str) -> float:
        mass, length, time = DIMENSIONS.get(name, (0, 0, 0))
        return self.mass**mass * self.length**length * self.time**time


def values_of(problem: Problem, units: Units) -> dict[str, float]:
    return {name: value * units.of(name) for name, value in problem.parameters.items()}


def model_of(problem: Problem, mirrored: bool, units: Units) -> Model:
    """A mirrored one has -x in place of x."""
    values, tables = values_of(problem, units), problem.tables
    symbols = {
        name: sp.Symbol(name, **{"real" if name in MAY_VANISH else "positive": True}) for name in values
    }
    distance = -x if mirrored else x
    curves = {
        name: tabulated((table.x * units.length, table.values * units.of(name)), distance, kind=table.kind)
        for name, table in tables.items()
    }
    law = _star if "GM" in values else _duct if "gamma" in values else _survey if tables else _channel
    parts, upstream, downstream = law(symbols | curves, distance)
    start, end = symbols.get("near", 0), symbols["L"]
    sides = zip(("right", "left") if mirrored else ("left", "right"), (upstream, downstream), strict=True)
    return Model(
        domain={x: (-end, -start) if mirrored else (start, end)},
        boundary={side: conditions for side, conditions in sides if conditions},
        parameters={symbols[name]: value for name, value in values.items()},
        **parts,
    )


def _area(given: Given, distance: sp.Expr) -> sp.Expr:
    if "area" in given:
        return given["area"]
    throat = given["throat"]
    s = distance / given["L"] - throat
    if "flare" in given:
        return given["size"] * (1 + given["flare"] * s**2)
    sides = (given["inlet"] * (s / throat) ** 2, s < 0), (given["outlet"] * (s / (1 - throat)) ** 2, True)
    return given["size"] * (1 + given["corner"] * abs(s) + sp.Piecewise(*sides))


def _duct(given: Given, distance: sp.Expr) -> tuple[dict, dict, dict]:
    gamma, area = given["gamma"], _area(given, distance)
    energy = p / (gamma - 1) + rho * u**2 / 2
    drag = given.get("friction", 0) * rho * u * abs(u) / 2
    heat = given.get("heating", 0) * gamma / (gamma - 1) * rho * abs(u)
    parts = {
        "state": [rho, u, p],
        "conserved": [rho * area, rho * u * area, energy * area],
        "flux": {x: [rho * u * area, (rho * u**2 + p) * area, u * (energy + p) * area]},
        "source": [0, p * area.diff(x) - drag * area, heat * area],
        "assume": [gamma > 1],
    }
    warming = 1 + (gamma - 1) * rho * u**2 / (2 * gamma * p)
    inflow = {p * warming ** (gamma / (gamma - 1)): given["p_total"], p / rho * warming: given["RT_total"]}
    if "mach_in" in given:
        inflow[u / sp.sqrt(gamma * p / rho)] = given["mach_in"] * distance.diff(x)
    return parts, inflow, {p: given["p_exit"]}


def _channel(given: Given, distance: sp.Expr) -> tuple[dict, dict, dict]:
    if "height" in given:
        bed, friction = given["height"] * sp.Max(0, 1 - ((distance - given["crest"]) / given["half"]) ** 2), 0
    else:
        bed, friction = -given["slope"] * distance, given["n"] ** 2 * q * abs(q) / h ** sp.Rational(10, 3)
    parts = {
        "state": [h, q],
        "flux": {x: [q, q**2 / h + given["g"] * h**2 / 2]},
        "source": [0, -given["g"] * h * (bed.diff(x) + friction)],
    }
    inflow = {q: given["q_in"] * distance.diff(x)} | ({h: given["h_in"]} if "h_in" in given else {})
    return parts, inflow, {h: given["h_out"]}


def _survey(given: Given, distance: sp.Expr) -> tuple[dict, dict, dict]:
    g, width = given["g"], given["width"]
    area = width * h
    friction = given["n"] ** 2 * q * abs(q) / area**2 * (1 / h + 2 / width) ** sp.Rational(4, 3)
    parts = {
        "state": [h, q],
        "conserved": [area, q],
        "flux": {x: [q, q**2 / area + g * area * h / 2]},
        "source": [0, g * h**2 / 2 * width.diff(x) - g * area * (given["bed"].diff(x) + friction)],
    }
    return parts, {q: given["Q_in"] * distance.diff(x)}, {h: given["h_out"]}


def _star(given: Given, distance: sp.Expr) -> tuple[dict, dict, dict]:
    gamma, reference = given["gamma"], given["rho_ref"]
    pressure = reference * given["c"] ** 2 / gamma * (rho / reference) ** gamma
    parts = {
        "state": [rho, u],
        "conserved": [x**2 * rho, x**2 * rho * u],
        "flux": {x: [x**2 * rho * u, x**2 * (rho * u**2 + pressure)]},
        "source": [0, 2 * x * pressure - rho * given["GM"] * distance.diff(x)],
    }
    inner, outer = ({rho: given[name]} if name in given else {} for name in ("rho_near", "rho_far"))
    return parts, inner, outer
