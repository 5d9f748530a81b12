"""Scalar laws in 2D: how time and memory grow with the cells, and C against numpy."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import QUICK, duration, megabytes, peak_bytes, print_table, timed, times
from symsweep import load, solve

MODELS = ("three_states", "three_states_curved", "focusing", "buckley_leverett", "burgers_2d", "rotation")
SIDES = (32, 64, 128) if QUICK else (128, 512, 2048)
SIDE_ON_NUMPY = SIDES[1]


def _rows() -> Iterator[list[str]]:
    for name in MODELS:
        model = load(name)
        for backend in ("c", "numpy"):
            solve(model, grid=8, backend=backend)
        for side in SIDES:
            work = partial(solve, model, grid=(side, side), backend="c")
            seconds, (solution,) = timed(work, budget=2)
            output = sum(array.nbytes for array in solution.grid.values())
            peak = peak_bytes(lambda work=work: work()[0].grid)
            row = [f"`{name}`", f"{side} x {side}", duration(seconds), f"{seconds / side**2 * 1e9:,.0f} ns"]
            row += [megabytes(peak), times(peak / output)]
            if side == SIDE_ON_NUMPY:
                slower = timed(partial(work, backend="numpy"), budget=2).seconds
                yield [*row, duration(slower), times(slower / seconds)]
            else:
                yield [*row, "", ""]


def main() -> None:
    header = ["model", "grid", "C", "per cell", "peak memory", "over the output", "numpy", "over C"]
    print_table("Warm solves of scalar laws", header, _rows())


if __name__ == "__main__":
    main()
