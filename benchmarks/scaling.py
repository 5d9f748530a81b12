"""How time and memory grow with the cells in 2D, and with the rows of a table."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import exact
from benchmarks.measure import (
    QUICK,
    ROOT,
    duration,
    megabytes,
    peak_bytes,
    print_table,
    timed,
    timed_by_turns,
    times,
)
from symsweep import Model, load, solve

SIDES = (128, 405) if QUICK else (128, 405, 1280)
ROWS = (500, 5_000) if QUICK else (500, 5_000, 50_000)


def _growth(seconds: float, before: float | None) -> str:
    return "" if before is None else times(seconds / before)


def _filled_grid(model: Model, side: int) -> dict[str, np.ndarray]:
    """A fitted solution fills its grid only when that is read."""
    return solve(model, grid=(side, side))[0].grid


def _cell_rows() -> Iterator[list[str]]:
    for name in ("shock_reflection", "three_states_curved", "burgers_2d", "focusing"):
        model, before = load(name), None
        solve(model, grid=(32, 32))
        works = [partial(_filled_grid, model, side) for side in SIDES]
        for side, work, seconds in zip(SIDES, works, timed_by_turns(works), strict=True):
            output = sum(array.nbytes for array in work().values())
            peak = peak_bytes(work)
            cost = [duration(seconds), _growth(seconds, before), f"{seconds / side**2 * 1e9:,.0f} ns"]
            yield [f"`{name}`", f"{side} x {side}", *cost, megabytes(peak), times(peak / output)]
            before = seconds


def _table_rows() -> Iterator[list[str]]:
    solve(load("table_nozzle"))
    reading = solving = None
    for rows in ROWS:
        x = np.linspace(0, 3, rows)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table_nozzle.py")
            path.write_bytes((ROOT / "models" / path.name).read_bytes())
            np.savetxt(path.with_suffix(".csv"), np.column_stack((x, np.sqrt(exact.nozzle_area(x) / np.pi))))
            read, model = timed(partial(load, path))
        seconds, (solution,) = timed(partial(solve, model))
        costs = [duration(read), _growth(read, reading), duration(seconds), _growth(seconds, solving)]
        yield [f"{rows:,}", *costs, f"{abs(solution.shocks[0].x - exact.NOZZLE_SHOCK):.0e}"]
        reading, solving = read, seconds


def main() -> None:
    header = ["model", "grid", "warm solve", "growth", "per cell", "peak memory", "over the output"]
    print_table("Ten times the cells", header, _cell_rows())
    header = ["rows", "load", "growth", "warm solve", "growth", "error in the shock's x"]
    print_table("Ten times the rows, in `table_nozzle`", header, _table_rows())


if __name__ == "__main__":
    main()
