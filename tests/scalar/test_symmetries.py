"""A problem that is flipped or transposed has the same answer, flipped or transposed."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from symsweep import Model, load

from .laws import distances, only

NAMES = ["three_states", "three_states_curved", "burgers_2d", "focusing", "buckley_leverett", "rotation"]
SYMMETRIES = list(product((1, -1), (1, -1), (False, True)))


@cache
def moved(name, sign_x, sign_y, swap):
    model, signs = load(name), (sign_x, sign_y)
    axes = list(zip(model.domain, signs, [("left", "right"), ("bottom", "top")], strict=True))
    mirror = {axis: sign * axis for axis, sign, _ in axes}
    flux, domain, boundary = {}, {}, {}
    for (axis, sign, sides), renamed in zip(
        axes[:: 1 - 2 * swap], [sides for *_, sides in axes], strict=True
    ):
        flux[axis] = sign * model.flux[axis][0].xreplace(mirror)
        domain[axis] = tuple(sorted(sign * bound for bound in model.domain[axis]))
        for side, new in zip(sides[::sign], renamed, strict=True):
            if model.boundary.get(side):
                boundary[new] = [condition.xreplace(mirror) for condition in model.boundary[side]]
    return Model(
        state=model.state,
        flux=flux,
        source=model.source[0].xreplace(mirror),
        domain=domain,
        boundary=boundary,
        parameters=model.parameters,
    )


def assert_same(name, symmetry, cells, backend):
    sign_x, sign_y, swap = symmetry
    plain = original(name, cells, backend)
    solution = only(moved(name, *symmetry), cells[:: 1 - 2 * swap], backend)
    values = (solution.grid["u"].T if swap else solution.grid["u"])[::sign_x, ::sign_y]
    differs = np.abs(values - plain.grid["u"]) > 1e-6
    # Only a centre that lies on a shock may fall to the other side.
    assert (
        not differs.any()
        or distances(plain.shocks, *(plain.grid[axis][differs] for axis in "xy")).max() < 1e-6
    )
    assert len(solution.shocks) == len(plain.shocks)
    for shock in solution.shocks:
        x, y = (shock.x, shock.y)[:: 1 - 2 * swap]
        assert distances(plain.shocks, sign_x * x, sign_y * y).max() < 1e-6


@cache
def original(name, cells, backend):
    return only(load(name), cells, backend)


@pytest.mark.parametrize("symmetry", SYMMETRIES[1:], ids=str)
@pytest.mark.parametrize("name", NAMES)
def test_every_flip_and_transpose(name, symmetry):
    assert_same(name, symmetry, (24, 18), "numpy")


@pytest.mark.parametrize("name", NAMES)
def test_symmetry_holds_on_random_grids(name, backend):
    for cells in np.random.default_rng(1).integers(4, 48, (4, 2)).tolist():
        assert_same(name, (-1, 1, True), tuple(cells), backend)
