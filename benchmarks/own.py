"""symsweep on the peers' problems, in a process of its own and with an empty cache.

`python -m benchmarks.own MODEL BACKEND [NX NY ROWS FRONTS]` prints a record. In 2D the error is taken at the
cell centres of the peer's grid of ROWS rows, or with ROWS = 0 at its own.
"""

import json
import os
import sys

import numpy as np

from benchmarks import exact
from benchmarks.measure import timed
from symsweep import Solution, load, solve


def reflection_error(solution: Solution, rows: int) -> float:
    x, y = exact.reflection_centres(rows) if rows else (solution.grid["x"], solution.grid["y"])
    density = (solution(x, y) if rows else solution.grid)["rho"]
    return float(np.abs(density - exact.reflection_density(x, y)).mean())


def _errors(name: str, solution: Solution, rows: int) -> dict[str, float]:
    if name == "shock_reflection":
        return {"error": reflection_error(solution, rows)}
    if name == "nozzle":
        return {"error": abs(solution.shocks[0].x - exact.NOZZLE_SHOCK)}
    x = exact.centres(25, 3200)
    error = np.abs(solution(x)["h"] - exact.bump_depth(x)).mean()
    return {"error": error, "jump error": abs(solution.shocks[0].x - exact.bump_jump())}


def main(name: str, backend: str, nx: str = "", ny: str = "", rows: str = "0", fronts: str = "auto") -> None:
    options = {"backend": backend, "fronts": fronts, "grid": (int(nx), int(ny)) if nx else None}
    start = sum(os.times()[:4])
    model = load(name)
    solve(model, **options)
    first = sum(os.times()[:4]) - start
    seconds, (solution,) = timed(lambda: solve(model, **options), budget=3)
    print(json.dumps({"first": first, "seconds": seconds, **_errors(name, solution, int(rows))}))


if __name__ == "__main__":
    main(*sys.argv[1:])
