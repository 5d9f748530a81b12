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
    if case in swashes.CHANNELS and solution.shocks:
        assert solution.shocks[0].x == pytest.approx(jump_position(swashes.CHANNELS[case]), abs=1e-4)


def jump_position(channel):
    """The published depths do not quite balance at the seam. One Newton step finds where they do."""
    values = swashes.values_of(channel)
    seam, slope = values[swashes.seam], swashes.channel_model(channel)[1]
    flow = values | {swashes.x: seam, swashes.Q: values[swashes.Q_in]}

    def rise(quantity):
        depths = (depth.xreplace(flow) for depth in (channel.upstream, channel.downstream))
        before, after = (quantity.xreplace(flow | {swashes.h: depth}) for depth in depths)
        return float(after - before)

    def shift(side):
        bed_slope = float(slope.subs(swashes.x, seam + side * 1e-9))
        return -rise(swashes.MOMENTUM) / rise(swashes.FORCE - swashes.g * swashes.AREA * bed_slope)

    return seam + shift(np.sign(shift(1)))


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
