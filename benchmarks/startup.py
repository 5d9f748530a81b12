"""The whole command, with an empty and a warm cache, against the import of the libraries it stands on."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import QUICK, ROOT, command, duration, megabytes, print_table, times

SYMSWEEP = str(Path(sys.executable).with_name("symsweep"))
YARDSTICK = "import sympy, scipy.integrate"


def _edit_costs() -> list[float]:
    """Of `nozzle`, by turns: from an empty cache, from one with only another model of its size, and warm."""
    turns = []
    for _ in range(1 if QUICK else 5):
        with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryDirectory() as used:
            command([SYMSWEEP, "solve", "fanno"], {"SYMSWEEP_CACHE": used})
            caches = ({"SYMSWEEP_CACHE": each} for each in (empty, used, used))
            turns.append([command([SYMSWEEP, "solve", "nozzle"], cache).seconds for cache in caches])
    return [min(own) for own in zip(*turns, strict=True)]


def main() -> None:
    command([SYMSWEEP, "models"])
    yardstick = min(command([sys.executable, "-c", YARDSTICK]).seconds for _ in range(5))

    def row(name: str) -> list[str]:
        with tempfile.TemporaryDirectory() as cache:
            runs = 6 if name == "nozzle" else 2
            first, *later = (
                command([SYMSWEEP, "solve", name], {"SYMSWEEP_CACHE": cache}) for _ in range(runs)
            )
        warm = min(later)
        cells = [
            text for run in (first, warm) for text in (duration(run.seconds), times(run.seconds / yardstick))
        ]
        return [f"`{name}`", *cells, megabytes(warm.peak_bytes)]

    names = sorted(
        (path.stem for path in (ROOT / "models").glob("*.py")), key=lambda name: (name != "nozzle", name)
    )
    header = ["model", "empty cache", "ratio", "warm cache", "ratio", "peak memory, warm"]
    print_table("`symsweep solve MODEL`", header, map(row, names[:2] if QUICK else names))
    print(f'\nRatios are to `python -c "{YARDSTICK}"`, which took {duration(yardstick)}.')
    costs = _edit_costs()
    caches = ("nothing", "another model with three unknowns", "`nozzle`")
    rows = [[held, duration(cost), times(cost / costs[-1])] for held, cost in zip(caches, costs, strict=True)]
    print_table("`symsweep solve nozzle`", ["the cache holds", "time", "over the warm time"], rows)


if __name__ == "__main__":
    main()
