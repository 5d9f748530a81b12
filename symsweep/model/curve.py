"""The sympy node for a tabulated curve. Its data stays out of the generated code."""

import hashlib
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array


class Table(sp.AtomicExpr):
    """A piecewise cubic: `coefficients[i, k]` multiplies `(x - knots[i])**k` between knots i and i + 1.

    `smoothness` counts the derivatives that are continuous at the knots. `origin` names the data in
    messages, and `label` in formulas.
    """

    __slots__ = ("coefficients", "digest", "knots", "label", "origin", "smoothness")
    is_commutative = True
    is_real = True
    knots: Array
    coefficients: Array
    smoothness: int
    label: str
    origin: str
    digest: str

    def __new__(cls, knots: Array, coefficients: Array, smoothness: int, label: str, origin: str) -> "Table":
        table = super().__new__(cls)
        table.knots = np.array(knots, dtype=float, order="C")
        table.coefficients = np.array(coefficients, dtype=float, order="C")
        table.smoothness, table.label, table.origin = smoothness, label, origin
        table.digest = hashlib.sha256(table.knots.tobytes() + table.coefficients.tobytes()).hexdigest()
        return table

    def __getnewargs__(self) -> tuple[Array, Array, int, str, str]:
        return self.knots, self.coefficients, self.smoothness, self.label, self.origin

    def _hashable_content(self) -> tuple[str, str, str]:
        return self.label, self.digest, self.origin

    def _sympystr(self, printer: Any) -> str:
        return self.label

    def value(self, order: int, x: Array | float) -> Array:
        """The derivative of that order at x."""
        piece = np.clip(np.searchsorted(self.knots, x, side="right") - 1, 0, len(self.knots) - 2)
        derivative = np.polynomial.polynomial.polyder(self.coefficients[piece].T, order)
        return np.asarray(np.polynomial.polynomial.polyval(x - self.knots[piece], derivative, tensor=False))


class Tabulated(sp.Function):
    """`Tabulated(table, order, x)` is a table's derivative of that order at x."""

    is_real = True

    @classmethod
    def eval(cls, table: Table, order: sp.Integer, x: sp.Expr) -> sp.Expr | None:
        if order > 3:
            return sp.S.Zero
        if x.is_number and x.is_real and table.knots[0] <= float(x) <= table.knots[-1]:
            return sp.Float(float(table.value(int(order), float(x))))
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        table, order, x = self.args
        return Tabulated(table, order + 1, x) * x.diff(symbol)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        table, order, x = self.args
        primes = "'" * int(order)
        return f"{table.label}{primes}({printer._print(x)})"
