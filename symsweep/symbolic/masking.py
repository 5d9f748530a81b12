"""Any expression as a rational function of symbols, so that polynomial algebra applies to it."""

from collections.abc import Iterable
from functools import lru_cache
from math import lcm

import sympy as sp
from sympy.polys.polyconfig import using

# Beyond these, a root or a power is hidden whole: polynomials in it would be of too high a degree.
LARGEST_ROOT = 6
LARGEST_POWER = 40
_MANY_SYMBOLS, _TRIAL_POINTS = 7, 12
"""Wang's algorithm factors a polynomial at a few random points first. With sympy's three, all may show a
false factor, which in many symbols takes a minute to rule out. The result does not depend on their number."""
Factors = tuple[tuple[sp.Expr, int], ...]


class Masking:
    """Hides functions, roots and symbolic powers behind dummies.

    An identity between masked expressions holds for the originals. The converse can fail, since the mask
    forgets such relations as sin^2 + cos^2 = 1. Sums that hold a coordinate and none of `exposed` are
    hidden whole, which keeps an area or a bed profile from being multiplied out.
    """

    def __init__(
        self,
        expressions: Iterable[sp.Expr],
        coordinates: Iterable[sp.Symbol] = (),
        exposed: Iterable[sp.Symbol] = (),
    ) -> None:
        self._coordinates, self._exposed = set(coordinates), set(exposed)
        self._dummies: dict[sp.Expr, sp.Dummy] = {}
        self._root_orders: dict[sp.Expr, int] = {}
        for expression in expressions:
            for power in expression.atoms(sp.Pow):
                order = _split(power.exp)[0].q
                if order <= LARGEST_ROOT:
                    self._root_orders[power.base] = lcm(self._root_orders.get(power.base, 1), order)

    @property
    def hidden(self) -> dict[sp.Dummy, sp.Expr]:
        return {dummy: node for node, dummy in self._dummies.items()}

    def hide(self, node: sp.Expr) -> sp.Expr:
        """The expression as a rational function of its symbols and of dummies."""
        if node.is_Rational:
            return node
        if node.is_Symbol:
            order = self._root_orders.get(node, 1) if node.is_positive else 1
            return node if order == 1 else self._dummy(sp.root(node, order)) ** order
        if node.is_Add and self._is_geometry(node):
            content, primitive = node.primitive()
            sign = -1 if primitive.could_extract_minus_sign() else 1
            return sign * content * self._dummy(sign * primitive)
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.hide, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= LARGEST_POWER:
            return self.hide(node.base) ** node.exp
        if node.is_Pow or isinstance(node, sp.exp):
            return self._power(*node.as_base_exp())
        return self._dummy(node)

    def reveal(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(self.hidden)

    def _is_geometry(self, node: sp.Expr) -> bool:
        symbols = node.free_symbols
        return bool(symbols & self._coordinates) and not symbols & self._exposed

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """Split, so that rho**gamma and rho**(gamma - 1) share a dummy."""
        number, rest = _split(exponent)
        if abs(number) > LARGEST_POWER:
            return self._unsplit(base, exponent)
        whole, fraction = number // 1, number % 1
        result = self.hide(base) ** whole if whole else sp.S.One
        if fraction.q > LARGEST_ROOT:
            result *= self._dummy(base**fraction)
        elif fraction:
            order = lcm(self._root_orders.get(base, 1), fraction.q)
            result *= self._dummy(sp.root(base, order)) ** (fraction * order)
        for term in sp.Add.make_args(rest) if rest else ():
            count, factor = term.as_coeff_Mul(rational=True)
            if abs(count.p) > LARGEST_POWER:
                result *= self._unsplit(base, term)
            else:
                result *= self._dummy(base ** (factor / count.q)) ** count.p
        return result

    def _unsplit(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        sign = -1 if exponent.could_extract_minus_sign() else 1
        return self._dummy(base ** (sign * exponent)) ** sign

    def _dummy(self, node: sp.Expr) -> sp.Dummy:
        if node not in self._dummies:
            self._dummies[node] = self.numbered(len(self._dummies))
        return self._dummies[node]

    @staticmethod
    def numbered(index: int) -> sp.Dummy:
        # Numbered names order the generators alike in every run.
        return sp.Dummy(f"m{index}", real=True)


def _split(exponent: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """The number in an exponent, and the rest. A Gaussian's square stays whole: its parts overflow."""
    return sp.expand_mul(exponent, deep=False).as_coeff_Add(rational=True)


def factored(
    expression: sp.Expr, coordinates: Iterable[sp.Symbol] = (), exposed: Iterable[sp.Symbol] = ()
) -> sp.Expr:
    """The expression over one denominator, cancelled and factored."""
    return sp.Mul(*(factor**power for factor, power in factors(expression, coordinates, exposed)))


def factors(
    expression: sp.Expr, coordinates: Iterable[sp.Symbol] = (), exposed: Iterable[sp.Symbol] = ()
) -> Factors:
    """The factors with their whole powers, which are negative in the denominator. Zero has the factor 0."""
    return _factors(expression, tuple(coordinates), tuple(exposed))


# A proof meets the same expressions under many claims, and factoring is most of its cost.
@lru_cache(maxsize=4096, typed=True)
def _factors(
    expression: sp.Expr, coordinates: tuple[sp.Symbol, ...], exposed: tuple[sp.Symbol, ...]
) -> Factors:
    mask = Masking([expression], coordinates, exposed)
    found = []
    for factor in sp.Mul.make_args(_factor(mask.hide(expression))):
        base, power = factor.args if factor.is_Pow else (factor, 1)
        found.append((mask.reveal(base), int(power)))
    return tuple(found)


def _factor(rational: sp.Expr) -> sp.Expr:
    if len(rational.free_symbols) < _MANY_SYMBOLS:
        return sp.factor(rational)
    with using(EEZ_NUMBER_OF_CONFIGS=_TRIAL_POINTS):
        return sp.factor(rational)


def linear_root(expression: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """`(root, slope)` where the expression is `slope * (symbol - root)`."""
    if not expression.has(symbol) or not expression.is_polynomial(symbol):
        return None
    slope = factored(expression.diff(symbol))
    if slope == 0 or slope.has(symbol):
        return None
    return factored(-expression.xreplace({symbol: sp.S.Zero}) / slope), slope


def reduced_by(expression: sp.Expr, equation: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The expression where `equation` vanishes, with `symbol` or else its square eliminated.

    Also gives the divisor that this took. None if the equation is linear in neither.
    """
    if found := linear_root(equation, symbol):
        return expression.xreplace({symbol: found[0]}), found[1]
    square = sp.Dummy(real=True)

    def halved(node: sp.Expr) -> sp.Expr:
        powers = [each for each in node.atoms(sp.Pow) if each.base == symbol and each.exp.is_Integer]
        return node.xreplace({each: square ** (each.exp // 2) * symbol ** (each.exp % 2) for each in powers})

    even = halved(sp.expand(equation))
    if even.has(symbol) or not (found := linear_root(even, square)):
        return None
    top, bottom = (halved(sp.expand(half)) for half in sp.fraction(sp.together(expression)))
    return (top / bottom).xreplace({square: found[0]}), found[1]
