"""Spreading a study's points over its workers, in chunks whose size follows the measured cost."""

import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from symsweep.codegen.driver import kernels_for
from symsweep.errors import ModelError, SolveError
from symsweep.studies.columns import Row
from symsweep.studies.crews import Crew, given_crew, is_dask_client, local_crew
from symsweep.studies.plan import Plan
from symsweep.studies.work import Job, Point, run_chunk

_CHUNK_SECONDS = 0.25
"""Long enough to hide the cost of sending a chunk, and short enough to lose little by a kill."""
_TRIAL_SECONDS = 0.1
_START_SECONDS = 1.0
"""About what it costs to start worker processes."""
_RECOUNT_SECONDS = 2.0


def spread(plan: Plan, indices: Sequence[int], executor: Any, jobs: int) -> Generator[list[Row], None, None]:
    """The rows of those points, as they finish. The rows of one point always come together."""
    if not indices:
        return
    job = Job(plan.model, plan.fixed, plan.options, plan.backend, plan.columns)
    waiting = deque(indices)
    if not is_dask_client(executor):
        # Compiled here once, for the workers to find in the cache. A cluster's build for their own machines.
        with suppress(ModelError):
            kernels_for(plan.equations, plan.equations.defaults, plan.backend)
    if executor is not None:
        yield from _in_chunks(plan, job, waiting, given_crew(job, executor))
        return
    yield from _while_quicker_here(plan, job, waiting, jobs)
    if waiting:
        with local_crew(job, min(jobs, len(waiting))) as crew:
            yield from _in_chunks(plan, job, waiting, crew)


def _while_quicker_here(plan: Plan, job: Job, waiting: deque[int], jobs: int) -> Iterator[list[Row]]:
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
        index = waiting.popleft()
        rows, seconds = run_chunk(job, [(index, plan.point(index))])
        # The first solve also pays for imports, so only a long one counts in full.
        spent += seconds if count or seconds > _START_SECONDS else 0.0
        count += 1
        yield rows


def _in_chunks(plan: Plan, job: Job, waiting: deque[int], crew: Crew) -> Iterator[list[Row]]:
    running: dict[Future[Any], list[Point]] = {}
    suspects: set[int] = set()
    length, size, counted_at = 1, 1, -_RECOUNT_SECONDS

    def start(points: list[Point]) -> None:
        running[crew.executor.submit(run_chunk, crew.job, points)] = points

    try:
        while waiting or running:
            if time.monotonic() - counted_at > _RECOUNT_SECONDS:
                size, counted_at = max(crew.size(), 1), time.monotonic()
            # Two chunks to a worker, so that none waits. The last are short, so that all end together.
            while waiting and len(running) < 2 * size:
                indices = [waiting.popleft() for _ in range(min(length, 1 + len(waiting) // (4 * size)))]
                start([(index, plan.point(index)) for index in indices])
            for future in wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done:
                points = running.pop(future)
                try:
                    rows, seconds = future.result()
                except crew.losses as error:
                    # Each point gets a second try, alone. One that takes down its worker again has failed.
                    if points[0][0] in suspects:
                        lost = SolveError(f"The worker died twice at this point: {error}")
                        yield [job.failure(points[0], lost)]
                        continue
                    for point in points:
                        suspects.add(point[0])
                        start([point])
                else:
                    length = max(1, min(2 * length, int(_CHUNK_SECONDS * len(points) / max(seconds, 1e-6))))
                    yield rows
    except (BrokenExecutor, CancelledError, OSError, RuntimeError) as error:
        raise SolveError(
            f"The study's executor stopped working ({type(error).__name__}: {error}). Start it again."
        ) from error
    finally:
        for future in running:
            future.cancel()
