"""`python -m benchmarks.reflection_grid ROWS ERROR` prints the quickest grid with the peer's error."""

import sys
from bisect import bisect_left

from benchmarks.measure import timed
from benchmarks.own import reflection_error
from symsweep import load, solve

_ASPECTS = (1.5, 2, 3, 3.3, 4)


def quickest_grid(rows: int, error: float) -> tuple[int, int]:
    model = load("shock_reflection")

    def is_enough(grid: tuple[int, int]) -> bool:
        return reflection_error(solve(model, grid=grid, fronts="capture")[0], rows) <= error

    found = []
    # On its own centres a grid must have the peer's square cells, or few columns would flatter it.
    for aspect in _ASPECTS if rows else (4,):
        grids = [(round(aspect * ny), ny) for ny in range(8, 400, 2)]
        found += grids[bisect_left(grids, True, key=is_enough) :][:1]
    return min(
        found, key=lambda grid: timed(lambda: solve(model, grid=grid, fronts="capture"), budget=0.1).seconds
    )


if __name__ == "__main__":
    print(*quickest_grid(int(sys.argv[1]), float(sys.argv[2])))
