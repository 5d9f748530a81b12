"""Scheduling a study's tasks on its workers, in chunks whose size follows the measured cost."""

import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from symsweep.codegen.driver import kernels_for
from symsweep.errors import ModelError, SolveError
from symsweep.studies.columns import StudyRow
from symsweep.studies.executors import WorkerPool, given_pool, is_dask_client, local_pool
from symsweep.studies.plan import Plan
from symsweep.studies.subranges import Subranges
from symsweep.studies.work import Job, Task, run_chunk

_CHUNK_SECONDS = 0.25
"""Long enough to hide the cost of sending a chunk, and short enough to lose little by a kill."""
_TRIAL_SECONDS = 0.1
_START_SECONDS = 1.0
"""About what it costs to start worker processes."""
_RECOUNT_SECONDS = 2.0


def schedule(
    plan: Plan, indices: Sequence[int], executor: Any, jobs: int
) -> Generator[list[StudyRow], None, None]:
    """The rows of those points, as they finish. The rows of one point always come together."""
    if not indices:
        return
    subranges = Subranges.of(plan) if plan.follow else None
    job = Job(plan.model, plan.fixed, plan.options, plan.backend, plan.columns, plan.starts, subranges)
    waiting = deque[Sequence[int]](subranges.tasks(plan, indices) if subranges else zip(indices))
    if not is_dask_client(executor):
        # Compiled here once, for the workers to find in the cache. A cluster's build for their own machines.
        with suppress(ModelError):
            kernels_for(plan.equations, plan.equations.defaults, plan.backend)
    if executor is not None:
        yield from _in_chunks(plan, job, waiting, given_pool(job, executor))
        return
    yield from _in_this_process(plan, job, waiting, jobs)
    if waiting:
        with local_pool(job, min(jobs, len(waiting))) as pool:
            yield from _in_chunks(plan, job, waiting, pool)


def _in_this_process(
    plan: Plan, job: Job, waiting: deque[Sequence[int]], jobs: int
) -> Iterator[list[StudyRow]]:
    """Solves in this process, unless and until other processes would be worth their start."""
    alone = jobs == 1 or len(waiting) == 1
    # One 2D point may take so long that a trial would leave the other cores idle.
    if plan.equations.dimension == 2 and not alone:
        return
    spent, count = 0.0, 0
    while waiting:
        if not alone and spent > _TRIAL_SECONDS:
            saved = spent / count * len(waiting) * (1 - 1 / min(jobs, len(waiting)))
            if saved > _START_SECONDS:
                return
        rows, seconds = run_chunk(job, [_task(plan, waiting.popleft())])
        # The first solve also pays for imports, so only a long one counts in full.
        spent += seconds if count or seconds > _START_SECONDS else 0.0
        count += 1
        yield rows


def _task(plan: Plan, indices: Sequence[int]) -> Task:
    return [(index, plan.point(index)) for index in indices]


def _in_chunks(
    plan: Plan, job: Job, waiting: deque[Sequence[int]], pool: WorkerPool
) -> Iterator[list[StudyRow]]:
    """Keeps the pool busy. A task whose worker dies is tried again alone, and then without continuation."""
    running: dict[Future[Any], tuple[list[Task], int]] = {}
    length, size, counted_at = 1, 1, -_RECOUNT_SECONDS
    most_deaths = 2 if job.subranges is None else 3

    def start(tasks: list[Task], deaths: int = 0) -> None:
        running[pool.executor.submit(run_chunk, pool.job, tasks, deaths > 1)] = tasks, deaths

    try:
        while waiting or running:
            if time.monotonic() - counted_at > _RECOUNT_SECONDS:
                size, counted_at = max(pool.size(), 1), time.monotonic()
            # Two chunks to a worker, so that none waits. The last are short, so that all end together.
            while waiting and len(running) < 2 * size:
                count = min(length, 1 + len(waiting) // (4 * size))
                start([_task(plan, waiting.popleft()) for _ in range(count)])
            for future in wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done:
                tasks, deaths = running.pop(future)
                try:
                    rows, seconds = future.result()
                except pool.losses as error:
                    if deaths + 1 == most_deaths:
                        lost = SolveError(f"The worker died twice at this point: {error}")
                        yield [job.failure(tasks[0][0], lost)]
                        continue
                    for task in [[point] for point in tasks[0]] if deaths else tasks:
                        start([task], deaths + 1)
                else:
                    length = max(1, min(2 * length, int(_CHUNK_SECONDS * len(tasks) / max(seconds, 1e-6))))
                    yield rows
    except (BrokenExecutor, CancelledError, OSError, RuntimeError) as error:
        raise SolveError(
            f"The study's executor stopped working ({type(error).__name__}: {error}). Start it again."
        ) from error
    finally:
        for future in running:
            future.cancel()
