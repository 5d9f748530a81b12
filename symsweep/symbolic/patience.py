"""A limit on symbolic work, so that a numeric form can take over where sympy is slow."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")
_POLL_SECONDS = 0.05


class _OutOfPatience(BaseException):
    """Not an `Exception`, so that sympy's own handlers let it through."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None once it has used that much processor time. Works in any thread."""

    class Expired(_OutOfPatience):
        """One class for each call, so that nested limits stay apart."""

    worker = threading.get_ident()
    clock = _thread_clock(worker)
    deadline = clock() + seconds
    wake, turn = threading.Event(), threading.Lock()
    working = True

    def watch() -> None:
        # It keeps trying, since a finaliser may swallow the first interruption.
        while working and not wake.wait(_POLL_SECONDS):
            with turn:
                if working and clock() > deadline:
                    _hush_finalisers()
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(worker), ctypes.py_object(Expired)
                    )

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            # An assignment cannot be interrupted, as a call can. The lock waits for a last interruption.
            working = False
            with turn:
                wake.set()
    except Expired:
        return None


@cache
def _hush_finalisers() -> None:
    """Python would print an interruption that lands in a finaliser."""
    report = sys.unraisablehook

    def unless_ours(event: Any) -> None:
        if not issubclass(event.exc_type, _OutOfPatience):
            report(event)

    sys.unraisablehook = unless_ours


def _thread_clock(thread: int) -> Callable[[], float]:
    # Processor time keeps the generated code the same on a busy machine.
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    clock = time.pthread_getcpuclockid(thread)
    return lambda: time.clock_gettime(clock)
