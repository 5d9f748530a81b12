"""Sharing independent work between two threads.

The C loops release the interpreter's lock for as long as they run. The numpy ones take it back every few
microseconds, so they stay on one thread.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from symsweep.runtime.plane.scalar.law import Law

_LEAST_CELLS = 500_000
Item = TypeVar("Item")
Result = TypeVar("Result")


def over_sources(law: Law, work: Callable[[Item], Result], sources: Sequence[Item]) -> Iterator[Result]:
    """The results of sweeping from each source. Straight rays take no steps, so they have none to share."""
    cells = 0.0 if law.straight else 2 / law.stride**2  # A sweep costs about twice as much as painting.
    return _each(work, sources) if _pays(law, cells) else map(work, sources)


def over_columns(law: Law, work: Callable[[int, int], Result], columns: int, rows: int) -> list[Result]:
    """The results of work on bands of a grid, each given by its first column and the one after its last."""
    if not _pays(law, columns * rows):
        return [work(0, columns)]
    return list(_each(lambda band: work(*band), [(0, columns // 2), (columns // 2, columns)]))


def _pays(law: Law, cells: float) -> bool:
    return law.kernels.backend == "c" and cells >= _LEAST_CELLS


def _each(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(work, items)
