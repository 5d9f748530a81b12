"""Scalar laws in 2D: how time and memory grow with the cells, C against numpy, and two cores against one."""

import math
import os
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.measure import QUICK, duration, megabytes, peak_bytes, print_table, timed_by_turns, times
from symsweep import load, solve

MODELS = ("three_states", "three_states_curved", "focusing", "buckley_leverett", "burgers_2d", "rotation")
SIDES = (32, 64, 128) if QUICK else (128, 512, 2048)
SIDE_ON_NUMPY = SIDES[1]
ROUNDS = 1 if QUICK else 5


def _cost_rows() -> Iterator[list[str]]:
    for name in MODELS:
        model = load(name)
        for backend in ("c", "numpy"):
            solve(model, grid=8, backend=backend)
        for side in SIDES:
            work = partial(solve, model, grid=side, backend="c")
            on_numpy = [partial(work, backend="numpy")] if side == SIDE_ON_NUMPY else []
            seconds, tenth, *slower = timed_by_turns(
                [work, partial(work, grid=round(side / 10**0.5)), *on_numpy], ROUNDS
            )
            output = sum(array.nbytes for array in work()[0].grid.values())
            peak = peak_bytes(lambda work=work: work()[0].grid)
            row = [f"`{name}`", f"{side} x {side}", duration(seconds), f"{seconds / side**2 * 1e9:,.0f} ns"]
            row += [times(seconds / tenth), megabytes(peak), times(peak / output)]
            yield row + ([duration(slower[0]), times(slower[0] / seconds)] if slower else ["", ""])


def _elapsed(work: Callable[[], object], cores: list[int]) -> float:
    """The time on the clock, if this thread and those that it starts may use only those cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start
    finally:
        os.sched_setaffinity(0, allowed)


def _core_rows(cores: list[int]) -> Iterator[list[str]]:
    for name in MODELS:
        model = load(name)
        for side in SIDES[1:]:
            work = partial(solve, model, grid=side, backend="c")
            one = two = math.inf
            for _ in range(2 * ROUNDS):
                one, two = min(one, _elapsed(work, cores[:1])), min(two, _elapsed(work, cores[:2]))
            yield [f"`{name}`", f"{side} x {side}", duration(one), duration(two), times(one / two)]


def main() -> None:
    header = ["model", "grid", "C", "per cell", "over a tenth of the cells", "peak memory", "over the output"]
    print_table("Warm solves of scalar laws", [*header, "numpy", "over C"], _cost_rows())
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) > 1:
        header = ["model", "grid", "one core", "two cores", "gain"]
        print_table("Elapsed time of a warm solve in C", header, _core_rows(cores))


if __name__ == "__main__":
    main()
