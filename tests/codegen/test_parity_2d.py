"""Each 2D loop is written twice. Every call that a solve makes in C is repeated in numpy, and compared."""

import numpy as np
import pytest

from symsweep import load, solve
from symsweep.codegen.driver import kernels_for
from symsweep.codegen.program import CKernels
from symsweep.codegen.toolchain import find_compiler
from symsweep.kernels.march import MarchReport
from symsweep.kernels.scalar import OUTCOMES
from symsweep.model.declaration import equations_of

pytestmark = pytest.mark.skipif(find_compiler() is None, reason="no C compiler")


def results(loop, given, returned):
    """The arrays that hold a loop's results, without their working space and unwritten parts."""
    arrays = [each for each in given if isinstance(each, np.ndarray)]
    if loop == "trace":
        arrays[-1] = arrays[-1][: returned // OUTCOMES]
    elif loop.startswith("march_"):
        slots, out = arrays[1], arrays[-1]
        arrays[-3:] = arrays[-3][: MarchReport.RESUME], out[:, slots[slots >= 0]]
    elif loop.startswith("fit_"):
        stored = arrays[-3][0]
        arrays[-3:] = stored, arrays[-2][:stored], arrays[-1][:, :stored]
    return arrays


@pytest.mark.parametrize(
    ("name", "options", "loops"),
    [
        ("three_states_curved", {}, {"survey", "sample", "trace", "paint", "probe"}),
        ("buckley_leverett", {}, {"survey", "sample", "trace", "paint", "probe"}),
        ("burgers_2d", {}, {"sweep", "survey", "sample", "paint", "integrate"}),
        ("cone", {"order": 1}, {"march_x"}),
        ("cone", {"fronts": "capture"}, {"march_x"}),
        ("cone", {"order": 5}, {"march_x"}),
        ("cone", {}, {"fit_x"}),
        ("jet", {}, {"fit_x"}),
    ],
)
def test_both_loops_do_the_same(name, options, loops, monkeypatch):
    model, run, compared = load(name), CKernels.run, set()
    equations = equations_of(model)
    twin = kernels_for(equations, equations.defaults, "numpy")

    def run_both(kernels, loop, *arguments):
        copies = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
        returned = run(kernels, loop, *arguments)
        assert twin.run(loop, *copies) == returned
        for own, other in zip(
            results(loop, arguments, returned), results(loop, copies, returned), strict=True
        ):
            np.testing.assert_allclose(own, other, rtol=1e-8, atol=1e-9, err_msg=loop)
        compared.add(loop)
        return returned

    monkeypatch.setattr(CKernels, "run", run_both)
    solve(model, grid=(16, 16), backend="c", **options)
    assert compared >= loops


def test_a_loop_takes_only_the_types_that_it_declares():
    equations = equations_of(load("three_states_curved"))
    kernels = kernels_for(equations, equations.defaults, "c")
    layout, totals = np.ones((4, 2)), np.empty((2, 2))
    assert kernels.run("integrate", np.int32(2), 3, layout, np.zeros((2, 3)), totals) == 0
    for values, words in ((np.zeros((2, 3), dtype=np.int64), "float64"), (np.zeros((3, 2)).T, "contiguous")):
        with pytest.raises(TypeError, match=words):
            kernels.run("integrate", 2, 3, layout, values, totals)
    with pytest.raises(ValueError, match="shorter"):
        kernels.run("integrate", 2, 3, layout, totals)
