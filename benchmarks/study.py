"""A study of the nozzle's exit pressure: the cost per point, followed, on two cores, and at a larger size."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.exact import Array
from benchmarks.measure import QUICK, duration, print_table, times
from symsweep import Model, load, solve
from symsweep.studies.journal import Journal
from symsweep.studies.plan import planned
from symsweep.studies.result import complete

POINTS = 500 if QUICK else 10_000
PRESSURES = (0.3, 0.95)


class Run(NamedTuple):
    title: str
    points: int
    cores: int
    elapsed: float
    processor: float
    """Per point, with that of the workers."""


def _looped(model: Model, pressures: Array, cores: int) -> list[str]:
    return [solve(model, parameters={"p_exit": pressure})[0].stability for pressure in pressures]


def _studied(model: Model, pressures: Array, cores: int, follow: bool = False) -> list[str]:
    plan = planned(model, {"p_exit": pressures}, {}, follow)
    return [row["stability"] for row in complete(plan, Journal(plan), jobs=cores)]


def main() -> None:
    model = load("nozzle")

    def run(title: str, work: Callable[[Model, Array, int], list[str]], points: int, cores: int = 1) -> Run:
        start, used = time.perf_counter(), sum(os.times()[:4])
        assert work(model, np.linspace(*PRESSURES, points), cores) == ["stable"] * points
        return Run(title, points, cores, time.perf_counter() - start, (sum(os.times()[:4]) - used) / points)

    run("warming up", _studied, 2)
    run("warming up", partial(_studied, follow=True), 40)
    # Short runs in turn see the same machine, where long ones see its speed drift.
    turns = [[run("", work, POINTS // 200) for work in (_looped, _studied)] for _ in range(15)]
    overhead = float(np.median([study.processor / loop.processor for loop, study in turns]))
    small = run("study", _studied, POINTS // 10)
    followed = run("followed study", partial(_studied, follow=True), POINTS // 10)
    large = run("study", _studied, POINTS)
    shared = run("study", _studied, POINTS, cores=2)
    rows = [
        [each.title, f"{each.points:,}", each.cores, duration(each.elapsed), duration(each.processor)]
        for each in (small, followed, large, shared)
    ]
    print_table(
        "A study of `nozzle`", ["run", "points", "cores", "elapsed", "processor time per point"], rows
    )
    print(
        f"\nIn short runs by turns, a point costs {times(overhead)} a warm `solve` with its `stability`.\n"
        f"A followed study is {times(small.processor / followed.processor)} as fast as a fresh one.\n"
        f"Ten times the points take {times(large.elapsed / small.elapsed)} as long.\n"
        f"Two cores are {times(large.elapsed / shared.elapsed)} as fast as one."
    )


if __name__ == "__main__":
    main()
