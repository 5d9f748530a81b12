"""Flows of uniform states and centred fans, which are exact on any grid."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

from symsweep import Model, load

from .systems import (
    EULER,
    GAMMA,
    SHALLOW,
    UNIT_SQUARE,
    gas_turn,
    h,
    in_duct,
    inclination,
    only,
    p,
    rho,
    rise,
    slip,
    u,
    v,
    water_turn,
    x,
    y,
)

EXACT = {"rel": 1e-9, "abs": 1e-9}
COARSE = (40, 40)


def test_shock_reflection(backend):
    solution = only(load("shock_reflection"), grid=COARSE, backend=backend)
    incident, reflected = solution.shocks
    assert (solution.captured, solution.notes, solution.ignored) == (False, {}, [])
    assert (solution.stability, incident.kind, reflected.kind) == ("stable", "shock", "shock")
    assert solution.residual < 1e-13
    assert [inclination(incident), inclination(reflected)] == pytest.approx([-29, 23.2790996519], **EXACT)
    assert (reflected.x[0], reflected.y[0]) == pytest.approx((1.8040477553, 0), **EXACT)
    assert reflected.left["rho"] == pytest.approx(1.6999662911, **EXACT)
    assert reflected.right["p"] == pytest.approx(2.9339806078, **EXACT)
    across, up = solution.grid["x"], solution.grid["y"]
    regions = [up < (across - 1.8040477553) * rise(23.2790996519), up > 1 - across * rise(29)]
    assert solution.grid["rho"] == pytest.approx(np.select(regions, [2.6872266282, 1.6999662911], 1), **EXACT)


@pytest.mark.parametrize(
    ("name", "angle", "behind"),
    [
        ("wedge", 36.944900329, {"mach": 1.87352600675, "p": 2.46750012784 / GAMMA, "rho": 1.86654863046}),
        ("oblique_jump", 39.5768887377, {"h": 1.80736091229}),
    ],
)
def test_one_oblique_shock(backend, name, angle, behind):
    solution = only(load(name), grid=COARSE, backend=backend)
    (shock,) = solution.shocks
    assert inclination(shock) == pytest.approx(angle, **EXACT)
    found = solution(0.9, 0.9 * np.array([rise(15), rise(angle) - 1e-8]))
    for key, value in behind.items():
        assert found[key] == pytest.approx(value, **EXACT)


def test_two_streams(backend):
    solution = only(load("steady_riemann"), grid=COARSE, backend=backend)
    slip_line, shock = solution.shocks
    assert (slip_line.kind, shock.kind) == ("contact", "shock")
    angles = np.radians([inclination(slip_line), inclination(shock)])
    assert angles == pytest.approx([0.149612706117, 0.36591979974], **EXACT)
    assert slip_line.right["rho"] == pytest.approx(0.657346545809, **EXACT)
    assert slip_line.left["rho"] == pytest.approx(0.871866213037, **EXACT)
    assert solution(0.9, [0.5, 0.7])["p"] == pytest.approx(0.555791805384, **EXACT)


def test_a_fan_leaves_through_an_open_side(backend):
    """At Mach 1.2 its first ray reaches the bottom a third of the way along."""
    solution = only(load("steady_riemann"), parameters={"mach_below": 1.2}, grid=COARSE, backend=backend)
    bottom = solution.side("bottom")
    inside = (bottom["x"] > 0.34) & (bottom["x"] < 0.6)
    rays = np.arctan2(bottom["v"], bottom["u"]) - np.arcsin(1 / bottom["mach"])
    assert rays[inside] == pytest.approx(np.arctan2(-0.5, bottom["x"][inside]), **EXACT)


def test_a_strong_fan(backend):
    solution = in_duct(backend, (100, 100), mach_in=5, a=-rise(25))
    assert solution.side("bottom")["mach"] == pytest.approx(gas_turn(5, np.radians(-25))[0], **EXACT)
    for turn in np.radians([-1, -12, -24]):
        mach = gas_turn(5, turn)[0]
        assert solution(0.9, 0.9 * np.tan(turn + np.arcsin(1 / mach)))["mach"] == pytest.approx(mach, **EXACT)


def test_a_fan_behind_a_hypersonic_shock(backend):
    wall = in_duct(backend, COARSE, mach_in=10, a=0.3, b=-0.3, x1=0.5, length=0.55).side("bottom")
    behind = gas_turn(10, np.arctan(0.3))[0]
    assert wall["mach"][-1] == pytest.approx(gas_turn(behind, -2 * np.arctan(0.3))[0], **EXACT)


def test_a_diamond(backend):
    shape = {"a": rise(10), "b": -rise(10), "x1": 0.5, "x2": 1, "length": 1.5}
    solution = in_duct(backend, (100, 100), **shape)
    assert solution.quantities["drag"] / (GAMMA * 2**2 / 2) * 2 == pytest.approx(0.07278488809, **EXACT)
    behind = solution(1.2, np.linspace(0.2, 0.9, 50))
    assert GAMMA * behind["p"] * (1 + behind["mach"] ** 2 / 5) ** 3.5 == pytest.approx(7.704297, rel=1e-7)


@pytest.mark.parametrize("degrees", [5, 20.6, 20.8, 21, 21.31])
def test_reflections_up_to_the_sonic_limit(backend, degrees):
    mach, first, angle = gas_turn(3, np.radians(degrees))
    last, second, _ = gas_turn(mach, np.radians(degrees))
    end = 1.02 / np.tan(angle)
    found = in_duct(backend, COARSE, mach_in=3, a=rise(degrees), roof=1, length=end)(end, 1)
    assert (found["mach"], GAMMA * found["p"]) == pytest.approx((last, first * second), **EXACT)


@pytest.mark.parametrize("medium", ["gas", "water"])
@pytest.mark.parametrize("seed", range(8))
def test_random_ramps(backend, medium, seed):
    """Just after each corner, no reflected wave has come back to the wall."""
    random = np.random.default_rng(seed)
    speed, turns = random.uniform(2.6, 4), random.uniform(-0.11, 0.11, 3)
    bends = np.cumsum(random.uniform(0.3, 0.5, 2))
    shape = dict(zip("abc", np.tan(np.cumsum(turns)), strict=True)) | {"x1": bends[0], "x2": bends[1]}
    solution = in_duct(backend, (40, 40), medium, mach_in=speed, length=bends[1] + 0.05, **shape)
    wall, ratio = solution.side("bottom"), 1.0
    level = GAMMA * wall["p"] if medium == "gas" else wall["h"]
    for corner, turn in zip((0, *bends), turns, strict=True):
        speed, gain, _ = (gas_turn if medium == "gas" else water_turn)(speed, turn)
        ratio *= gain
        assert np.interp(corner + 0.04, wall["x"], level) == pytest.approx(ratio, rel=1e-8)


@cache
def two_streams(medium):
    equations = EULER if medium == "gas" else SHALLOW
    halves = {each: sp.symbols(f"{each}_below {each}_above", real=True) for each in equations["state"]}
    inflow = {each: sp.Piecewise((low, y < 0), (high, True)) for each, (low, high) in halves.items()}
    values = {each: 1 for pair in halves.values() for each in pair}
    return Model(**equations, domain={x: (0, 1), y: (-2, 2)}, boundary={"left": inflow}, parameters=values)


@pytest.mark.parametrize("medium", ["gas", "water"])
@pytest.mark.parametrize("seed", range(8))
def test_random_pairs_of_streams(backend, medium, seed):
    random = np.random.default_rng(seed)
    numbers, angles = random.uniform(2.5, 5, 2), random.uniform(-0.1, 0.1, 2)
    levels, densities = random.uniform(0.7, 1.5, 2), 10 ** random.uniform(-1, 1, 2)
    is_gas, turned = medium == "gas", gas_turn if medium == "gas" else water_turn
    speeds = numbers * np.sqrt(GAMMA * levels / densities if is_gas else levels)
    data = {u: speeds * np.cos(angles), v: speeds * np.sin(angles)}
    data |= {rho: densities, p: levels} if is_gas else {h: levels}
    values = {
        f"{key}_{half}": each[k] for key, each in data.items() for k, half in enumerate(("below", "above"))
    }
    solution = only(two_streams(medium), parameters=values, grid=COARSE, backend=backend)

    def behind(direction):
        return levels * [
            turned(numbers[0], angles[0] - direction)[1],
            turned(numbers[1], direction - angles[1])[1],
        ]

    direction = brentq(lambda each: np.diff(behind(each))[0], -0.2, 0.2, xtol=1e-15)
    (slip_line,) = (curve for curve in solution.shocks if curve.kind == "contact")
    assert np.radians(inclination(slip_line)) == pytest.approx(direction, **EXACT)
    assert slip_line.left["p" if is_gas else "h"] == pytest.approx(behind(direction)[0], **EXACT)
    assert len(solution.shocks) == 1 + (behind(direction) > levels).sum()


def test_shocks_cross_and_leave_a_slip_line(backend):
    floor, top = x * rise(10), 1 - x * rise(5)
    inflow = {rho: 1, u: 3, v: 0, p: 1 / GAMMA}
    boundary = {"left": inflow, "bottom": slip(floor), "top": slip(top)}
    model = Model(**EULER, domain={x: (0, 1.4), y: (floor, top)}, boundary=boundary)
    shocks = only(model, grid=COARSE, backend=backend).shocks
    (low, low_ratio, _), (high, high_ratio, _) = (gas_turn(3, np.radians(each)) for each in (10, 5))

    def excess(turn):
        below = low_ratio * gas_turn(low, np.radians(10 - turn))[1]
        return below - high_ratio * gas_turn(high, np.radians(turn + 5))[1]

    assert [each.kind for each in shocks] == ["shock", "shock", "shock", "contact", "shock"]
    assert inclination(shocks[3]) == pytest.approx(brentq(excess, 0, 9, xtol=1e-14), **EXACT)


@pytest.mark.parametrize(
    ("inlet", "direction", "wall", "heading"),
    [
        ("right", 165, {"top": {v: 0}}, 180 + 24.5768887377),
        ("top", 255, {"left": {u: 0}}, 270 + 24.5768887377),
    ],
)
def test_a_march_from_another_side(backend, inlet, direction, wall, heading):
    stream = {h: 1, u: 2.5 * np.cos(np.radians(direction)), v: 2.5 * np.sin(np.radians(direction))}
    model = Model(**SHALLOW, domain=UNIT_SQUARE, boundary={inlet: stream, **wall})
    (jump,) = only(model, grid=(20, 30), backend=backend).shocks
    assert inclination(jump) % 360 == pytest.approx(heading, **EXACT)
    assert (jump.left["h"][0], jump.right["h"][0]) == pytest.approx((1, 1.80736091229), **EXACT)


def test_a_magnetic_shock(backend):
    """The field lies along the flow, and its divergence stands in for one equation of induction."""
    bx, by = sp.symbols("bx by", real=True)
    total, work, wall = p + (bx**2 + by**2) / 2, u * bx + v * by, x * rise(10)
    enthalpy = 3 * p / 2 + rho * (u**2 + v**2) / 2 + (bx**2 + by**2) / 2 + total
    shear = rho * u * v - bx * by
    model = Model(
        state=[rho, u, v, p, bx, by],
        conserved=[rho, rho * u, rho * v, enthalpy - total, bx, by],
        flux={
            x: [rho * u, rho * u**2 + total - bx**2, shear, u * enthalpy - bx * work, bx, u * by - v * bx],
            y: [rho * v, shear, rho * v**2 + total - by**2, v * enthalpy - by * work, by, 0],
        },
        domain={x: (0, 1), y: (wall, 1)},
        boundary={"left": {rho: 1, u: 4, v: 0, p: 0.6, bx: 1, by: 0}, "bottom": slip(wall)},
    )
    (shock,) = only(model, grid=COARSE, backend=backend).shocks
    assert inclination(shock) == pytest.approx(28.845042, abs=1e-6)
    assert (shock.right["rho"][0], shock.right["p"][0]) == pytest.approx((1.554128, 1.312407), abs=1e-6)
