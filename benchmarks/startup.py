"""The whole command, with an empty and a warm cache, against the import of the libraries it stands on."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import QUICK, ROOT, command, duration, megabytes, print_table, times

SYMSWEEP = str(Path(sys.executable).with_name("symsweep"))
YARDSTICK = "import sympy, scipy.integrate"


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


if __name__ == "__main__":
    main()
