"""The exact number that a float was meant to be."""

import math
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

# A few products leave this many units in the last place: 2 * 2.2 * 1.5 is 6.6000000000000005.
_LAST_PLACES = 4
# A difference magnifies the rounding of its terms: 1.0001 - 1 is off by a part in 1e13.
LARGEST_ROUNDING = 2e-12
# The largest chance that an arbitrary number lies as near to a fraction that is as simple.
_CHANCE = 1e-6
# A wrong guess costs nothing where it changes only the last places.
_CHANCE_IN_LAST_PLACES = 1e-4
_TYPED_DIGITS = 12


def exact(number: float) -> sp.Rational:
    """The simple fraction that a float is but for rounding, else its own decimal value.

    1.4 is 7/5, 1 / (1.1 - 1) is 10, and 1.380649e-16 is 1380649 / 10**22.
    """
    found = simple_fraction(number)
    if found is None:
        near = (each for each, chance in _neighbours(number) if chance <= _CHANCE_IN_LAST_PLACES)
        candidates = (*near, Fraction(f"{number:.{_TYPED_DIGITS - 1}e}"))
        found = next((each for each in candidates if _in_last_places(each, number)), Fraction(repr(number)))
    return sp.Rational(found.numerator, found.denominator)


def simple_fraction(number: float) -> Fraction | None:
    """The fraction or short decimal that lies too near the float for chance, if there is one."""
    if number == 0:
        return Fraction(0)
    for fraction, chance in _neighbours(number):
        if chance <= _CHANCE and (_in_last_places(fraction, number) or not _is_typed(number, fraction)):
            return fraction
    return None


def _neighbours(number: float) -> list[tuple[Fraction, float]]:
    """The fractions within rounding of a float, each with the chance of so close a fit, least first.

    Of the fractions with p q <= N, and of the decimals with digits up to N, about N lie in each decade. So
    the chance is about N times the relative distance.
    """
    decimals = ((f"{number:.{digits - 1}e}", 10**digits) for digits in range(1, _TYPED_DIGITS + 1))
    candidates = [
        *((Fraction(p, q), abs(p) * q) for p, q in _convergents(number) if _is_near(p / q, number)),
        *((Fraction(text), size) for text, size in decimals if _is_near(float(text), number)),
    ]
    chances = [(each, size * max(abs(float(each) / number - 1), math.ulp(1.0))) for each, size in candidates]
    return sorted(chances, key=lambda pair: pair[1])


def _convergents(number: float) -> Iterator[tuple[int, int]]:
    """The best approximations p / q, from the continued fraction, as long as they are simple."""
    (p, q), (p_before, q_before) = (1, 0), (0, 1)
    top, bottom = number.as_integer_ratio()
    while bottom:
        (whole, bottom), top = divmod(top, bottom), bottom
        (p, q), (p_before, q_before) = (whole * p + p_before, whole * q + q_before), (p, q)
        if abs(p) * q > 10**_TYPED_DIGITS:
            return
        yield p, q


def _is_near(candidate: float, number: float) -> bool:
    return abs(candidate - number) <= LARGEST_ROUNDING * abs(number)


def _in_last_places(fraction: Fraction, number: float) -> bool:
    return abs(float(fraction) - number) <= _LAST_PLACES * math.ulp(number)


def _is_typed(number: float, fraction: Fraction) -> bool:
    """Whether its distance from the fraction looks meant, as in 1 - 1e-14. Rounding leaves more digits."""
    digits = 15 if abs(fraction) == 1 else 13
    return float(f"{number:.{digits - 1}e}") == number
