"""1D solves beside a specialist's scripts, and the cost of awkward problems and of a refusal.

`python -m benchmarks.line_1d [PART ...]` runs only some of one_jump, jumps, chemistry, awkward and refusals.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import bump, cliffs, exact, riffles
from benchmarks.measure import (
    QUICK,
    command,
    duration,
    megabytes,
    peak_bytes,
    print_table,
    timed,
    timed_by_turns,
    times,
)
from symsweep import NoSteadyState, load, solve

JUMPS = (1, 10) if QUICK else (10, 100, 1000)
ROUNDS = 1 if QUICK else 3
REFUSALS = {
    "duct": {"parameters": {"rho_exit": 20}},
    "wavy_duct": {"parameters": {"rho_exit": 20}},
    "fanno": {"parameters": {"p_exit": 1}},
    "riffles": {"max_shocks": 9},
}


def one_jump() -> None:
    own = partial(solve, load("bump"), backend="c")
    places = own()[0].shocks[0].x, bump.solution()[0]
    costs = timed_by_turns([own, bump.solution])
    rows = [
        [name, duration(seconds), f"{abs(place - exact.bump_jump()):.0e} m"]
        for name, seconds, place in zip(("symsweep, C", "scipy script"), costs, places, strict=True)
    ]
    print_table("`bump`", ["solver", "warm solve", "error in the jump's x"], rows)
    print(f"\nThe ratio is {times(costs[1] / costs[0])}.")


def _jump_rows() -> Iterator[list[str]]:
    model, before = load("riffles"), None
    for count in JUMPS:
        own = partial(solve, model, parameters={"riffles": count}, backend="c")
        (solution,) = own()
        script, places = timed(partial(riffles.jumps, count))
        gap = np.abs(np.subtract([shock.x for shock in solution.shocks], places)).max()
        # The script's longest run is not repeated.
        works = [own, partial(riffles.jumps, count)] if script < 5 else [own]
        seconds, *again = timed_by_turns(works, ROUNDS)
        script = min([script, *again])
        cost = [duration(seconds), times(seconds / before) if before else "", megabytes(peak_bytes(own))]
        yield [f"{count:,}", *cost, duration(script), times(script / seconds), f"{gap:.0e} m"]
        before = seconds


def jumps() -> None:
    header = ["jumps", "warm solve", "growth", "peak memory", "scipy script", "ratio", "the jumps differ by"]
    print_table("`riffles`, on C", header, _jump_rows())


def _processor_time() -> float:
    """With that of the compiler."""
    return sum(os.times()[:4])


def chemistry() -> None:
    if not find_spec("cantera"):
        print("\nThe hydrogen duct is left out, as Cantera is not installed.")
        return
    from benchmarks import hydrogen

    points = np.linspace(0, hydrogen.LENGTH, 51)
    start = _processor_time()
    own = partial(solve, hydrogen.model(), backend="c")
    (solution,) = own()
    first, peer = _processor_time() - start, partial(hydrogen.reference, points)
    seconds, peer_seconds = timed_by_turns([own, peer], 2 * ROUNDS)
    truth = hydrogen.reference(points, 1e-13)["T"]
    errors = [f"{np.abs(each['T'] / truth - 1).max():.0e}" for each in (solution(points), peer())]
    rows = [
        ["symsweep, C", duration(first), duration(seconds), errors[0]],
        ["Cantera's rates under LSODA", "", duration(peer_seconds), errors[1]],
    ]
    print_table("Hydrogen and air in a duct", ["solver", "first solve", "warm solve", "error in T"], rows)
    print(f"\nThe ratio is {times(peer_seconds / seconds)}.")


def awkward() -> None:
    rows = 2_000 if QUICK else 20_000
    models = {
        "Trapezoidal channel, bed slope as a long formula": cliffs.trapezoid(),
        "Bump, 2,000 rows, noise of 1 mm": cliffs.noisy_bed(2_000, 1e-3),
        f"Bump, {rows:,} rows, no noise": cliffs.noisy_bed(rows, 0.0),
        f"Bump, {rows:,} rows, noise of 0.01 mm": cliffs.noisy_bed(rows, 1e-5),
    }

    def row(title: str) -> list[str]:
        own = partial(solve, models[title], backend="c")
        return [title, str(len(own()[0].shocks)), duration(timed(own).seconds)]

    print_table("Awkward problems, on C", ["problem", "jumps", "warm solve"], map(row, models))


def print_refusal_cost(name: str) -> None:
    """For a process of its own, with an empty cache."""
    start = _processor_time()
    model = load(name)
    solve(model, backend="c")
    first = _processor_time() - start

    def refuse() -> None:
        try:
            solve(model, backend="c", **REFUSALS[name])
        except NoSteadyState:
            return
        raise AssertionError(f"{name} has no steady state with {REFUSALS[name]}")

    print(json.dumps([first, timed(partial(solve, model, backend="c")).seconds, timed(refuse).seconds]))


def _refusal_row(name: str) -> list[str]:
    script = f"from benchmarks.line_1d import print_refusal_cost; print_refusal_cost({name!r})"
    with tempfile.TemporaryDirectory() as cache:
        costs = json.loads(command([sys.executable, "-c", script], {"SYMSWEEP_CACHE": cache}).output)
    ((setting, value),) = REFUSALS[name].get("parameters", REFUSALS[name]).items()
    return [f"`{name}`", f"`{setting}={value}`", *map(duration, costs), times(costs[2] / costs[0])]


def refusals() -> None:
    header = ["model", "refused with", "first solve", "warm solve", "refusal", "over the first solve"]
    print_table("Refusals, on C", header, map(_refusal_row, list(REFUSALS)[: 1 if QUICK else None]))
    print("\nA first solve derives and compiles the model.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (one_jump, jumps, chemistry, awkward, refusals)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
