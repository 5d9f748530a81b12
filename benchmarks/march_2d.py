"""The capturing march of 2D systems: C against numpy, the cost of a cell, and what each scheme buys."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import QUICK, duration, print_table, timed, timed_by_turns, times
from benchmarks.own import reflection_error
from symsweep import load, solve

SIDES = (16, 51) if QUICK else (162, 512, 1620)
"""Each grid has ten times the cells of the one before."""
LARGEST_ON_NUMPY = 512
SCHEMES = ((1, "hllem"), (2, "rusanov"), (2, "hll"), (2, "hllem"), (5, "hllem"))


def _cost_rows() -> Iterator[list[str]]:
    for name in ("shock_reflection", "cone"):
        model, before = load(name), None
        for backend in ("c", "numpy"):
            solve(model, grid=(8, 8), backend=backend)
        works = [partial(solve, model, grid=(side, side), backend="c", fronts="capture") for side in SIDES]
        for side, work, seconds in zip(SIDES, works, timed_by_turns(works), strict=True):
            steps = work()[0]._steady.steps  # type: ignore[attr-defined]
            row = [f"`{name}`", f"{side} x {side}", f"{steps:,}", duration(seconds)]
            row += [
                "" if before is None else times(seconds / before),
                f"{seconds / steps / side * 1e9:.0f} ns",
            ]
            if side <= LARGEST_ON_NUMPY:
                slower = timed(partial(work, backend="numpy")).seconds
                yield [*row, duration(slower), times(slower / seconds)]
            else:
                yield [*row, "", ""]
            before = seconds


def _scheme_rows() -> Iterator[list[str]]:
    work = partial(solve, load("shock_reflection"), grid=(480, 120), backend="c", fronts="capture")
    for order, flux in SCHEMES:
        seconds, (solution,) = timed(partial(work, order=order, numerical_flux=flux))
        yield [str(order), f"`{flux}`", f"{reflection_error(solution, 0):.1e}", duration(seconds)]


def main() -> None:
    header = ["model", "grid", "steps", "C", "growth", "per cell and step", "numpy", "numpy over C"]
    print_table("A warm solve at order 2", header, _cost_rows())
    print(
        "\nA step has a predictor and a corrector, so it stands for two Runge-Kutta stages. The cone's time "
        "includes its start on finer cells."
    )
    header = ["order", "numerical flux", "mean error in rho", "C"]
    print_table("`shock_reflection` on 480 x 120 cells", header, _scheme_rows())


if __name__ == "__main__":
    main()
