"""Identifiers and comments that are safe in both Python and C, whatever the user's names are."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

import sympy as sp

from symsweep.model import greek

_C_WORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern
    false float for goto if inline int long nullptr register restrict return short signed sizeof static
    static_assert struct switch thread_local true typedef typeof union unsigned void volatile while
    errno linux unix i386 math_errhandling NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT NULL DOMAIN
    SING OVERFLOW UNDERFLOW TLOSS PLOSS
"""
_CALLED = """
    np math abs constants result state table INLINE minimum maximum sign heaviside power
    smaller larger raised surface lambert
    exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc sqrt cbrt pow fabs
"""
_RESERVED = frozenset((*keyword.kwlist, *_C_WORDS.split(), *_CALLED.split()))
# The families of macros in <math.h> and <stdint.h>.
_MACRO = re.compile(r"(FP|MATH)_|M_(E$|[12]_|PI|LN|LOG|SQRT)|[A-Z0-9_]+_(MAX|MIN|C|WIDTH)$")


class Names:
    """Gives each symbol one identifier: its own name where that is safe and free."""

    def __init__(self, symbols: Iterable[sp.Symbol], taken: Iterable[str] = ()) -> None:
        self._taken = {*_RESERVED, *taken}
        self._given: dict[sp.Symbol, str] = {}
        # Those that need no change choose first.
        for symbol in sorted(symbols, key=lambda symbol: _spelled(symbol.name) != symbol.name):
            self.of(symbol)

    def of(self, symbol: sp.Symbol) -> str:
        if symbol not in self._given:
            name = _spelled(symbol.name)
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._given[symbol] = name
        return self._given[symbol]


def _spelled(name: str) -> str:
    letters = "".join(_ascii(character) for character in unicodedata.normalize("NFKD", name))
    word = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:60]
    if not word[:1].isalpha() or _MACRO.match(word):
        return f"v_{word}"
    return word


def _ascii(character: str) -> str:
    return "_prime" if character == "'" else greek.spelled(character)


def comment(text: object) -> str:
    """One line of printable ASCII that cannot end a comment or a docstring, or start another."""
    plain = "".join(each if " " <= each <= "~" else _escaped(each) for each in str(text))
    for danger, harmless in (("\\", "|"), ('"', "'"), ("*/", "* /"), ("/*", "/ *"), ("??", "? ?")):
        plain = plain.replace(danger, harmless)
    return plain


def _escaped(character: str) -> str:
    spelled = _ascii(character)
    return spelled if spelled != character else f"<U+{ord(character):04X}>"
