"""Fitted fronts beside captured ones, in 2D systems: the cost, its growth with the grid, and the error."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import exact
from benchmarks.measure import QUICK, duration, print_table, timed_by_turns, times
from symsweep import Model, load, solve

DEFAULT_SIDE = 40 if QUICK else 300
SIDES = (20, 63) if QUICK else (95, 300, 949)
"""Each grid has ten times the cells of the one before."""
DENSITIES = {
    "shock_reflection": exact.reflection_density,
    "wedge": exact.wedge_density,
    "expansion": exact.fan_density,
    "cone": exact.cone_density,
    "oblique_jump": None,
    "steady_riemann": None,
}


def _grid(model: Model, side: int, fronts: str) -> dict[str, np.ndarray]:
    return solve(model, grid=side, fronts=fronts, backend="c")[0].grid


def _error(name: str, grid: dict[str, np.ndarray]) -> str:
    density = DENSITIES.get(name)
    return "" if density is None else f"{np.abs(grid['rho'] - density(grid['x'], grid['y'])).mean():.1e}"


def _beside_rows() -> Iterator[list[str]]:
    for name in DENSITIES:
        works = [partial(_grid, load(name), DEFAULT_SIDE, fronts) for fronts in ("fit", "capture")]
        errors = [_error(name, work()) for work in works]
        fitted, captured = timed_by_turns(works)
        yield [f"`{name}`", duration(fitted), duration(captured), times(fitted / captured), *errors]


def _growth_rows() -> Iterator[list[str]]:
    for name in ("shock_reflection", "cone", "jet"):
        works = [partial(_grid, load(name), side, "fit") for side in SIDES]
        errors, before = [_error(name, work()) for work in works], None
        for side, seconds, error in zip(SIDES, timed_by_turns(works), errors, strict=True):
            yield [
                f"`{name}`",
                f"{side} x {side}",
                duration(seconds),
                times(seconds / before) if before else "",
                error,
            ]
            before = seconds


def main() -> None:
    header = ["model", "fitted", "captured", "fitted over captured", "mean error in rho, fitted", "captured"]
    print_table(f"On {DEFAULT_SIDE} x {DEFAULT_SIDE} cells", header, _beside_rows())
    header = ["model", "grid", "fitted", "growth", "mean error in rho"]
    print_table("On ten times the cells", header, _growth_rows())


if __name__ == "__main__":
    main()
