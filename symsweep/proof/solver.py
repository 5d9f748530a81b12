"""Questions to z3, and the clock that they share with sympy."""

import json
import os
import subprocess
import sys
import textwrap
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from symsweep.errors import SymsweepError
from symsweep.reporting import logger
from symsweep.symbolic.limits import supervised, within

Result = TypeVar("Result")
_WORKER = Path(__file__).with_name("z3_worker.py")


class Answer(NamedTuple):
    status: str
    """"sat", "unsat" or "unknown"."""
    values: dict[str, sp.Rational]


class _OutOfTime(BaseException):
    """Ends an attempt, so that nothing half decided is remembered."""


class Solver:
    """A z3 process, started when first needed. Close it after use."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._answers: dict[str, Answer] = {}
        self._spent = 0.0
        self._deadline = float("inf")
        self.errors: list[str] = []
        """The internal errors that have ended attempts."""
        self.expiries = 0
        """How many attempts have run out of time."""

    def clock(self) -> float:
        """Processor time, in this thread and in z3."""
        return time.thread_time() + self._spent

    def attempt(self, seconds: float, work: Callable[[], Result]) -> Result | None:
        """The result of `work`, or None if it runs out of time or fails. Either is recorded."""
        return supervised(lambda: self._attempt(seconds, work))

    def _attempt(self, seconds: float, work: Callable[[], Result]) -> Result | None:
        outer, self._deadline = self._deadline, self.clock() + seconds
        start = time.thread_time()
        try:
            if seconds <= 0 or (finished := within(seconds, lambda: (work(),))) is None:
                raise _OutOfTime
            return finished[0]
        except _OutOfTime:
            self.expiries += 1
            return None
        except SymsweepError:
            raise
        except Exception as error:
            if time.thread_time() - start > seconds:
                # mpmath's comparisons catch the interruption itself, and raise a TypeError in its place.
                self.expiries += 1
                return None
            logger.debug("an attempt at a claim failed", exc_info=True)
            self.errors.append(textwrap.shorten(f"{type(error).__name__}: {error}", 200))
            return None
        finally:
            self._deadline = outer

    def ask(self, script: str, seconds: float) -> Answer:
        if script in self._answers:
            return self._answers[script]
        if self.clock() > self._deadline:
            raise _OutOfTime
        try:
            line = self._exchange(json.dumps({"script": script, "seconds": seconds}))
        except BaseException:
            # An answer left in the pipe would be taken for the next question's.
            self.close()
            raise
        if not line:
            status = self._process.wait() if self._process else 0
            self.close()
            # The worker ends itself, with status 0, when z3 ignores its time limit.
            if status:
                self.errors.append(f"z3 ended with status {status}")
        reply: Any = json.loads(line) if line else {"status": "unknown", "seconds": seconds}
        if "error" in reply:
            self.errors.append(f"Z3Exception: {reply['error']}")
        self._spent += reply["seconds"]
        values = {name: sp.Rational(value) for name, value in reply.get("values", {}).items()}
        self._answers[script] = Answer(reply["status"], values)
        return self._answers[script]

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError, ValueError):
                process.communicate()

    def _exchange(self, question: str) -> str:
        starting = self._process is None
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(_WORKER)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        questions, answers = self._process.stdin, self._process.stdout
        assert questions is not None
        assert answers is not None
        if starting and answers.readline().strip() != "ready":
            raise SymsweepError("verify needs z3, which did not start. Install it: pip install z3-solver")
        try:
            print(question, file=questions, flush=True)
        except OSError:
            return ""
        return answers.readline()
