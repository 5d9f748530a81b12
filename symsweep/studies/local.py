"""Worker processes on this machine. Run as a program, this module is one of them.

The standard process pool would run the user's script again in each worker, or fork its threads, and one
dead worker breaks it for good. That breaks loky's too, whose workers also outlive a parent that is killed.
These start afresh, are replaced when they die, and end with their parent.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from symsweep.errors import SolveError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_READY = "ready"


class WorkerLost(Exception):
    """A worker died at its work."""


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers(ThreadPoolExecutor):
    """Each thread of the pool hands its calls to a process of its own."""

    def __init__(self, count: int) -> None:
        super().__init__(count, thread_name_prefix="symsweep")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        return super().submit(self._call, pickle.dumps((function, arguments, keywords)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Work that is still under way is dropped."""
        with self._starting:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        super().shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def _call(self, request: bytes) -> Any:
        process = self._own_process()
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerLost(f"its process ended with status {_end(process)}") from None
        if error is not None:
            raise error
        return result

    def _own_process(self) -> "subprocess.Popen[bytes]":
        process = self._processes.get(threading.get_ident())
        if process is not None and process.returncode is None:
            return process
        with self._starting:
            if self._closed:
                raise WorkerLost("the study has ended")
            # In a session of its own, Ctrl-C reaches the parent alone. The parent gives the warnings, too.
            process = self._processes[threading.get_ident()] = subprocess.Popen(
                [sys.executable, "-P", "-W", "ignore", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={
                    **os.environ,
                    **_ONE_THREAD,
                    "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
                },
                start_new_session=True,
            )
        assert process.stdout
        # Whatever Python prints as it starts is passed over.
        if not any(line.strip() == _READY.encode() for line in process.stdout):
            if (status := _end(process)) < 0:
                raise WorkerLost(f"its process ended with status {status}")
            raise SolveError("A worker process could not start. Use --jobs 1, or pass an executor.")
        return process


def _end(process: "subprocess.Popen[bytes]") -> int:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def _serve() -> None:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        # The pipe closes however the parent ends, even by a kill.
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    sys.stdout.flush()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threading.Thread(target=listen, daemon=True).start()
    reply = f"\n{_READY}\n".encode()
    while True:
        try:
            replies.write(reply)
            replies.flush()
        except OSError:
            os._exit(0)
        try:
            function, arguments, keywords = pickle.loads(requests.get())
            reply = pickle.dumps((function(*arguments, **keywords), None))
        except Exception as error:
            reply = pickle.dumps((None, error))


if __name__ == "__main__":
    _serve()
