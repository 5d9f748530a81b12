"""`at`, `left` and `right`, as users write them."""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symsweep.errors import ModelError
from symsweep.model.expressions import as_expression


class At(sp.Expr):
    """Its arguments are an expression, a place, and which of several such places is meant."""

    is_commutative = True
    is_number = False

    @property
    def expression(self) -> sp.Expr:
        return self.args[0]

    @property
    def where(self) -> str | tuple[sp.Expr, ...]:
        """A name, or a value for each coordinate."""
        place = self.args[1]
        return place.name if isinstance(place, Str) else tuple(place)

    def _sympystr(self, printer: Any) -> str:
        where = self.where
        place = (
            repr(where) if isinstance(where, str) else printer._print(where if len(where) > 1 else where[0])
        )
        number = "" if self.args[2] == 1 else f", {self.args[2]}"
        return f"at({printer._print(self.expression)}, {place}{number})"

    def _latex(self, printer: Any) -> str:
        where = self.where
        place = rf"\text{{{where}}}" if isinstance(where, str) else ", ".join(map(printer._print, where))
        return rf"\left. {printer._print(self.expression)} \right|_{{{place}}}"


class OneSided(sp.Expr):
    """Its arguments are an expression, and the side of a jump on which it is taken."""

    is_commutative = True
    is_number = False

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[1]}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.args[0])}\right)_{{\text{{{self.args[1]}}}}}"


def left(expr: Any) -> sp.Expr:
    """Within `at` in 1D, an expression just to the left of that place, as in `at(left(p), "shock")`."""
    return OneSided(as_expression(expr, "The argument of left"), Str("left"))


def right(expr: Any) -> sp.Expr:
    """Within `at` in 1D, an expression just to the right of that place."""
    return OneSided(as_expression(expr, "The argument of right"), Str("right"))


def at(expr: Any, where: Any, number: int = 1) -> sp.Expr:
    """An expression of the steady state at a place, for use in a model's `quantities`.

    Args:
        expr: An expression in the coordinates, the state and the parameters.
        where: In 1D a position, or "left", "right", "shock" or "sonic". In 2D a point `(x, y)`, or the name
            of a side, along which the result is then integrated.
        number: Which of several places of that name is meant, counted from 1.
    """
    if isinstance(where, str):
        place = Str(where)
    else:
        values = where if isinstance(where, tuple | list) else [where]
        place = sp.Tuple(*(as_expression(value, "The place in at(expr, where)") for value in values))
    if not isinstance(number, int) or number < 1:
        raise ModelError(f"The third argument of at counts from 1. Got {number!r}.")
    return At(as_expression(expr, "The first argument of at"), place, sp.Integer(number))
