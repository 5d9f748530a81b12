"""Rivers with many jumps and a stiff mechanism, beside a specialist's scripts, and the cost of a refusal.

`python -m benchmarks.line_1d [PART ...]` runs only some of jumps, chemistry and refusals.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import riffles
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


def _jump_rows() -> Iterator[list[str]]:
    model, before = load("riffles"), None
    for count in JUMPS:
        own = partial(solve, model, parameters={"riffles": count}, backend="c")
        (solution,) = own()
        gap = np.abs(np.subtract([shock.x for shock in solution.shocks], riffles.jumps(count))).max()
        seconds, script = timed_by_turns([own, partial(riffles.jumps, count)], ROUNDS)
        cost = [duration(seconds), times(seconds / before) if before else "", megabytes(peak_bytes(own))]
        yield [f"{count:,}", *cost, duration(script), times(script / seconds), f"{gap:.0e} m"]
        before = seconds


def jumps() -> None:
    header = ["jumps", "warm solve", "growth", "peak memory", "scipy script", "ratio", "the jumps differ by"]
    print_table("`riffles`, on C", header, _jump_rows())
    print("\nThe targets are a ratio of 30 at 100 jumps, and a growth of at most 12.")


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
    seconds, peer_seconds = timed_by_turns([own, peer], ROUNDS)
    exact = hydrogen.reference(points, 1e-13)["T"]
    errors = [f"{np.abs(each['T'] / exact - 1).max():.0e}" for each in (solution(points), peer())]
    rows = [
        ["symsweep, C", duration(first), duration(seconds), errors[0]],
        ["Cantera's rates under LSODA", "", duration(peer_seconds), errors[1]],
    ]
    print_table("Hydrogen and air in a duct", ["solver", "first solve", "warm solve", "error in T"], rows)
    print(f"\nThe ratio is {times(peer_seconds / seconds)}, and the target is over 1.")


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
    print("\nA first solve derives and compiles the model. The target is a ratio of at most 1.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (jumps, chemistry, refusals)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
