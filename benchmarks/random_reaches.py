"""Random surveyed rivers, and ducts with friction and heat, answered by the standard step."""

import math
from collections.abc import Callable, Sequence
from random import Random

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks.exact import GRAVITY, Array
from benchmarks.random_answers import Problem, State, Table, spread
from benchmarks.standard_step import Flow, Reach, UndecidedError, flows

Piece = Callable[[float], tuple[float, float]]
"""A smooth function's value and slope."""
MOST_JUMPS = 50


def pieces(table: Table) -> list[Piece]:
    def cubic(start: float, a: float, b: float, c: float, d: float) -> Piece:
        def piece(x: float) -> tuple[float, float]:
            t = x - start
            return ((a * t + b) * t + c) * t + d, (3 * a * t + 2 * b) * t + c

        return piece

    if table.kind == "linear":
        zeros = np.zeros(len(table.x) - 1)
        coefficients = [zeros, zeros, np.diff(table.values) / np.diff(table.x), table.values[:-1]]
    else:
        coefficients = PchipInterpolator(table.x, table.values).c
    return [cubic(*row) for row in np.column_stack([table.x[:-1], *coefficients]).tolist()]


def _value(knots: Sequence[float], parts: Sequence[Piece], x: float) -> float:
    return parts[np.searchsorted(knots[1:-1], x)](x)[0]


def channel_states(
    knots: Sequence[float], bed: Sequence[Piece], width: Sequence[Piece], flow: float, n: float, tail: float
) -> list[State]:
    """In a rectangular channel with Manning friction on the hydraulic radius. Here y = log(h / critical)."""

    def critical(b: float) -> float:
        return (flow * flow / (GRAVITY * b * b)) ** (1 / 3)

    def slope_on(level: Piece, breadth: Piece) -> Callable[[float, float], float]:
        def slope(x: float, y: float) -> float:
            b, widening = breadth(x)
            h, froude_squared = critical(b) * math.exp(y), math.exp(-3 * y)
            friction = (n * flow / (b * h)) ** 2 * (1 / h + 2 / b) ** (4 / 3)
            drive = froude_squared * widening / b - (level(x)[1] + friction) / h
            return 2 * drive * (-y / math.expm1(-3 * y) if y else 1 / 3) + 4 / 3 * y * widening / b

        return slope

    def state(found: Flow) -> State:
        return State(lambda x: critical(_value(knots, width, x)) * math.exp(found(x)), found.jumps)

    reach = Reach(knots, list(map(slope_on, bed, width)), lambda y: np.exp(-y) + np.exp(2 * y) / 2)
    return list(map(state, flows(reach, math.log(tail / critical(width[-1](knots[-1])[0])))))


def survey_states(bed: Table, width: Table, flow: float, n: float, tail: float) -> list[State]:
    return channel_states(bed.x.tolist(), pieces(bed), pieces(width), flow, n, tail)


def survey(chance: Random) -> Problem:
    """Pools and riffles at uneven stations, with uneven banks, some high above their datum."""
    mean_width, n = spread(chance, 3, 100), chance.uniform(0.02, 0.05)
    critical = mean_width * spread(chance, 0.01, 0.1)
    flow = mean_width * math.sqrt(GRAVITY * critical**3)
    critical_slope = GRAVITY * n**2 / critical ** (1 / 3)
    grades = [0.2]
    for _ in range(int(spread(chance, 1, 1.2 * MOST_JUMPS))):
        grades += [chance.uniform(1.5, 5) for _ in range(chance.randint(1, 2))]
        grades += [chance.uniform(-0.4, 0.7) for _ in range(chance.randint(2, 3))]
    spacing = critical / critical_slope * spread(chance, 0.15, 0.8)
    steps = np.array([spacing * chance.uniform(0.4, 1.6) for _ in grades])
    x, kind = np.append(0, np.cumsum(steps)), chance.choice(["linear", "pchip"])
    levels = chance.choice([0, 100, 2000]) * critical - critical_slope * np.append(
        0, np.cumsum(steps * grades)
    )
    unevenness = chance.choice([0, 0.05, 0.2])
    widths = mean_width * np.exp([unevenness * chance.uniform(-1, 1) for _ in x])
    widths[0] = widths[1]
    bed, width, tail = Table(x, levels, kind), Table(x, widths, kind), critical * chance.uniform(0.7, 2.5)
    states = survey_states(bed, width, flow, n, tail)
    fewest = min((len(state.shocks) for state in states), default=math.inf)
    if fewest > MOST_JUMPS:
        raise UndecidedError("there are too many jumps")
    regime = "up to 2 jumps" if fewest <= 2 else "3 to 10 jumps" if fewest <= 10 else "11 to 50 jumps"
    parameters = {"L": x[-1], "g": GRAVITY, "Q_in": flow, "n": n, "h_out": tail}
    return Problem(parameters, regime, states, {"bed": bed, "width": width})


def _gas(chance: Random, length: float) -> dict[str, float]:
    """`friction` is Darcy's factor over the diameter, and `heating` the slope of `RT_total`."""
    warmth = spread(chance, 1, 1e6)
    return {
        "L": length,
        "gamma": chance.uniform(1.1, 1.67),
        "p_total": spread(chance, 1, 1e7),
        "RT_total": warmth,
        "friction": chance.choice([0, 1, 1]) * spread(chance, 0.02, 1) / length,
        "heating": chance.choice([0, 1, 1]) * spread(chance, 0.01, 1) * warmth / length,
    }


def _duct_problem(
    chance: Random, given: dict[str, float], knots: Sequence[float], area: Sequence[Piece]
) -> Problem:
    """By Shapiro's influence coefficients, with y = -log(Mach). The exit's Mach number gives its pressure.

    Friction and heat cost a fast flow more total pressure than a slow one, so all states have one mass flow.
    """
    gamma, friction, heating, warmth = (given[name] for name in ("gamma", "friction", "heating", "RT_total"))
    k = (gamma - 1) / 2

    def slope_on(section: Piece) -> Callable[[float, float], float]:
        def slope(x: float, y: float) -> float:
            (size, flare), square = section(x), math.exp(-2 * y)
            drive = gamma * square * friction + (1 + gamma * square) * heating / (warmth + heating * x)
            return (1 + k * square) * (2 * flare / size - drive) * (-y / math.expm1(-2 * y) if y else 0.5)

        return slope

    def force(y: Array) -> Array:
        return (np.exp(2 * y) + gamma) / np.sqrt(np.exp(2 * y) + k)

    def pressure_per_flow(x: float, y: float) -> float:
        return (
            math.exp(y)
            * math.sqrt((warmth + heating * x) / (1 + k * math.exp(-2 * y)))
            / _value(knots, area, x)
        )

    reach = Reach(knots, list(map(slope_on, area)), force)
    inlet = -math.log(given["mach_in"]) if "mach_in" in given else None
    outlet = chance.choice([0, 1, 1]) * -math.log(chance.uniform(0.03, 0.98))
    # Few Mach numbers put a shock inside, so half the draws start from that behind a shock in the exit.
    if chance.random() < 0.5 and (free := flows(reach, 0, inlet)) and (y := free[0](knots[-1])) < 0:
        square = math.exp(-2 * y)
        outlet = math.log((gamma * square - k) / (1 + k * square)) / 2 + spread(chance, 0.003, 0.5)
    found = flows(reach, outlet, inlet)
    if inlet is None and len({flow.branches[0] for flow in found}) != 1:
        raise UndecidedError("the mass flow is in doubt")
    first = found[0](0) if inlet is None else inlet
    mass_flow = (
        given["p_total"] * (1 + k * math.exp(-2 * first)) ** (-gamma / (2 * k)) / pressure_per_flow(0, first)
    )
    back = mass_flow * pressure_per_flow(knots[-1], outlet) * (1 if outlet else chance.uniform(0.01, 0.95))
    states = [
        State(lambda x, flow=flow: mass_flow * pressure_per_flow(x, flow(x)), flow.jumps) for flow in found
    ]
    if not found:
        regime = "no steady state"
    elif len(found) > 1:
        regime = "several states"
    else:
        regime = "shocks" if found[0].jumps else "smooth"
    return Problem(given | {"p_exit": back}, regime, states)


def _parabola_problem(chance: Random, more: dict[str, float], most_flare: float) -> Problem:
    length, throat, flare = (
        spread(chance, 1e-3, 1e2),
        chance.uniform(0.1, 0.6),
        spread(chance, 0.3, most_flare),
    )
    size = length**2 * spread(chance, 1e-3, 0.1)

    def area(x: float) -> tuple[float, float]:
        s = x / length - throat
        return size * (1 + flare * s * s), 2 * size * flare * s / length

    given = _gas(chance, length) | {"throat": throat, "flare": flare, "size": size} | more
    knots = np.linspace(0, length, 5).tolist()
    return _duct_problem(chance, given, knots, [area] * 4)


def duct(chance: Random) -> Problem:
    """Area, friction and heat together, fed from a reservoir."""
    return _parabola_problem(chance, {}, 30)


def combustor(chance: Random) -> Problem:
    """The same with a supersonic inflow, which the duct may be unable to swallow."""
    return _parabola_problem(chance, {"mach_in": chance.uniform(2, 4)}, 3)


def contour(chance: Random) -> Problem:
    """A duct whose area is a rough table, with several throats."""
    length = spread(chance, 1e-3, 1e2)
    x = np.cumsum([0, *(chance.uniform(0.3, 1) for _ in range(int(spread(chance, 4, 40))))])
    x = length * (x / x[-1])
    roughness = spread(chance, 0.01, 0.5)
    sizes = 1 + spread(chance, 1, 10) * (x / length - chance.uniform(0.3, 0.6)) ** 2
    sizes *= np.exp([roughness * chance.uniform(-1, 1) for _ in x])
    sizes[0] = 1.2 * sizes[:3].max()
    area = Table(x, length**2 * spread(chance, 1e-3, 0.1) * sizes, chance.choice(["linear", "pchip"]))
    return _duct_problem(chance, _gas(chance, length), x.tolist(), pieces(area))._replace(
        tables={"area": area}
    )
