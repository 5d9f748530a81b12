"""The errors and warnings that symsweep raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class SymsweepError(Exception):
    """The base of all symsweep's errors."""


class ModelError(SymsweepError, ValueError):
    """The model, a table, a parameter or an option is wrong."""


class CompileError(SymsweepError):
    """Generating or building code failed."""


class NoSteadyState(SymsweepError):
    """The search found no steady state."""


class SolveError(SymsweepError):
    """The method cannot reach the answer."""

    partial: Any = None
    """From a march in 2D, the solution up to where it stopped. Else None."""


class SymsweepWarning(UserWarning):
    """An answer rests on an assumption, or a model or a table may not say what was meant."""


def offer(wrong: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest choice, and all of them."""
    names = list(choices)
    if not names:
        return "There are none."
    nearest = get_close_matches(str(wrong), names, n=1)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(names)}."
