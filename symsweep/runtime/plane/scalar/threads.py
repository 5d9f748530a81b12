"""Sharing independent work between two threads, in pieces short enough for an interruption to be noticed.

The C loops release the interpreter's lock for as long as they run. The numpy ones take it back every few
microseconds, so they stay on one thread.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import pairwise
from threading import Event, local
from typing import TypeVar

from symsweep.runtime.plane.scalar.law import ScalarLaw

_LEAST_CELLS = 500_000
_MOST_CELLS = 4_000_000
"""In one band, which a C loop fills in about a tenth of a second."""
_worker = local()
Item = TypeVar("Item")
Result = TypeVar("Result")


def over_sources(law: ScalarLaw, work: Callable[[Item], Result], sources: Sequence[Item]) -> Iterable[Result]:
    """The results of sweeping from each source. Straight characteristics take no steps worth sharing."""
    cells = 0.0 if law.straight else 2 / law.stride**2  # A sweep costs about twice as much as painting.
    return _each(work, sources) if _pays(law, cells) else map(work, sources)


def over_columns(law: ScalarLaw, work: Callable[[int, int], Result], columns: int, rows: int) -> list[Result]:
    """The results of work on bands of a grid, each given by its first column and the one after its last."""
    if not _pays(law, columns * rows):
        return [work(0, columns)]
    count = min(columns, 2 * (1 + columns * rows // (2 * _MOST_CELLS)))
    bands = list(pairwise(columns * each // count for each in range(count + 1)))
    return _each(lambda band: work(*band), bands)


def stop_if_abandoned() -> None:
    """Long work calls this between its loops, so that its thread ends once nobody waits for the result."""
    abandoned = getattr(_worker, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


def _pays(law: ScalarLaw, cells: float) -> bool:
    return law.kernels.backend == "c" and cells >= _LEAST_CELLS


def _each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    abandoned = Event()
    pool = ThreadPoolExecutor(2, initializer=lambda: setattr(_worker, "abandoned", abandoned))
    try:
        return list(pool.map(work, items))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
