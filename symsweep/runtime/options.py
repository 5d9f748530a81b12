"""The options of a solve, and their checks."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from symsweep.errors import ModelError, offer

MAX_STEPS = 1_000_000
MAX_CELLS = 100_000_000
MAX_SHOCKS = 10_000
FRONTS = ("auto", "fit", "capture")
TOLERANCES = (1e-13, 1e-2)


@dataclass(frozen=True)
class Options:
    """Checked for type and size. Each method checks for itself which orders and fluxes it has."""

    grid: tuple[int, ...] | None = None
    order: int | None = None
    numerical_flux: str | None = None
    tolerance: float = 1e-10
    max_shocks: int | None = None
    """A hard bound. None asks for every state with up to two shocks, or else for as many as it takes."""
    fronts: str = "auto"


def checked_options(
    dimension: int,
    grid: Any,
    order: Any,
    numerical_flux: Any,
    tolerance: Any,
    max_shocks: Any,
    fronts: Any = "auto",
) -> Options:
    if order is not None and not _is_whole(order):
        raise ModelError(f"order must be a whole number, such as 2, not {order!r}.")
    if numerical_flux is not None and not isinstance(numerical_flux, str):
        raise ModelError(f"numerical_flux must be a name, not {numerical_flux!r}.")
    low, high = TOLERANCES
    if not isinstance(tolerance, Real) or not low <= float(tolerance) <= high:
        raise ModelError(f"tolerance must be a number from {low:g} to {high:g}, not {tolerance!r}.")
    if max_shocks is not None and not (_is_whole(max_shocks) and 0 <= max_shocks <= MAX_SHOCKS):
        raise ModelError(f"max_shocks must be a whole number from 0 to {MAX_SHOCKS:,}, not {max_shocks!r}.")
    if not isinstance(fronts, str) or fronts not in FRONTS:
        raise ModelError(f"There is no choice fronts={fronts!r}. {offer(fronts, FRONTS)}")
    if fronts == "capture" and dimension == 1:
        raise ModelError('In 1D every shock is fitted. Leave out fronts="capture", which is for 2D.')
    return Options(
        grid=None if grid is None else _checked_grid(dimension, grid),
        order=None if order is None else int(order),
        numerical_flux=numerical_flux,
        tolerance=float(tolerance),
        max_shocks=None if max_shocks is None else int(max_shocks),
        fronts=fronts,
    )


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _checked_grid(dimension: int, grid: Any) -> tuple[int, ...]:
    counts = list(grid) if isinstance(grid, tuple | list) else [grid] * dimension
    if len(counts) != dimension or not all(_is_whole(count) and count >= 4 for count in counts):
        form = "a number of steps, such as 200" if dimension == 1 else "cell counts, such as (200, 100)"
        raise ModelError(f"For a {dimension}D model, grid is {form}, and at least 4. Got {grid!r}.")
    size = int(counts[0]) * (int(counts[1]) if dimension == 2 else 1)
    limit, unit = (MAX_STEPS, "steps") if dimension == 1 else (MAX_CELLS, "cells")
    if size > limit:
        raise ModelError(f"grid asks for {size:,} {unit}, and the limit is {limit:,}. Use a coarser grid.")
    return tuple(int(count) for count in counts)
