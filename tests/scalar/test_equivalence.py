"""Matching against capturing: one conservative sweep in y, with Godunov's flux, finds the same shocks."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

from .laws import BURGERS, distances, law, observed_order, only, step, u, x, y


def captured(flux, turning_points, bottom, left, right, cells, fastest):
    """The state at the cells' centres for flux(u)_x + u_y = 0 on the unit square."""
    substeps = int(np.ceil(fastest / 1.8))
    size = 0.5 / cells / substeps
    row, rows = bottom((np.arange(cells) + 0.5) / cells), []
    for done in range(2 * cells * substeps):
        if done % (2 * substeps) == substeps:
            rows.append(row)
        height = (done + 0.5) * size
        a, b = np.append(left(height), row), np.append(row, right(height))
        between = flux(
            np.array([a, b, *(np.clip(each, *np.sort([a, b], axis=0)) for each in turning_points)])
        )
        row = row - size * cells * np.diff(np.where(a < b, between.min(axis=0), between.max(axis=0)))
    return np.transpose(rows)


def test_the_captured_shock_converges_to_the_matched_curve(backend):
    (shock,) = only(
        law(BURGERS, u, left=1 + sp.sin(3 * y) / 2, bottom=-x / 2, right=-0.5), 256, backend
    ).shocks
    grids, misses = (50, 100, 200, 400), []
    for cells in grids:
        data = lambda x: -x / 2, lambda y: 1 + np.sin(3 * y) / 2, lambda y: -0.5
        values = captured(lambda u: u**2 / 2, [0], *data, cells, 1.5)[:, cells // 10 :]
        steepest = (np.diff(values, axis=0).argmin(axis=0) + 1) / cells
        misses.append(distances([shock], steepest, (np.arange(cells // 10, cells) + 0.5) / cells))
        assert misses[-1].max() < 2 / cells
    assert observed_order(grids, [each.mean() for each in misses]) > 0.8


COEFFICIENTS = sp.symbols("c1:4", real=True)
PIECES = {side: sp.symbols(f"{side}1:6", real=True) for side in ("bottom", "left", "right")}


def datum(t, first, second, jump, swell, phase):
    return step(first, t < jump, second) + swell * sp.sin(6 * t + phase)


@cache
def cubic():
    symbols = [*COEFFICIENTS, *(each for piece in PIECES.values() for each in piece)]
    data = {side: datum(x if side == "bottom" else y, *piece) for side, piece in PIECES.items()}
    flux = sum(c * u ** (i + 1) for i, c in enumerate(COEFFICIENTS))
    return law(flux, u, parameters=dict.fromkeys(symbols, 0.5), **data)


@pytest.mark.parametrize("seed", range(12))
def test_random_data_on_three_sides(seed, backend):
    """Jumps and waves enter, leave, overrun the sides and come back. Odd seeds have a non-convex flux."""
    random = np.random.default_rng(seed)
    coefficients = random.uniform(-0.6, 0.6, 3) if seed % 2 else [0, 0.5, 0]
    pieces = {side: random.uniform([-0.8, -0.8, 0.2, 0, 0], [0.8, 0.8, 0.8, 0.3, 6]) for side in PIECES}
    parameters = dict(zip(COEFFICIENTS, coefficients, strict=True))
    for side, symbols in PIECES.items():
        parameters.update(zip(symbols, pieces[side], strict=True))
    solution = only(cubic(), 50, backend, parameters=parameters)

    flux = np.polynomial.Polynomial([0, *coefficients]).trim()
    fastest = np.abs(flux.deriv()(np.linspace(-1.1, 1.1))).max()
    data = [sp.lambdify(x, datum(x, *piece)) for piece in pieces.values()]
    # On fewer cells, the reference's own smearing comes to the share of misses that is allowed.
    reference = captured(flux, flux.deriv().roots().real, *data, 550, fastest)[5::11, 5::11]
    misses = np.abs(solution.grid["u"] - reference)
    assert misses.mean() < 0.008
    assert np.mean(misses > 0.05) < 0.03
    assert np.mean(misses > 0.2) < 0.015
