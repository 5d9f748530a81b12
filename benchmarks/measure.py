"""How every benchmark measures time and memory, and prints its tables."""

import math
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

Result = TypeVar("Result")
ROOT = Path(__file__).resolve().parent.parent
ERROR_PLOT = ROOT / "build" / "error-against-time.png"
QUICK = bool(os.environ.get("BENCHMARKS_QUICK"))
"""Set by `--quick`: small sizes, whose figures are not for the docs."""


class Timed(NamedTuple, Generic[Result]):
    seconds: float
    result: Result


class Finished(NamedTuple):
    seconds: float
    """Processor time, with that of its children, such as the compiler."""
    peak_bytes: int
    output: str


@cache
def _tick() -> float:
    start = time.process_time()
    while (now := time.process_time()) == start:
        pass
    return now - start


def timed(work: Callable[[], Result], budget: float = 0.3) -> Timed[Result]:
    """The least processor time of one call, over as many as fit in the budget. There is at least one.

    Call `work` once beforehand, if its first call compiles and takes longer than the budget.
    """
    best, spent, calls = math.inf, 0.0, 1
    while True:
        start = time.process_time()
        for _ in range(calls):
            result = work()
        seconds = time.process_time() - start
        spent += seconds
        # Some clocks tick only every 10 ms, and then short calls are timed in batches.
        if seconds < min(30 * _tick(), budget / 3):
            calls *= 2
            continue
        best = min(best, seconds / calls)
        if spent >= budget:
            return Timed(best, result)


def timed_by_turns(works: Sequence[Callable[[], object]], rounds: int = 2 if QUICK else 10) -> list[float]:
    """The least processor time of each. Taken by turns, so that a slow spell cannot fall on one alone."""
    turns = [[timed(work, budget=0.1).seconds for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*turns, strict=True)]


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that one call holds at a time, in Python's objects and numpy's arrays."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def command(arguments: Sequence[str], environment: Mapping[str, str] | None = None) -> Finished:
    """Run a process to its end in an empty folder. It can import `benchmarks`, and must succeed."""
    settings = {**os.environ, "PYTHONPATH": str(ROOT), **(environment or {})}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(arguments, stdout=output, cwd=folder, env=settings)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Finished(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit, output.read())


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, printed a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def duration(seconds: float) -> str:
    return f"{_short(seconds)} s" if seconds >= 0.9995 else f"{_short(seconds * 1e3)} ms"


def megabytes(size: float) -> str:
    return f"{_short(size / 1e6)} MB"


def times(ratio: float) -> str:
    return f"{_short(ratio)} x"


def _short(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}" if number < 1e6 else f"{number:,.0f}"


def machine() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
