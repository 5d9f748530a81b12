"""The sympy node for a tabulated surface. Its data stays out of the generated code.

Each argument passes through an `Axis`, which is a curve. So all that holds for the range and the knots of a
curve holds for the edges and the grid lines of a surface.
"""

import hashlib
from collections.abc import Iterator
from math import perm
from typing import Any

import numpy as np
import sympy as sp

from symsweep.kernels import Array, Indices
from symsweep.model.curve import Axis, Table, Tabulated

Range = tuple[Any, Any]
_POWERS = np.arange(4)
_FALLING = np.array([[perm(power, order) for power in range(4)] for order in range(5)], dtype=float)
_lambdified: dict[str, "Surface"] = {}


class Surface(Table):
    """A piecewise bicubic on the grid of `knots` and `across`.

    In the cell (i, j), `coefficients[i, j, k, l]` multiplies `(a - knots[i])**k * (b - across[j])**l`.
    """

    __slots__ = ("across",)
    across: Array

    def __new__(
        cls, knots: Array, coefficients: Array, smoothness: int, label: str, origin: str, across: Array
    ) -> "Surface":
        surface = super().__new__(cls, knots, coefficients, smoothness, label, origin)
        surface.across = np.array(across, dtype=float, order="C")
        surface.digest = hashlib.sha256(surface.digest.encode() + surface.across.tobytes()).hexdigest()
        return surface

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (*super().__getnewargs__(), self.across)

    @property
    def grid(self) -> tuple[Array, ...]:
        return self.knots, self.across

    def blank(self, label: str) -> "Surface":
        return Surface(np.empty(0), np.empty((0, 0, 4, 4)), self.smoothness, label, "", np.empty(0))

    def read_at(self, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        """The surface as an expression. Surfaces from one file with one grid share their axes."""
        first, second = (
            Tabulated(Axis.through(knots, self.smoothness, label, self.origin), 0, argument)
            for knots, label, argument in zip(self.grid, ("rows", "columns"), (a, b), strict=True)
        )
        return TabulatedSurface(self, 0, 0, first, second)

    def height(self, i: int, j: int, a: Array | float, b: Array | float) -> Array:
        """The derivative of order i in a and j in b. The outer cells run on beyond the grid."""
        row, column = _piece(self.knots, a), _piece(self.across, b)
        along, across = _monomials(i, a - self.knots[row]), _monomials(j, b - self.across[column])
        return np.asarray(np.einsum("...k,...kl,...l", along, self.coefficients[row, column], across))

    def bounds(self, i: int, j: int, a: Range, b: Range, most_cells: float, rounding: float = 0.0) -> Range:
        """The least and the greatest value of that derivative on each of some rectangles.

        A bicubic lies within the hull of its sixteen Bezier points. A rectangle that meets more than
        `most_cells` cells gets infinite bounds. The bounds also hold for any surface whose values and
        knots differ from these by the relative amount `rounding`.
        """
        shape = np.broadcast(*a, *b).shape
        ends = np.array(np.broadcast_arrays(*a, *b), dtype=float).reshape(2, 2, -1)
        firsts, lasts = np.stack([_piece(*each) for each in zip(self.grid, ends, strict=True)], axis=1)
        spans = np.maximum(lasts - firsts, 0) + 1
        is_wide = spans.prod(axis=0) > most_cells
        counts = np.where(is_wide, 1, spans.prod(axis=0))
        starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
        cells = firsts[:, owner] + np.divmod(np.arange(len(owner)) - starts[owner], spans[1, owner])
        points, sizes, leverage = [], [], np.ones(len(owner))
        for knots, order, (low, high), piece in zip(self.grid, (i, j), ends, cells, strict=True):
            edges = np.concatenate(([-np.inf], knots[1:-1], [np.inf]))
            start, end = np.maximum(low[owner], edges[piece]), np.minimum(high[owner], edges[piece + 1])
            points.append(_bezier(order, start - knots[piece], end - knots[piece]))
            width = knots[piece + 1] - knots[piece]
            sizes.append(width[:, None] ** (_POWERS - order))
            leverage += np.abs(knots[piece]) / width
        coefficients = self.coefficients[cells[0], cells[1]]
        hull = points[0] @ coefficients @ points[1].transpose(0, 2, 1)
        margin = rounding * leverage * np.einsum("nk,nkl,nl->n", sizes[0], np.abs(coefficients), sizes[1])
        least = np.minimum.reduceat(hull.min(axis=(1, 2)) - margin, starts)
        most = np.maximum.reduceat(hull.max(axis=(1, 2)) + margin, starts)
        return np.where(is_wide, -np.inf, least).reshape(shape), np.where(is_wide, np.inf, most).reshape(
            shape
        )


def _piece(knots: Array, x: Array | float) -> Indices:
    return np.asarray(np.searchsorted(knots[1:-1], x, side="right"))


def _monomials(order: int, offset: Array | float) -> Array:
    """The derivatives of that order of the powers 0 to 3, along a last axis. NaN stays NaN."""
    offset = np.asarray(offset)[..., None]
    return np.asarray(_FALLING[order] * offset ** np.maximum(_POWERS - order, 0) + 0.0 * offset)


def _bezier(order: int, start: Array, end: Array) -> Array:
    """For each interval, the matrix that takes a cubic's coefficients to its derivative's Bezier points."""
    third = (end - start)[:, None] / 3
    first, last = _monomials(order, start), _monomials(order, end)
    inner = (first + third * _monomials(order + 1, start), last - third * _monomials(order + 1, end))
    return np.stack((first, *inner, last), axis=1)


class TabulatedSurface(sp.Function):
    """`TabulatedSurface(surface, i, j, a, b)` is a surface's derivative of order i in a and j in b."""

    is_real = True

    @classmethod
    def eval(cls, surface: Surface, i: sp.Integer, j: sp.Integer, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if max(i, j) > 3:
            return sp.S.Zero
        # An axis leaves a number that is beyond its ends unevaluated.
        if surface.knots.size and all(each.is_number and each.is_real for each in (a, b)):
            return sp.Float(float(surface.height(int(i), int(j), float(a), float(b))))
        return None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        surface, i, j, a, b = self.args
        return TabulatedSurface(surface, i + int(argindex == 4), j + int(argindex == 5), a, b)

    def _eval_evalf(self, precision: int) -> None:
        return None

    @property
    def arguments(self) -> list[sp.Expr]:
        """As the user gave them."""
        return [each.args[2] if _is_axis(each) else each for each in self.args[3:]]

    @property
    def slopes(self) -> str:
        """The number of an argument for each derivative in it, such as "122"."""
        return "1" * int(self.args[1]) + "2" * int(self.args[2])

    def _as_function(self) -> sp.Expr:
        prefix = f"d{self.slopes}_" if self.slopes else ""
        return sp.Function(prefix + self.args[0].label)(*self.arguments)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self._as_function())

    _pretty = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self.typeset(r"\operatorname{" + self.args[0].label.replace("_", r"\_") + "}", printer, exp)

    def typeset(self, name: str, printer: Any, exp: str | None) -> str:
        """In LaTeX, under a name that is LaTeX already."""
        name = rf"(\partial_{{{self.slopes}}} {name})" if self.slopes else name
        call = rf"{name}\left({', '.join(map(printer._print, self.arguments))}\right)"
        return call if exp is None else f"{{{call}}}^{{{exp}}}"

    def _pythoncode(self, printer: Any) -> str:
        surface, *others = self.args
        _lambdified[surface.digest] = surface
        return f"TabulatedSurface({surface.digest!r}, {', '.join(map(printer._print, others))})"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode

    @staticmethod
    def _imp_(digest: str, i: int, j: int, a: Any, b: Any) -> Any:
        return _lambdified[digest].height(i, j, np.asarray(a, dtype=float), np.asarray(b, dtype=float))[()]


def _is_axis(node: sp.Basic) -> bool:
    return isinstance(node, Tabulated) and isinstance(node.args[0], Axis)


def table_steps(expression: sp.Basic) -> Iterator[tuple[sp.Expr, Array, sp.Expr]]:
    """The uses of curves and surfaces that jump as an argument passes a knot, with the knots and argument."""
    for call in expression.atoms(Tabulated, TabulatedSurface):
        table, *rest = call.args
        orders, arguments = rest[: len(table.grid)], rest[len(table.grid) :]
        for knots, order, argument in zip(table.grid, orders, arguments, strict=True):
            if order > table.smoothness:
                yield call, knots, argument
