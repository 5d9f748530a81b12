"""The depths that the SWASHES package prints, to 7 digits."""

import numpy as np
import pytest
import sympy as sp

from benchmarks import swashes_cases as swashes

# One unit in the last printed place, for a depth just above 1.
PRINTED_PRECISION = 1e-6
ON_NUMPY = ["1 1 1 3", "1 2 2 2"]


def check(case, backend):
    (solution,) = swashes.solved(case, backend)
    assert swashes.difference(solution, case) < PRINTED_PRECISION
    assert len(solution.shocks) == ("jump" in swashes.TITLES[case])
    channel = swashes.CHANNELS.get(case)
    if channel and solution.shocks:
        # The published coefficients are rounded, which moves the jump a little.
        length = channel.values[swashes.L]
        assert solution.shocks[0].x == pytest.approx(
            channel.values.get(swashes.seam, length / 2), abs=1e-5 * length
        )


@pytest.mark.parametrize("case", swashes.TITLES)
def test_printed_depths(case):
    check(case, "auto")


@pytest.mark.parametrize("case", ON_NUMPY)
def test_printed_depths_on_numpy(case):
    check(case, "numpy")


@pytest.mark.parametrize("case", swashes.CHANNELS)
def test_the_bed_is_the_printed_one(case):
    positions, _, bed = swashes.printed(case)
    slope = sp.lambdify(swashes.x, swashes.channel_model(swashes.CHANNELS[case])[1], "numpy")
    rise = slope(positions[1:]) * np.diff(positions)
    np.testing.assert_allclose(rise, np.diff(bed), atol=PRINTED_PRECISION * bed.max())
