"""The paper's timing tables at its grid sizes, beside the explicit time marching that it compares with."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks import exact, marching
from benchmarks.measure import QUICK, duration, print_table, timed
from symsweep import Solution, load, solve

COLUMNS = 3 if QUICK else 6
STEPS = (64, 128, 256, 512, 1024, 2048)[:COLUMNS]
SIDES = (32, 64, 128, 256, 512, 1024)[:COLUMNS]
SHOCKS = {"duct": 0.603704583253002, "nozzle": exact.NOZZLE_SHOCK}
# Seconds, as published by Engquist, Froese and Tsai, on their machine.
PUBLISHED = {
    "duct": (0.8, 1.2, 2.4, 5.1, 11.4, 23.5),
    "nozzle": (0.7, 1.2, 2.9, 6.9, 14.1, 32.4),
    "three_states": (0.15, 0.28, 0.70, 2.06, 6.78, 24.41),
    "three_states_curved": (0.18, 0.38, 0.92, 2.57, 8.20, 28.68),
    "burgers_2d": (0.15, 0.19, 0.45, 1.22, 3.89, 12.85),
    "focusing": (0.05, 0.11, 0.22, 0.48, 1.14, 3.08),
    "shock_reflection": (3.0, 7.4, 25.4, 92.7, 354.1),
}
PUBLISHED_MARCHING = {
    "three_states": (0.07, 0.17, 0.85, 7.97, 127.20),
    "three_states_curved": (0.07, 0.18, 0.74, 7.28, 115.99),
}
SIDE_WAVES = {"three_states": 0.0, "three_states_curved": 0.2}


def _times(name: str, label: str, seconds: Sequence[float]) -> list[str]:
    return [f"`{name}`", label, *[*map(duration, seconds), ""][:COLUMNS]]


def _errors(label: str, errors: Sequence[float]) -> list[str]:
    return ["", label, *(f"{error:.0e}" for error in errors)]


def _sweeps(name: str, grids: Sequence, order: int | None) -> tuple[list[float], list[Solution]]:
    model = load(name)
    solve(model, grid=grids[0], order=order)

    def filled(grid: Any) -> Solution:
        """A fitted solution fills its grid only when that is read."""
        solution = solve(model, grid=grid, order=order)[0]
        _ = solution.grid
        return solution

    runs = [timed(partial(filled, grid), budget=0.15) for grid in grids]
    return [run.seconds for run in runs], [run.result for run in runs]


def _line_rows() -> Iterator[list[str]]:
    for name, shock in SHOCKS.items():
        yield _times(name, "the paper's sweeps", PUBLISHED[name])
        for order in (1, 4):
            seconds, solutions = _sweeps(name, STEPS, order)
            yield _times(name, f"symsweep, order {order}", seconds)
            yield _errors("error in the shock's x", [abs(each.shocks[0].x - shock) for each in solutions])
    runs = [marching.nozzle(cells) for cells in STEPS]
    yield _times("nozzle", "Lax-Friedrichs marching", [run.seconds for run in runs])
    yield _errors("error in the shock's x", [abs(run.result - exact.NOZZLE_SHOCK) for run in runs])


def _plane_rows() -> Iterator[list[str]]:
    for name in [name for name in PUBLISHED if name not in SHOCKS]:
        yield _times(name, "the paper's sweeps", PUBLISHED[name])
        seconds, solutions = _sweeps(name, [(side, side) for side in SIDES], None)
        yield _times(name, "symsweep", seconds)
        if name in SIDE_WAVES:
            yield _times(name, "the paper's marching", PUBLISHED_MARCHING[name])
            runs = [marching.three_states(side, SIDE_WAVES[name]) for side in SIDES]
            yield _times(name, "Godunov marching", [run.seconds for run in runs])
            gaps = [
                np.abs(run.result - each.grid["u"]).mean() for run, each in zip(runs, solutions, strict=True)
            ]
            yield _errors("its mean distance from symsweep", gaps)


def main() -> None:
    print_table("The paper's tables in 1D", ["model", "method", *(f"N = {n}" for n in STEPS)], _line_rows())
    print_table("The paper's tables in 2D", ["model", "method", *(f"m = {m}" for m in SIDES)], _plane_rows())


if __name__ == "__main__":
    main()
