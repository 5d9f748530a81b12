"""What a command prints where, and with which status it ends."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from symsweep.errors import ModelError, SolveError, SymsweepError
from symsweep.model.declaration import Model
from symsweep.model.loading import load
from symsweep.output.bars import progress_shown

FAILED, WRONG_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def say(text: str) -> None:
    """A result, on standard output. What its encoding lacks is spelled out."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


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


@contextmanager
def command(*, as_json: bool = False) -> Iterator[None]:
    """Turns errors into a message and a status, and warnings into one line each."""
    try:
        with warnings.catch_warnings(), progress_shown():
            warnings.showwarning = lambda message, *_: note(f"warning: {' '.join(str(message).split())}")
            try:
                yield
            except MemoryError:
                raise SolveError("The machine ran out of memory. Use a coarser grid.") from None
    except SymsweepError as error:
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
