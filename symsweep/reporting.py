"""What symsweep says as it works: warnings at the user's own line, and a log of the stages."""

import logging
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symsweep.errors import SymsweepWarning

logger = logging.getLogger("symsweep")

in_study: ContextVar[bool] = ContextVar("in_study", default=False)
"""True while a study solves one of its points. The study then speaks for all its solves."""

_OWN_FILES = os.path.dirname(__file__) + os.sep


def warn(message: str, category: type[Warning] = SymsweepWarning) -> None:
    """Issue a warning from the innermost line that is not symsweep's own."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_OWN_FILES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def stage(task: str) -> Iterator[None]:
    """Logs a stage of the work and its time at INFO, and its start at DEBUG."""
    level = logging.DEBUG if in_study.get() else logging.INFO
    logger.debug("%s ...", task)
    start, outcome = time.perf_counter(), "stopped after "
    try:
        yield
        outcome = ""
    finally:
        logger.log(level, "%s: %s%.3f s", task, outcome, time.perf_counter() - start)
