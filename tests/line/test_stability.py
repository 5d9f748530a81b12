"""The labels, against theory and a small time-marching scheme that shares nothing with the solver."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, load, solve
from tests.line.laws import gas, mach_at, p, reservoir, rho, static_share, u, x

CELLS = 200
EDGES = np.linspace(0, 1, CELLS + 1)
CENTRES = (EDGES[1:] + EDGES[:-1]) / 2


def marched(flux, speed, source, state, ghosts, duration):
    """Rusanov's flux on limited linear profiles, with Heun's method in time."""

    def rate(values):
        padded = np.pad(ghosts(values), ((0, 0), (1, 1)), mode="edge")
        behind, ahead = np.diff(padded)[:, :-1], np.diff(padded)[:, 1:]
        slopes = np.maximum(behind * ahead, 0) / (behind + ahead + 1e-300)
        left, right = (padded[:, 1:-1] + slopes)[:, :-1], (padded[:, 1:-1] - slopes)[:, 1:]
        faces = flux(left) + flux(right) - np.maximum(speed(left), speed(right)) * (right - left)
        return source(values) - np.diff(faces) * CELLS / 2

    step = 0.6 / CELLS / speed(state).max()
    for _ in range(int(duration / step)):
        predicted = state + step * rate(state)
        state = (state + predicted + step * rate(predicted)) / 2
    return state


def displaced(solution, names, shift):
    """The state with its shock moved, and the profile stretched to suit."""
    place = solution.shocks[0].x
    values = solution(np.interp(CENTRES, [0, place + shift, 1], [0, place, 1]))
    return np.array([values[name] for name in names])


def steepest(values):
    return EDGES[1 + np.abs(np.diff(values)).argmax()]


def duct_shock(state):
    def area(x):
        return 1.2 - 0.2 * np.cos(4 * np.pi * x)

    widening = np.diff(area(EDGES)) * CELLS / area(CENTRES)
    return steepest(
        marched(
            lambda w: np.array([w[1], w[1] ** 2 / w[0] + w[0] ** 1.4]),
            lambda w: np.abs(w[1] / w[0]) + np.sqrt(1.4 * w[0] ** 0.4),
            lambda w: -widening * np.array([w[1], w[1] ** 2 / w[0]]),
            state,
            lambda w: np.column_stack(([1, 2], w, [2, w[1, -1]])),
            duration=4,
        )[0]
    )


def embid_shock(state):
    def ghosts(w):
        return np.column_stack(([1], w, [-0.1]))

    return steepest(marched(lambda w: w**2 / 2, np.abs, lambda w: (6 * CENTRES - 3) * w, state, ghosts, 4)[0])


@pytest.mark.parametrize(
    ("name", "names", "final_shock", "index"),
    [("wavy_duct", ["rho", "m"], duct_shock, i) for i in range(4)]
    + [("embid", ["u"], embid_shock, i) for i in range(2)],
)
def test_a_displaced_shock_returns_only_if_stable(name, names, final_shock, index):
    solution = solve(load(name), max_shocks=1)[index]
    drift = abs(final_shock(displaced(solution, names, -0.02)) - solution.shocks[0].x)
    assert solution.stability == ("stable" if drift < 0.01 else "unstable")
    assert not 0.01 <= drift <= 0.05


@pytest.mark.parametrize("margin", [1e-4, 1e-5, 3e-6])
def test_a_nozzle_close_to_choking_is_stable(margin):
    """Its acoustic energy is positive, none crosses the reservoir's end, and the exit only loses it."""
    area, back = (
        sp.Piecewise((3 - 2 * x, x < 1), (1 + 3 * (x - 1) ** 2, True)),
        sp.Symbol("back", positive=True),
    )
    choking = static_share(mach_at(4, supersonic=False))
    model = gas(area, (0, 2), {"left": reservoir(), "right": {p: back}}, parameters={back: choking + margin})
    assert [solution.stability for solution in solve(model)] == ["stable"]


def test_nothing_beyond_a_winds_sonic_point_changes_its_label():
    far, energy = sp.Symbol("far", positive=True), 1.5 * p + rho * u**2 / 2
    model = Model(
        state=[rho, u, p],
        conserved=[x**2 * each for each in (rho, rho * u, energy)],
        flux={x: [x**2 * each for each in (rho * u, rho * u**2 + p, u * (energy + p))]},
        source=[0, 2 * p * x - rho, rho * u * (x**2 * sp.exp((1 - x) / 2) - 1)],
        domain={x: (1, far)},
        boundary={"left": {rho: 1, p: 0.05}},
        parameters={far: 5},
    )
    labels = [
        solution.stability for outer in (5, 50, 500) for solution in solve(model, parameters={far: outer})
    ]
    assert labels == 3 * ["stable"]
