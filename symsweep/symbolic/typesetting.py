"""Formulas as plain text and as LaTeX, with sums in the order in which people write them."""

from collections.abc import Collection
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symsweep.model.display import SafeLatexPrinter

_LONG_DENOMINATOR = 1000


class _ReadingOrder:
    """Puts a positive term first, and those in `last` at the end, by rising power: u - c, not -c + u."""

    last: Collection[sp.Expr] = ()

    def _as_ordered_terms(self, expression: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = sorted(expression.as_ordered_terms(), key=self._lateness)
        leaders = [term for term in terms if not term.could_extract_minus_sign() and not term.has(*self.last)]
        if leaders:
            terms.insert(0, terms.pop(terms.index(leaders[0])))
        return terms

    def _lateness(self, term: sp.Expr) -> tuple[bool, int]:
        powers = term.as_powers_dict()
        return term.has(*self.last), sum(int(powers.get(each, 0)) for each in self.last)

    def _print(self, node: Any, **settings: Any) -> str:
        """Also writes a long fraction as the decimal that it came from."""
        if isinstance(node, sp.Mul | sp.Rational):
            number, rest = node.as_coeff_Mul()
            if number.is_Rational and number.q >= _LONG_DENOMINATOR:
                decimal = sp.Float(number)
                node = decimal if rest == 1 else sp.Mul(decimal, *sp.Mul.make_args(rest), evaluate=False)
        return super()._print(node, **settings)  # type: ignore[misc]


class _Text(_ReadingOrder, StrPrinter):
    def _print_Relational(self, relation: Any) -> str:
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Derivative(self, node: Any) -> str:
        return f"d/d{self._print(node.variables[0])} [{self._print(node.expr)}]"

    def _print_And(self, formula: Any) -> str:
        return f"({' and '.join(map(self._print, formula.args))})"

    def _print_Or(self, formula: Any) -> str:
        return f"({' or '.join(map(self._print, formula.args))})"

    def _print_tuple(self, entries: tuple[Any, ...]) -> str:
        listed = ", ".join(map(self._print, entries))
        return listed if len(entries) == 1 else f"({listed})"


class _Latex(_ReadingOrder, SafeLatexPrinter):
    pass


def text(node: Any, last: Collection[sp.Expr] = ()) -> str:
    printer = _Text({"full_prec": False})
    printer.last = [each for each in last if each.is_Symbol]
    return printer.doprint(node)


def latex(node: Any, last: Collection[sp.Expr] = ()) -> str:
    printer = _Latex()
    printer.last = last
    return printer.doprint(node)
