"""Undefined formulas, narrow features and interruptions."""

import signal
import threading
import warnings

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, SolveError, SymsweepWarning, load, solve
from symsweep.codegen.program import CKernels
from symsweep.codegen.toolchain import find_compiler
from symsweep.kernels.march import MarchOutcome

from .systems import SHALLOW, UNIT_SQUARE, h, only, slip, u, v, x, y

INFLOW = {h: 1, u: 3, v: 0}
needs_c = pytest.mark.skipif(find_compiler() is None, reason="no C compiler")


def channel(boundary=(), domain=UNIT_SQUARE, **more):
    return Model(**SHALLOW, domain=domain, boundary={"left": INFLOW, **dict(boundary)}, **more)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"boundary": {"right": {sp.sqrt(h - 2): 1}}}, r"boundary\['right'\] is not defined"),
        ({"boundary": {"top": {sp.Max(v, sp.sqrt(h - 2)): 0}}}, r"boundary\['top'\] is not defined"),
        ({"source": [0.3, 0, 0], "assume": [sp.sqrt(1.1 - h) >= -1]}, "bound .* is not defined"),
    ],
)
def test_what_is_undefined_is_not_met(backend, more, words):
    with pytest.raises(SolveError, match=words):
        solve(channel(**more), grid=(16, 64), backend=backend)


def bell(distance, width=1e-4):
    return sp.exp(-((distance / width) ** 2))


BUMP = bell(x - 0.4137) / 10**5


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            {"domain": {x: (0, 1), y: (BUMP, 1)}, "boundary": {"bottom": slip(BUMP)}},
            r"bottom wall has a feature at x = 0\.413",
        ),
        ({"boundary": {"left": INFLOW | {h: 1 + bell(y - 0.4137) / 9}}}, r"'left'.* at x = 0, y = 0\.413"),
        ({"boundary": {"top": {v: bell(x - 0.4137) / 9}}}, r"'top'.* at x = 0\.413"),
        ({"source": [bell(x - 0.4137) * bell(y - 0.71), 0, 0]}, r"source .* x = 0\.413\d*, y = 0\.7[01]"),
    ],
)
def test_a_feature_between_the_cells_is_named(backend, more, words):
    with pytest.warns(SymsweepWarning, match=words) as caught:
        solve(channel(**more), grid=(16, 64), backend=backend)
    assert len(caught) == 1


def test_a_feature_that_the_cells_resolve_is_not():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        solution = only(channel(source=[bell(x - 0.4137, 0.05) / 9, 0, 0]), grid=(64, 64))
    gained = solution(1, 0.5)
    assert gained["h"] * gained["u"] - 3 == pytest.approx(0.05 * np.sqrt(np.pi) / 9, rel=1e-6)


@needs_c
def test_a_long_loop_pauses_and_changes_no_digit(monkeypatch):
    outcomes, run = [], CKernels.run
    monkeypatch.setattr(CKernels, "run", lambda *given: outcomes.append(run(*given)) or outcomes[-1])
    first, second = (
        only(load("shock_reflection"), grid=(4, 1200), order=5, backend="c").grid["rho"] for _ in range(2)
    )
    assert MarchOutcome.PAUSED in outcomes
    assert (first == second).all()


@needs_c
@pytest.mark.parametrize(
    ("name", "grid", "fronts"),
    [
        ("shock_reflection", (4, 400_000), "capture"),
        ("cone", (4, 400_000), "fit"),
        ("rotation", (6000, 6000), "fit"),
    ],
)
def test_an_interruption_ends_a_solve_and_its_threads(name, grid, fronts):
    """The marches would take an hour, and the last solve runs on two threads."""
    model, threads = load(name), threading.active_count()
    solve(model, grid=(32, 32), order=1, backend="c")
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(model, grid=grid, order=1, fronts=fronts, backend="c")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    assert threading.active_count() == threads
