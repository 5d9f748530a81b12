"""Limits on symbolic work, so that a numeric form can take over where sympy is slow.

sympy can be stopped only by an exception. So the work runs in a thread of its own, and the caller's thread
waits, and interrupts that one when a limit has been reached.
"""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from types import FrameType
from typing import Any, TypeVar

import sympy as sp

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_LEAST_SECONDS_PER_STEP = 4e-8
"""No processor takes less. A recent one takes six times as long."""
_SQUARED_BITS_PER_STEP = 2**17
"""sympy's polynomial gcd may spend its time on a few very long integers, at about this rate."""
_INTEGER_GCD = type(sp.ZZ).gcd.__code__
_UNINTERRUPTIBLE = ("importlib", "logging", "weakref", "_weakrefset")


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None once it has used that much processor time.

    The outcome depends on the processor, so it must not shape generated code. See `within_steps`.
    """

    def timed() -> Result | None:
        clock = _thread_clock()
        deadline = clock() + seconds
        return _until(lambda: clock() > deadline, work)

    return supervised(timed)


def within_steps(steps: int, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it takes more steps than that. It may be run twice.

    A step is a call of a Python function, so the outcome is the same on a fast and a slow processor.
    """

    def limited() -> Result | None:
        # Counting doubles the cost, and is needless for work that ends before it can have taken so many.
        clock = _thread_clock()
        deadline = clock() + steps * _LEAST_SECONDS_PER_STEP
        result = _until(lambda: clock() > deadline, work)
        return result if clock() <= deadline else _counted(steps, work)

    return supervised(limited)


def supervised(work: Callable[[], Result]) -> Result:
    """The result of `work`, from a thread that can be interrupted. Limits inside it share that thread."""
    if isinstance(threading.current_thread(), _Worker):
        return work()
    worker = _Worker(work)
    try:
        worker.start()
        worker.supervise()
    except BaseException:
        worker.is_abandoned = True
        if worker.ident is not None:
            worker.supervise()
        raise
    if worker.error is not None:
        raise worker.error
    return worker.result


class _Interruption(BaseException):
    """Not an `Exception`, so that sympy's own handlers let it through."""


class _Worker(threading.Thread):
    """The thread that does limited work. Its creator calls `supervise`."""

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(name="symsweep-symbolic", daemon=True)
        self._work, self._variables, self._finished = work, copy_context(), threading.Event()
        self.limits: dict[type[_Interruption], Callable[[], bool]] = {}
        """For each limit in force, outermost first: what to raise, and whether it has been reached."""
        self.interrupting = threading.Lock()
        self.is_abandoned = False
        self.result: Any = None
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self.result = self._variables.run(_until, lambda: self.is_abandoned, self._work)
        except BaseException as error:
            self.error = error
        finally:
            self._finished.set()

    def supervise(self) -> None:
        """Wait for the end. An interruption is repeated, since the work may swallow it."""
        while not self._finished.wait(_POLL_SECONDS):
            with self.interrupting:
                reached = [kind for kind, is_reached in list(self.limits.items()) if is_reached()]
                if reached and _can_interrupt(sys._current_frames().get(self.ident or 0)):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self.ident or 0), ctypes.py_object(reached[0])
                    )
        self.join()


def _until(is_reached: Callable[[], bool], work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it was interrupted at this limit. For a worker's thread only."""
    worker = threading.current_thread()
    assert isinstance(worker, _Worker)

    class Reached(_Interruption):
        """One class for each call, so that nested limits stay apart."""

    try:
        try:
            worker.limits[Reached] = is_reached
            return work()
        finally:
            # A deletion cannot be interrupted, as a call can. The lock waits for a last interruption.
            del worker.limits[Reached]
            with worker.interrupting:
                pass
    except Reached:
        return None


def _counted(steps: int, work: Callable[[], Result]) -> Result | None:
    """The result of `work`, or None if it makes more calls than that."""
    left = steps

    def count(frame: FrameType, event: str, argument: object) -> None:
        nonlocal left
        left -= 1
        if frame.f_code is _INTEGER_GCD:
            _, first, second = frame.f_locals.values()
            left -= int(first).bit_length() * int(second).bit_length() // _SQUARED_BITS_PER_STEP
        if left < 0:
            sys.settrace(None)

    previous = sys.gettrace()
    try:
        sys.settrace(count)
        result = _until(lambda: left < 0, work)
    finally:
        sys.settrace(previous)
    return result if left >= 0 else None


def _can_interrupt(frame: FrameType | None) -> bool:
    """Not in an import, which would be left half done, nor in a finaliser, where Python would print it."""
    if frame is None or frame.f_globals is globals():
        return False
    callbacks = [getattr(callback, "__code__", None) for callback in gc.callbacks]
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package in _UNINTERRUPTIBLE or frame.f_code.co_name == "__del__" or frame.f_code in callbacks:
            return False
        frame = frame.f_back
    return True


def _thread_clock() -> Callable[[], float]:
    """The processor time of the calling thread, as any thread can read it."""
    if not hasattr(time, "pthread_getcpuclockid"):
        return time.process_time
    clock = time.pthread_getcpuclockid(threading.get_ident())
    return lambda: time.clock_gettime(clock)
