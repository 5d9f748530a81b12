"""Random nozzles and channels, each with its answer from closed forms or quadrature. No symsweep here."""

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random
from types import MappingProxyType
from typing import NamedTuple

from scipy.integrate import quad
from scipy.optimize import brentq

from benchmarks.exact import GRAVITY, Array

Profile = Callable[[float], float]


class State(NamedTuple):
    profile: Profile
    """The pressure, the depth or, in a wind, the density."""
    shocks: Sequence[float] = ()


class Table(NamedTuple):
    x: Array
    values: Array
    kind: str


class Problem(NamedTuple):
    parameters: dict[str, float]
    regime: str
    states: list[State]
    """Every steady state. There may be none."""
    tables: Mapping[str, Table] = MappingProxyType({})


def root(function: Profile, low: float, high: float) -> float:
    return brentq(function, low, high, xtol=1e-15 * max(abs(low), abs(high)), rtol=1e-14)


def spread(chance: Random, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return low * (high / low) ** chance.random()


def joined(before: Profile, after: Profile, shock: float) -> State:
    return State(lambda x: before(x) if x < shock else after(x), [shock])


def nozzle(chance: Random) -> Problem:
    """Two parabolas that meet at the throat, a third of them in a corner, fed from a reservoir."""
    length, gamma, total = spread(chance, 1e-3, 1e2), chance.uniform(1.1, 1.67), spread(chance, 1, 1e7)
    throat, inlet, outlet = chance.uniform(0.15, 0.7), spread(chance, 0.2, 20), spread(chance, 0.1, 20)
    corner = chance.choice([0, 0, chance.uniform(0.1, 2)])
    k, power = (gamma - 1) / 2, (gamma + 1) / (2 * gamma - 2)

    def area(x: float) -> float:
        s = x / length - throat
        return (
            1 + corner * abs(s) + (inlet * (s / throat) ** 2 if s < 0 else outlet * (s / (1 - throat)) ** 2)
        )

    def area_ratio(mach: float) -> float:
        return ((1 + k * mach**2) / (1 + k)) ** power / mach

    def mach_at(ratio: float, fast: bool) -> float:
        return root(lambda mach: area_ratio(mach) - ratio, 1, 100 if fast else 1e-6)

    def branch(stagnation: float, sonic_area: float, fast_from: float = math.inf) -> Profile:
        return lambda x: (
            stagnation * (1 + k * mach_at(area(x) / sonic_area, x > fast_from) ** 2) ** (-gamma / (2 * k))
        )

    def behind(shock: float) -> Profile:
        mach = mach_at(area(shock), True)
        after = math.sqrt((1 + k * mach**2) / (gamma * mach**2 - k))
        sonic_area = area(shock) / area_ratio(after)
        return branch(total / sonic_area, sonic_area)

    choked = branch(total, 1, throat * length)
    highest, lowest = branch(total, 1)(length), behind(length)(length)
    regime = chance.choice(["subsonic", "shock", "shock", "shock", "supersonic exit"])
    low, high = {"subsonic": (highest, total), "shock": (lowest, highest)}.get(regime, (0, lowest))
    back = low + (high - low) * chance.uniform(0.001, 0.999)
    parameters = {
        **{
            "L": length,
            "gamma": gamma,
            "p_total": total,
            "RT_total": spread(chance, 1, 1e6),
            "p_exit": back,
        },
        **{"throat": throat, "inlet": inlet, "outlet": outlet, "corner": corner},
        "size": length**2 * spread(chance, 1e-3, 0.1),
    }
    if regime == "subsonic":
        mach = math.sqrt(((total / back) ** (2 * k / gamma) - 1) / k)
        return Problem(parameters, regime, [State(branch(total, area(length) / area_ratio(mach)))])
    if regime == "shock":
        shock = root(lambda x: behind(x)(length) - back, (throat + 1e-6) * length, length)
        return Problem(parameters, regime, [joined(choked, behind(shock), shock)])
    return Problem(parameters, regime, [State(choked)])


def _momentum(flow: float, depth: float) -> float:
    return flow**2 / depth + GRAVITY * depth**2 / 2


def bump(chance: Random) -> Problem:
    """A parabolic bump without friction, by Bernoulli's equation."""
    length, flow = spread(chance, 1, 1e3), spread(chance, 0.01, 20)
    critical = (flow**2 / GRAVITY) ** (1 / 3)
    height, crest = critical * spread(chance, 0.05, 5), length * chance.uniform(0.3, 0.7)
    half = length * spread(chance, 0.02, 0.25)

    def energy(depth: float) -> float:
        return depth + critical**3 / (2 * depth**2)

    def branch(head: float, fast_from: float = math.inf) -> Profile:
        def depth(x: float) -> float:
            above = head - height * max(0, 1 - ((x - crest) / half) ** 2)
            if above <= energy(critical):
                return critical
            return root(
                lambda each: energy(each) - above, critical, 1e-3 * critical if x > fast_from else above
            )

        return depth

    head = height + 1.5 * critical
    over, drowning = branch(head, crest), branch(head)(length)
    tail = chance.uniform(critical, critical + 1.3 * (drowning - critical))
    if chance.random() < 0.5:
        conjugate = over(length) / 2 * (math.sqrt(1 + 8 * (critical / over(length)) ** 3) - 1)
        tail = chance.uniform(conjugate, drowning)
    parameters = {"L": length, "q_in": flow, "h_out": tail, "height": height, "crest": crest, "half": half}
    parameters["g"] = GRAVITY
    back = branch(energy(tail))
    if tail > drowning:
        return Problem(parameters, "subcritical", [State(back)])
    if _momentum(flow, over(length)) > _momentum(flow, tail):
        return Problem(parameters, "supercritical exit", [State(over)])
    jump = root(
        lambda x: _momentum(flow, over(x)) - _momentum(flow, back(x)), crest + 1e-6 * half, crest + half
    )
    return Problem(parameters, "jump", [joined(over, back, jump)])


def _backwater(critical: float, normal: float, slope: float, position: float, depth: float) -> Profile:
    """Gradually varied flow from a known depth. Beyond the end of the branch it gives the critical depth."""
    side = math.copysign(1, depth - normal)

    # The variable is t = log |h - normal|, in which the approach to the normal depth is regular.
    def rate(t: float) -> float:
        gap = side * math.exp(t)
        return (
            (1 - (critical / (normal + gap)) ** 3)
            * gap
            / (-slope * math.expm1(-10 / 3 * math.log1p(gap / normal)))
        )

    start = math.log(abs(depth - normal))
    ends_critical = (depth - critical) * (normal - critical) < 0
    end = math.log(abs(critical - normal)) if ends_critical else start - 40

    def profile(x: float) -> float:
        def shortfall(t: float) -> float:
            return abs(x - position) - abs(quad(rate, start, t, epsabs=0, epsrel=1e-12, limit=200)[0])

        return normal + side * math.exp(end if shortfall(end) > 0 else root(shortfall, start, end))

    return profile


def _reach(chance: Random, normal_ratio: float) -> tuple[dict[str, float], float, float]:
    """A wide channel with Manning friction, and its critical and normal depths."""
    flow, roughness = spread(chance, 0.05, 20), chance.uniform(0.01, 0.05)
    critical = (flow**2 / GRAVITY) ** (1 / 3)
    normal = critical * normal_ratio
    return (
        {"g": GRAVITY, "q_in": flow, "n": roughness, "slope": (roughness * flow) ** 2 / normal ** (10 / 3)},
        critical,
        normal,
    )


def river(chance: Random) -> Problem:
    """A mild slope, up to many backwater lengths long, that ends in a pool or a free overfall."""
    parameters, critical, normal = _reach(chance, spread(chance, 1.05, 4))
    length = normal / parameters["slope"] * spread(chance, 0.02, 20)
    tail = critical * spread(chance, 0.6, 6)
    profile = _backwater(critical, normal, parameters["slope"], length, max(tail, critical))
    return Problem(
        parameters | {"L": length, "h_out": tail}, "pool" if tail > critical else "overfall", [State(profile)]
    )


def sluice(chance: Random) -> Problem:
    """Supercritical inflow on a mild or a steep slope, against a tailwater."""
    parameters, critical, normal = _reach(chance, spread(chance, 0.5, 2))
    length = critical ** (4 / 3) / (GRAVITY * parameters["n"] ** 2) * spread(chance, 0.05, 3)
    gate, tail = critical * chance.uniform(0.2, 0.7), critical * chance.uniform(1.05, 2.5)
    parameters |= {"L": length, "h_in": gate, "h_out": tail}
    fast = _backwater(critical, normal, parameters["slope"], 0, gate)
    slow = _backwater(critical, normal, parameters["slope"], length, tail)

    # It falls along a prismatic channel, so there is at most one jump.
    def excess(x: float) -> float:
        return _momentum(parameters["q_in"], fast(x)) - _momentum(parameters["q_in"], slow(x))

    if excess(0) < 0:
        return Problem(parameters, "drowned: no steady state", [])
    if excess(length) > 0:
        return Problem(parameters, "supercritical exit", [State(fast)])
    jump = root(excess, 0, length)
    return Problem(parameters, "jump", [joined(fast, slow, jump)])
