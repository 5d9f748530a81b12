"""`tabulated`: points, checked and put in order, as a piecewise cubic."""

import os
from collections.abc import Callable
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from symsweep.errors import ModelError, offer
from symsweep.kernels import Array
from symsweep.model.curve import Table, Tabulated
from symsweep.model.expressions import as_expression
from symsweep.model.loading import model_folder
from symsweep.model.tables.columns import Choice, read_columns
from symsweep.model.tables.text import MAX_ROWS
from symsweep.reporting import stage

_SMOOTHNESS = {"pchip": 1, "cubic": 2, "linear": 0}
_ROUNDING = 1e-12
Places = Callable[[int, int], str]
"""Names two of the given points in a message."""


def tabulated(data: Any, x: sp.Expr, *, columns: Any = None, kind: str = "pchip") -> sp.Expr:
    """A curve through measured points, as an expression in `x` that can be differentiated.

    `data` is a path, which if relative starts at the model file's folder, or a pair of arrays. `columns` is
    a pair of names or indices, needed where a file has more than two numeric columns. `kind` is "pchip"
    (no overshoot), "cubic" (a spline) or "linear".
    """
    if not isinstance(kind, str) or kind not in _SMOOTHNESS:
        raise ModelError(f"tabulated has no kind {kind!r}. {offer(kind, _SMOOTHNESS)}")
    argument = as_expression(x, "The second argument of tabulated")
    if isinstance(data, str | os.PathLike):
        path = (model_folder.get() or Path.cwd()) / os.path.expanduser(data)
        choice = _choice(columns)
        with stage(f"reading {path}"):
            found = read_columns(path, choice, str(argument))
        lines, origin = found.lines, str(path)
        label = next(
            (name for name in (choice and str(choice[1]), path.stem) if name and name.isidentifier()), "table"
        )
        knots, values = _ordered(
            np.array(found.x), np.array(found.y), origin, lambda i, j: f"lines {lines[i]} and {lines[j]}"
        )
    elif columns is not None:
        raise ModelError("tabulated takes columns only with a file. Leave it out for a pair of arrays.")
    else:
        label, origin = "table", "the pair of arrays given to tabulated"
        knots, values = _ordered(*_arrays(data), "tabulated", lambda i, j: f"indices {i} and {j}")
    table = Table(knots, _coefficients(knots, values, kind, origin), _SMOOTHNESS[kind], label, origin)
    return Tabulated(table, 0, argument)


def _choice(columns: Any) -> Choice | None:
    if columns is None:
        return None
    pair = list(columns) if isinstance(columns, tuple | list) else []
    if len(pair) != 2 or not all(
        isinstance(each, str | Integral) and not isinstance(each, bool) for each in pair
    ):
        raise ModelError(f'columns must be a pair of names or indices, such as ("x", "r"), not {columns!r}.')
    return pair[0], pair[1]


def _arrays(data: Any) -> tuple[Array, Array]:
    usage = "tabulated takes a path, or a pair of arrays (x, y) of real numbers"
    try:
        if len(data) != 2 or any(np.iscomplexobj(each) for each in data):
            raise ModelError(f"{usage}. For an array of rows, pass its transpose.")
        pair: list[Array] = [np.ma.filled(np.ma.asarray(each, dtype=float), np.nan) for each in data]
    except ModelError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{usage}: {error}") from None
    x, y = pair
    if x.ndim != 1 or x.shape != y.shape:
        raise ModelError(f"{usage}, flat and of one length. Their shapes are {x.shape} and {y.shape}.")
    faults = np.flatnonzero(~(np.isfinite(x) & np.isfinite(y)))
    if faults.size:
        raise ModelError(f"tabulated got NaN or infinity at index {faults[0]}. Remove that point.")
    return x, y


def _ordered(x: Array, y: Array, origin: str, places: Places) -> tuple[Array, Array]:
    """The points by increasing x, each once."""
    if len(x) > MAX_ROWS:
        raise ModelError(f"{origin} has more than the limit of {MAX_ROWS:,} rows. Thin the data out.")
    if len(x) < 2 or np.ptp(x) <= _ROUNDING * np.abs(x).max():
        raise ModelError(f"{origin} needs at least two points, at different positions.")
    order = np.argsort(x, kind="stable")
    knots, values = x[order], y[order]
    repeated = np.diff(knots) <= _ROUNDING * np.abs(knots[1:])
    clashes = np.flatnonzero(repeated & (np.abs(np.diff(values)) > 1e3 * _ROUNDING * np.abs(y).max()))
    if clashes.size:
        i, j = sorted(order[clashes[0] : clashes[0] + 2])
        raise ModelError(
            f"{origin}, {places(i, j)}: there are two values at {x[i]:.12g}, {y[i]:.12g} and {y[j]:.12g}. "
            "Remove one. For a step, move them a little apart."
        )
    # Sorting joins the segments of one curve, but would weave two curves into a zigzag.
    if np.abs(np.diff(values)).sum() > 3 * np.abs(np.diff(y)).sum():
        steps = np.sign(np.diff(x))
        turn = int(np.argmax(steps == -steps[np.flatnonzero(steps)[0]]))
        raise ModelError(
            f"{origin}, {places(turn, turn + 1)}: the curve turns back at {x[turn]:.12g} and covers the same "
            "positions with other values. Keep one branch, or check the order of the columns."
        )
    kept = np.concatenate(([True], ~repeated))
    return knots[kept], values[kept]


def _coefficients(knots: Array, values: Array, kind: str, origin: str) -> Array:
    coefficients = np.zeros((len(knots) - 1, 4))
    with np.errstate(all="ignore"):
        coefficients[:, 0], coefficients[:, 1] = values[:-1], np.diff(values) / np.diff(knots)
        if kind != "linear" and np.isfinite(coefficients).all():
            from scipy.interpolate import CubicSpline, PchipInterpolator

            coefficients = (PchipInterpolator if kind == "pchip" else CubicSpline)(knots, values).c[::-1].T
    if not np.isfinite(coefficients).all():
        raise ModelError(f"The slopes of {origin} are too large for double precision. Rescale the data.")
    return coefficients
