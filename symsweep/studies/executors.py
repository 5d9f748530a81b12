"""The executors that run a study: local processes, the user's own, or a Dask cluster."""

import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from symsweep.errors import ModelError
from symsweep.studies.local import LocalWorkers, WorkerLost, core_count
from symsweep.studies.work import Job

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class WorkerPool:
    """An executor, with what the scheduler must know of it."""

    executor: Executor
    job: Any
    """The job, in the form in which it reaches this pool's workers."""
    size: Callable[[], int]
    """How many chunks it can work on at once. A cluster may grow and shrink."""
    losses: tuple[type[Exception], ...] = ()
    """The errors that mean that a worker died, and that the pool works on."""


def is_dask_client(executor: object) -> bool:
    # Whoever holds a client has imported its module.
    return "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client)


def check_executor(executor: object) -> None:
    if not (executor is None or isinstance(executor, Executor) or is_dask_client(executor)):
        raise ModelError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}."
        )


@contextmanager
def local_pool(job: Job, count: int) -> Iterator[WorkerPool]:
    with LocalWorkers(count) as workers:
        yield WorkerPool(workers, job.packed(), lambda: count, (WorkerLost,))


def given_pool(job: Job, executor: Any) -> WorkerPool:
    if is_dask_client(executor):
        return _dask_pool(job, executor)
    count = getattr(executor, "_max_workers", None) or core_count()
    return WorkerPool(
        executor, job if isinstance(executor, ThreadPoolExecutor) else job.packed(), lambda: count
    )


def _dask_pool(job: Job, client: Any) -> WorkerPool:
    from distributed import KilledWorker

    def size() -> int:
        return sum(client.nthreads().values())

    if not size():
        warnings.warn("The Dask scheduler has no workers yet. The study waits for one.", stacklevel=2)
    # As a task's result, the job is sent to each worker once, and is made again if its holder dies.
    shared = client.submit(bytes, job.packed(), pure=False)
    return WorkerPool(client.get_executor(pure=False), shared, size, (KilledWorker,))


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError('--scheduler needs Dask. Install it with: pip install "symsweep[dask]"') from None
    cure = "Give the address that `dask scheduler` printed."
    if not address.strip():
        raise ModelError(f"--scheduler is empty. {cure}")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ModelError(f"No Dask scheduler answers at {address}: {error}. {cure}") from error
    with client:
        yield client
