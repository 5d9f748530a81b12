"""The constants of a model that are known only to rounding, such as math.pi or 2**0.5."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from symsweep.model.floats import LARGEST_ROUNDING, simple_fraction
from symsweep.proof.intervals import Range
from symsweep.proof.pieces import LARGEST_EXACT_ROOT

# A difference of nearly equal floats has few significant bits, and is uncertain by a few of its last.
_LAST_BITS = 4
# The relative error that a few products and quotients of floats leave.
_PRODUCT_ROUNDING = sp.Rational(1, 10**14)


class Constants(NamedTuple):
    """Two readings of the rounded numbers. Both keep any simple ratio between two of them."""

    nominal: dict[sp.Expr, sp.Expr]
    """To an exact number. Proofs take this."""
    symbolic: dict[sp.Expr, sp.Expr]
    """To a multiple of a symbol in `ranges`. A counterexample must hold for all values of those symbols."""
    ranges: dict[sp.Symbol, Range]


def rounded_constants(parts: Sequence[sp.Basic], values: Mapping[sp.Symbol, sp.Rational]) -> Constants:
    """The numbers in `parts`, or in their parameters' `values`, that are no simple fractions.

    The square root of a simple fraction is restored, since sympy turns sqrt(9.81 h) into 3.13... sqrt(h).
    """
    found = Constants({}, {}, {})
    sizes: dict[sp.Symbol, sp.Rational] = {}

    def numbers_in(nodes: Sequence[sp.Basic]) -> set[sp.Rational]:
        atoms = set().union(*(node.atoms(sp.Rational, sp.Symbol) for node in nodes))
        return {number for atom in atoms if (number := values.get(atom, atom)).is_Rational}

    # A number's power is rounded where the exponent has so long a denominator.
    exponents = numbers_in([power.exp for part in parts for power in part.atoms(sp.Pow)])
    long = {each for each in exponents if each.q > LARGEST_EXACT_ROOT}
    for number in sorted(long | {each for each in numbers_in(parts) if _simple(each) is None}):
        if number not in long and (square := _simple(number**2)):
            found.nominal[number] = found.symbolic[number] = sp.sign(number) * sp.sqrt(square)
            continue
        ratios = ((symbol, _simple(number / size)) for symbol, size in sizes.items())
        symbol, ratio = next((pair for pair in ratios if pair[1]), (None, sp.sign(number)))
        if symbol is None:
            size, radius = abs(number), _uncertainty(float(number))
            # Named by its digits, it reads in a report as the number would.
            symbol = sp.Symbol(repr(float(size)), real=True, positive=bool(size > 2 * radius) or None)
            sizes[symbol], found.ranges[symbol] = size, (size - radius, size + radius)
        found.nominal[number], found.symbolic[number] = ratio * sizes[symbol], ratio * symbol
    return found


def _simple(number: sp.Rational) -> sp.Rational | None:
    fraction = simple_fraction(float(number)) if abs(number) < 10**300 else None
    found = None if fraction is None else sp.Rational(fraction.numerator, fraction.denominator)
    return found if found is not None and abs(found - number) <= _PRODUCT_ROUNDING * abs(number) else None


def _uncertainty(number: float) -> sp.Rational:
    radius = LARGEST_ROUNDING * abs(number)
    if abs(number) < 1:
        radius = max(radius, min(_LAST_BITS / number.as_integer_ratio()[1], LARGEST_ROUNDING))
    return sp.Rational(f"{radius:.0e}")
