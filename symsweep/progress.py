"""How long work reports its progress, without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)
"""Set by the front where a person is watching."""


@contextmanager
def progress(task: str, total: float) -> Iterator[Advance]:
    """Gives a function to call with each amount of work done, out of `total`."""
    show = display.get()
    if show is None:
        yield lambda amount: None
    else:
        with show(task, total) as advance:
            yield advance
