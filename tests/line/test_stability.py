"""The labels, against a small time-marching scheme that shares nothing with the solver."""

import numpy as np
import pytest

from symsweep import load, solve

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
