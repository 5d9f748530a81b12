"""The orders in which shocks and sonic points can follow each other.

A structure is a word in "J" (a jump) and "S" (a sonic point), read along the heading. The *freedom* of a
branch is the number of unknowns that nothing upstream has fixed. The inlet's missing values start it, a jump
adds its position, a sonic point's compatibility takes one away, and the outlet's conditions take the rest.
Where the conditions match the characteristics, the freedom of a branch is its count.
"""

from functools import lru_cache
from itertools import accumulate

JUMP, SONIC = "J", "S"


@lru_cache
def structures(size: int, first: int, last: int, max_shocks: int) -> tuple[str, ...]:
    """Every word that takes the freedom from `first` to `last`, the shortest first."""
    found, words = [], [("", first)]
    while words:
        found += [word for word, freedom in words if freedom == last]
        longer = [
            (word + JUMP, each + 1) for word, each in words if each < size and word.count(JUMP) < max_shocks
        ]
        longer += [(word + SONIC, each - 1) for word, each in words if each > 0]
        words = [(word, each) for word, each in longer if each + max_shocks - word.count(JUMP) >= last]
    return tuple(found)


def _freedoms(word: str, first: int) -> list[int]:
    return list(accumulate((1 if event == JUMP else -1 for event in word), initial=first))


@lru_cache(maxsize=4096)
def widest(word: str, first: int) -> int:
    """The greatest freedom along a structure."""
    return max(_freedoms(word, first))


def field_count(word: str) -> int:
    """How many fields a structure's events are in."""
    return len(set(_freedoms(word, 0))) - 1


def mirrored(word: str, size: int, first: int) -> tuple[str, int]:
    """The same structure read from the other end, and its freedom there."""
    return word[::-1], size - (first + word.count(JUMP) - word.count(SONIC))
