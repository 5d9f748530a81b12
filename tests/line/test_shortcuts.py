"""Each way of saving work gives what the longer way does."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, load, solve
from symsweep.codegen.toolchain import find_compiler
from symsweep.runtime.line.bvp import refinement
from symsweep.runtime.line.nodes import WAY, X, table
from symsweep.runtime.line.search import matching
from symsweep.runtime.line.search.enclosures import Enclosures
from symsweep.runtime.line.segments.sweeps import sweep
from symsweep.solution import record_of
from tests.line import reacting
from tests.line.laws import G, exactly, h, positions, q, x
from tests.line.test_core import law_of

TRACERS = sp.symbols("m1:4", real=True)


def loaded_channel():
    """Its unknowns are the conserved quantities. The first load settles, and weighs on the flow."""
    return Model(
        state=[h, q, *TRACERS],
        flux={x: [q, q**2 / h + G * h * (h + TRACERS[0]) / 2, *(q * each / h for each in TRACERS)]},
        source=[0, -0.01 * q, 1e5 * (0.1 * h - TRACERS[0]), TRACERS[0] / 100, 0],
        domain={x: (0, 1)},
        boundary={"left": {h: 1, q: 8, **dict.fromkeys(TRACERS, 0.2)}},
    )


@pytest.mark.parametrize("model", [loaded_channel, reacting.two_step_detonation])
def test_deflated_wave_speeds_are_the_eigenvalues(model):
    law = law_of(model(), "numpy")
    states = np.random.default_rng(0).uniform(0.1, 2.0, (5, 20)) * [[1], [-3], [1], [1], [1]]
    assert law.facts["closed_speeds"]
    assert np.sort(law.evaluate("speeds", 0.5, states), axis=0) == exactly(
        np.sort(law.eigenvalues(0.5, states).real).T, 1e-7
    )


def test_both_back_ends_sweep_a_large_stiff_system_alike():
    if find_compiler() is None:
        pytest.skip("no C compiler")
    start = table(0.0, np.array([[1.0, 8.0, 0.2, 0.2, 0.2]]).T)
    a, b = (sweep(law_of(loaded_channel(), backend), start, 1.0)[0] for backend in ("numpy", "c"))
    assert a[WAY, -1] == b[WAY, -1] == 2
    assert abs(a.shape[1] - b.shape[1]) < 0.1 * a.shape[1]
    assert a[:, -1] == exactly(b[:, -1], 1e-8)


def test_enclosures_tell_which_flux_is_the_greater_or_say_that_they_cannot(backend):
    law = law_of(load("riffles"), backend)
    branches = sweep(
        law, table(np.array([20.0, 70.0]), np.array([[0.7, 0.8], [2.0, 2.0]])), np.array([70.0, 20.0])
    )
    places = np.linspace(branches.last[X, 1], branches.last[X, 0], 5000)
    lanes = np.arange(2).repeat(len(places))
    fast, slow = law.evaluate("flux", 0.0, branches.at(lanes, np.tile(places, 2)))[1].reshape(2, -1)
    order = Enclosures(branches).order(lanes.reshape(2, -1), places)
    assert (order * (slow - fast) >= 0.0).all()
    assert np.mean(order == 0) < 0.2
    assert {-1, 0, 1} == set(order)


def test_a_long_river_is_the_same_with_every_sample_and_node(backend, monkeypatch):
    def solved():
        (solution,) = solve(load("riffles"), parameters={"riffles": 30}, backend=backend)
        return solution, len(record_of(solution).steady.profile.x)

    quick, fewer = solved()
    monkeypatch.setattr(matching, "_MANY_SAMPLES", np.inf)
    monkeypatch.setattr(refinement, "_LONG_SKETCH", np.inf)
    full, more = solved()
    places = np.linspace(0, 1800, 20_001)
    assert positions(quick) == pytest.approx(positions(full), abs=1e-9)
    assert quick(places)["h"] == pytest.approx(full(places)["h"], rel=1e-10)
    assert fewer < 0.7 * more
