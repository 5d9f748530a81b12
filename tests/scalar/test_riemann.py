"""Random Riemann problems, against Osher's formula for the entropy solution."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

from .laws import BURGERS, law, only, step, u, x

a, b = sp.symbols("a b", real=True)
FLUXES = {
    "convex": BURGERS,
    "cubic": u**3 / 3 - u / 4,
    "wavy": sp.sin(5 * u) / 5,
    "kinked": sp.Min(u, (1 - 2 * u) / 4),
}


@cache
def problem(name):
    data = {"left": a, "right": b, "bottom": step(a, x < 0, b)}
    return law(FLUXES[name], u, (-1.5, 1.5), parameters={a: 1, b: 0}, **data)


def osher(name, left, right, speeds):
    """The state between the two that makes f(u) - speed u least, or greatest if the jump is downwards."""
    states = np.linspace(left, right, 4001)[:, None]
    tilted = sp.lambdify(u, FLUXES[name])(states) - speeds * states
    return states[(np.sign(right - left) * tilted).argmin(axis=0), 0]


@pytest.mark.parametrize("name", FLUXES)
def test_random_jumps_give_the_entropy_solution(name, backend):
    for left, right in np.random.default_rng(4).uniform(-1, 1, (12, 2)):
        solution = only(problem(name), 48, backend, parameters={a: left, b: right})
        speeds = np.linspace(-1.2, 1.2, 200) + 1e-3 * np.pi
        exact = osher(name, left, right, speeds)
        assert np.abs(solution(0.8 * speeds, 0.8)["u"] - exact).max() < 2e-3
        found = np.array([shock.x[-1] / shock.y[-1] for shock in solution.shocks])
        jumps = np.abs(osher(name, left, right, found + 1e-6) - osher(name, left, right, found - 1e-6))
        assert (jumps > 0).all()
        for speed in speeds[:-1][np.abs(np.diff(exact)) > 0.15]:
            assert np.abs(found - speed).min() < 0.013
