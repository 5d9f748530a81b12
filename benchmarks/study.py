"""A study of the nozzle's exit pressure: the cost per point, on two cores, and at ten times the size."""

import time

import numpy as np

from benchmarks.measure import QUICK, duration, print_table, times
from symsweep import Model, load, solve
from symsweep.studies.journal import Journal
from symsweep.studies.local import core_count
from symsweep.studies.plan import planned
from symsweep.studies.result import complete

POINTS = 500 if QUICK else 10_000
PRESSURES = (0.3, 0.95)


def _looped(model: Model, points: int) -> float:
    start = time.perf_counter()
    found = [
        solve(model, parameters={"p_exit": pressure})[0].stability
        for pressure in np.linspace(*PRESSURES, points)
    ]
    assert set(found) == {"stable"}
    return time.perf_counter() - start


def _studied(model: Model, points: int, cores: int) -> float:
    start = time.perf_counter()
    plan = planned(model, {"p_exit": np.linspace(*PRESSURES, points)}, {})
    rows = complete(plan, Journal(plan), jobs=cores)
    assert [len(row["shocks"]) for row in rows] == [1] * points
    return time.perf_counter() - start


def main(points: int = POINTS) -> None:
    model, few = load("nozzle"), points // 10
    _looped(model, 2)
    loop, small, large = _looped(model, few), _studied(model, few, 1), _studied(model, points, 1)
    runs = [("`solve` and `stability`", few, 1, loop), ("study", few, 1, small), ("study", points, 1, large)]
    ratios = [
        ("a point of the study, over a warm solve", times(large / points / (loop / few)), "at most 1 x"),
        ("ten times the points", times(large / small), "10 x"),
    ]
    if core_count() > 1:
        shared = _studied(model, points, 2)
        runs.append(("study", points, 2, shared))
        ratios.append(("speed on two cores, over one", times(large / shared), "at least 1.7 x"))
    rows = [[name, f"{n:,}", cores, duration(spent), duration(spent / n)] for name, n, cores, spent in runs]
    print_table("A study of `nozzle`", ["run", "points", "cores", "elapsed", "per point"], rows)
    print_table("Its ratios", ["ratio", "measured", "target"], ratios)


if __name__ == "__main__":
    main()
