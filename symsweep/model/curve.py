"""The sympy node for a tabulated curve. Its data stays out of the generated code."""

import hashlib
from typing import Any, Self

import numpy as np
import sympy as sp

from symsweep.kernels import Array, Mask

# Of a table's length. It forgives a last position that was rounded, such as 3.1415926 for pi.
_SLACK = 1e-7
# `lambdify` passes only text to the function that it builds, so the tables that it has seen are kept here.
_lambdified: dict[str, "Table"] = {}


class Table(sp.AtomicExpr):
    """A piecewise cubic: `coefficients[i, k]` multiplies `(x - knots[i])**k` between knots i and i + 1.

    `smoothness` counts the derivatives that are continuous at the knots. `origin` names the data in
    messages (for a file, it is the path), and `label` in formulas.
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

    def __new__(cls, knots: Array, coefficients: Array, smoothness: int, label: str, origin: str) -> Self:
        table = super().__new__(cls)
        table.knots = np.array(knots, dtype=float, order="C")
        table.coefficients = np.array(coefficients, dtype=float, order="C")
        table.smoothness, table.label, table.origin = smoothness, label, origin
        table.digest = hashlib.sha256(table.knots.tobytes() + table.coefficients.tobytes()).hexdigest()
        return table

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.knots, self.coefficients, self.smoothness, self.label, self.origin

    def _hashable_content(self) -> tuple[str, str, str, int]:
        return self.label, self.digest, self.origin, self.smoothness

    def _sympystr(self, printer: Any) -> str:
        return self.label

    @property
    def grid(self) -> tuple[Array, ...]:
        """The knots of each argument."""
        return (self.knots,)

    def value(self, order: int, x: Array | float) -> Array:
        """The derivative of that order at x. The end pieces run on beyond the knots."""
        piece = np.searchsorted(self.knots[1:-1], x, side="right")
        derivative = np.polynomial.polynomial.polyder(np.moveaxis(self.coefficients[piece], -1, 0), order)
        return np.asarray(np.polynomial.polynomial.polyval(x - self.knots[piece], derivative, tensor=False))

    def misses(self, x: Array | float) -> Mask:
        """Whether x lies beyond the knots."""
        first, last = self.knots[[0, -1]]
        return np.asarray((x < first - _SLACK * (last - first)) | (x > last + _SLACK * (last - first)))

    def fenced(self) -> "Table":
        """The same curve, with NaN beyond its ends."""
        first, last = self.knots[[0, -1]]
        ends = (np.nextafter(last, np.inf), 2 * last - first)
        knots = np.concatenate(([2 * first - last], self.knots[:-1], ends))
        coefficients = np.pad(self.coefficients, ((1, 1), (0, 0)), constant_values=np.nan)
        return type(self)(knots, coefficients, self.smoothness, self.label, self.origin)

    def named(self, label: str) -> Self:
        arguments = list(self.__getnewargs__())
        arguments[3] = label
        return type(self)(*arguments)

    def blank(self, label: str) -> "Table":
        """A stand-in without data, which sympy therefore cannot evaluate."""
        return type(self)(np.empty(0), np.empty((0, 4)), self.smoothness, label, "")


class Axis(Table):
    """The identity, with the knots and the smoothness that a surface has in one argument."""

    __slots__ = ()

    @classmethod
    def through(cls, knots: Array, smoothness: int, label: str, origin: str) -> "Axis":
        coefficients = np.outer(knots[:-1], [1, 0, 0, 0]) + np.array([0, 1, 0, 0])
        return cls(knots, coefficients, smoothness, label, origin)


class Tabulated(sp.Function):
    """`Tabulated(table, order, x)` is a table's derivative of that order at x."""

    is_real = True

    @classmethod
    def eval(cls, table: Table, order: sp.Integer, x: sp.Expr) -> sp.Expr | None:
        if order > 3:
            return sp.S.Zero
        if isinstance(table, Axis) and order > 0:
            return sp.S.One if order == 1 else sp.S.Zero
        if table.knots.size and x.is_number and x.is_real and table.knots[0] <= float(x) <= table.knots[-1]:
            return x if isinstance(table, Axis) else sp.Float(float(table.value(int(order), float(x))))
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        table, order, x = self.args
        return Tabulated(table, order + 1, x) * x.diff(symbol)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _as_function(self) -> sp.Expr:
        table, order, x = self.args
        return sp.Function(table.label + "'" * int(order))(x)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self._as_function())

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._as_function())

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        table, order, x = self.args
        name = r"\operatorname{" + table.label.replace("_", r"\_") + "}" + "'" * int(order)
        call = rf"{name}\left({printer._print(x)}\right)"
        return call if exp is None else f"{{{call}}}^{{{exp}}}"

    def _pythoncode(self, printer: Any) -> str:
        table, order, x = self.args
        _lambdified[table.digest] = table
        return f"Tabulated({table.digest!r}, {order}, {printer._print(x)})"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode

    @staticmethod
    def _imp_(digest: str, order: int, x: Any) -> Any:
        return _lambdified[digest].fenced().value(order, np.asarray(x, dtype=float))[()]
