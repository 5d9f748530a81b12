"""A model's names, made safe for each place that shows them."""

import re
from collections.abc import Iterable

from symsweep.model.display import is_symbolic, name_latex
from symsweep.model.greek import spelled

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def printable(text: str) -> str:
    """With control characters spelled out, so that they cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def plot_label(text: str) -> str:
    """matplotlib would read what lies between two dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def math_label(name: str) -> str:
    """A symbol's name as mathematics, and any other name as text."""
    return f"${name_latex(name)}$" if is_symbolic(name) else plot_label(name)


def cell_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Distinct ASCII names, for formats that take no others. Greek letters are spelled out."""
    words = (re.sub(r"\W", "_", "".join(map(spelled, name)), flags=re.ASCII) for name in names)
    return distinct((name[:200] if name[:1].isalpha() else f"v{name[:200]}" for name in words), taken)


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names in order, each with as many underscores added as it takes to be new."""
    seen, result = set(taken), []
    for name in names:
        while name in seen:
            name += "_"
        seen.add(name)
        result.append(name)
    return result


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
