"""What a command prints where, and with which status it ends."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from symsweep.errors import ModelError, SolveError, SymsweepError, SymsweepWarning
from symsweep.model.declaration import Model, declared_equations
from symsweep.model.display import model_lines
from symsweep.model.loading import load
from symsweep.output.bars import progress_shown
from symsweep.output.names import printable
from symsweep.reporting import logger

FAILED, WRONG_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def say(text: str) -> None:
    """A result, on standard output. What its encoding lacks is spelled out."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def say_equations(model: Model) -> None:
    say("\n".join(map(printable, [*model_lines(declared_equations(model)), ""])))


def say_json(value: Any) -> None:
    say(json.dumps(value, indent=2, allow_nan=False))


def say_code(source: str, language: str) -> None:
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        say(source.removesuffix("\n"))
        return
    from rich.console import Console
    from rich.syntax import Syntax

    Console().print(Syntax("", language, theme="ansi_dark").highlight(source), soft_wrap=True, end="")


def note(text: str) -> None:
    """Anything but a result, on standard error."""
    print(text, file=sys.stderr, flush=True)


class _LogLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(f"{record.levelname.lower()}: {record.getMessage()}")


@contextmanager
def _log_shown(verbose: int) -> Iterator[None]:
    handler, level = _LogLines(), logger.level
    if verbose:
        logger.setLevel(logging.INFO if verbose == 1 else logging.DEBUG)
        logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """Each different warning is one line, without the place in the source that Python would add."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        line = printable(" ".join(str(message).split()))
        if line not in shown:
            shown.add(line)
            note(f"warning: {line}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def command(verbose: int = 0, *, as_json: bool = False) -> Iterator[None]:
    """Turns errors into a message and a status, and warnings into one line each."""
    try:
        with _warnings_shown(), _log_shown(verbose), progress_shown():
            try:
                yield
            except MemoryError:
                raise SolveError("The machine ran out of memory. Use a coarser grid.") from None
    except (SymsweepError, SymsweepWarning) as error:
        with suppress(OSError):
            note(f"error: {error}")
            if as_json:
                say_json({"error": {"type": type(error).__name__, "message": str(error)}})
        _leave(WRONG_INPUT if isinstance(error, ModelError) else FAILED)
    except KeyboardInterrupt:
        note("Interrupted.")
        _leave(INTERRUPTED)
    except BrokenPipeError:
        _leave(PIPE_CLOSED)
    except OSError as error:
        note(f"error: {error}")
        _leave(FAILED)


def _leave(status: int) -> None:
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again as it ends, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    raise SystemExit(status)


def loaded(name_or_path: str) -> Model:
    """The model. Whatever its file prints, even from a program that it starts, goes to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            return load(name_or_path)
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
