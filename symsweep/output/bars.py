"""Progress bars on standard error, where a person is watching."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from symsweep.progress import Advance, Display, display

_QUIET_SECONDS = 0.5
"""Work that ends sooner shows no bar, and pays for none."""
_REDRAW_SECONDS = 0.1

_Redraw = Callable[[float], None]


@contextmanager
def showing(chosen: Display | None) -> Iterator[None]:
    token = display.set(chosen)
    try:
        yield
    finally:
        display.reset(token)


def progress_shown() -> AbstractContextManager[None]:
    """Within this, long work shows its progress at a terminal or in a notebook, and nowhere else."""
    # A script may import ipykernel too, but only a notebook writes to its stream.
    watched = _at_terminal() or type(sys.stderr).__module__.startswith("ipykernel")
    return showing(display.get() or (_bar if watched else None))


def _at_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _bar(task: str, total: float) -> Iterator[Advance]:
    done, due = 0.0, time.monotonic() + _QUIET_SECONDS
    redraw: _Redraw | None = None

    def advance(amount: float) -> None:
        nonlocal done, due, redraw
        done += amount
        if time.monotonic() >= due:
            redraw = redraw or opened.enter_context((_rich if _at_terminal() else _plain)(task, total))
            redraw(done)
            due = time.monotonic() + _REDRAW_SECONDS

    # Work inside this work shows no bar of its own.
    with ExitStack() as opened, showing(None):
        yield advance


@contextmanager
def _rich(task: str, total: float) -> Iterator[_Redraw]:
    from rich.console import Console
    from rich.progress import Progress

    # No refreshing thread: a caller's process pool may fork at any moment.
    with Progress(
        console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        identity = bar.add_task(task, total=total)
        yield lambda done: bar.update(identity, completed=done, refresh=True)


@contextmanager
def _plain(task: str, total: float) -> Iterator[_Redraw]:
    try:
        yield lambda done: print(f"\r{task} {done / total:4.0%}", end="", file=sys.stderr, flush=True)
    finally:
        print(f"\r{' ' * (len(task) + 5)}\r", end="", file=sys.stderr, flush=True)
